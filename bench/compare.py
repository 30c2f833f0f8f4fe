#!/usr/bin/env python3
"""Builds the workloads of this folder, natively and as WebAssembly, and runs `ingot bench` on them.

Options that are not listed here go to `ingot bench`. Write those as --name=value.
"""

from __future__ import annotations

import argparse
import fnmatch
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import engine_rows
import measure
import workloads
from measure import BenchError, Session
from workloads import Workload

REPORTS = {"json": "json", "csv": "csv", "markdown": "md", "html": "html", "svg": "svg"}


def parse_options() -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument(
        "modules",
        nargs="*",
        metavar="MODULE",
        help="a WASI command, 'FILE ARG...' in quotes, or a folder of NAME.wasm files; NAME.native "
        "and NAME.native-fma beside one are its native builds (default: the workloads in bench/)",
    )
    measure.add_common_options(parser, repeats=5)
    parser.add_argument("--table", type=Path, action="append", default=[], help="more engines")
    parser.add_argument("--budget", help="the time after which a workload is not repeated")
    parser.add_argument("--engines", default="*", help="names or patterns, separated by commas")
    parser.add_argument("--only", default="*", help="workloads or groups, likewise")
    parser.add_argument("--wasm-flags", default="", help="more flags for clang, such as -msimd128")
    parser.add_argument("--output", type=Path, help="the stem of the reports' names")
    return parser.parse_known_args()


def matches(patterns: str, *names: str) -> bool:
    return any(fnmatch.filter(names, pattern) for pattern in patterns.split(","))


def link_builds(folder: Path, workload: Workload) -> str:
    """Puts the builds in a folder for their group, as `ingot bench` gives means for each folder."""
    stem = f"{workload.group}/{workload.builds['wasm'].stem}"
    (folder / workload.group).mkdir(parents=True, exist_ok=True)
    for kind, path in workload.builds.items():
        (folder / f"{stem}.{kind}").symlink_to(path)
    return f"{stem}.wasm"


def engine_options(session: Session, options: argparse.Namespace, has_native: bool) -> list[str]:
    """A table in rows names the only engines to measure, and its first is the baseline."""
    tables, engines = [measure.BENCH / "engines.ini"], options.engines
    baseline = "native" if has_native else None
    for number, given in enumerate(options.table):
        table = given
        if sections := engine_rows.read_sections(given):
            table = session.folder / f"engines-{number}.ini"
            table.write_text("\n".join(["format = 1", *sections.values()]))
            names = [name for name in sections if matches(options.engines, name)]
            if not names:
                raise BenchError(f"no engine of the table matches {options.engines}")
            engines, baseline = ",".join(names), names[0]
        tables.append(table.resolve())
    words = [*(f"--table={table}" for table in tables), f"--engines={engines}"]
    return words + [f"--baseline={baseline}"] * bool(baseline)


def compare(options: argparse.Namespace, passed_on: list[str]) -> int:
    session = Session(options)
    found = [workload for text in options.modules for workload in workloads.given_workloads(text)]
    chosen = [
        workload
        for workload in found or workloads.own_workloads()
        if matches(options.only, workload.name, workload.group)
    ]
    arguments = {tuple(workload.arguments) for workload in chosen}
    if len(arguments) != 1:
        raise BenchError("choose at least one workload, and give all the same arguments")
    kinds = {kind for kind in workloads.FLAGS if kind == "wasm" or matches(options.engines, kind)}
    folder = session.folder / "workloads"
    shutil.rmtree(folder, ignore_errors=True)
    for workload in chosen:
        workloads.build(session, workload, kinds, shlex.split(options.wasm_flags))
    stem = (options.output or session.folder / "results").resolve()
    has_native = "native" in kinds and "native" in chosen[0].builds
    command = [str(session.ingot), "bench", *engine_options(session, options, has_native)]
    command += [f"--{option}={stem}.{extension}" for option, extension in REPORTS.items()]
    command += [f"--{name}={getattr(options, name)}" for name in ("repeats", "timeout")]
    command += [f"--budget={options.budget}"] * bool(options.budget)
    for word in passed_on:
        option, _, path = word.partition("=")
        is_file = option in ("--compare", "--stdin")
        command.append(f"{option}={Path(path).resolve()}" if is_file else word)
    command += [*(link_builds(folder, workload) for workload in chosen), "--", *arguments.pop()]
    status = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, check=False).returncode
    print(f"\nThe reports are {stem}.{{{','.join(REPORTS.values())}}}")
    return status


def main() -> int:
    try:
        return compare(*parse_options())
    except (BenchError, OSError) as error:
        print(f"compare.py: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
