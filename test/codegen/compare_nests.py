#!/usr/bin/env python3
"""Compares generated loop nests, optimised, with the baseline: results, traps and memory."""

import argparse
import difflib
import json
import os
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from compare_loops import observe
from nest_generator import make_script

NESTS_PER_SCRIPT = 20
OTHER_CPUS = ["x86-64-v3", "x86-64"] if os.uname().machine == "x86_64" else []
# A script's seed chooses one. The number of lanes depends on the processor.
SETTINGS = [["--tier=optimized"]] * 3 + [["--tier=optimized", f"--cpu={cpu}"] for cpu in OTHER_CPUS]


def compare(seed):
    """Counts of what happened, and the differences."""
    options = SETTINGS[seed % len(SETTINGS)]
    with tempfile.NamedTemporaryFile("w", suffix=".wast") as file:
        file.write(make_script(seed, NESTS_PER_SCRIPT))
        file.flush()
        expected, actual = observe(file.name, ["--tier=baseline"]), observe(file.name, options)
    traps = sum("out of bounds" in line or "unreachable" in line for line in expected)
    counts = Counter(nests=NESTS_PER_SCRIPT, traps=traps)
    if not traps:
        return counts, f"seed {seed} did not run: {expected[:3]}"
    lines = list(difflib.unified_diff(expected, actual, lineterm="", n=0))
    return counts, lines and "\n".join([f"seed {seed}, {' '.join(options)}:", *lines[2:12]])


def run(first_seed, nests, jobs=None):
    """Yields the outcome of each script."""
    with ProcessPoolExecutor(jobs) as pool:
        yield from pool.map(compare, range(first_seed, first_seed + -(-nests // NESTS_PER_SCRIPT)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the first script")
    parser.add_argument("--nests", type=int, default=200)
    parser.add_argument("--jobs", type=int, help="scripts at once")
    parser.add_argument("--resume", type=Path, metavar="FILE", help="keep the run's progress here")
    parser.add_argument("--print", action="store_true", help="only print that seed's script")
    options = parser.parse_args()
    if options.print:
        print(make_script(options.seed, NESTS_PER_SCRIPT), end="")
        return 0
    saved = options.resume and options.resume.exists()
    totals = Counter(json.loads(options.resume.read_text()) if saved else {})
    first = options.seed + totals["nests"] // NESTS_PER_SCRIPT
    for counts, difference in run(first, options.nests - totals["nests"], options.jobs):
        totals.update(counts, differences=bool(difference))
        if difference:
            print(difference, flush=True)
        if options.resume:
            options.resume.write_text(json.dumps(totals))
    print(
        f"{totals['nests']} nests, {totals['traps']} traps, {totals['differences']} scripts differ"
    )
    return 1 if totals["differences"] else 0


if __name__ == "__main__":
    sys.exit(main())
