;; The outer loop may run in lockstep only while its branch goes the same way in all iterations.
(module
  (memory 1)
  (func (export "fill") (local $at i32)
    (loop
      (f64.store (local.get $at) (f64.convert_i32_u (local.get $at)))
      (br_if 0 (i32.ne (local.tee $at (i32.add (local.get $at) (i32.const 8))) (i32.const 65536)))))
  ;; The sum of the first 64 rows of each of the first `limit` of 100 columns.
  (func (export "sum") (param $limit i32) (result f64)
    (local $column i32) (local $row i32) (local $sum f64) (local $total f64)
    (loop $columns
      (local.set $sum (f64.const 0))
      (local.set $row (i32.const 0))
      (if (i32.lt_u (local.get $column) (local.get $limit))
        (then
          (loop $rows
            (local.set $sum (f64.add (local.get $sum)
              (f64.load (i32.add (local.get $row) (i32.shl (local.get $column) (i32.const 3))))))
            (local.set $row (i32.add (local.get $row) (i32.const 1024)))
            (br_if $rows (i32.ne (local.get $row) (i32.const 65536))))))
      (local.set $total (f64.add (local.get $total) (local.get $sum)))
      (local.set $column (i32.add (local.get $column) (i32.const 1)))
      (br_if $columns (i32.ne (local.get $column) (i32.const 100))))
    (local.get $total)))
(invoke "fill")
(assert_return (invoke "sum" (i32.const 200)) (f64.const 208972800))
(assert_return (invoke "sum" (i32.const 10)) (f64.const 20666880))
