;; Each construct of the 2015 dialect. It has no assertions, so "=>" gives what a line prints.

;; A lone function is a module, and a lone invoke calls export 0.
(func (param i64) (result i64)
  (if (eq.i64 (getlocal 0) (const.i64 0))
    (const.i64 1)
    (mul.i64 (getlocal 0) (call 0 (sub.i64 (getlocal 0) (const.i64 1))))))
(invoke (const.i64 20)) ;; => 2432902008176640000 : i64
(invoke (add.i64 (const.i64 2) (const.i64 3))) ;; => 120 : i64

(; Loops end only by a break (; which may carry values ;) ;)
(module
  (func (param i32) (result i32) (local i32)
    (label
      (loop
        (if (eq.i32 (getlocal 0) (const.i32 0)) (break 0 (getlocal 1)))
        (setlocal 1 (add.i32 (getlocal 1) (getlocal 0)))
        (setlocal 0 (sub.i32 (getlocal 0) (const.i32 1))))))
  (func (result i32)
    (label (label (break 1 (const.i32 1))) (const.i32 2)))
  (func (result i32)
    (label (nop) (break) (return (const.i32 1)))
    (block (const.f64 1.5) (const.i32 2)))
  (export 0 1 2))
(invoke 0 (const.i32 10)) ;; => 55 : i32
(invoke 1) ;; => 1 : i32
(invoke 2) ;; => 2 : i32

(module
  (func (param i32) (result i32) (local i32)
    (switch (getlocal 0)
      (case 0 (const.i32 100))
      (case 1)
      (case 2 (setlocal 1 (const.i32 20)) fallthru)
      (case 3 (add.i32 (getlocal 1) (const.i32 3)))
      (case 4 (setlocal 1 (const.i32 40)) fallthru)
      (neg.i32 (getlocal 1))))
  (func (param i64) (result f32)
    (switch (getlocal 0) (case -1 (const.f32 0.5)) (const.f32 2.5)))
  (export 0) (export 1))
(invoke 0 (const.i32 0)) ;; => 100 : i32
(invoke 0 (const.i32 1)) ;; => 23 : i32
(invoke 0 (const.i32 3)) ;; => 3 : i32
(invoke 0 (const.i32 4)) ;; => -40 : i32
(invoke 0 (const.i32 9)) ;; => 0 : i32
(invoke 1 (const.i64 -1)) ;; => 0.5 : f32
(invoke 1 (const.i64 4294967295)) ;; => 2.5 : f32

;; Multiple values, tables and globals.
(module
  (func (param i32 i32) (result i32 i32) (return (getlocal 1) (getlocal 0)))
  (func (param i32 i32) (result i32 i32)
    (label (break 0 (divs.i32 (getlocal 0) (getlocal 1)) (mods.i32 (getlocal 0) (getlocal 1)))))
  (func (param i32) (result i32) (local i32 i32)
    (destruct 1 2 (dispatch 0 (getlocal 0) (const.i32 17) (const.i32 5)))
    (sub.i32 (getlocal 1) (getlocal 2)))
  (func (result i32 i32) (call 1 (call 0 (const.i32 4) (const.i32 9))))
  (func (result f64)
    (setglobal 1 (add.f64 (getglobal 1) (const.f64 0.25)))
    (getglobal 1))
  (global i32 f64)
  (export 2 3 4)
  (table 0 1))
(invoke 0 (const.i32 0)) ;; => -12 : i32
(invoke 0 (const.i32 1)) ;; => 1 : i32
(invoke 1) ;; => 2 : i32 => 1 : i32
(invoke 2) ;; => 0.25 : f64
(invoke 2) ;; => 0.5 : f64

;; Memory and conversions.
(module
  (func (result i32)
    (setnear.i32 (const.i32 96) (const.i32 -2))
    (add.i32 (getnears.i8 (const.i32 96)) (getnearunalignedu.i16 (const.i32 97))))
  (func (result i64)
    (setfarunaligned.f64 (const.i64 3) (const.f64 1))
    (getfarunaligned.i64 (const.i64 3)))
  (func (param i32) (result f64) (convertu.i32.f64 (getlocal 0)))
  (func (param f32) (result i64) (converts.i32.i64 (cast.f32.i32 (getlocal 0))))
  (func (param i32) (result i32) (not.i32 (abs.i32 (sar.i32 (getlocal 0) (const.i32 1)))))
  (export 0 1 2 3 4)
  (memory 100 200))
(invoke 0) ;; => 65533 : i32
(invoke 1) ;; => 4607182418800017408 : i64
(invoke 2 (const.i32 -1)) ;; => 4294967295 : f64
(invoke 3 (const.f32 -2)) ;; => -1073741824 : i64
(invoke 4 (const.i32 -8)) ;; => -5 : i32
