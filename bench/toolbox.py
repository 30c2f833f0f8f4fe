#!/usr/bin/env python3
"""Times validation and conversion: against wabt, at 1 and 10 times an input, or past a limit."""

from __future__ import annotations

import argparse
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from measure import (
    BenchError,
    Command,
    Session,
    add_common_options,
    describe_machine,
    format_table,
    take_turns,
)
from shapes import BINARIES, HEADER, TEXTS, number, sized, stated_limits

# The larger size for each shape that has room to grow.
LARGE = dict.fromkeys(["Types", "Functions", "Imports", "Exports", "Globals", "Tags"], 1000000)
LARGE |= {"Nested blocks": 2000000, "Bytes of a function body": 10000000}
LARGE |= dict.fromkeys(TEXTS, 500000)


def medians(session: Session, commands: list[Command], repeats: int) -> list[tuple[float, float]]:
    """Seconds and megabytes for each command. They take turns."""
    return [
        (statistics.median(s.seconds for s in runs), statistics.median(s.megabytes for s in runs))
        for runs in take_turns(commands, repeats, session.measure)
    ]


def row(name: str, first: tuple[float, float], second: tuple[float, float]) -> list[str]:
    cells = [f"{seconds:.3f} s, {megabytes:.0f} MB" for seconds, megabytes in (first, second)]
    return [name, *cells, *(f"{b / a:.1f}" for a, b in zip(first, second))]


def against_wabt(session: Session, module: Path, repeats: int) -> Iterator[list[str]]:
    ingot, text, out = session.ingot, session.folder / "toolbox.wat", session.folder / "toolbox-out"
    session.measure(["wasm2wat", module, "-o", text])
    tasks: dict[str, list[Command]] = {
        "validate": [[ingot, "validate", module], ["wasm-validate", module]],
        "to text": [
            [ingot, "convert", module, "-o", f"{out}.wat"],
            ["wasm2wat", module, "-o", f"{out}.wat"],
        ],
        "to binary": [
            [ingot, "convert", text, "-o", f"{out}.wasm"],
            ["wat2wasm", "--debug-names", text, "-o", f"{out}.wasm"],
        ],
    }
    yield ["Task", "ingot", "wabt", "Time ratio", "Memory ratio"]
    for name, commands in tasks.items():
        yield row(name, *medians(session, commands, repeats))


def growth(session: Session, repeats: int) -> Iterator[list[str]]:
    """Each input is validated and printed folded, which takes the most work."""
    yield ["Input", "1 time", "10 times", "Time ratio", "Memory ratio"]
    for name, large in LARGE.items():
        commands: list[Command] = []
        for count in (large // 10, large):
            path = session.folder / f"shape-{count}"
            path.write_bytes(
                BINARIES[name](count) if name in BINARIES else TEXTS[name](count).encode()
            )
            commands.append([session.ingot, "convert", "--fold", path, "-o", f"{path}.wat"])
        yield row(f"{name}, {large}", *medians(session, commands, repeats))


def refusals(session: Session, repeats: int) -> Iterator[list[str]]:
    """Each input must be refused within 1 GiB of address space."""
    path = session.folder / "refused"
    script = 'ulimit -v 1048576; "$0" "$1" "$2"; test $? = 1'

    def refuse(name: str, contents: bytes, verb: str = "validate") -> list[str]:
        path.write_bytes(contents)
        command: Command = ["sh", "-c", script, session.ingot, verb, path]
        [(seconds, megabytes)] = medians(session, [command], repeats)
        return [name, f"{seconds:.3f} s, {megabytes:.0f} MB"]

    limits = stated_limits()
    yield ["Input", "Refused in"]
    for name, make in BINARIES.items():
        yield refuse(f"{name}, {limits[name] + 1}", make(limits[name] + 1))
    for name in "Nested expressions", "2015 expressions":
        depth = limits["Nested blocks"] + 1
        text = TEXTS[name](depth).encode()
        yield refuse(f"{name}, {depth}", text)
        yield refuse("The same in a script", b"(module " + text + b")", "wast")
    yield refuse("A false count of types", HEADER + b"\1" + sized(number(2**32 - 1)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("module", type=Path, nargs="?", help="without one, growth is measured")
    parser.add_argument("--refusals", action="store_true", help="time input past the limits")
    add_common_options(parser, repeats=3)
    options = parser.parse_args()
    try:
        session = Session(options)
        if options.refusals:
            rows = refusals(session, options.repeats)
        elif options.module:
            rows = against_wabt(session, options.module, options.repeats)
        else:
            rows = growth(session, options.repeats)
        print(f"{describe_machine()}\n\n{format_table(list(rows))}", end="")
    except BenchError as error:
        print(error, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
