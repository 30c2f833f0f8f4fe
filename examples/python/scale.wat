(module
  (import "host" "done" (func $done (param i32)))
  (memory (export "memory") 1)

  ;; Multiplies `count` doubles, from address `at` on, by `factor`.
  (func (export "scale") (param $at i32) (param $count i32) (param $factor f64)
    (local $end i32)
    (local.set $end (i32.add (local.get $at) (i32.shl (local.get $count) (i32.const 3))))
    (block $finished
      (loop $next
        (br_if $finished (i32.eq (local.get $at) (local.get $end)))
        (f64.store (local.get $at) (f64.mul (f64.load (local.get $at)) (local.get $factor)))
        (local.set $at (i32.add (local.get $at) (i32.const 8)))
        (br $next)))
    (call $done (local.get $count))))
