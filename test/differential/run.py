#!/usr/bin/env python3
"""Runs generated modules in each setting and in V8, and compares results, traps and state."""

import argparse
import difflib
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "cli"))
from generated import as_script, make_cases
from reducer import reduce
from settings import REFERENCE, SETTINGS, agree, is_cut_short, outcomes

from harness import INGOT

BATCH = 100
BATCH_TIMEOUT = 1200
REDUCER_TIMEOUT = 10


def outcomes_of(cases, setting, path):
    """A crash loses buffered output, so halves are run until it belongs to one case."""
    path.write_text(as_script(cases))
    seen = outcomes(path, setting, BATCH_TIMEOUT)
    if len(cases) == 1 or (len(seen) == len(cases) and not is_cut_short(seen[-1])):
        return seen
    halves = cases[: len(cases) // 2], cases[len(cases) // 2 :]
    return [case for half in halves for case in outcomes_of(half, setting, path)]


def compare_batch(seeds):
    """Counts of what happened, and (seed, setting, explanation) for each difference."""
    with tempfile.TemporaryDirectory() as folder:
        cases, path = make_cases(seeds, Path(folder)), Path(folder, "batch.wast")
        seen = {setting: outcomes_of(cases, setting, path) for setting in SETTINGS}
    counts, differences = Counter(), []
    for i, seed in enumerate(seeds):
        lines = {setting: seen[setting][i] for setting in SETTINGS}
        expected = lines[REFERENCE]
        differing = [name for name in SETTINGS if not agree(expected, lines[name], name)]
        for setting in differing[:1]:
            diff = [*difflib.unified_diff(expected, lines[setting], lineterm="", n=0)][2:10]
            differences.append((seed, setting, "\n".join([f"in {', '.join(differing)}", *diff])))
        # Only a case that ran to its end has printed the hash of its memory last.
        ran = expected[-1].endswith(": i64") and "no module" not in str(expected)
        counts["differ" if differing else "agree" if ran else "trap at the start"] += 1
        counts["values"] += sum(line.endswith(": i64") for line in expected)
        counts["traps and exceptions"] += sum(line.startswith("error") for line in expected)
    return counts, differences


def compare(first_seed, modules, jobs=None):
    """Yields the results of each batch."""
    seeds = range(first_seed, first_seed + modules)
    with ProcessPoolExecutor(jobs) as pool:
        yield from pool.map(compare_batch, [seeds[i : i + BATCH] for i in range(0, modules, BATCH)])


def reduce_case(seed, setting):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.wast")

        def differs(text):
            path.write_text(text)
            check = [INGOT, "wast", "--dry", "--dialect=current", path]
            if subprocess.run(check, capture_output=True, check=False).returncode:
                return False
            expected = outcomes(path, REFERENCE, REDUCER_TIMEOUT)
            if "hang" in expected[0]:
                return False
            return not agree(expected[0], outcomes(path, setting, REDUCER_TIMEOUT)[0], setting)

        return reduce(as_script(make_cases([seed], Path(folder))), differs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the first module")
    parser.add_argument("--modules", type=int, default=BATCH)
    parser.add_argument("--jobs", type=int, help="batches at once")
    parser.add_argument("--print", action="store_true", help="only print that seed's script")
    parser.add_argument("--reduce", type=Path, metavar="FOLDER", help="write reduced cases here")
    options = parser.parse_args()
    if options.print:
        with tempfile.TemporaryDirectory() as folder:
            print(as_script(make_cases([options.seed], Path(folder))), end="")
        return 0
    total = Counter()
    for counts, differences in compare(options.seed, options.modules, options.jobs):
        for seed, setting, explanation in differences:
            print(f"seed {seed} differs {explanation}", flush=True)
            if options.reduce:
                options.reduce.mkdir(parents=True, exist_ok=True)
                (options.reduce / f"{seed}-{setting}.wast").write_text(reduce_case(seed, setting))
        total += counts
        print(", ".join(f"{name}: {count}" for name, count in sorted(total.items())), flush=True)
    return 1 if total["differ"] or not total["agree"] else 0


if __name__ == "__main__":
    sys.exit(main())
