;; A running minimum or maximum is compiled as a branch, which must still get zeros and NaNs right.
(module
  (func (export "min") (param $least f64) (param $x f64) (result f64) (local $i i32)
    (loop
      (local.set $least (f64.min (local.get $least) (local.get $x)))
      (br_if 0 (local.tee $i (i32.eqz (local.get $i)))))
    (local.get $least))
  (func (export "max") (param $most f32) (param $x f32) (result f32) (local $i i32)
    (loop
      (local.set $most (f32.max (local.get $x) (local.get $most)))
      (br_if 0 (local.tee $i (i32.eqz (local.get $i)))))
    (local.get $most)))
(assert_return (invoke "min" (f64.const 1) (f64.const 2)) (f64.const 1))
(assert_return (invoke "min" (f64.const 2) (f64.const 1)) (f64.const 1))
(assert_return (invoke "min" (f64.const 0) (f64.const -0)) (f64.const -0))
(assert_return (invoke "min" (f64.const -0) (f64.const 0)) (f64.const -0))
(assert_return (invoke "min" (f64.const nan:0x1) (f64.const 0)) (f64.const nan:arithmetic))
(assert_return (invoke "min" (f64.const -inf) (f64.const nan:0x1)) (f64.const nan:arithmetic))
(assert_return (invoke "max" (f32.const 1) (f32.const 2)) (f32.const 2))
(assert_return (invoke "max" (f32.const 2) (f32.const 1)) (f32.const 2))
(assert_return (invoke "max" (f32.const -0) (f32.const 0)) (f32.const 0))
(assert_return (invoke "max" (f32.const 0) (f32.const -0)) (f32.const 0))
(assert_return (invoke "max" (f32.const nan:0x1) (f32.const 0)) (f32.const nan:arithmetic))
(assert_return (invoke "max" (f32.const inf) (f32.const nan:0x1)) (f32.const nan:arithmetic))

;; A splat with one lane replaced passes through a fence for floats, which must keep every bit.
(module
  (func (export "lanes") (param i32 i32) (result v128)
    (i16x8.replace_lane 2 (i16x8.splat (local.get 0)) (local.get 1))))
(assert_return (invoke "lanes" (i32.const 0x7f81) (i32.const 5))
  (v128.const i16x8 0x7f81 0x7f81 5 0x7f81 0x7f81 0x7f81 0x7f81 0x7f81))
