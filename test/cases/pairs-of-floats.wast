;; The vectoriser joins the two stores' arithmetic in a vector of two floats.
(module
  (memory 1)
  (data (i32.const 0) "\00\00\a0\7f\00\00\40\40")
  (func (export "scale") (param $at i32) (param $count i32) (local $first f32) (local $second f32)
    (loop
      (local.set $first (f32.mul (f32.load (local.get $at)) (f32.const 1)))
      (local.set $second (f32.mul (f32.load offset=4 (local.get $at)) (f32.const 1)))
      (f32.store (local.get $at) (local.get $first))
      (f32.store offset=4 (local.get $at) (local.get $second))
      (local.set $at (i32.add (local.get $at) (i32.const 1024)))
      (br_if 0 (local.tee $count (i32.sub (local.get $count) (i32.const 1))))))
  (func (export "load") (param i32) (result f32) (f32.load (local.get 0))))
(invoke "scale" (i32.const 0) (i32.const 40))
(assert_return (invoke "load" (i32.const 0)) (f32.const nan:arithmetic))
(assert_return (invoke "load" (i32.const 4)) (f32.const 3))
