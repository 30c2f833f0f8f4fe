#!/usr/bin/env python3
"""Measures start-up, whole-module compilation and file throughput, as ratios of whole processes."""

from __future__ import annotations

import argparse
import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import measure
import ruby
from measure import NODE, TOOLS, BenchError, Command, Sample, Session
from workloads import build_c, build_text

SMALL_MODULE, LARGE_MODULE = 500, 5000  # functions
PARTS = ("hello", "ruby", "tiering", "compile", "scaling", "ruby-memory", "files")


@dataclass
class Contest:
    """Two commands that take turns. They must print the same, unless they compile."""

    title: str
    target: float
    subject: Command
    rival: Command
    is_cold: bool = False  # the cache is emptied before each run; otherwise it is filled first
    compiles: bool = False
    memory_too: bool = False


def generated_module(functions: int) -> str:
    """Distinct functions with a loop and a call each, all reachable through a table."""
    indices = " ".join(map(str, range(functions)))
    text = f'(memory 1) (table (export "table") funcref (elem {indices}))'
    for index in range(functions):
        text += f"""
        (func (param $n i32) (result i32) (local $sum i32)
          (loop $again
            (local.set $sum (i32.add (i32.mul (local.get $sum) (i32.const {2 * index + 3}))
                                     (i32.load offset={index % 1000} (local.get $n))))
            (br_if $again (local.tee $n (i32.shr_u (local.get $n) (i32.const 1)))))
          (if (result i32) (i32.and (local.get $sum) (i32.const 1))
            (then (call {index // 2} (local.get $sum))) (else (local.get $sum))))"""
    return text


class Suite:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.session = Session(options)
        self.run = [str(self.session.ingot), "run"]
        self.compiled = self.session.folder / "startup.cwasm"
        self.rows: list[list[str]] = []
        self.notes: list[str] = []

    def compile(self, module: Path) -> Command:
        return [self.session.ingot, "compile", module, "-o", self.compiled]

    def lacks(self, part: str, thing: object, what: str) -> bool:
        if not thing:
            self.notes.append(f"{part} was left out: it needs {what}")
        return not thing

    def against_node(self, title: str, words: Command, target: float) -> Iterator[Contest]:
        if self.lacks(title, shutil.which("node"), "node"):
            return
        ours, theirs = [*self.run, *words], [*NODE, *words]
        yield Contest(f"{title}, not cached, against Node", 1.0, ours, theirs, True)
        yield Contest(f"{title}, cached, against Node", target, ours, theirs)

    def contests(self, part: str) -> Iterator[Contest]:
        session, options = self.session, self.options
        if part == "hello":
            hello = build_c(session, TOOLS / "hello.c", "wasm")
            yield from self.against_node("Hello world", [hello], 0.25)
        elif part == "ruby" and not self.lacks(part, options.ruby, "--ruby"):
            words = ruby.arguments(session, options.ruby, "puts 6 * 7")
            yield from self.against_node("Ruby printing a line", words, 0.5)
        elif part == "tiering" and not self.lacks(part, options.long, "--long"):
            measure.check_call(self.compile(options.long))
            first, precompiled = [*self.run, options.long], [*self.run, str(self.compiled)]
            title = "A long run, not cached, against precompiled"
            yield Contest(title, 1.25, first, precompiled, True)
        elif part == "compile" and not self.lacks(part, shutil.which("wamrc"), "wamrc"):
            module = options.module or build_c(session, measure.BENCH / "programs/json.cpp", "wasm")
            wamrc: Command = ["wamrc", "-o", session.folder / "startup.aot", module]
            title = f"Compiling {module.name}, against WAMR"
            yield Contest(title, 0.5, self.compile(module), wamrc, True, compiles=True)
        elif part == "scaling":
            large, small = (
                self.compile(build_text(session, f"generated-{count}", generated_module(count)))
                for count in (LARGE_MODULE, SMALL_MODULE)
            )
            title = "Compiling 10 times the functions"
            yield Contest(title, 12, large, small, True, compiles=True, memory_too=True)
        elif part == "files":
            wasm, native = (
                build_c(session, TOOLS / "copy_through.c", kind) for kind in ("wasm", "native")
            )
            words = [str(session.folder / "copy_through.data"), str(options.megabytes)]
            granted: Command = [*self.run, "--dir", session.folder, wasm, *words]
            title = f"Writing and reading {options.megabytes} MB, against native"
            yield Contest(title, 1.1, granted, [native, *words])

    def sample(self, command: Command, is_cold: bool) -> Sample:
        if is_cold:
            shutil.rmtree(self.session.folder / "cache", ignore_errors=True)
        return self.session.measure(command, wants_phases=False)

    def hold(self, contest: Contest) -> None:
        measure.show_progress(contest.title)
        if not contest.is_cold:
            self.sample(contest.subject, False)
        commands = contest.subject, contest.rival
        sides = measure.take_turns(
            commands, self.options.repeats, partial(self.sample, is_cold=contest.is_cold)
        )
        if not contest.compiles and any(a.output != b.output for a, b in zip(*sides)):
            raise BenchError(f"{contest.title}: the outputs differ")
        ours, theirs = ([sample.seconds * 1000 for sample in side] for side in sides)
        self.rows.append(measure.ratio_row(contest.title, "ms", ours, theirs, contest.target))
        if contest.memory_too:
            ours, theirs = ([sample.megabytes for sample in side] for side in sides)
            title = "The same, in peak memory"
            self.rows.append(measure.ratio_row(title, "MB", ours, theirs, contest.target))

    def measure_part(self, part: str) -> None:
        for contest in self.contests(part):
            self.hold(contest)
        if part == "ruby-memory" and not self.lacks(part, self.options.ruby, "--ruby"):
            measure.show_progress("Compiling all of Ruby")
            sample = self.sample(self.compile(self.options.ruby), True)
            title = f"Peak memory, compiling all of Ruby in {sample.seconds:.0f} s"
            self.rows.append([title, f"{sample.megabytes:.0f} MB", "-", "-", "1500 MB"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    measure.add_common_options(parser, repeats=3)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="parts to measure")
    parser.add_argument("--ruby", type=Path, help="ruby.wasm of the package @ruby/3.4-wasm-wasi")
    parser.add_argument("--long", type=Path, help="a WASI command that runs for 10 s or more")
    parser.add_argument("--module", type=Path, help="the module to compile beside WAMR")
    parser.add_argument("--megabytes", type=measure.positive, default=1024, help="the file's size")
    options = parser.parse_args()
    try:
        suite = Suite(options)
        for part in options.only:
            suite.measure_part(part)
    except (BenchError, OSError) as error:
        print(f"startup.py: {error}", file=sys.stderr)
        return 1
    measure.print_ratios(suite.rows)
    print("".join(f"- {note}\n" for note in suite.notes), end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
