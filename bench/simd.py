#!/usr/bin/env python3
"""Times each SIMD instruction against V8's optimising compiler: alone, and fed from scalars."""

from __future__ import annotations

import argparse
import fnmatch
import re
import statistics
import struct
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import measure
from measure import ROOT, TOOLS, BenchError, Command, Sample, Session
from workloads import build_text

TARGET = 1.1
ROUNDS, COPIES, TRIES = 40000, 4, 12
INPUT_BYTES, OUTPUT, REPORT = 4096, 8192, 16384
ROW = r'^OPCODE\(\w+, "([\w.]+)", 0xfd, \w+, (\w+), "(\w+):(\w*)"'
SCALARS = {"i": "i32", "I": "i64", "f": "f32", "F": "f64", "v": "v128"}
LANES = {"i8x16": "i32", "i16x8": "i32", "i32x4": "i32", "i64x2": "i64"}
LANES |= {"f32x4": "f32", "f64x2": "f64"}
IMMEDIATES = {"LANE": "1", "MEMARG_LANE": "1", "SHUFFLE": "0 17 5 3 30 2 22 23 8 1 9 11 15 4 13 29"}
TURBOFAN = ["node", "--no-warnings", "--no-liftoff", "--no-wasm-lazy-compilation"]


@dataclass
class Case:
    name: str
    immediate: str
    operands: str  # in the letters of the opcode table
    result: str
    is_fed_from_scalars: bool

    @property
    def title(self) -> str:
        return f"{self.name}, {'fed from scalars' if self.is_fed_from_scalars else 'alone'}"

    def shape(self, position: int) -> str:
        """An instruction's name gives its result's shape first, and its operands' last."""
        shapes: list[str] = re.findall("|".join(LANES), self.name) or ["i32x4"]
        return shapes[position]

    def operand(self, letter: str, offset: int) -> str:
        if letter == "a":
            return f"(i32.add (local.get $at) (i32.const {offset if self.result else OUTPUT}))"
        if letter != "v" or not self.is_fed_from_scalars:
            return f"({SCALARS[letter]}.load offset={offset} (local.get $at))"
        shape = self.shape(-1)
        first, second = (
            f"({LANES[shape]}.load offset={at} (local.get $at))" for at in (offset, offset + 8)
        )
        return f"({shape}.replace_lane 1 ({shape}.splat {first}) {second})"

    def statement(self, copy: int) -> str:
        operands = " ".join(
            self.operand(letter, 16 * copy + 1024 * position)
            for position, letter in enumerate(self.operands)
        )
        value = f"({self.name} {IMMEDIATES.get(self.immediate, '')} {operands})"
        if not self.result:
            return value
        store = f"{SCALARS[self.result]}.store offset={OUTPUT + 16 * copy}"
        return f"({store} (local.get $at) {value})"

    def function(self) -> str:
        """The address jumps about, so that no engine can run several rounds at once."""
        return f"""(func (local $round i32) (local $at i32) (loop
  (local.set $at (i32.and (i32.mul (local.get $round) (i32.const 448)) (i32.const 960)))
  {" ".join(self.statement(copy) for copy in range(COPIES))}
  (br_if 0 (i32.ne (local.tee $round (i32.add (local.get $round) (i32.const 1)))
                   (i32.const {ROUNDS})))))"""


def list_cases(pattern: str) -> Iterator[Case]:
    table = (ROOT / "src/frontend/opcodes.def").read_text()
    for name, immediate, operands, result in re.findall(ROW, table, re.M):
        if fnmatch.fnmatch(name, pattern):
            yield Case(name, immediate, operands, result, False)
            if "v" in operands:
                yield Case(name, immediate, operands, result, True)


def module_text(cases: Sequence[Case]) -> str:
    """It writes each case's shortest time in nanoseconds, and a sum of what the case stored.

    The input is floats of moderate size, whichever way it is read.
    """
    return f"""(module
(import "wasi_snapshot_preview1" "clock_time_get" (func $clock (param i32 i64 i32) (result i32)))
(import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
(memory (export "memory") 1)
(table funcref (elem {" ".join(str(2 + index) for index in range(len(cases)))}))
{"".join(case.function() for case in cases)}
(func $now (result i64)
  (drop (call $clock (i32.const 1) (i64.const 0) (i32.const {REPORT - 8})))
  (i64.load (i32.const {REPORT - 8})))
(func $shortest (param $case i32) (result i64) (local $try i32) (local $best i64) (local $time i64)
  (local.set $best (i64.const -1))
  (loop
    (local.set $time (call $now))
    (call_indirect (local.get $case))
    (local.set $time (i64.sub (call $now) (local.get $time)))
    (if (i64.lt_u (local.get $time) (local.get $best)) (then (local.set $best (local.get $time))))
    (local.set $try (i32.add (local.get $try) (i32.const 1)))
    (br_if 0 (i32.ne (local.get $try) (i32.const {TRIES}))))
  (local.get $best))
(func $sum (result i64) (local $at i32) (local $sum i64)
  (loop
    (local.set $sum (i64.add (i64.rotl (local.get $sum) (i64.const 7))
                             (i64.load offset={OUTPUT} (local.get $at))))
    (br_if 0 (i32.ne (local.tee $at (i32.add (local.get $at) (i32.const 8))) (i32.const 1024))))
  (memory.fill (i32.const {OUTPUT}) (i32.const 0) (i32.const 1024))
  (local.get $sum))
(func (export "_start") (local $at i32) (local $case i32)
  (loop
    (i32.store (local.get $at) (i32.or (i32.const 0x40000000)
      (i32.shr_u (i32.mul (local.get $at) (i32.const 0x9e3779b1)) (i32.const 8))))
    (br_if 0 (i32.ne (local.tee $at (i32.add (local.get $at) (i32.const 4)))
                     (i32.const {INPUT_BYTES}))))
  (loop
    (local.set $at (i32.shl (local.get $case) (i32.const 4)))
    (i64.store offset={REPORT} (local.get $at) (call $shortest (local.get $case)))
    (i64.store offset={REPORT + 8} (local.get $at) (call $sum))
    (br_if 0 (i32.ne (local.tee $case (i32.add (local.get $case) (i32.const 1)))
                     (i32.const {len(cases)}))))
  (i64.store (i32.const 0) (i64.const {16 * len(cases) << 32 | REPORT}))
  (drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 8)))))"""


def read_report(samples: Sequence[Sample], index: int) -> tuple[list[float], set[int]]:
    """The nanoseconds for one instruction in each sample, and the sums."""
    pairs = [struct.unpack_from("<QQ", sample.output, 16 * index) for sample in samples]
    return [time / ROUNDS / COPIES for time, _ in pairs], {total for _, total in pairs}


def compare(session: Session, options: argparse.Namespace) -> Iterator[list[str]]:
    cases = list(list_cases(options.only))
    if not cases:
        raise BenchError(f"no SIMD instruction matches {options.only}")
    module = build_text(session, "simd", module_text(cases))
    compiled = module.with_suffix(".cwasm")
    measure.check_call([session.ingot, "compile", module, "-o", compiled])
    commands: list[Command] = [
        [session.ingot, "run", compiled],
        [*TURBOFAN, TOOLS / "run_wasi.mjs", module],
    ]
    sides = measure.take_turns(commands, options.repeats, session.measure)
    ratios = []
    for index, case in enumerate(cases):
        (ours, our_sums), (theirs, their_sums) = (read_report(side, index) for side in sides)
        if len(our_sums | their_sums) > 1 and "relaxed" not in case.name:
            raise BenchError(f"{case.title}: the results differ")
        ratios.append(min(ours) / min(theirs))
        if options.all or ratios[-1] > TARGET:
            times = [f"{min(side):.2f} ns" for side in (ours, theirs)]
            yield [case.title, *times, f"{ratios[-1]:.2f}", f"{TARGET:g}"]
    mean = f"{statistics.geometric_mean(ratios):.2f}"
    yield [f"Geometric mean of the {len(cases)} cases", "-", "-", mean, "-"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="*", metavar="PATTERN", help="such as 'i8x16.*'")
    parser.add_argument("--all", action="store_true", help="list those within the target too")
    measure.add_common_options(parser, repeats=7)
    options = parser.parse_args()
    try:
        rows = list(compare(Session(options), options))
    except (BenchError, OSError) as error:
        print(f"simd.py: {error}", file=sys.stderr)
        return 1
    measure.print_ratios(rows, "The shortest times")
    return 0


if __name__ == "__main__":
    sys.exit(main())
