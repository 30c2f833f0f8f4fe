;; `share` traps when there is nobody to share with.
(module
  (func $divide (param i32 i32) (result i32)
    (i32.div_u (local.get 0) (local.get 1)))
  (func $share (export "share") (param $people i32) (result i32)
    (call $divide (i32.const 100) (local.get $people))))
