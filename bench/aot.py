#!/usr/bin/env python3
"""Measures executables: their size, start-up against a native one, run time against the JIT."""

from __future__ import annotations

import argparse
import platform
import statistics
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import measure
import workloads
from measure import TOOLS, BenchError, Command, Session, check_call

OTHER = "x86_64" if platform.machine() == "aarch64" else "aarch64"
HELLO_REPEATS = 50  # for each repeat of a long program


def compile_to(session: Session, module: Path, suffix: str, *flags: str) -> Path:
    output = session.folder / f"{module.stem}-{suffix}"
    check_call([session.ingot, "compile", *flags, module, "-o", output])
    return output


def programs(session: Session) -> Iterator[tuple[str, Path, bytes]]:
    """The name, the module and the native output of each real program."""
    for workload in workloads.own_workloads():
        if workload.group == "programs":
            workloads.build(session, workload, ("wasm", "native"), ())
            measure.show_progress(workload.name)
            yield workload.name, workload.builds["wasm"], check_call([workload.builds["native"]])


def race(session: Session, repeats: int, expected: bytes, *commands: Command) -> list[float]:
    """The median time of each command."""
    sides = measure.take_turns(commands, repeats, partial(session.measure, wants_phases=False))
    for command, side in zip(commands, sides):
        if any(sample.output != expected for sample in side):
            raise BenchError(f"{command[-1]} did not print the native output")
    return [statistics.median(sample.seconds for sample in side) for side in sides]


def row(title: str, ours: float, theirs: float) -> list[str]:
    return [title, f"{ours * 1000:.4g} ms", f"{theirs * 1000:.4g} ms", f"{ours / theirs:.2f}"]


def time_executables(session: Session, repeats: int) -> None:
    module, native = (workloads.build_c(session, TOOLS / "hello.c", k) for k in ("wasm", "native"))
    hello = compile_to(session, module, "exe")
    check_call(["strip", hello])
    times = race(session, repeats * HELLO_REPEATS, check_call([native]), [hello], [native])
    rows = [["measure", "executable", "against", "ratio"], row("Hello, against native", *times)]
    ratios = []
    for name, module, expected in programs(session):
        # The JIT's code comes from its cache, so that neither side compiles.
        jit: Command = [session.ingot, "run", "--tier=optimized", module]
        check_call(jit)
        ours, theirs = race(session, repeats, expected, [compile_to(session, module, "exe")], jit)
        rows.append(row(f"{name}, against the JIT", ours, theirs))
        ratios.append(ours / theirs)
    rows.append(["Geometric mean of those", "", "", f"{statistics.geometric_mean(ratios):.2f}"])
    measure.show_progress("")
    print(f"{measure.describe_machine()}. Medians.\n\n{measure.format_table(rows)}")
    print(f"Hello world is {hello.stat().st_size / 1000:.0f} KB stripped.")


def emulate(session: Session) -> None:
    count = 0
    for _, module, expected in programs(session):
        program = compile_to(session, module, OTHER, "--static", f"--target={OTHER}-linux-gnu")
        race(session, 1, expected, [f"qemu-{OTHER}", program])
        count += 1
    measure.show_progress("")
    print(f"{count} programs printed their native output on {OTHER}.")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    measure.add_common_options(parser, repeats=3)
    parser.add_argument(
        "--emulate", action="store_true", help=f"only check their output under qemu-{OTHER}"
    )
    options = parser.parse_args()
    try:
        session = Session(options)
        if options.emulate:
            emulate(session)
        else:
            time_executables(session, options.repeats)
    except (BenchError, OSError) as error:
        print(f"aot.py: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
