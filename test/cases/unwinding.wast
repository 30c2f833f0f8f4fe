;; A handler finds its own registers and its own stack pointer, after frames that used all registers
;; and had arguments on the stack. A stack pointer that drifted would exhaust the stack.
(module
  (tag $thrown (param i64))
  (func $descend (param $depth i32) (param i64 i64 i64 i64 i64 i64 i64 i64) (result i64)
    (if (i32.eqz (local.get $depth)) (then (throw $thrown (local.get 8))))
    (call $descend (i32.sub (local.get $depth) (i32.const 1))
      (local.get 2) (local.get 3) (local.get 4) (local.get 5) (local.get 6) (local.get 7)
      (i64.mul (local.get 1) (local.get 2)) (local.get 8))
    (i64.mul (local.get 1)) (i64.xor (local.get 2)) (i64.mul (local.get 3)) (i64.xor (local.get 4))
    (i64.mul (local.get 5)) (i64.xor (local.get 6)) (i64.mul (local.get 7)))
  (func (export "sums") (param $rounds i32) (result i64 i64 i64 i64 i64 i64)
    (local $a i64) (local $b i64) (local $c i64) (local $d i64) (local $e i64) (local $f i64)
    (loop $next
      (local.set $a
        (i64.add (local.get $a)
          (block $caught (result i64)
            (try_table (result i64) (catch $thrown $caught)
              (call $descend (i32.and (local.get $rounds) (i32.const 3))
                (local.get $f) (local.get $e) (local.get $d) (local.get $c) (local.get $b)
                (local.get $a) (i64.const 7) (i64.const 1))))))
      (local.set $b (i64.add (local.get $b) (local.get $a)))
      (local.set $c (i64.add (local.get $c) (local.get $b)))
      (local.set $d (i64.xor (local.get $d) (local.get $a)))
      (local.set $e (i64.or (local.get $e) (local.get $a)))
      (local.set $f (i64.sub (local.get $f) (local.get $a)))
      (br_if $next (local.tee $rounds (i32.sub (local.get $rounds) (i32.const 1)))))
    (local.get $a) (local.get $b) (local.get $c) (local.get $d) (local.get $e) (local.get $f)))

(assert_return (invoke "sums" (i32.const 1000000))
  (i64.const 1000000) (i64.const 500000500000) (i64.const 166667166667000000)
  (i64.const 1000000) (i64.const 1048575) (i64.const -500000500000))

;; A delegated exception is thrown again inside its label's block, where a try_table catches it.
(module
  (tag $e)
  (func (export "f") (result i32)
    (block $caught
      (try_table (catch $e $caught) (block $target (try (do (throw $e)) (delegate $target))))
      (return (i32.const 0)))
    (i32.const 1)))
(assert_return (invoke "f") (i32.const 1))
