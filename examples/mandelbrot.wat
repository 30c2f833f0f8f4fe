;; Draws the Mandelbrot set. Each character is the average of 8 x 8 points, and each point takes
;; up to 4,000 steps: about 130 million steps in all.
(module
  (import "wasi_snapshot_preview1" "fd_write"
    (func $fd_write (param i32 i32 i32 i32) (result i32)))

  ;; 0: the shades. 16: one buffer for fd_write, 79 bytes at 32. 24: its result. 32: a row.
  (memory (export "memory") 1)
  (data (i32.const 0) " .,:;=+*#%@@")
  (data (i32.const 16) "\20\00\00\00\4f\00\00\00")
  (data (i32.const 110) "\n")

  ;; How many steps of z = z * z + c stay within a distance of 2.
  (func $steps (param $cx f64) (param $cy f64) (result i32)
    (local $x f64) (local $y f64) (local $xx f64) (local $yy f64) (local $n i32)
    (loop $step
      (local.set $y
        (f64.add (f64.mul (f64.add (local.get $x) (local.get $x)) (local.get $y)) (local.get $cy)))
      (local.set $x (f64.add (f64.sub (local.get $xx) (local.get $yy)) (local.get $cx)))
      (local.set $xx (f64.mul (local.get $x) (local.get $x)))
      (local.set $yy (f64.mul (local.get $y) (local.get $y)))
      (local.set $n (i32.add (local.get $n) (i32.const 1)))
      (br_if $step
        (i32.and (f64.le (f64.add (local.get $xx) (local.get $yy)) (f64.const 4))
                 (i32.lt_u (local.get $n) (i32.const 4000)))))
    (local.get $n))

  ;; The place of one of a character's 8 points along an axis.
  (func $place (param $cell i32) (param $point i32) (param $start f64) (param $step f64) (result f64)
    (f64.add (local.get $start)
      (f64.mul (local.get $step)
        (f64.convert_i32_u (i32.add (i32.mul (local.get $cell) (i32.const 8)) (local.get $point))))))

  ;; The shade grows with the logarithm of the steps.
  (func $shade (param $column i32) (param $row i32) (result i32)
    (local $point i32) (local $sum i32)
    (loop $points
      (local.set $sum (i32.add (local.get $sum)
        (call $steps
          (call $place (local.get $column) (i32.rem_u (local.get $point) (i32.const 8))
                       (f64.const -2.1) (f64.const 0.0044))
          (call $place (local.get $row) (i32.div_u (local.get $point) (i32.const 8))
                       (f64.const -1.15) (f64.const 0.01)))))
      (br_if $points
        (i32.lt_u (local.tee $point (i32.add (local.get $point) (i32.const 1))) (i32.const 64))))
    (i32.load8_u (i32.sub (i32.const 32) (i32.clz (i32.shr_u (local.get $sum) (i32.const 8))))))

  (func (export "_start")
    (local $row i32) (local $column i32)
    (loop $rows
      (local.set $column (i32.const 0))
      (loop $columns
        (i32.store8 offset=32 (local.get $column) (call $shade (local.get $column) (local.get $row)))
        (br_if $columns
          (i32.lt_u (local.tee $column (i32.add (local.get $column) (i32.const 1))) (i32.const 78))))
      (drop (call $fd_write (i32.const 1) (i32.const 16) (i32.const 1) (i32.const 24)))
      (br_if $rows
        (i32.lt_u (local.tee $row (i32.add (local.get $row) (i32.const 1))) (i32.const 29))))))
