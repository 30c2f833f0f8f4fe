"""The generator's types, its constants, and the instructions that have a fixed signature."""

import re
from collections import defaultdict, namedtuple
from pathlib import Path

NODE, ARRAY = "(ref null $node)", "(ref null $array)"
NUMBERS = ["i32", "i64", "f32", "f64", "v128"]
TYPES = [*NUMBERS, NODE, ARRAY]
FLOATS = ("f32", "f64")
LETTERS = dict(zip("iIfFva", [*NUMBERS, "address"]))
# Relaxed SIMD may differ between correct engines. The others block, or change what is in bounds.
LEFT_OUT = r"relaxed|\.const|^memory\.|^nop"
ROW = r'^OPCODE\(\w+, "([^"]+)", \w+, \w+, (\w+), "(\w*):(\w*)", (\d+),'

Instruction = namedtuple("Instruction", "name immediate operands results size")


def read_instructions():
    table = (Path(__file__).resolve().parents[2] / "src/frontend/opcodes.def").read_text()
    for name, immediate, operands, results, size in re.findall(ROW, table, re.M):
        if not re.search(LEFT_OUT, name):
            types = ([LETTERS[letter] for letter in part] for part in (operands, results))
            yield Instruction(name, immediate, *types, int(size))


def family(instruction):
    """A family is chosen first, so that the many vector instructions do not crowd out the rest."""
    if instruction.immediate.startswith("MEMARG"):
        return "atomic" if "atomic" in instruction.name else "memory"
    if "v128" in instruction.operands + instruction.results:
        return "vector"
    if re.search(r"^i\d+\.(div|rem|sh|rot)", instruction.name):
        return "fixed registers"  # on x86-64
    if re.search(r"\.(eq|ne|[lg][te])", instruction.name):
        return "comparison"
    return "plain" if set(instruction.operands) == set(instruction.results) else "conversion"


# By their results, and then by family.
INSTRUCTIONS = defaultdict(lambda: defaultdict(list))
for row in read_instructions():
    INSTRUCTIONS[tuple(row.results)][family(row)].append(row)

INTEGERS = [0, 1, 2, 3, 7, 8, 31, 32, 63, 64, 127, 128, 255, 4096, 65535, -1, -2, -128, -129]
INTEGERS += [2**31 - 1, -(2**31)]
LONG_INTEGERS = [*INTEGERS, 2**31, 2**32 - 1, 2**32, -(2**31) - 1, 2**63 - 1, -(2**63)]
SPECIAL_FLOATS = ["0", "-0", "1", "-1", "0.5", "2.5", "0x1p31", "-0x1p63", "0x1p64", "inf", "nan"]


def integer(rng, kind):
    if rng.random() < 0.5:
        return rng.choice(INTEGERS if kind == "i32" else LONG_INTEGERS)
    return rng.getrandbits(int(kind[1:]))


def constant(rng, kind):
    if kind in ("i32", "i64"):
        return f"({kind}.const {integer(rng, kind)})"
    if kind in FLOATS:
        value = rng.choice(SPECIAL_FLOATS) if rng.random() < 0.15 else rng.randint(-999, 9999) / 8
        return f"({kind}.const {value})"
    if kind == "v128":
        return f"(v128.const i64x2 {integer(rng, 'i64')} {integer(rng, 'i64')})"
    return "(global.get $root)" if kind == NODE else "(global.get $roots)"


def without_nan(kind, value):
    """Engines may differ in the bits of a NaN, so this comes before all that shows a float's."""
    spare = f"$spare_{kind}"
    is_number = f"({kind}.eq (local.get {spare}) (local.get {spare}))"
    return f"(select (local.tee {spare} {value}) ({kind}.const 1.5) {is_number})"


def without_nan_lanes(name, value):
    """Any instruction may show a vector's bits, so its NaNs go as soon as they are made."""
    if not re.match(r"f\d+x\d\.(add|sub|mul|div|min|max|sqrt|ceil|floor|trunc|near|\w+mote)", name):
        return value
    is_number = f"({name[:5]}.eq (local.get $spare_v128) (local.get $spare_v128))"
    return f"(v128.and (local.tee $spare_v128 {value}) {is_number})"


def to_bits(kind, value=""):
    """An i64 that depends on all of the value, which may be on the stack already."""
    if kind == "i32":
        return f"(i64.extend_i32_u {value})"
    if kind == "f32":
        return to_bits("i32", f"(i32.reinterpret_f32 {without_nan(kind, value)})")
    if kind == "f64":
        return f"(i64.reinterpret_f64 {without_nan(kind, value)})"
    if kind == "v128":
        high = "(i64.rotl (i64x2.extract_lane 1 (local.get $spare_v128)) (i64.const 7))"
        return f"(i64.add (i64x2.extract_lane 0 (local.tee $spare_v128 {value})) {high})"
    if kind == ARRAY:
        return to_bits(NODE, f"(array.get $array {value} (i32.const 1))")
    return f"(struct.get $node $i64 {value})" if kind == NODE else value


def from_bits(kind, bits):
    """A value that depends on the i64, if it is a number."""
    if kind in FLOATS:
        return f"({kind}.convert_i32_s (i32.extend16_s (i32.wrap_i64 {bits})))"
    if kind == NODE:
        return f"(struct.new $node {bits} (i32.const 1) (f64.const 2) (ref.null $node))"
    if kind == ARRAY:
        return f"(array.new $array {from_bits(NODE, bits)} (i32.const 4))"
    return {"i32": f"(i32.wrap_i64 {bits})", "i64": bits, "v128": f"(i64x2.splat {bits})"}[kind]


def add_to_sum(*bits):
    """The first may take its value from the stack."""
    steps = "".join(f"(i64.add {more}) (i64.mul (i64.const 0x5bd1e995))" for more in bits[1:])
    start = f"(i64.add {bits[0]} (i64.rotl (global.get $sum) (i64.const 23)))"
    return f"(global.set $sum (i64.mul {start} (i64.const 0x2545f491)) {steps})"
