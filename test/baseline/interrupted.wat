;; The code that test_interrupts.c interrupts. Each export but "is_intact" is a sample, which gives
;; the same result however often it was stopped before. None of them makes a tail call itself, so
;; each stays at the bottom of the backtrace.
(module
  (type $node (struct (field $value i64) (field $next (ref null $node))))
  (type $nodes (array (mut (ref null $node))))
  (type $wide (func (param i64 i64 i64 i64 i64 i64 i64 i64 i64) (result i64)))
  (tag $thrown (param i64 (ref $node)))
  (memory 1)
  (table funcref (elem $few_from_many))
  (global $list (mut (ref null $node)) (ref.null $node))

  (func $leaf (param i64) (result i64) (i64.mul (local.get 0) (i64.const 3)))
  (func $several (param i64 f64 v128) (result v128 f64 i64 i64 i64 i64)
    (local.get 2) (local.get 1) (call $leaf (local.get 0)) (local.get 0) (i64.const 5) (i64.const 6))
  (func (export "calls") (result i64) (local $sum i64)
    (call $several (i64.const 7) (f64.const 2) (v128.const i64x2 1 2))
    (local.set $sum (i64.add (i64.add (i64.add))))
    (local.set $sum (i64.add (i64.trunc_f64_s) (local.get $sum)))
    (i64.add (i64x2.extract_lane 1) (local.get $sum)))

  (func $many_from_few (param i64) (result i64)
    (return_call_indirect (type $wide)
      (local.get 0) (i64.const 2) (i64.const 3) (i64.const 4) (i64.const 5) (i64.const 6)
      (i64.const 7) (i64.const 8) (local.get 0) (i32.const 0)))
  (func $few_from_many (type $wide) (return_call $leaf (i64.add (local.get 7) (local.get 8))))
  (func (export "tail_calls") (result i64) (call $many_from_few (i64.const 11)))

  ;; The call inside the loops makes it save the registers that a call preserves.
  (func $loops (result i64) (local $i i32) (local $j i32) (local $a i64) (local $b i64)
    (loop $outer
      (local.set $j (i32.const 0))
      (loop $inner
        (i64.store (local.get $j) (i64.add (local.get $a) (i64.const 9)))
        (local.set $b (i64.add (local.get $b) (call $leaf (i64.load (local.get $j)))))
        (br_if $inner (i32.lt_u (local.tee $j (i32.add (local.get $j) (i32.const 1))) (i32.const 2))))
      (local.set $a (i64.div_u (local.get $b) (i64.extend_i32_u (local.get $j))))
      (block $done (br_table $done $outer $done (local.tee $i (i32.add (local.get $i) (i32.const 1))))))
    (return_call $leaf (i64.xor (local.get $a) (local.get $b))))
  (func (export "loops") (result i64) (call $loops))

  ;; The test puts 1,000 types in place of the word in capitals.
  (func $large_frame (result i64) (local LARGE_FRAME) (i64.add (local.get 900) (i64.const 4)))
  (func (export "large_frame") (result i64) (call $large_frame))

  ;; Each node of the list has a value one greater than that of the next.
  (func $value (param (ref null $node)) (result i64)
    (block (return (struct.get $node $value (br_on_null 0 (local.get 0)))))
    (i64.const 0))
  (func $extend (result (ref $node)) (local $new (ref $node))
    (local.set $new
      (struct.new $node (i64.add (call $value (global.get $list)) (i64.const 1)) (global.get $list)))
    (global.set $list (local.get $new))
    (local.get $new))
  (func (export "allocation") (result i64)
    (i64.extend_i32_u (array.len (array.new_fixed $nodes 2 (call $extend) (call $extend)))))

  (func $throw (throw $thrown (i64.const 40) (struct.new $node (i64.const 2) (global.get $list))))
  (func $rethrow (try (do (call $throw)) (catch_all (rethrow 0))))
  (func (export "handlers") (result i64)
    (block $caught (result i64 (ref $node))
      (try_table (catch $thrown $caught) (call $rethrow))
      (unreachable))
    (i64.add (struct.get $node $value)))

  ;; New objects take the place of any that a collection has wrongly freed.
  (func (export "is_intact") (result i64) (local $at (ref null $node)) (local $next (ref null $node))
    (local.set $at (global.get $list))
    (loop
      (drop (struct.new $node (i64.const -1) (ref.null $node)))
      (if (ref.is_null (local.get $at)) (then (return (i64.const 1))))
      (local.set $next (struct.get $node $next (local.get $at)))
      (i64.eq (call $value (local.get $at)) (i64.add (call $value (local.get $next)) (i64.const 1)))
      (local.set $at (local.get $next))
      (br_if 0))
    (i64.const 0)))
