#!/usr/bin/env python3
"""Checks that includes between the components of src/ point one way."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "src"

# What each component may include, along with all that those may.
BELOW = {
    "support": [],
    "frontend": ["support"],
    "runtime": ["frontend"],
    "wasi": ["runtime"],
    "process": ["wasi"],
    "standalone": ["process"],
    "compile": ["runtime"],  # for the layouts that generated code shares with it
    "baseline": ["compile"],
    "codegen": ["compile"],
    "code": ["compile"],
    "engine": ["baseline", "codegen", "code"],
    "emit": ["engine", "standalone"],
    "capi": ["engine", "process"],
    "script": ["engine"],
    "wastjs": ["frontend"],
    "cli": ["script", "emit"],
}


def reachable(component: str) -> set[str]:
    return {component}.union(*(reachable(lower) for lower in BELOW[component]))


def faults(path: Path) -> Iterator[str]:
    component = path.relative_to(SOURCE).parts[0]
    if component not in BELOW:
        yield f"{path}: {component} has no place in the order of components"
        return
    for number, line in enumerate(path.read_text().splitlines(), 1):
        match = re.match(r'\s*#\s*include\s*["<]([^/">]+)/', line)
        folder = match[1] if match else ""
        if folder in ("llvm", "llvm-c") and component != "codegen":
            yield f"{path}:{number}: only codegen may include LLVM"
        elif folder == ".." or (folder in BELOW and folder not in reachable(component)):
            yield f"{path}:{number}: {component} may not include {folder}"


def main() -> int:
    paths = [path for path in SOURCE.rglob("*") if path.suffix in (".c", ".h", ".def", ".S")]
    found = [fault for path in sorted(paths) for fault in faults(path)]
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
