;; A WASI command.
(module
  (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
  (memory (export "memory") 1)
  ;; The address and size of the text, then the text.
  (data (i32.const 0) "\08\00\00\00\0d\00\00\00" "Hello, world\n")
  (func $main (export "_start")
    (drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 32)))))
