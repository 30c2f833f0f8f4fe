#!/usr/bin/env python3
"""Measures components: programs against their modules, a large list, and a first run against jco.

It needs the packages @bytecodealliance/jco and @bytecodealliance/componentize-js of npm. Give it
the node_modules folder that has them.
"""

from __future__ import annotations

import argparse
import os
import shutil
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

import measure
from measure import BENCH, ROOT, TOOLS, BenchError, Command, Sample, Session, check_call
from workloads import build_c, own_workloads

PROGRAM_TARGET, LIST_TARGET, FIRST_RUN_TARGET = 1.03, 1.5, 0.5
COPIES = 20_000
# With the usual start file, each call of an export would run the program's destructors.
ADAPTABLE = [
    "-include",
    str(TOOLS / "cabi_realloc.h"),
    "-nostartfiles",
    "/usr/lib/wasm32-wasi/crt1.o",
]
COMPONENTIZE = """
import { componentize } from "@bytecodealliance/componentize-js";
import { writeFileSync } from "node:fs";
const [sourcePath, witPath, output] = process.argv.slice(1);
const made = await componentize({ sourcePath, witPath, disableFeatures: ["http", "fetch-event"] });
writeFileSync(output, made.component);
"""


def compare(title: str, sides: list[list[Sample]], target: float) -> list[str]:
    if len({sample.output for side in sides for sample in side}) > 1:
        raise BenchError(f"{title}: the outputs differ")
    ours, theirs = ([sample.seconds * 1000 for sample in side] for side in sides)
    return measure.ratio_row(title, "ms", ours, theirs, target)


def programs(session: Session, options: argparse.Namespace) -> Iterator[list[str]]:
    """Both sides are precompiled, and are timed as whole processes."""
    ratios = []
    for workload in own_workloads():
        if workload.group != "programs" or not workload.source:
            continue
        measure.show_progress(workload.name)
        module = build_c(session, workload.source, "wasm", ADAPTABLE)
        component = module.with_suffix(".component.wasm")
        check_call(["node", ROOT / "scripts/make_components.mjs", module, component])
        commands: list[Command] = []
        for path in component, module:
            check_call([session.ingot, "compile", path, "-o", path.with_suffix(".cwasm")])
            commands.append([session.ingot, "run", path.with_suffix(".cwasm")])
        sides = measure.take_turns(
            commands, options.repeats, lambda run: session.measure(run, False)
        )
        row = compare(f"{workload.name}, against its module", sides, PROGRAM_TARGET)
        ratios.append(float(row[3]))
        yield row
    yield [
        "Geometric mean",
        "-",
        "-",
        f"{statistics.geometric_mean(ratios):.2f}",
        f"{PROGRAM_TARGET:g}",
    ]


def large_list(session: Session, options: argparse.Namespace) -> Iterator[list[str]]:
    native = session.folder / "copy_list"
    check_call(["cc", "-O2", TOOLS / "copy_list.c", "-o", native])
    commands: list[Command] = [
        [session.ingot, "run", f"--invoke=send({COPIES})", TOOLS / "pass_list.wat"],
        [native, str(COPIES)],
    ]
    sides = measure.take_turns(commands, options.repeats, lambda run: session.measure(run, False))
    yield compare(f"{COPIES} lists of 1 MB between components, against memcpy", sides, LIST_TARGET)


def first_run(session: Session, options: argparse.Namespace) -> Iterator[list[str]]:
    component = session.folder / "shop.wasm"
    if not component.exists():
        measure.show_progress("building the JavaScript component")
        sources = [BENCH / "inputs/shop" / name for name in ("shop.js", "shop.wit")]
        node: Command = ["node", "--input-type=module", "--eval", COMPONENTIZE, *sources, component]
        check_call(["env", "--chdir", options.node_modules.parent, *node])

    def sample(command: Command) -> Sample:
        shutil.rmtree(session.folder / "cache", ignore_errors=True)
        return session.measure(command, False)

    commands: list[Command] = [
        [session.ingot, "run", component],
        [options.node_modules / ".bin/jco", "run", component],
    ]
    sides = measure.take_turns(commands, options.repeats, sample)
    yield compare("First run of a JavaScript component, against jco run", sides, FIRST_RUN_TARGET)


PARTS = {"programs": programs, "list": large_list, "first-run": first_run}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    measure.add_common_options(parser, repeats=5)
    parser.add_argument("node_modules", type=lambda text: Path(text).resolve())
    parser.add_argument("--only", choices=PARTS, help="measure one part")
    options = parser.parse_args()
    os.environ["JCO_MODULES"] = str(options.node_modules)
    try:
        session = Session(options)
        parts = [PARTS[options.only]] if options.only else PARTS.values()
        rows = [row for part in parts for row in part(session, options)]
    except BenchError as error:
        print(error, file=sys.stderr)
        return 1
    measure.print_ratios(rows)
    return 0


if __name__ == "__main__":
    sys.exit(main())
