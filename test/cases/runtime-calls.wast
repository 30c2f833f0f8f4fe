;; LLVM counts this loop's iterations with a division of 128 bits, which calls the compiler's runtime.
(module
  (func (export "count") (param $at i32) (param $size i64) (param $n i32) (result i32)
    (local $sum i32) (local $wide i64)
    (local.set $wide (i64.extend_i32_u (local.get $at)))
    (loop $next
      (if (i64.gt_u (local.get $wide) (local.get $size)) (then (unreachable)))
      (local.set $sum (i32.xor (local.get $sum) (i32.mul (local.get $n) (local.get $n))))
      (local.set $wide (i64.add (local.get $wide) (i64.const 16000)))
      (br_if $next (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (local.get $sum)))

(assert_return (invoke "count" (i32.const 0) (i64.const 32000) (i32.const 3)) (i32.const 12))
(assert_trap (invoke "count" (i32.const 1) (i64.const 32000) (i32.const 3)) "unreachable")
