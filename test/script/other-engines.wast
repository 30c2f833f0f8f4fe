;; What the script runners of other engines accept, beyond the official language.

;; A named module can be imported by its name, with no `register`. The latest of a name counts.
(module $maths (func (export "number") (result i32) (i32.const 6)))
(module $maths (func (export "number") (result i32) (i32.const 7)))
(module (func (export "again") (import "maths" "number") (result i32)))
(assert_return (invoke "again") (i32.const 7))

;; So can an instance, but not a definition.
(module definition $plan (func (export "number") (result i32) (i32.const 8)))
(module instance $built $plan)
(module (func (export "again") (import "built" "number") (result i32)))
(assert_return (invoke "again") (i32.const 8))
(assert_unlinkable (module (import "plan" "number" (func (result i32)))) "unknown import")

;; A name never hides what was registered, or `spectest`.
(register "taken" $maths)
(module $taken)
(module $spectest)
(module
  (func (export "again") (import "taken" "number") (result i32))
  (import "spectest" "print" (func)))
(assert_return (invoke "again") (i32.const 7))

(module
  (func $down (export "down") (call $down))
  (func (export "function") (result funcref) (ref.func $down)))

;; An exhausted stack is a trap.
(assert_trap (invoke "down") "call stack exhausted")
(assert_trap (module (func $down (call $down)) (start $down)) "call stack")

;; The pattern for a function may have an index.
(assert_return (invoke "function") (ref.func 0))
(assert_return (invoke "function") (either (ref.null func) (ref.func $down)))
