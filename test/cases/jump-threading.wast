;; Jumps that go through a br_table at the start of a loop, where something keeps them from going
;; straight to their label.
(module
  (global $passes (mut i32) (i32.const 0))

  ;; 0, 2, 1, past the table's end, and out.
  (func (export "plain") (param $next i32) (result i32) (local $path i32)
    (loop $dispatch
      (block $last (block $two (block $one (block $zero
        (br_table $zero $one $two $last (local.get $next)))
        (local.set $path (i32.add (i32.mul (local.get $path) (i32.const 10)) (i32.const 1)))
        (local.set $next (i32.const 2)) (br $dispatch))
        (local.set $path (i32.add (i32.mul (local.get $path) (i32.const 10)) (i32.const 2)))
        (local.set $next (i32.const -7)) (br $dispatch))
        (local.set $path (i32.add (i32.mul (local.get $path) (i32.const 10)) (i32.const 3)))
        (local.set $next (i32.const 1)) (br $dispatch)))
    (i32.add (i32.mul (local.get $path) (i32.const 10)) (local.get $next)))

  ;; The start of the loop leaves the local's value on the stack.
  (func (export "value on the stack") (param $next i32) (result i32)
    (loop $dispatch (result i32)
      (local.get $next)
      (block $last (block $zero
        (br_table $zero $last (local.get $next)))
        (local.set $next (i32.const 5)) (br $dispatch))))

  (func (export "effect at the start") (param $next i32) (result i32)
    (loop $dispatch
      (global.set $passes (i32.add (global.get $passes) (i32.const 1)))
      (block $last (block $zero
        (br_table $zero $last (local.get $next)))
        (local.set $next (i32.const 1)) (br $dispatch)))
    (global.get $passes))

  ;; When the jump is made, another block has the place that its label's block had.
  (func (export "closed label") (param $next i32) (result i32) (local $rounds i32)
    (loop $dispatch
      (block $last (block $zero
        (br_table $zero $last (local.get $next)))
        (local.set $rounds (i32.add (local.get $rounds) (i32.const 1)))
        (block $other
          (br_if $other (i32.eq (local.get $rounds) (i32.const 3)))
          (local.set $next (i32.const 0)) (br $dispatch))))
    (local.get $rounds))

  (func (export "another local") (param $next i32) (result i32) (local $other i32)
    (loop $dispatch
      (block $last (block $zero
        (br_table $zero $last (local.get $next)))
        (if (local.get $other) (then (return (i32.const 7))))
        (local.set $other (i32.const 1)) (br $dispatch)))
    (i32.const 8)))

(assert_return (invoke "plain" (i32.const 0)) (i32.const 1313))
(assert_return (invoke "plain" (i32.const 2)) (i32.const 313))
(assert_return (invoke "value on the stack" (i32.const 0)) (i32.const 5))
(assert_return (invoke "effect at the start" (i32.const 0)) (i32.const 2))
(assert_return (invoke "closed label" (i32.const 0)) (i32.const 3))
(assert_return (invoke "another local" (i32.const 0)) (i32.const 7))
