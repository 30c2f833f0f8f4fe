"""Makes one long function for each family of instructions, to find what LLVM compiles slowly."""

from __future__ import annotations

import random
import re
from collections.abc import Callable
from functools import partial

from measure import ROOT

TYPES = dict(zip("iIfFva", ["i32", "i64", "f32", "f64", "v128", "i32"]))
ROW = r'^OPCODE\(\w+, "([^"]+)", \w+, \w+, (\w+), "(\w*):(\w*)", (\d+),'

# Each value comes from a local and goes to one, so nothing is dead or constant.
DECLARATIONS = """
(memory 1 1) (table $table (export "table") 8 funcref) (tag $tag (param i32))
(type $unary (func (param i32) (result i32)))
(type $node (sub (struct (field (mut i32)) (field (mut (ref null $node))))))
(type $ints (array (mut i32)))
(global $global (export "global") (mut i32) (i32.const 1))
(func $callee (export "callee") (type $unary) (i32.load (local.get 0)))
(func (export "f") (param $i32 i32) (param $i64 i64) (param $f32 f32) (param $f64 f64)
    (param $v128 v128) (param $node (ref null $node)) (param $ints (ref null $ints))
    (param $any anyref) (result i32 i64 f32 f64 v128 anyref)
  {body}
  (local.get $i32) (local.get $i64) (local.get $f32) (local.get $f64) (local.get $v128)
  (local.get $node))"""

X, BUMP = "(local.get $i32)", "(local.set $i32 (i32.mul (local.get $i32) (i32.const #3)))"
STEPS = {
    "Branches": f"(if (i32.lt_u {X} (i32.const #)) (then (i32.store {X} (i32.const #)))) {BUMP}",
    "Early returns": f"(br_if $out (i32.eq (i32.load offset=# {X}) {X}))",
    "Branch tables": f"(block (block (block (br_table 0 1 2 {X})) {BUMP}) (i32.store {X} {X}))",
    "Selects": f"(local.set $i32 (select (i32.const #) {X} (i32.load offset=# {X})))",
    "Globals": f"(global.set $global (i32.add (global.get $global) (i32.load offset=# {X})))",
    "Calls": f"(local.set $i32 (call $callee {X}))",
    "Indirect calls": f"(local.set $i32 (call_indirect (type $unary) {X} {X}))",
    "Bulk memory": f"(memory.copy {X} (i32.const #) {X}) (memory.fill (i32.const #) {X} {X})",
    "Table accesses": f"(table.set {X} (table.get (i32.const 1))) {BUMP}",
    "Field accesses": "(local.set $node (struct.get $node 1 (local.get $node)))",
    "Array accesses": f"(local.set $i32 (array.get $ints (local.get $ints) {X}))",
    "New arrays": f"(local.set $ints (array.new $ints (array.len (local.get $ints)) {X}))",
    "Casts": """(local.set $node (ref.cast (ref $node) (local.get $any)))
        (local.set $any (struct.get $node 1 (local.get $node)))""",
    "Throws": f"(if (i32.load offset=# {X}) (then (throw $tag {X})))",
    "Calls in one try": f"(local.set $i32 (call $callee {X})) {BUMP}",
}
# The instructions with a fixed signature, by a pattern for their names.
MIXES = {
    "Integer operations": r"i\d+\.(?!div|rem|trunc|reinterpret|load|store|atomic|const|.*128|mul_)",
    "Integer divisions": r"i\d+\.(div|rem)",
    "Float operations": r"f\d+\.(?!load|store|const)",
    "Truncations": r"i\d+\.trunc|f\d+\.convert",
    "Vector operations": r"(v128|[if]\d+x\d+)\.(?!load|store|const|shuffle)",
    "Loads and stores": r"\w+\.(load|store)(?!\d+_lane)",
    "Atomics": r"i\d+\.atomic",
}


def function_of(body: str) -> str:
    return DECLARATIONS.format(body=f"(block $out {body})")


def repeated(name: str, count: int) -> str:
    body = "\n".join(STEPS[name].replace("#", str(index)) for index in range(count))
    in_try = name == "Calls in one try"
    return function_of(f"(try_table (catch_all $out) {body})" if in_try else body)


def mixed(name: str, count: int) -> str:
    rows = re.findall(ROW, (ROOT / "src/frontend/opcodes.def").read_text(), re.M)
    choices = [row for row in rows if re.match(MIXES[name], row[0]) and len(row[3]) <= 1]
    rng, steps = random.Random(0), []
    for index in range(count):
        mnemonic, immediate, operands, result, size = rng.choice(choices)
        detail = {"LANE": "1", "NONE": ""}.get(immediate, f"offset={index * int(size)}")
        values = [f"(local.get ${TYPES[letter]})" for letter in operands]
        if len(values) == 2 and values[0] == values[1]:
            values[1] = f"({TYPES[operands[0]]}.load offset={index} (i32.const 0))"
        step = f"({mnemonic} {detail} {' '.join(values)})"
        steps.append(f"(local.set ${TYPES[result]} {step})" if result else step)
    return function_of("\n".join(steps))


FAMILIES: dict[str, Callable[[int], str]] = {
    **{name: partial(repeated, name) for name in STEPS},
    **{name: partial(mixed, name) for name in MIXES},
}
