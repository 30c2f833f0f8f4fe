;; One component passes a list of 1 MB to another, `count` times. The first byte changes each time,
;; and the receiver gives it back. copy_list.c does the same with memcpy.
(component
  (component $receiver
    (core module $m
      (memory (export "memory") 17)
      (func (export "realloc") (param i32 i32 i32 i32) (result i32) (i32.const 0))
      (func (export "take") (param i32 i32) (result i32) (i32.load8_u (local.get 0))))
    (core instance $i (instantiate $m))
    (func (export "take") (param "bytes" (list u8)) (result u8)
      (canon lift (core func $i "take")
        (memory (core memory $i "memory")) (realloc (core func $i "realloc")))))
  (instance $receiver (instantiate $receiver))
  (core module $heap (memory (export "memory") 17))
  (core instance $heap (instantiate $heap))
  (core func $take (canon lower (func $receiver "take") (memory (core memory $heap "memory"))))
  (core module $sender
    (import "heap" "memory" (memory 17))
    (import "" "take" (func $take (param i32 i32) (result i32)))
    (func (export "send") (param $count i32) (result i32) (local $sum i32)
      (memory.fill (i32.const 0) (i32.const 1) (i32.const 0x100000))
      (loop $next
        (i32.store8 (i32.const 0) (local.get $count))
        (local.set $sum (i32.add (local.get $sum) (call $take (i32.const 0) (i32.const 0x100000))))
        (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
      (local.get $sum)))
  (core instance $sender (instantiate $sender
    (with "heap" (instance $heap)) (with "" (instance (export "take" (func $take))))))
  (func (export "send") (param "count" u32) (result u32) (canon lift (core func $sender "send"))))
