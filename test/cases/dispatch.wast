;; A dispatch loop with a hole in its table. The hole and all indices past the end go to the default.
(module
  (memory 1)
  (data (i32.const 0) "\00\01\03\04\05\02" "\00\00\06" "\01\05\ff")
  (func (export "run") (param $at i32) (result i32) (local $value i32) (local $code i32)
    (local.set $value (i32.const 1))
    (block $stop
      (loop $next
        (local.set $code (i32.load8_s (local.get $at)))
        (local.set $at (i32.add (local.get $at) (i32.const 1)))
        (block $5 (block $4 (block $3 (block $1 (block $0
          (br_table $0 $1 $stop $3 $4 $5 $stop (local.get $code)))
          (local.set $value (i32.add (local.get $value) (i32.const 2))) (br $next))
          (local.set $value (i32.mul (local.get $value) (i32.const 5))) (br $next))
          (local.set $value (i32.xor (local.get $value) (i32.const 1))) (br $next))
          (local.set $value (i32.shl (local.get $value) (i32.const 1))) (br $next))
        (local.set $value (i32.sub (i32.const 100) (local.get $value))) (br $next)))
    (local.get $value)))

(assert_return (invoke "run" (i32.const 0)) (i32.const 72))
(assert_return (invoke "run" (i32.const 6)) (i32.const 5))
(assert_return (invoke "run" (i32.const 9)) (i32.const 95))
(assert_trap (invoke "run" (i32.const 65530)) "out of bounds memory access")
