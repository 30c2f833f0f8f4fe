#!/usr/bin/env python3
"""Measures the baseline compiler: its own speed, the speed of its code, and how it scales."""

from __future__ import annotations

import argparse
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

import measure
from measure import TOOLS, BenchError, Command, Session
from shapes import BINARIES, PROGRAMS, TEXTS, stated_limits
from workloads import build_c, build_text, own_workloads

LIFTOFF = ["node", "--no-warnings", "--liftoff-only"]
ON_ONE_THREAD = ["--no-wasm-lazy-compilation", "--single-threaded"]
COMPILE_TARGET, RUN_TARGET, GROWTH_TARGET = 1.0, 0.8, 12
# The larger size of a shape is its limit or else this.
LARGE = dict.fromkeys([*BINARIES, *TEXTS], 500000) | dict.fromkeys(PROGRAMS, 100000)
LARGE |= {"Bytes of a function body": 5000000, "Live structs": 10000, "Wide calls": 2000}


def compile_tool(session: Session) -> Path:
    build = session.ingot.parent
    measure.check_call(["cmake", "--build", build, "--target", "compile_baseline"])
    return build / "bench" / "compile_baseline"


def compiling(session: Session, options: argparse.Namespace) -> Iterator[list[str]]:
    """Each side times itself, from the bytes in memory. Liftoff validates while it compiles."""
    for module in options.modules:
        measure.show_progress(f"Compiling {module.name}")
        commands: list[Command] = [
            [compile_tool(session), module],
            [*LIFTOFF, *ON_ONE_THREAD, TOOLS / "compile_liftoff.mjs", module],
        ]
        ours, theirs = measure.take_turns(commands, options.repeats, session.measure)
        whole, alone, liftoff = (
            [float(sample.output.split()[column]) * 1000 for sample in side]
            for side, column in ((ours, 0), (ours, 1), (theirs, 0))
        )
        title = f"Validating and compiling {module.name} on one thread, against Liftoff"
        yield measure.ratio_row(title, "ms", whole, liftoff, COMPILE_TARGET)
        title = "The same, without ingot's decoding and validation"
        yield measure.ratio_row(title, "ms", alone, liftoff, COMPILE_TARGET)


def running(session: Session, options: argparse.Namespace) -> Iterator[list[str]]:
    """ingot's time is that of its whole process. Node's leaves out its start and its compiling."""
    ratios = []
    for workload in own_workloads():
        if workload.group != "programs" or not workload.source:
            continue
        module = build_c(session, workload.source, "wasm")
        measure.show_progress(f"Running {workload.name}")
        commands: list[Command] = [
            [session.ingot, "run", "--tier=baseline", "--no-cache", module],
            [*LIFTOFF, "--no-wasm-lazy-compilation", TOOLS / "run_wasi.mjs", module],
        ]
        sides = measure.take_turns(commands, options.repeats, session.measure)
        if len({sample.output for side in sides for sample in side}) > 1:
            raise BenchError(f"{workload.name}: the outputs differ")
        ours, theirs = ([sample.seconds * 1000 for sample in side] for side in sides)
        ratios.append(statistics.median(ours) / statistics.median(theirs))
        title = f"Running {workload.name}, against Liftoff"
        yield measure.ratio_row(title, "ms", ours, theirs, RUN_TARGET)
    mean = f"{statistics.geometric_mean(ratios):.2f}"
    yield [f"Geometric mean of the {len(ratios)} programs", "-", "-", mean, f"{RUN_TARGET:g}"]


def shape_command(session: Session, name: str, count: int, size: str) -> Command:
    """The engine compiles a function at its first call, and only PROGRAMS have one to call."""
    if name in BINARIES:
        module = session.folder / f"shape-{size}.wasm"
        module.write_bytes(BINARIES[name](count))
    else:
        module = build_text(session, f"shape-{size}", (PROGRAMS | TEXTS)[name](count))
    if name in PROGRAMS:
        return [session.ingot, "run", "--tier=baseline", "--no-cache", "--invoke=f", module]
    return [compile_tool(session), module]


def growth(session: Session, options: argparse.Namespace) -> Iterator[list[str]]:
    limits = stated_limits()
    for name, wanted in LARGE.items():
        large = min(wanted, limits.get(name, wanted))
        measure.show_progress(name)
        commands = [
            shape_command(session, name, count, size)
            for size, count in (("large", large), ("small", large // 10))
        ]
        sides = measure.take_turns(commands, options.repeats, session.measure)
        ours, theirs = ([sample.seconds * 1000 for sample in side] for side in sides)
        title = f"{name}: {large}, against a tenth"
        yield measure.ratio_row(title, "ms", ours, theirs, GROWTH_TARGET)
        ours, theirs = ([sample.megabytes for sample in side] for side in sides)
        yield measure.ratio_row("The same, in peak memory", "MB", ours, theirs, GROWTH_TARGET)


PARTS = {"compile": compiling, "run": running, "growth": growth}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", type=Path, nargs="*", help="large modules, to time compiling")
    parser.add_argument("--only", choices=PARTS, help="the one part to measure")
    measure.add_common_options(parser, repeats=5)
    options = parser.parse_args()
    if options.only == "compile" and not options.modules:
        parser.error("name a module to compile")
    try:
        session = Session(options)
        parts = [options.only] if options.only else PARTS
        rows = [row for part in parts for row in PARTS[part](session, options)]
    except (BenchError, OSError) as error:
        print(f"baseline.py: {error}", file=sys.stderr)
        return 1
    measure.print_ratios(rows)
    return 0


if __name__ == "__main__":
    sys.exit(main())
