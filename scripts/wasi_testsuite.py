#!/usr/bin/env python3
"""Runs the preview 1 tests of a checkout of WebAssembly/wasi-testsuite that has them prebuilt."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

TIMEOUT = 60
KNOWN_SETTINGS = {"args", "env", "root", "exit_code", "stdout", "stderr"}


def fault_of(command: list[str], module: Path, adapts: bool) -> str:
    """What went wrong, or nothing. The test works on a copy of its directory."""
    description = module.with_suffix(".json")
    settings = json.loads(description.read_text()) if description.exists() else {}
    if settings.keys() - KNOWN_SETTINGS:
        return f"unknown settings: {sorted(settings.keys() - KNOWN_SETTINGS)}"
    options = [f"--env={name}={value}" for name, value in settings.get("env", {}).items()]
    with tempfile.TemporaryDirectory() as folder:
        if settings.get("root"):
            shutil.copytree(module.parent / settings["root"], f"{folder}/root", symlinks=True)
            options.append(f"--dir={folder}/root::/")
        program = Path(folder, module.name) if adapts else module
        if adapts:
            maker = Path(__file__).with_name("make_components.mjs")
            subprocess.run(["node", maker, module, program], check=True)
        try:
            result = subprocess.run(
                [*command, *options, program, *settings.get("args", [])],
                input="",
                capture_output=True,
                text=True,
                timeout=TIMEOUT,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return f"took over {TIMEOUT} s"
    found = {"exit_code": result.returncode, "stdout": result.stdout, "stderr": result.stderr}
    wanted = {"exit_code": 0, **settings}
    if any(found[key] != wanted[key] for key in found.keys() & wanted.keys()):
        return f"exit status {result.returncode}\n{result.stdout}{result.stderr}"
    return ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ingot", default=str(Path(__file__).parents[1] / "build" / "ingot"))
    parser.add_argument("--adapt", action="store_true", help="make components of them, with jco")
    parser.add_argument("checkout", type=Path)
    parser.add_argument("options", nargs=argparse.REMAINDER, help="for ingot run")
    arguments = parser.parse_args()
    modules = sorted(arguments.checkout.glob("tests/*/testsuite/wasm32-wasip1/*.wasm"))
    if not modules:
        parser.error(f"{arguments.checkout} has no tests; use the branch prod/testsuite-base")
    failures = 0
    for module in modules:
        if fault := fault_of(
            [arguments.ingot, "run", "--no-cache", *arguments.options], module, arguments.adapt
        ):
            print(f"{module}: {fault}")
            failures += 1
    print(f"{len(modules) - failures} passed, {failures} failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
