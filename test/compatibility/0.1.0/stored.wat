;; Uses each part of the runtime that compiled code depends on.
(module
  (type $unary (func (param i32) (result i32)))
  (type $shape (sub (struct (field $next (ref null $shape)))))
  (type $square (sub $shape (struct (field $next (ref null $shape)) (field $side i64))))
  (type $bytes (array (mut i8)))
  (import "host" "twice" (func $twice (type $unary)))
  (memory (export "memory") 1 4)
  (data $greeting "stored")
  (table $functions (export "table") 2 10 funcref)
  (elem (table $functions) (i32.const 0) func $twice $negate)
  (table $objects 1 anyref)
  (global $kept (mut (ref null $shape)) (ref.null $shape))
  (global $garbage (mut anyref) (ref.null any))
  (tag $failure (export "failure") (param i32))

  (func $negate (type $unary) (i32.sub (i32.const 0) (local.get 0)))

  ;; Writes the greeting to a new page, and gives its address.
  (func (export "greet") (result i32) (local $at i32)
    (local.set $at (i32.shl (memory.grow (i32.const 1)) (i32.const 16)))
    (memory.init $greeting (local.get $at) (i32.const 0) (i32.const 6))
    (local.get $at))

  (func (export "load") (param i32) (result i32) (i32.load8_u (local.get 0)))

  ;; Adds an entry to the table, and then calls an entry.
  (func (export "dispatch") (param $entry i32) (param $value i32) (result i32)
    (drop (table.grow $functions (ref.func $negate) (i32.const 1)))
    (return_call_indirect $functions (type $unary) (local.get $value) (local.get $entry)))

  ;; Keeps a list of squares in a global and an array in a table, among a kilobyte of garbage for
  ;; each square. Gives the sum of the sides and of the array's last byte.
  (func (export "collect") (param $count i32) (result i64) (local $sum i64) (local $at (ref null $shape))
    (table.set $objects (i32.const 0) (array.new $bytes (i32.const 7) (i32.const 100)))
    (loop $next
      (global.set $garbage (array.new_default $bytes (i32.const 1000)))
      (global.set $kept (struct.new $square (global.get $kept) (i64.extend_i32_u (local.get $count))))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (local.set $at (global.get $kept))
    (loop $next
      (local.set $sum
        (i64.add (local.get $sum) (struct.get $square $side (ref.cast (ref $square) (local.get $at)))))
      (local.set $at (struct.get $shape $next (local.get $at)))
      (br_if $next (i32.eqz (ref.is_null (local.get $at)))))
    (i64.add (local.get $sum)
      (i64.extend_i32_u
        (array.get_u $bytes (ref.cast (ref $bytes) (table.get $objects (i32.const 0))) (i32.const 99)))))

  (func $raise (export "raise") (param $depth i32) (param $value i32)
    (if (local.get $depth)
      (then (call $raise (i32.sub (local.get $depth) (i32.const 1)) (call $twice (local.get $value))))
      (else (throw $failure (local.get $value)))))

  ;; Catches the exception as a reference, throws it again, and gives its value.
  (func (export "recover") (param $value i32) (result i32)
    (block $caught (result i32)
      (try_table (catch $failure $caught)
        (throw_ref
          (block $held (result exnref)
            (try_table (catch_all_ref $held) (call $raise (i32.const 3) (local.get $value)))
            (unreachable))))
      (unreachable)))

  ;; More results than fit in registers.
  (func (export "spread") (param i32) (result i32 i64 f32 f64 i32 i32)
    (local.get 0) (i64.const 2) (f32.const 3) (f64.const 4) (i32.const 5) (i32.const 6)))
