;; Four threads count in one shared memory. With a worker's number as `culprit`, that one traps when
;; it has counted. _start exits with 42 if the sum is right.
(module
  (import "env" "memory" (memory 1 4 shared))
  (import "wasi" "thread-spawn" (func $spawn (param i32) (result i32)))
  (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
  (global $arrived i32 (i32.const 0))
  (global $finished i32 (i32.const 4))
  (global $sum i32 (i32.const 8))
  (global $culprit i32 (i32.const 12))

  (func $arrive (param $at i32)
    (drop (i32.atomic.rmw.add (local.get $at) (i32.const 1)))
    (drop (memory.atomic.notify (local.get $at) (i32.const -1))))

  (func $await_all (param $at i32)
    (local $seen i32)
    (loop $again
      (br_if 1 (i32.eq (local.tee $seen (i32.atomic.load (local.get $at))) (i32.const 4)))
      (drop (memory.atomic.wait32 (local.get $at) (local.get $seen) (i64.const -1)))
      (br $again)))

  ;; No worker passes the first wait unless all four are running at once.
  (func $work (export "wasi_thread_start") (param $id i32) (param $number i32)
    (local $round i32)
    (call $arrive (global.get $arrived))
    (call $await_all (global.get $arrived))
    (drop (memory.grow (i32.const 1)))
    (loop $again
      (drop (i32.atomic.rmw.add (global.get $sum) (i32.const 1)))
      (local.set $round (i32.add (local.get $round) (i32.const 1)))
      (br_if $again (i32.lt_u (local.get $round) (i32.const 250000))))
    (if (i32.eq (local.get $number) (i32.atomic.load (global.get $culprit)))
      (then (drop (i32.load (i32.const -1)))))
    (call $arrive (global.get $finished)))

  (func $count (export "count") (param $culprit i32) (result i32 i32)
    (local $number i32)
    (i32.atomic.store (global.get $culprit) (local.get $culprit))
    (loop $again
      (local.set $number (i32.add (local.get $number) (i32.const 1)))
      (if (i32.le_s (call $spawn (local.get $number)) (i32.const 0)) (then unreachable))
      (br_if $again (i32.lt_u (local.get $number) (i32.const 4))))
    (call $await_all (global.get $finished))
    (i32.atomic.load (global.get $sum))
    (memory.size))

  (func (export "_start")
    (drop (call $count (i32.const 0)))
    (if (i32.eq (i32.const 1000000)) (then (call $exit (i32.const 42))))))
