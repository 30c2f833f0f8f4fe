;; A library with one import.
(module
  (import "host" "step" (func $step (param i32 i32)))

  ;; Euclid's algorithm, which tells the host of each step.
  (func $gcd (export "gcd") (param $a i32) (param $b i32) (result i32)
    (if (i32.eqz (local.get $b)) (then (return (local.get $a))))
    (call $step (local.get $a) (local.get $b))
    (return_call $gcd (local.get $b) (i32.rem_u (local.get $a) (local.get $b))))

  (func $divide (export "divide") (param $a i32) (param $b i32) (result i32 i32)
    (i32.div_s (local.get $a) (local.get $b))
    (i32.rem_s (local.get $a) (local.get $b))))
