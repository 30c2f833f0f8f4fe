;; Each iteration stores what the next one loads. A register may stand in only if nothing else writes there.
(module
  (memory 1)
  (data (i32.const 0) "\03")
  ;; The first value comes from the memory.
  (func (export "plain") (param $at i32) (param $n i32) (result i32)
    (local $value i32) (local $sum i32)
    (loop $next
      (local.set $value (i32.load (local.get $at)))
      (i32.store offset=4 (local.get $at) (i32.add (local.get $value) (i32.const 1)))
      (local.set $sum (i32.add (local.get $sum) (local.get $value)))
      (local.set $at (i32.add (local.get $at) (i32.const 4)))
      (br_if $next (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (local.get $sum))
  ;; No check keeps two places in one array apart.
  (func (export "same-array") (param $at i32) (param $n i32) (param $ahead i32) (result i32)
    (local $value i32) (local $sum i32)
    (loop $next
      (local.set $value (i32.load (local.get $at)))
      (i32.store offset=4 (local.get $at) (i32.add (local.get $value) (i32.const 1)))
      (i32.store (i32.add (local.get $at) (i32.shl (local.get $ahead) (i32.const 2))) (i32.const 7))
      (local.set $sum (i32.add (local.get $sum) (local.get $value)))
      (local.set $at (i32.add (local.get $at) (i32.const 4)))
      (br_if $next (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (local.get $sum))
  ;; One byte changes after the store.
  (func (export "changed-after") (param $at i32) (param $n i32) (result i32)
    (local $value i32) (local $sum i32)
    (loop $next
      (local.set $value (i32.load (local.get $at)))
      (i32.store offset=4 (local.get $at) (i32.add (local.get $value) (i32.const 1)))
      (i32.store8 offset=5 (local.get $at) (i32.const 1))
      (local.set $sum (i32.add (local.get $sum) (local.get $value)))
      (local.set $at (i32.add (local.get $at) (i32.const 4)))
      (br_if $next (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (local.get $sum))
  ;; One byte changes before the load.
  (func (export "changed-before") (param $at i32) (param $n i32) (result i32)
    (local $value i32) (local $sum i32)
    (loop $next
      (i32.store8 offset=1 (local.get $at) (i32.const 1))
      (local.set $value (i32.load (local.get $at)))
      (i32.store offset=4 (local.get $at) (i32.add (local.get $value) (i32.const 1)))
      (local.set $sum (i32.add (local.get $sum) (local.get $value)))
      (local.set $at (i32.add (local.get $at) (i32.const 4)))
      (br_if $next (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (local.get $sum)))

(assert_return (invoke "plain" (i32.const 0) (i32.const 100)) (i32.const 5250))
(assert_return (invoke "same-array" (i32.const 2000) (i32.const 100) (i32.const 200)) (i32.const 4950))
(assert_return (invoke "same-array" (i32.const 4000) (i32.const 100) (i32.const 1)) (i32.const 693))
(assert_return (invoke "changed-after" (i32.const 6000) (i32.const 100)) (i32.const 30294))
(assert_return (invoke "changed-before" (i32.const 8000) (i32.const 100)) (i32.const 30550))
