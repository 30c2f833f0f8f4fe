#!/usr/bin/env python3
"""Runs the official test scripts, each in a process of its own.

Usage: run.py [PATTERN...] [OPTION...]

A PATTERN such as 'simd_*' or 'legacy/*' chooses scripts; the default is all. Each OPTION goes to
`ingot wast`, and must be one word: -O0, --bounds=explicit. The scripts are in INGOT_SPEC_DIR, the
program is INGOT, and INGOT_JOBS is the number of scripts that run at once.
"""

import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SPEC_DIR = Path(os.environ.get("INGOT_SPEC_DIR") or ROOT.parent / "shared" / "spec-tests").resolve()
INGOT = Path(os.environ.get("INGOT", ROOT / "build" / "ingot")).resolve()
SKIPPED = 77
TIMEOUT = 600
MOST_LINES_SHOWN = 12

# A proposal's scripts were forked from the specification of their day.
FOLDER_FLAGS = {
    ".": ["--disable=threads,legacy-exceptions"],
    "legacy": [],
    "custom": [],
    "proposals/threads": ["--disable=reference-types,multi-memory,memory64"],
    "proposals/wide-arithmetic": ["--enable=wide-arithmetic"],
    "proposals/custom-page-sizes": ["--enable=custom-page-sizes"],
}


def scripts(patterns=()):
    """The scripts' paths within SPEC_DIR."""
    names = sorted(path.relative_to(SPEC_DIR) for path in SPEC_DIR.rglob("*.wast"))
    chosen = [glob for pattern in patterns or ["*"] for glob in (pattern, f"{pattern}.wast")]
    return [name for name in names if any(fnmatch(str(name), glob) for glob in chosen)]


def flags(name):
    """The options that a script is written for."""
    return ["--dialect=current", *FOLDER_FLAGS[str(name.parent)]]


def in_parallel(function, items):
    with ThreadPoolExecutor(int(os.environ.get("INGOT_JOBS", os.cpu_count()))) as pool:
        yield from pool.map(function, items)


def run_ingot(path, options):
    """With --cache, a first run fills an empty cache, and the second one counts its misses."""
    with tempfile.TemporaryDirectory() as cache:
        settings = {"env": {**os.environ, "XDG_CACHE_HOME": cache}, "timeout": TIMEOUT}
        command = [INGOT, "wast", *options, path]
        if "--cache" in options:
            subprocess.run(command, capture_output=True, check=False, **settings)
            command.append("--timings")
        return subprocess.run(command, capture_output=True, check=False, **settings)


def run_script(path, options):
    """The numbers that passed and failed, and the messages."""
    try:
        result = run_ingot(path, options)
    except subprocess.TimeoutExpired:
        return 0, 1, f"no end after {TIMEOUT} seconds"
    messages = result.stderr.decode(errors="replace")
    tally = re.search(rb"(\d+) passed, (\d+) failed\n\Z", result.stdout)
    if not tally or result.returncode != (tally[2] != b"0"):
        return 0, 1, f"ended with status {result.returncode}\n{messages}"
    if "--cache" in options and not re.search(r"(?s)load LLVM +0\.000 .*misses +0\n", messages):
        return 0, 1, "the second run did not find all of its code in the cache"
    return int(tally[1]), int(tally[2]), messages


def main(arguments):
    if "--help" in arguments:
        print(__doc__)
        return 0
    if not SPEC_DIR.is_dir():
        print(f"The official scripts are not in {SPEC_DIR}. To run them, set INGOT_SPEC_DIR to")
        print("a checkout of https://github.com/WebAssembly/testsuite.")
        return 1 if os.environ.get("CI") else SKIPPED
    options = [word for word in arguments if word.startswith("-")]
    names = scripts([word for word in arguments if not word.startswith("-")])
    unknown = {name.parent for name in names if str(name.parent) not in FOLDER_FLAGS}
    for folder in sorted(unknown):
        print(f"{folder}: not run, as ingot does not have this proposal")
    names = [name for name in names if name.parent not in unknown]
    outcomes = in_parallel(lambda name: run_script(SPEC_DIR / name, flags(name) + options), names)
    all_passed = all_failed = failing = 0
    for name, (passed, failed, messages) in zip(names, outcomes):
        all_passed += passed
        all_failed += failed
        failing += failed > 0
        if failed:
            print(f"FAIL {name}: {passed} passed, {failed} failed")
            print(*messages.splitlines()[:MOST_LINES_SHOWN], sep="\n", flush=True)
    print(f"{len(names) - failing} of {len(names)} scripts pass")
    print(f"{all_passed} passed, {all_failed} failed")
    return 0 if names and not all_failed else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
