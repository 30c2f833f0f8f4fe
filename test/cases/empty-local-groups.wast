;; A binary may declare zero locals of a type. They are no part of the module, whatever the type is.
(module binary "\00asm\01\00\00\00"
  "\01\05\01\60\00\01\7f" "\03\02\01\00" "\07\05\01\01f\00\00"
  "\0a\0b\01\09\02"
  "\00\63\0f"  ;; 0 of (ref null 15)
  "\01\7f"     ;; 1 of i32
  "\20\00\0b")
(assert_return (invoke "f") (i32.const 0))

(assert_invalid
  (module binary "\00asm\01\00\00\00" "\01\04\01\60\00\00" "\03\02\01\00" "\0a\07\01\05\01\01\63\0f\0b")
  "unknown type")
