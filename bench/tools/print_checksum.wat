;; Goes before a text workload's fields, and makes it a WASI command that prints its $checksum.
(import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))

;; 0: the digits. 16: one buffer for fd_write, 17 bytes at 32. 24: its result. 32: the line.
(memory (export "memory") 1)
(data (i32.const 0) "0123456789abcdef" "\20\00\00\00\11\00\00\00")
(data (i32.const 48) "\n")

(func (export "_start")
  (local $sum i64) (local $at i32)
  (local.set $sum (call $checksum))
  (loop $digits
    (local.set $sum (i64.rotl (local.get $sum) (i64.const 4)))
    (i32.store8 offset=32 (local.get $at)
      (i32.load8_u (i32.and (i32.wrap_i64 (local.get $sum)) (i32.const 15))))
    (br_if $digits (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 1))) (i32.const 16))))
  (drop (call $fd_write (i32.const 1) (i32.const 16) (i32.const 1) (i32.const 24))))
