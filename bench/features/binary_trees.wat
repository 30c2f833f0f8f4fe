;; Allocates and walks many short-lived trees while one large tree stays alive.
(type $node (struct (field $left (ref null $node)) (field $right (ref null $node))))

(func $build (param $depth i32) (result (ref $node))
  (if (result (ref $node)) (local.get $depth)
    (then
      (struct.new $node
        (call $build (i32.sub (local.get $depth) (i32.const 1)))
        (call $build (i32.sub (local.get $depth) (i32.const 1)))))
    (else (struct.new_default $node))))

(func $count (param $tree (ref null $node)) (result i64)
  (if (result i64) (ref.is_null (struct.get $node $left (local.get $tree)))
    (then (i64.const 1))
    (else
      (i64.add (i64.const 1)
        (i64.add (call $count (struct.get $node $left (local.get $tree)))
                 (call $count (struct.get $node $right (local.get $tree))))))))

(func $checksum (export "checksum") (result i64)
  (local $kept (ref $node)) (local $depth i32) (local $trees i32) (local $sum i64)
  (local.set $kept (call $build (i32.const 18)))
  (local.set $depth (i32.const 4))
  (loop $depths
    (local.set $trees (i32.shl (i32.const 1) (i32.sub (i32.const 23) (local.get $depth))))
    (loop $same_depth
      (local.set $sum (i64.add (local.get $sum) (call $count (call $build (local.get $depth)))))
      (br_if $same_depth (local.tee $trees (i32.sub (local.get $trees) (i32.const 1)))))
    (br_if $depths
      (i32.le_u (local.tee $depth (i32.add (local.get $depth) (i32.const 2))) (i32.const 18))))
  (i64.add (local.get $sum) (call $count (local.get $kept))))
