#!/usr/bin/env python3
"""Reruns a program until the runs have taken twice the time of `ingot compile`, and then measures
plain `ingot run` against the precompiled module."""

from __future__ import annotations

import argparse
import random
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import measure
from measure import TOOLS, BenchError, Command, Session
from workloads import build_c, build_text

TARGET, ALLOWANCE_MILLISECONDS = 1.1, 3
HANDLERS, REGISTERS, PROGRAM_LENGTH = 1500, 8, 400


def huge_interpreter() -> str:
    """One function with all its handlers, whose export "f" runs a program that many times."""
    rng = random.Random(0)

    def step() -> str:
        a, b, c = (f"$r{rng.randrange(REGISTERS)}" for _ in range(3))
        cell = f"offset={4096 + 4 * rng.randrange(999)} (i32.and (local.get {c}) (i32.const 252))"
        value = f"(i32.{rng.choice(['add', 'xor', 'sub'])} (local.get {b}) (i32.load {cell}))"
        mixed = f"(i32.rotl (i32.add {value} (i32.const {rng.randrange(99)})) (i32.const 5))"
        return f"(i32.store {cell} (local.tee {a} {mixed}))"

    handlers = "".join(f"end {step()} {step()} (br $next)\n" for _ in range(HANDLERS))
    code = b"".join(rng.randrange(HANDLERS).to_bytes(2, "little") for _ in range(PROGRAM_LENGTH))
    text = "".join(f"\\{byte:02x}" for byte in code + HANDLERS.to_bytes(2, "little"))
    registers = " ".join(f"(local $r{index} i32)" for index in range(REGISTERS))
    return f"""(memory 1) (data (i32.const 2) "{text}")
      (func (export "f") (param $rounds i32) (result i32) (local $pc i32) {registers}
        loop $next
          block {"block " * HANDLERS}
          (br_table {" ".join(map(str, range(HANDLERS + 1)))}
            (i32.load16_u (local.tee $pc (i32.add (local.get $pc) (i32.const 2)))))
          {handlers} end
          (local.set $pc (i32.const 0))
          (br_if $next (local.tee $rounds (i32.sub (local.get $rounds) (i32.const 1))))
        end
        (local.get $r0))"""


def rounds_for(session: Session, command: Command, seconds: float) -> int:
    rounds = 1
    while (took := session.measure([*command, str(rounds)]).seconds) < min(seconds, 0.1):
        rounds *= 4
    return max(1, round(rounds * seconds / took))


def rows(
    session: Session, options: argparse.Namespace, name: str, module: Path, flags: list[str]
) -> Iterator[list[str]]:
    compiled = session.folder / "settling.cwasm"
    compile_seconds = session.measure([session.ingot, "compile", module, "-o", compiled]).seconds
    run = [str(session.ingot), "run", *flags]
    for seconds in options.seconds:
        measure.show_progress(f"{name}, {seconds:g} s")
        rounds = str(rounds_for(session, [*run, compiled], seconds))
        commands: list[Command] = [[*run, module, rounds], [*run, compiled, rounds]]
        shutil.rmtree(session.folder / "cache", ignore_errors=True)
        spent, count = 0.0, 0
        while spent < 2 * compile_seconds:
            spent, count = spent + session.measure(commands[0]).seconds, count + 1
        repeats = options.repeats * (5 if seconds < 0.1 else 1)
        sides = measure.take_turns(commands, repeats, session.measure)
        if len({sample.output for side in sides for sample in side}) > 1:
            raise BenchError(f"{name}: the outputs differ")
        ours, theirs = ([sample.seconds * 1000 for sample in side] for side in sides)
        allowed = [time + ALLOWANCE_MILLISECONDS for time in theirs]
        title = (
            f"{name}, after {count} runs of {seconds:g} s; compiling takes {compile_seconds:.1f} s"
        )
        yield measure.ratio_row(title, "ms", ours, allowed, TARGET)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, nargs="+", default=[0.02, 1, 10], help="of a run")
    measure.add_common_options(parser, repeats=3)
    options = parser.parse_args()
    try:
        session = Session(options)
        json = build_c(session, TOOLS / "json_rounds.cpp", "wasm")
        interpreter = build_text(session, "huge-interpreter", huge_interpreter())
        table = [*rows(session, options, "JSON", json, [])]
        table += rows(session, options, "A huge interpreter", interpreter, ["--invoke=f"])
    except (BenchError, OSError) as error:
        print(f"settling.py: {error}", file=sys.stderr)
        return 1
    measure.print_ratios(table)
    return 0


if __name__ == "__main__":
    sys.exit(main())
