#!/usr/bin/env python3
"""Measures libingot: calls against native calls, and instantiation against V8 and WAMR."""

from __future__ import annotations

import argparse
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import measure
from measure import ROOT, TOOLS, BenchError, Command, Session, check_call, ratio_row
from workloads import build_text

ROUNDS = "20000"
DATA_SIZE = 8 << 20
SMALL_MODULE = """
(memory (export "memory") 1) (data (i32.const 16) "\\28")
(global $two (mut i32) (i32.const 2))
(table funcref (elem $load))
(func $load (result i32) (i32.load8_u (i32.const 16)))
(func (export "f") (result i32)
  (i32.add (call_indirect (result i32) (i32.const 0)) (global.get $two)))
"""
CALLS = {
    "to-host": ("Guest to host", 3),
    "to-host-with-caller": ("Guest to host, with the caller", 3),
    "to-guest": ("Host to guest, through a pointer", 10),
}


def build(session: Session, source: str, name: str, *flags: str | Path) -> Path:
    output = session.folder / name
    check_call(["cc", "-O2", "-I", ROOT / "src", TOOLS / source, *flags, "-o", output])
    return output


def build_with_ingot(session: Session, name: str) -> Path:
    folder = session.ingot.parent / "lib"
    flags = [f"-I{ROOT / 'include'}", f"-L{folder}", f"-Wl,-rpath,{folder}", "-lingot"]
    return build(session, f"{name}.c", name, *flags)


def time_calls(session: Session, repeats: int) -> Iterator[list[str]]:
    program = build_with_ingot(session, "calls")
    times: dict[str, list[float]] = {}
    for _ in range(repeats):
        for name, time in map(str.split, check_call([program]).decode().splitlines()):
            times.setdefault(name, []).append(float(time))
    for name, (title, target) in CALLS.items():
        yield ratio_row(
            f"{title}, against a native call", "ns", times[name], times["native"], target
        )
    title = "wasm_func_call, against ingot_func_pointer"
    yield ratio_row(title, "ns", times["standard"], times["to-guest"], 2)


def time_instances(session: Session, options: argparse.Namespace) -> Iterator[list[str]]:
    module = build_text(session, "small", SMALL_MODULE)
    commands: dict[str, Command] = {"ingot": [build_with_ingot(session, "instantiate"), module]}
    if shutil.which("node"):
        commands["V8"] = ["node", TOOLS / "instantiate.mjs", module]
    if options.wamr:
        headers, library = options.wamr
        flags = ["-DWAMR", f"-I{headers}", library, "-lm", "-pthread"]
        compiled = module.with_suffix(".aot")
        check_call(["wamrc", "-o", compiled, module])
        commands["WAMR"] = [build(session, "instantiate.c", "instantiate-wamr", *flags), compiled]
    counted = [[*command, ROUNDS] for command in commands.values()]
    sides = measure.take_turns(counted, options.repeats, session.measure)
    times = {name: [float(run.output) for run in side] for name, side in zip(commands, sides)}
    for name, target in ("V8", 0.25), ("WAMR", 1):
        title = f"Instantiate, call and free, against {name}"
        if name in times:
            yield ratio_row(title, "ns", times["ingot"], times[name], target)
        else:
            yield [title, "-", "absent", "-", f"{target:g}"]


def measure_data(session: Session, repeats: int) -> Iterator[list[str]]:
    """Two modules with the same memory, of which one fills nearly all with data."""
    program = build_with_ingot(session, "instantiate")
    text = """(memory 129) (func (export "f") (result i32)
        (i32.or (i32.load8_u (i32.const 4096)) (i32.const 42)))"""
    empty = build_text(session, "no-data", text)
    full = build_text(session, "much-data", f'{text} (data (i32.const 0) "{"*" * DATA_SIZE}")')
    commands: list[Command] = [[program, module, ROUNDS] for module in (full, empty)]
    sides = measure.take_turns(commands, repeats, session.measure)
    ours, theirs = ([float(run.output) for run in side] for side in sides)
    yield ratio_row("Instantiate with 8 MB of data, against none", "ns", ours, theirs, 2)
    commands = [[program, full, count] for count in ("-1000", "-1")]
    sides = measure.take_turns(commands, repeats, session.measure)
    ours, theirs = ([run.megabytes for run in side] for side in sides)
    yield ratio_row("Peak memory of 1,000 such instances, against one", "MB", ours, theirs, 10)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    measure.add_common_options(parser, repeats=5)
    parser.add_argument(
        "--wamr",
        nargs=2,
        metavar=("HEADERS", "LIBRARY"),
        help="the folder of wasm_export.h, and libiwasm.a; wamrc is found on PATH",
    )
    options = parser.parse_args()
    try:
        session = Session(options)
        rows = [*time_calls(session, options.repeats), *time_instances(session, options)]
        rows += measure_data(session, options.repeats)
    except (BenchError, OSError) as error:
        print(f"embedding.py: {error}", file=sys.stderr)
        return 1
    print(f"{measure.describe_machine()}. Medians, with half the range as the spread.\n")
    print(measure.format_table([["measure", "ingot", "against", "ratio", "target"], *rows]), end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
