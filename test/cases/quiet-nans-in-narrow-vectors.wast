;; LLVM packs the two lanes into a vector that no register has, and the factors turn out to be 1.
(module
  (memory 1)
  (data (i32.const 0) "\01\00\a0\7f\00\00\20\41\01\00\a0\7f\00\00\20\41")
  (func $scale (param $n i32) (param $factor f32) (local $at i32)
    (loop $next
      (f32.store offset=64 (local.get $at) (f32.mul (f32.load (local.get $at)) (local.get $factor)))
      (f32.store offset=68 (local.get $at)
        (f32.mul (f32.load offset=4 (local.get $at)) (local.get $factor)))
      (local.set $at (i32.add (local.get $at) (i32.const 12)))
      (br_if $next (local.tee $n (i32.sub (local.get $n) (i32.const 1))))))
  (func (export "scale") (param i32) (result f32 f32)
    (call $scale (local.get 0) (f32.const 1))
    (f32.load (i32.const 64)) (f32.load (i32.const 68))))

(assert_return (invoke "scale" (i32.const 1)) (f32.const nan:arithmetic) (f32.const 10))
(assert_return (invoke "scale" (i32.const 5)) (f32.const nan:arithmetic) (f32.const 10))
(assert_return (invoke "scale" (i32.const 100)) (f32.const nan:arithmetic) (f32.const 10))
