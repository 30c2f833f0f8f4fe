;; Imports from library.wat.
(module
  (import "library" "next" (func $next (result i32)))
  (import "library" "memory" (memory 1))
  (func (export "next") (result i32) (i32.add (call $next) (i32.load8_u (i32.const 16)))))
