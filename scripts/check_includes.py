#!/usr/bin/env python3
"""Checks that includes between the components of src/, and their subfolders, point one way."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "src"

# What each component may include, along with all that those may.
BELOW = {
    "support": [],
    "dwarf": ["support"],
    "frontend": ["support"],
    "runtime": ["frontend"],
    "component": ["runtime"],
    "wasi": ["component"],
    "process": ["wasi"],
    "standalone": ["process"],
    "compile": ["runtime", "dwarf"],  # for the layouts that generated code shares with it
    "baseline": ["compile"],
    "codegen": ["compile"],
    "code": ["compile"],
    "engine": ["baseline", "codegen", "code", "component"],
    "emit": ["engine", "standalone"],
    "capi": ["engine", "process"],
    "script": ["engine"],
    "wastjs": ["frontend"],
    "cli": ["script", "emit"],
}

# Which other subfolders of its component a subfolder may include. One that is not listed may
# include any, and so may the files at the top of a component.
SUBFOLDERS_BELOW = {
    "frontend/binary": [],
    "frontend/valid": ["frontend/binary"],
    "frontend/component": ["frontend/binary", "frontend/valid"],
    "frontend/text": ["frontend/binary", "frontend/component"],
    "wasi/host": [],
    "wasi/p1": ["wasi/host"],
    "wasi/p2": ["wasi/host"],
}


def reachable(component: str) -> set[str]:
    return {component}.union(*(reachable(lower) for lower in BELOW[component]))


def crosses_subfolders(own: str, included: str) -> bool:
    is_sibling = included != own and Path(included).parent == Path(own).parent
    return is_sibling and own in SUBFOLDERS_BELOW and included not in SUBFOLDERS_BELOW[own]


def faults(path: Path) -> Iterator[str]:
    component = path.relative_to(SOURCE).parts[0]
    if component not in BELOW:
        yield f"{path}: {component} has no place in the order of components"
        return
    subfolder = "/".join(path.relative_to(SOURCE).parts[:2])
    for number, line in enumerate(path.read_text().splitlines(), 1):
        match = re.match(r'\s*#\s*include\s*["<](([^/">]+)(/[^/">]+)?)/', line)
        included, folder = (match[1], match[2]) if match else ("", "")
        if folder in ("llvm", "llvm-c") and component != "codegen":
            yield f"{path}:{number}: only codegen may include LLVM"
        elif folder == ".." or (folder in BELOW and folder not in reachable(component)):
            yield f"{path}:{number}: {component} may not include {folder}"
        elif crosses_subfolders(subfolder, included):
            yield f"{path}:{number}: {subfolder} may not include {included}"


def main() -> int:
    paths = [path for path in SOURCE.rglob("*") if path.suffix in (".c", ".h", ".def", ".S")]
    found = [fault for path in sorted(paths) for fault in faults(path)]
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
