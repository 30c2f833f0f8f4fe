;; Calls down to varying depths and throws from half of them, through a handler that rethrows.
(tag $failure (param i64))
(global $cleanups (mut i64) (i64.const 0))

(func $descend (param $depth i32) (param $value i64) (result i64)
  (if (i32.eqz (local.get $depth))
    (then
      (if (i64.lt_s (local.get $value) (i64.const 0))
        (then (throw $failure (local.get $value))))
      (return (local.get $value))))
  (i64.rotl
    (call $descend
      (i32.sub (local.get $depth) (i32.const 1))
      (i64.mul (local.get $value) (i64.const 0x9e3779b97f4a7c15)))
    (i64.const 7)))

(func $with_cleanup (param $value i64) (result i64)
  (block $caught (result exnref)
    (try_table (catch_all_ref $caught)
      (return
        (call $descend (i32.and (i32.wrap_i64 (local.get $value)) (i32.const 7)) (local.get $value))))
    (unreachable))
  (global.set $cleanups (i64.add (global.get $cleanups) (i64.const 1)))
  (throw_ref))

(func $checksum (export "checksum") (result i64)
  (local $round i64) (local $sum i64)
  (loop $rounds
    (local.set $sum
      (i64.add (local.get $sum)
        (block $caught (result i64)
          (try_table (result i64) (catch $failure $caught)
            (call $with_cleanup (local.get $round))))))
    (br_if $rounds
      (i64.lt_u (local.tee $round (i64.add (local.get $round) (i64.const 1))) (i64.const 5000000))))
  (i64.add (local.get $sum) (global.get $cleanups)))
