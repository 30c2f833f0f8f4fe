#!/usr/bin/env python3
"""Measures first runs, with an empty cache, as whole processes: real programs against Node."""

from __future__ import annotations

import argparse
import re
import shlex
import shutil
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

import long_inputs
import measure
import ruby
from measure import BENCH, NODE, TOOLS, BenchError, Command, Sample, Session
from workloads import build_c

YOSYS_SCRIPT = "read_verilog /accumulator.v; proc; opt; alumacc; opt; stat"
MEAN_TARGET, TIME_TARGET, MEMORY_TARGET, HELLO_TARGET = 0.8, 1.1, 1.0, 2
LONG_TARGET = 1.0


def workloads(session: Session, options: argparse.Namespace) -> Iterator[tuple[str, Command]]:
    """Each title, with what follows `ingot run` or run_wasi.mjs."""
    folder, yosys_script, ruby_script = BENCH / "inputs", YOSYS_SCRIPT, "puts 6 * 7"
    if options.long:
        folder = long_inputs.write_inputs(session.folder / "long-inputs")
        yosys_script, ruby_script = long_inputs.YOSYS_SCRIPT, long_inputs.RUBY_SCRIPT
    grant = ["--dir", f"{folder}::/", "--env", "PWD=/"]
    if options.esbuild:
        words = [options.esbuild, "/main.js", "--bundle", "--minify"]
        yield "esbuild bundles a file", [*grant, *words]
    if options.yosys:
        yield "yosys processes a design", [*grant, options.yosys, "-Q", "-T", "-p", yosys_script]
    if options.ruby:
        yield "Ruby runs a script", ruby.arguments(session, options.ruby, ruby_script)
    if options.go_test:
        yield "Two Go tests", [options.go_test, "-test.v", f"-test.run={options.go_tests}"]


def first_run(session: Session, command: Command) -> Sample:
    shutil.rmtree(session.folder / "cache", ignore_errors=True)
    return session.measure(command, wants_phases=False)


def check_outputs(title: str, sides: list[list[Sample]]) -> None:
    """Go's tests print how long they took, and a pattern that matches no test passes."""
    outputs = {re.sub(rb"\(\d+\.\d+s\)", b"", sample.output) for side in sides for sample in side}
    if len(outputs) > 1:
        raise BenchError(f"{title}: the outputs differ")
    output = outputs.pop()
    if not output or b"no tests to run" in output:
        raise BenchError(f"{title}: it did no work")


def milliseconds(sides: list[list[Sample]]) -> list[list[float]]:
    return [[sample.seconds * 1000 for sample in side] for side in sides]


def against_node(session: Session, options: argparse.Namespace) -> Iterator[list[str]]:
    ratios = []
    for title, words in workloads(session, options):
        measure.show_progress(title)
        commands: list[Command] = [[session.ingot, "run", *words], [*NODE, *words]]
        sides = measure.take_turns(commands, options.repeats, lambda run: first_run(session, run))
        check_outputs(title, sides)
        ours, theirs = milliseconds(sides)
        ratios.append(statistics.median(ours) / statistics.median(theirs))
        target = LONG_TARGET if options.long else TIME_TARGET
        yield measure.ratio_row(f"{title}, against Node", "ms", ours, theirs, target)
        ours, theirs = ([sample.megabytes for sample in side] for side in sides)
        yield measure.ratio_row("The same, in peak memory", "MB", ours, theirs, MEMORY_TARGET)
    if ratios and not options.long:
        mean = f"{statistics.geometric_mean(ratios):.2f}"
        yield [f"Geometric mean of the {len(ratios)} times", "-", "-", mean, f"{MEAN_TARGET:g}"]


def against_cached(session: Session, options: argparse.Namespace) -> list[str]:
    """The older ingot has a cache of its own, which stays filled."""
    hello = build_c(session, TOOLS / "hello.c", "wasm")
    fresh: Command = [session.ingot, "run", hello]
    cached: Command = [options.older, "run", hello]

    def sample(command: Command) -> Sample:
        if command is fresh:
            return first_run(session, command)
        return session.measure(command, wants_phases=False, cache="older-cache")

    sample(cached)
    sides = measure.take_turns([fresh, cached], options.repeats * 20, sample)
    title = "Hello world, against a cached run of the older ingot"
    check_outputs(title, sides)
    ours, theirs = milliseconds(sides)
    return measure.ratio_row(title, "ms", ours, theirs, HELLO_TARGET)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    measure.add_common_options(parser, repeats=5)
    parser.add_argument("--esbuild", type=Path, help="from the package @esbuild/wasi-preview1")
    parser.add_argument("--yosys", type=Path, help="the largest module of @yowasp/yosys")
    parser.add_argument("--ruby", type=Path, help="ruby.wasm of the package @ruby/3.4-wasm-wasi")
    parser.add_argument("--go-test", type=Path, help="from `go test -c strings` with GOOS=wasip1")
    parser.add_argument("--go-tests", default="^Test(Fields|Replacer)$", help="the tests to run")
    parser.add_argument("--older", type=Path, help="an earlier ingot program, for hello world")
    parser.add_argument("--long", action="store_true", help="give them work for about 10 s")
    parser.add_argument("--print", action="store_true", help="only print the commands")
    options = parser.parse_args()
    if not any((options.esbuild, options.yosys, options.ruby, options.go_test, options.older)):
        parser.error("name at least one module, or --older")
    return options


def main() -> int:
    options = parse_options()
    try:
        session = Session(options)
        if options.print:
            for _, words in workloads(session, options):
                for engine in ([str(session.ingot), "run"], NODE):
                    print(shlex.join(map(str, [*engine, *words])))
            return 0
        rows = list(against_node(session, options))
        rows += [against_cached(session, options)] if options.older else []
    except (BenchError, OSError) as error:
        print(f"first_run.py: {error}", file=sys.stderr)
        return 1
    measure.print_ratios(rows)
    return 0


if __name__ == "__main__":
    sys.exit(main())
