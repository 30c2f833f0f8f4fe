#!/usr/bin/env python3
"""Compares engines on workloads: checks that outputs agree, and writes tables, JSON and a chart."""

from __future__ import annotations

import argparse
import fnmatch
import math
import shlex
import shutil
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import measure
import workloads
from measure import BenchError, Session
from results import SUBJECT, Comparison, Result, Row
from workloads import Workload


@dataclass
class Engine:
    name: str
    input: str
    is_exact: bool
    compile: list[str]
    run: list[str]

    def missing_program(self) -> str | None:
        programs = [command[0] for command in (self.compile, self.run) if command]
        return next((name for name in programs if "{" not in name and not shutil.which(name)), None)


def read_engines(path: Path) -> list[Engine]:
    engines = []
    for number, line in enumerate(path.read_text().splitlines(), 1):
        if not line.strip() or line.startswith("#"):
            continue
        cells = [cell.strip() for cell in line.split("|")]
        if len(cells) != 5 or cells[2] not in ("exact", "loose") or not cells[4]:
            raise BenchError(f"{path}:{number}: expected name | input | exact | compile | run")
        name, kind, output, compiling, running = cells
        engines.append(
            Engine(name, kind, output == "exact", *map(shlex.split, (compiling, running)))
        )
    return engines


def matches(patterns: str, *names: str) -> bool:
    return any(fnmatch.filter(names, pattern) for pattern in patterns.split(","))


class Trial:
    """One workload on every engine that has a build of it. The engines take turns."""

    def __init__(self, session: Session, workload: Workload, engines: Sequence[Engine]) -> None:
        self.session = session
        self.workload = workload
        self.engines = [engine for engine in engines if engine.input in workload.builds]
        self.results = {engine.name: Result() for engine in self.engines}
        self.expected: tuple[str, bytes] | None = None

    def expand(self, engine: Engine, command: Sequence[str]) -> list[str]:
        source = self.workload.builds[engine.input]
        places = {
            "{input}": source,
            "{compiled}": self.session.folder / f"{source.stem}-{engine.name}",
            "{ingot}": self.session.ingot,
            "{tools}": measure.TOOLS,
        }
        words = list(command)
        for place, path in places.items():
            words = [word.replace(place, str(path)) for word in words]
        return words

    def sample(self, engine: Engine, compiles: bool) -> None:
        result = self.results[engine.name]
        if engine.compile and compiles:
            compiled = self.session.measure(self.expand(engine, engine.compile))
            result.compile_seconds.append(compiled.seconds)
        run = self.session.measure([*self.expand(engine, engine.run), *self.workload.arguments])
        result.run_seconds.append(run.seconds)
        result.peak_megabytes.append(run.megabytes)
        if run.compile_seconds is not None:
            result.compile_seconds.append(run.compile_seconds)
        if engine.is_exact:
            self.expected = self.expected or (engine.name, run.output)
            name, output = self.expected
            if run.output != output:
                raise BenchError(f"printed {run.output[:60]!r}, but {name} {output[:60]!r}")

    def run(self, options: argparse.Namespace, place: str) -> Row:
        deadline = time.monotonic() + options.budget
        for repeat, order in enumerate(measure.rounds(self.engines, options.repeats)):
            if repeat and time.monotonic() > deadline:
                break
            measure.show_progress(f"{place} {self.workload.name}, run {repeat + 1}")
            for engine in order:
                result = self.results[engine.name]
                try:
                    if not result.failure:
                        self.sample(engine, repeat == 0 or not options.compile_once)
                except BenchError as error:
                    result.failure = str(error)
        return Row(self.workload.group, self.workload.name, self.results)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "modules",
        nargs="*",
        metavar="MODULE",
        help="a WASI command, 'FILE ARG...' in quotes, or a folder of NAME.wasm files; NAME.native "
        "and NAME.native-fma beside one are its native builds (default: the workloads in bench/)",
    )
    measure.add_common_options(parser, repeats=3)
    parser.add_argument(
        "--table", type=Path, default=measure.BENCH / "engines.txt", help="a table of engines"
    )
    parser.add_argument("--engines", default="*", help="names or patterns, separated by commas")
    parser.add_argument("--only", default="*", help="workloads or groups, likewise")
    parser.add_argument("--wasm-flags", default="", help="more flags for clang, such as -msimd128")
    parser.add_argument("--compile-once", action="store_true", help="repeat only the runs")
    parser.add_argument(
        "--budget",
        type=float,
        default=math.inf,
        help="seconds after which a workload is not repeated",
    )
    parser.add_argument("--output", type=Path, help="the stem of the .md, .json and .svg files")
    return parser.parse_args()


def compare(session: Session, options: argparse.Namespace) -> Comparison:
    wanted = [row for row in read_engines(options.table) if matches(options.engines, row.name)]
    absent = {engine.name: lacks for engine in wanted if (lacks := engine.missing_program())}
    engines = [engine for engine in wanted if engine.name not in absent]
    found = [workload for text in options.modules for workload in workloads.given_workloads(text)]
    chosen = [
        workload
        for workload in found or workloads.own_workloads()
        if matches(options.only, workload.name, workload.group)
    ]
    kinds = {engine.input for engine in engines}
    for workload in chosen:
        workloads.build(session, workload, kinds, shlex.split(options.wasm_flags))
    rows = [
        Trial(session, workload, engines).run(options, f"[{number}/{len(chosen)}]")
        for number, workload in enumerate(chosen, 1)
    ]
    measure.show_progress("")
    names = [engine.name for engine in engines if any(engine.name in row.results for row in rows)]
    if not names:
        lacking = "".join(f"; {name} is absent" for name in absent)
        raise BenchError(f"no engine has a workload to run{lacking}")
    return Comparison(measure.describe_machine(), absent, names, rows)


def is_sound(comparison: Comparison) -> bool:
    """A peer may lack a feature. ingot may not fail, or disagree with the engines before it."""
    return not any(
        result.failure and engine.startswith(SUBJECT)
        for row in comparison.rows
        for engine, result in row.results.items()
    )


def main() -> int:
    options = parse_options()
    try:
        session = Session(options)
        comparison = compare(session, options)
        print(comparison.to_markdown())
        stem = options.output or session.folder / "results"
        Path(f"{stem}.md").write_text(comparison.to_markdown())
        Path(f"{stem}.json").write_text(comparison.to_json())
        Path(f"{stem}.svg").write_text(comparison.to_svg())
    except (BenchError, OSError) as error:
        print(f"compare.py: {error}", file=sys.stderr)
        return 1
    print(f"Wrote {stem}.md, .json and .svg")
    return 0 if is_sound(comparison) else 1


if __name__ == "__main__":
    sys.exit(main())
