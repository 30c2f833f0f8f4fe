#!/usr/bin/env python3
"""Measures `ingot compile` on shapes of code that are hard for LLVM, against ordinary code."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import measure
from instruction_shapes import FAMILIES
from measure import BENCH, BenchError, Command, Session
from shapes import PROGRAMS
from workloads import build_c, build_text

SIZE_TARGET, GROWTH_TARGET = 3, 12
COUNTS = {
    "Divisions": 5000,
    "Allocations": 5000,
    "Live structs": 500,
    "Loops": 1000,
    "Tries": 1000,
    "Wide calls": 5,
    "Called functions": 10000,
} | dict.fromkeys(FAMILIES, 3000)
SHAPES: dict[str, Callable[[int], str]] = PROGRAMS | FAMILIES


def milliseconds(session: Session, module: Path, repeats: int) -> list[float]:
    output = session.folder / "cost.cwasm"
    command: Command = [session.ingot, "compile", "--jobs=1", module, "-o", output]
    return [session.measure(command).seconds * 1000 for _ in range(repeats)]


def code_size(session: Session, module: Path) -> int:
    listing = measure.check_call([session.ingot, "inspect", module]).decode()
    return int(re.findall(r"(\d+) bytes +code", listing)[0])


def rows(session: Session, options: argparse.Namespace) -> Iterator[list[str]]:
    """Ordinary code costs a fixed time, which an empty function shows, and a time for each byte."""
    ordinary = options.ordinary or build_c(session, BENCH / "programs" / "json.cpp", "wasm")
    empty = build_text(session, "cost-empty", '(func (export "f"))')
    fixed, whole = (min(milliseconds(session, path, options.repeats)) for path in (empty, ordinary))
    rate = (whole - fixed) / code_size(session, ordinary)
    for name in options.shapes or COUNTS:
        measure.show_progress(name)
        count = COUNTS[name]
        small = build_text(session, "cost-small", SHAPES[name](count))
        large = build_text(session, "cost-large", SHAPES[name](10 * count))
        times, larger = (milliseconds(session, path, options.repeats) for path in (small, large))
        size = code_size(session, small)
        title = f"{name}: {count}, against {size} bytes of ordinary code"
        yield measure.ratio_row(title, "ms", times, [fixed + rate * size], SIZE_TARGET)
        yield measure.ratio_row(
            "Ten times as many, against that", "ms", larger, times, GROWTH_TARGET
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", help=f"some of: {', '.join(COUNTS)}")
    parser.add_argument("--ordinary", type=Path, help="the module of ordinary code")
    measure.add_common_options(parser, repeats=1)
    options = parser.parse_args()
    if unknown := set(options.shapes) - set(COUNTS):
        parser.error(f"there is no shape {unknown.pop()!r}")
    try:
        measure.print_ratios(list(rows(Session(options), options)))
    except (BenchError, OSError) as error:
        print(f"compile_cost.py: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
