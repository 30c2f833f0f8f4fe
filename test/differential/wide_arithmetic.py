"""V8 lacks wide arithmetic, so a script for it calls functions of plain instructions instead."""

import re

FUNCTIONS = """(module
  (func (export "add128") (param i64 i64 i64 i64) (result i64 i64)
    (local.tee 0 (i64.add (local.get 0) (local.get 2)))
    (i64.add (i64.add (local.get 1) (local.get 3))
             (i64.extend_i32_u (i64.lt_u (local.get 0) (local.get 2)))))
  (func (export "sub128") (param i64 i64 i64 i64) (result i64 i64)
    (i64.sub (local.get 0) (local.get 2))
    (i64.sub (i64.sub (local.get 1) (local.get 3))
             (i64.extend_i32_u (i64.lt_u (local.get 0) (local.get 2)))))
  (func $low (param i64) (result i64) (i64.extend_i32_u (i32.wrap_i64 (local.get 0))))
  (func $high (param i64) (result i64) (i64.shr_u (local.get 0) (i64.const 32)))
  (func $mul_wide_u (export "mul_wide_u") (param $a i64) (param $b i64) (result i64 i64)
    (local $first i64) (local $second i64)
    (local.set $first
      (i64.add (i64.mul (call $high (local.get $a)) (call $low (local.get $b)))
               (call $high (i64.mul (call $low (local.get $a)) (call $low (local.get $b))))))
    (local.set $second
      (i64.add (i64.mul (call $low (local.get $a)) (call $high (local.get $b)))
               (call $low (local.get $first))))
    (i64.mul (local.get $a) (local.get $b))
    (i64.add (i64.mul (call $high (local.get $a)) (call $high (local.get $b)))
             (i64.add (call $high (local.get $first)) (call $high (local.get $second)))))
  (func (export "mul_wide_s") (param $a i64) (param $b i64) (result i64 i64)
    (call $mul_wide_u (local.get $a) (local.get $b))
    (i64.sub (i64.and (local.get $b) (i64.shr_s (local.get $a) (i64.const 63))))
    (i64.sub (i64.and (local.get $a) (i64.shr_s (local.get $b) (i64.const 63))))))
(register "wide")
"""
OPERANDS = {"add128": 4, "sub128": 4, "mul_wide_s": 2, "mul_wide_u": 2}
IMPORTS = "".join(
    f'(import "wide" "{name}" (func ${name} (param {"i64 " * count}) (result i64 i64)))'
    for name, count in OPERANDS.items()
)


def without_wide_arithmetic(script):
    """Only a module called $case may use it. That must refer to its functions by name."""
    script = re.sub(rf"\bi64\.({'|'.join(OPERANDS)})\b", r"call $\1", script)
    return FUNCTIONS + re.sub(r"\(module\s+\$case\b", rf"\g<0> {IMPORTS}", script)
