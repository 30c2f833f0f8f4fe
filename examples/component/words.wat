;; A component with two functions. `first` gives the text up to the first space.
(component
  (core module $code
    (memory (export "memory") 1)
    (global $free (mut i32) (i32.const 16))
    (func (export "realloc") (param i32 i32 i32 i32) (result i32)
      (global.get $free)
      (global.set $free
        (i32.and (i32.add (i32.add (global.get $free) (local.get 3)) (i32.const 7)) (i32.const -8))))
    (func (export "free-all") (param i32) (global.set $free (i32.const 16)))

    (func (export "first") (param $text i32) (param $size i32) (result i32) (local $end i32)
      (block $done
        (loop $next
          (br_if $done (i32.eq (local.get $end) (local.get $size)))
          (br_if $done (i32.eq (i32.load8_u (i32.add (local.get $text) (local.get $end))) (i32.const 32)))
          (local.set $end (i32.add (local.get $end) (i32.const 1)))
          (br $next)))
      ;; An option<string>: its case, then the string's address and size.
      (i32.store (i32.const 0) (i32.ne (local.get $end) (i32.const 0)))
      (i32.store (i32.const 4) (local.get $text))
      (i32.store (i32.const 8) (local.get $end))
      (i32.const 0))
    (func (export "count") (param $words i32) (param $count i32) (result i32) (local.get $count)))

  (core instance $main (instantiate $code))
  (alias core export $main "memory" (core memory $memory))
  (alias core export $main "realloc" (core func $realloc))
  (alias core export $main "free-all" (core func $free-all))
  (func (export "first") (param "text" string) (result (option string))
    (canon lift (core func $main "first") (memory $memory) (realloc $realloc) (post-return $free-all)))
  (func (export "count") (param "words" (list string)) (result u32)
    (canon lift (core func $main "count") (memory $memory) (realloc $realloc) (post-return $free-all))))
