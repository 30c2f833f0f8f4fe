"""An access whose last byte is out of bounds traps and writes nothing, whatever is around it."""

import re
from pathlib import Path

from harness import ROOT, IngotTest

TYPES = {"i": "i32", "I": "i64", "f": "f32", "F": "f64", "v": "v128"}
SIZES = {"i": 4, "I": 8, "f": 4, "F": 8, "v": 16}
TABLE = ROOT / "src/frontend/opcodes.def"
ROWS = re.findall(r'"([\w.]+)", (\w+), \w+, (\w+), "(\w+):(\w?)", (\d+)', TABLE.read_text())
PARAMS = "(param $at i32) " + " ".join(f"(param ${k} {t})" for k, t in TYPES.items())
ARGUMENTS = "(i32.const 1) (i64.const 1) (f32.const 1) (f64.const 1) (v128.const i64x2 1 1)"
BLEND = "i8x16.shuffle 0 17 2 19 4 5 22 7 8 9 26 11 12 29 14 31"


def loads():
    """Each as its text, the letter of its type, and its size."""
    for name, _, immediate, operands, result, size in ROWS:
        if immediate.startswith("MEMARG") and "load" in name:
            lane, rest = ("0", "(local.get $v)") if len(operands) > 1 else ("", "")
            if "atomic" not in name:
                yield f"({name} {lane} (local.get $at) {rest})", result, int(size)


def operations(given):
    """Each instruction without effects, with `given(letter)` as each operand in turn."""
    for name, _, immediate, operands, result, _ in ROWS:
        if immediate in ("NONE", "LANE") and result in TYPES and set(operands) <= set(TYPES):
            for place, letter in enumerate(operands):
                texts = [f"(local.get ${other})" for other in operands]
                texts[place] = given(letter)
                lane = "0" if immediate == "LANE" else ""
                yield f"({name} {lane} {' '.join(texts)})", result, SIZES[letter]


def discards(text, letter):
    """Ways to ignore the value, or its last lane, which are not known until the call."""
    yield f"(select (local.get ${letter}) {text} (local.get $i))"
    if letter == "v":
        yield f"({BLEND} {text} (local.get $v))"
        for shape in ("i8x16", "i16x8", "i32x4", "i64x2"):
            mask = f"({shape}.eq (local.get $v) (i64x2.splat (i64.extend_i32_u (local.get $at))))"
            yield f"(v128.bitselect {text} (local.get $v) {mask})"
            yield f"(v128.and {text} {mask})"


def bodies():
    uses = operations(lambda letter: f"({TYPES[letter]}.load (local.get $at))")
    for text, letter, size in [*loads(), *uses]:
        for body in (text, *discards(text, letter)):
            yield f"(result {TYPES[letter]}) {body}", size
    for text, letter, _ in operations(lambda letter: f"(local.get ${letter})"):
        yield f"({TYPES[letter]}.store (local.get $at) {text})", SIZES[letter]


def script():
    functions, commands = [], []
    for number, (body, size) in enumerate(dict.fromkeys(bodies())):
        functions.append(f'(func (export "{number}") {PARAMS} {body})')
        call = f'(invoke "{number}" (i32.const {65537 - size}) {ARGUMENTS})'
        commands.append(f'(assert_trap {call} "out of bounds memory access")')
    functions.append('(func (export "end") (result v128) (v128.load (i32.const 65520)))')
    commands.append('(assert_return (invoke "end") (v128.const i64x2 -1 -1))')
    data = '(data (i32.const 65520) "' + "\\ff" * 16 + '")'
    return "\n".join([f"(module (memory 1) {data}", *functions, ")", *commands])


class FaultingAccessesTest(IngotTest):
    def test_no_instruction_hides_a_fault(self):
        path = self.write("faults.wast", script())
        settings = [["-O0"], ["-O1"], ["-O3"], ["--cpu=x86-64"]]
        if "avx2" in Path("/proc/cpuinfo").read_text():
            settings += [["--cpu=x86-64-v3", level] for level in ("-O0", "-O3")]
        for flags in settings:
            with self.subTest(flags):
                self.ingot("wast", "--tier=optimized", "--verify-ir", *flags, path)
