;; Programs with little live data, each of which leaves a dead reference to an old object where a
;; compiler tends to forget one. Each takes a number of steps, and gives it back.
(module
  (type $node (struct (field $next (mut (ref null $node))) (field $value (mut i32))))
  (type $queue (struct (field $head (mut (ref $node))) (field $tail (mut (ref $node)))))
  (type $bytes (array (mut i8)))
  (type $nodes (array (mut (ref null $node))))
  (type $step (func (param (ref $node)) (result (ref $node))))
  (type $walk (func (param (ref $node) i32) (result i32)))
  (import "wasi_snapshot_preview1" "sched_yield" (func $host (result i32)))
  (tag $stop)
  (global $kept (mut anyref) (ref.null any))
  ;; Calls through these are not inlined.
  (global $step (mut (ref $step)) (ref.func $step))
  (global $walk (mut (ref $walk)) (ref.func $walk))

  (func $step (type $step) (local $new (ref $node))
    (local.set $new (struct.new $node (ref.null $node)
      (i32.add (struct.get $node $value (local.get 0)) (i32.const 1))))
    (struct.set $node $next (local.get 0) (local.get $new))
    (local.get $new))

  (func $walk (type $walk)
    (loop $next
      (local.set 0 (call_ref $step (local.get 0) (global.get $step)))
      (br_if $next (i32.lt_u (struct.get $node $value (local.get 0)) (local.get 1))))
    (struct.get $node $value (local.get 0)))

  (func (export "queue") (param $steps i32) (result i32) (local $at (ref $node))
    (local.set $at (struct.new_default $node))
    (loop $next
      (local.set $at (call $step (local.get $at)))
      (br_if $next (i32.lt_u (struct.get $node $value (local.get $at)) (local.get $steps))))
    (struct.get $node $value (local.get $at)))

  ;; The first node is an argument, and the result of the call before.
  (func (export "argument") (param $steps i32) (result i32)
    (i32.add (i32.const 0)
      (call_ref $walk (call_ref $step (struct.new_default $node) (global.get $step))
        (local.get $steps) (global.get $walk))))

  ;; More old nodes live across calls than there are registers, and their locals are never reset.
  (func (export "locals") (param $steps i32) (result i32)
    (local $a (ref $node)) (local $b (ref $node)) (local $c (ref $node)) (local $d (ref $node))
    (local $e (ref $node)) (local $f (ref $node)) (local $g (ref $node)) (local $h (ref $node))
    (local.set $a (struct.new_default $node))
    (local.set $b (call_ref $step (local.get $a) (global.get $step)))
    (local.set $c (call_ref $step (local.get $b) (global.get $step)))
    (local.set $d (call_ref $step (local.get $c) (global.get $step)))
    (local.set $e (call_ref $step (local.get $d) (global.get $step)))
    (local.set $f (call_ref $step (local.get $e) (global.get $step)))
    (local.set $g (call_ref $step (local.get $f) (global.get $step)))
    (local.set $h (call_ref $step (local.get $g) (global.get $step)))
    (drop (call $host))
    (struct.set $node $value (local.get $h)
      (i32.add (i32.add (i32.add (struct.get $node $value (local.get $a))
                                 (struct.get $node $value (local.get $b)))
                        (i32.add (struct.get $node $value (local.get $c))
                                 (struct.get $node $value (local.get $d))))
               (i32.add (i32.add (struct.get $node $value (local.get $e))
                                 (struct.get $node $value (local.get $f)))
                        (struct.get $node $value (local.get $g)))))
    (call_ref $walk (local.get $h) (local.get $steps) (global.get $walk)))

  ;; A node dies on the edge to a handler, and another in a branch that is taken only once.
  (func (export "rarely") (param $steps i32) (result i32)
    (local $at (ref $node)) (local $old (ref $node))
    (local.set $at (local.tee $old (struct.new_default $node)))
    (local.set $at (call_ref $step (local.get $at) (global.get $step)))
    (block $caught
      (try_table (catch $stop $caught)
        (if (local.get $steps) (then (throw $stop)))
        (global.set $kept (local.get $old))))
    (loop $next
      (if (i32.eq (struct.get $node $value (local.get $at)) (i32.const 100))
        (then
          (local.set $old (local.get $at))
          (local.set $at (call_ref $step (local.get $at) (global.get $step)))
          (drop (call $host))
          (struct.set $node $value (local.get $old) (i32.const 0))))
      (local.set $at (call $step (local.get $at)))
      (br_if $next (i32.lt_u (struct.get $node $value (local.get $at)) (local.get $steps))))
    (struct.get $node $value (local.get $at)))

  ;; A queue of a thousand nodes in an object.
  (func (export "window") (param $steps i32) (result i32)
    (local $queue (ref $queue)) (local $first (ref $node)) (local $count i32)
    (local.set $first (struct.new_default $node))
    (local.set $queue (struct.new $queue (local.get $first) (local.get $first)))
    (loop $next
      (struct.set $queue $tail (local.get $queue)
        (call $step (struct.get $queue $tail (local.get $queue))))
      (if (i32.gt_u (local.tee $count (i32.add (local.get $count) (i32.const 1))) (i32.const 1000))
        (then (struct.set $queue $head (local.get $queue)
          (ref.as_non_null (struct.get $node $next (struct.get $queue $head (local.get $queue)))))))
      (br_if $next (i32.lt_u (local.get $count) (local.get $steps))))
    (struct.get $node $value (struct.get $queue $tail (local.get $queue))))

  ;; An array of a megabyte is replaced for every 50,000 steps.
  (func (export "replace") (param $steps i32) (result i32) (local $done i32)
    (loop $next
      (global.set $kept (array.new $bytes (i32.const 7) (i32.const 1000000)))
      (br_if $next
        (i32.lt_u (local.tee $done (i32.add (local.get $done) (i32.const 50000))) (local.get $steps))))
    (local.get $done))

  ;; A buffer grows by 8 KiB for every 10,000 steps, and keeps one node of each such round.
  (func (export "grow") (param $steps i32) (result i32)
    (local $buffer (ref $nodes)) (local $larger (ref $nodes)) (local $done i32)
    (local.set $buffer (array.new_default $nodes (i32.const 0)))
    (loop $next
      (local.set $larger
        (array.new_default $nodes (i32.add (array.len (local.get $buffer)) (i32.const 1024))))
      (array.copy $nodes $nodes (local.get $larger) (i32.const 0)
        (local.get $buffer) (i32.const 0) (array.len (local.get $buffer)))
      (array.set $nodes (local.get $larger) (array.len (local.get $buffer))
        (struct.new $node (ref.null $node) (i32.const 10000)))
      (local.set $done (i32.add (local.get $done) (struct.get $node $value
        (array.get $nodes (local.get $larger) (array.len (local.get $buffer))))))
      (local.set $buffer (local.get $larger))
      (br_if $next (i32.lt_u (local.get $done) (local.get $steps))))
    (local.get $done)))
