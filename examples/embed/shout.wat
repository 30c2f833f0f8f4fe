(module
  (import "host" "print" (func $print (param $address i32) (param $size i32)))
  (memory (export "memory") 1)

  ;; Turns the letters at the start of the memory into capitals, and prints them.
  (func (export "shout") (param $size i32)
    (local $at i32)
    (loop $next
      (if (i32.lt_u (local.get $at) (local.get $size))
        (then
          (i32.store8 (local.get $at) (i32.and (i32.load8_u (local.get $at)) (i32.const 0xdf)))
          (local.set $at (i32.add (local.get $at) (i32.const 1)))
          (br $next))))
    (call $print (i32.const 0) (local.get $size))))
