#!/usr/bin/env python3
"""Compares generated loops, optimised, with -O0: each result, each trap and all of the memory."""

import argparse
import difflib
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from loop_generator import PAGE, make_script
from padding import FOR_CHEAP_EFFORT, FOR_NO_EFFORT

INGOT = os.environ.get("INGOT", Path(__file__).resolve().parents[2] / "build" / "ingot")
LOOPS_PER_SCRIPT = 50
REFERENCE = ["-O0", "--bounds=explicit", "--tier=optimized"]
# A script's seed chooses one. The generator gives every fourth a 64-bit memory.
SETTINGS = [
    ["--tier=optimized"],
    ["--tier=optimized"],
    ["--tier=optimized", "--bounds=explicit"],
    ["--tier=optimized", "--cpu=x86-64"] if os.uname().machine == "x86_64" else ["-O2"],
    ["--tier=stress"],
    ["--tier=optimized"],
    ["--tier=optimized", "--bounds=explicit"],
    ["--tier=optimized", "-O1"],
    ["--tier=optimized", "-O1", "--bounds=explicit"],
    ["--tier=baseline"],
    ["--tier=baseline", "--bounds=explicit"],
]
PADDINGS = [FOR_CHEAP_EFFORT, FOR_CHEAP_EFFORT, FOR_NO_EFFORT]


def script_for(seed):
    """Two in five have pages of one byte, and each has some functions past the limits of effort."""
    page_size = 1 if seed % 5 in (1, 3) else PAGE
    return make_script(seed, LOOPS_PER_SCRIPT, page_size=page_size, paddings=PADDINGS)


def observe(path, options):
    command = [
        INGOT,
        "wast",
        "--jobs=1",
        "--verify-ir",
        "--enable=custom-page-sizes",
        *options,
        path,
    ]
    try:
        result = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    except subprocess.TimeoutExpired:
        return ["no end after 600 seconds"]
    return [*result.stdout.splitlines(), *result.stderr.splitlines(), f"status {result.returncode}"]


def compare(seed):
    """The number of calls that trapped, and the differences."""
    options = SETTINGS[seed % len(SETTINGS)]
    with tempfile.NamedTemporaryFile("w", suffix=".wast") as file:
        file.write(script_for(seed))
        file.flush()
        expected, actual = observe(file.name, REFERENCE), observe(file.name, options)
    traps = sum("out of bounds memory access" in line for line in expected)
    if not traps:
        return 0, f"seed {seed} did not run: {expected[:3]}"
    if expected == actual:
        return traps, ""
    lines = list(difflib.unified_diff(expected, actual, lineterm="", n=0))
    return traps, "\n".join([f"seed {seed}, {' '.join(options)}:", *lines[2:12]])


def run(first_seed, loops, jobs=None):
    """The number of traps, and a message for each script that differed."""
    seeds = range(first_seed, first_seed + -(-loops // LOOPS_PER_SCRIPT))
    with ProcessPoolExecutor(jobs) as pool:
        outcomes = list(pool.map(compare, seeds))
    return sum(traps for traps, _ in outcomes), [message for _, message in outcomes if message]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the first script")
    parser.add_argument("--loops", type=int, default=1000)
    parser.add_argument("--jobs", type=int, help="scripts at once")
    parser.add_argument("--print", action="store_true", help="only print that seed's script")
    options = parser.parse_args()
    if options.print:
        print(script_for(options.seed), end="")
        return 0
    traps, differences = run(options.seed, options.loops, options.jobs)
    print(*differences, sep="\n")
    print(f"{options.loops} loops, {traps} traps, {len(differences)} scripts differ")
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main())
