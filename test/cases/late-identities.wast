;; Arithmetic makes a NaN quiet, even if only instruction selection finds the other operand to be 0 or 1.
(module
  (global $a (mut f64) (f64.const 2))
  (global $b (mut f64) (f64.const 2))
  (func (export "compared") (param $nan v128) (param $v v128) (result v128)
    (f64x2.sub (local.get $nan)
      (f64x2.gt
        (i32x4.min_u (local.get $v)
          (i8x16.shuffle 0 1 2 3 4 5 6 7 24 25 26 27 28 29 30 31 (local.get $v) (local.get $v)))
        (local.get $v))))
  (func (export "stored") (param $nan f64) (result f64)
    (global.set $a (f64.const 1))
    (global.set $b (local.get $nan))
    (f64.mul (local.get $nan) (global.get $a))))

(assert_return (invoke "compared" (v128.const f64x2 nan:0x1 nan:0x1) (v128.const f64x2 1 1))
  (v128.const f64x2 nan:arithmetic nan:arithmetic))
(assert_return (invoke "stored" (f64.const nan:0x1)) (f64.const nan:arithmetic))
