"""Converts a table of engines with one row for each, as release 0.1.0 read, for `ingot bench`.

A row is `name | input | exact or loose | compile | run`, and `{tools}` in it is bench/tools.
"""

from __future__ import annotations

import shlex
from pathlib import Path

from measure import TOOLS, BenchError


def command_of(cell: str) -> str:
    return shlex.join(word.replace("{tools}", str(TOOLS)) for word in shlex.split(cell))


def read_sections(path: Path) -> dict[str, str]:
    """Each engine's section, by name. There are none if the file has today's format."""
    sections: dict[str, str] = {}
    for number, line in enumerate(path.read_text("utf-8-sig", "replace").splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        cells = [cell.strip() for cell in line.split("|")]
        if not sections and len(cells) == 1:
            break
        if len(cells) != 5 or cells[2] not in ("exact", "loose") or not cells[4]:
            raise BenchError(f"{path}:{number}: expected name | input | exact | compile | run")
        name, kind, output, compiling, running = cells
        try:
            commands = f"compile = {command_of(compiling)}\nrun = {command_of(running)}\n"
        except ValueError as error:
            raise BenchError(f"{path}:{number}: {error}") from error
        sections[name] = f"[{name}]\ninput = {kind}\noutput = {output}\n{commands}"
    return sections
