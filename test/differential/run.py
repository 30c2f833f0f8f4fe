#!/usr/bin/env python3
"""Runs generated modules in each setting and in V8, and compares results, traps and state."""

import argparse
import difflib
import json
import subprocess
import sys
import tempfile
from collections import Counter, namedtuple
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "cli"))
from generated import as_script, make_cases
from reducer import reduce
from settings import FEATURES, SETTINGS, agree, comparable, is_cut_short, outcomes

from harness import INGOT

BATCH = 100
SECONDS_FOR_A_CASE = 12
REDUCER_TIMEOUT = 10
# The first setting is the reference. `sampled` gives some settings fewer cases of each batch.
Plan = namedtuple("Plan", "make_cases settings sampled")


def outcomes_of(cases, setting, path):
    """A crash loses buffered output, so halves are run until it belongs to one case."""
    path.write_text(as_script(cases))
    seen = outcomes(path, setting, SECONDS_FOR_A_CASE * (len(cases) + 4))
    if len(cases) == 1 or (len(seen) == len(cases) and not is_cut_short(seen[-1])):
        return seen
    halves = cases[: len(cases) // 2], cases[len(cases) // 2 :]
    return [case for half in halves for case in outcomes_of(half, setting, path)]


def ran_to_its_end(lines):
    """Only such a case has printed the hash of its memory last."""
    last = next((line for line in reversed(lines) if not line.startswith("fuel")), "")
    return last.endswith(": i64") and "no module" not in str(lines)


def compare_batch(plan, seeds):
    """Counts of what happened, and (seed, setting, explanation) for each difference."""
    with tempfile.TemporaryDirectory() as folder:
        cases, path = plan.make_cases(seeds, Path(folder)), Path(folder, "batch.wast")
        seen = {
            name: outcomes_of(cases[: plan.sampled.get(name)], name, path) for name in plan.settings
        }
    counts, differences, reference = Counter(), [], plan.settings[0]
    for i, seed in enumerate(seeds):
        lines = {name: seen[name][i] for name in seen if i < len(seen[name])}
        expected = lines[reference]
        differing = [name for name in lines if not agree(expected, lines[name], reference, name)]
        for setting in differing[:1]:
            sides = comparable(expected, lines[setting], reference, setting)
            diff = [*difflib.unified_diff(*sides, lineterm="", n=0)][2:10]
            differences.append((seed, setting, "\n".join([f"in {', '.join(differing)}", *diff])))
        ran = ran_to_its_end(expected)
        counts["differ" if differing else "agree" if ran else "trap at the start"] += 1
        counts["values"] += sum(line.endswith(": i64") for line in expected)
        counts["traps and exceptions"] += sum(line.startswith("error") for line in expected)
        counts["fuel counts"] += sum(line.startswith("fuel used") for line in expected)
    return counts, differences


def compare(plan, seeds, jobs=None):
    """Yields the results of each batch, in order."""
    batches = [seeds[i : i + BATCH] for i in range(0, len(seeds), BATCH)]
    with ProcessPoolExecutor(jobs) as pool:
        yield from pool.map(partial(compare_batch, plan), batches)


def reduce_case(plan, seed, setting):
    with tempfile.TemporaryDirectory() as folder:
        path, reference = Path(folder, "case.wast"), plan.settings[0]

        def differs(text):
            path.write_text(text)
            check = [INGOT, "wast", "--dry", *FEATURES, path]
            if subprocess.run(check, capture_output=True, check=False).returncode:
                return False
            expected = outcomes(path, reference, REDUCER_TIMEOUT)[0]
            if not ran_to_its_end(expected) or "unknown" in str(expected):
                return False
            actual = outcomes(path, setting, REDUCER_TIMEOUT)[0]
            return not agree(expected, actual, reference, setting)

        return reduce(as_script(plan.make_cases([seed], Path(folder))), differs)


def add_options(parser):
    parser.add_argument("--seed", type=int, default=0, help="of the first module")
    parser.add_argument("--modules", type=int, default=BATCH)
    parser.add_argument("--jobs", type=int, help="batches at once")
    parser.add_argument("--print", action="store_true", help="only print that seed's script")
    parser.add_argument("--reduce", type=Path, metavar="FOLDER", help="write reduced cases here")
    parser.add_argument("--resume", type=Path, metavar="FILE", help="keep the run's progress here")


def run_plan(plan, options):
    if options.print:
        with tempfile.TemporaryDirectory() as folder:
            print(as_script(plan.make_cases([options.seed], Path(folder))), end="")
        return 0
    is_resumed = options.resume and options.resume.exists()
    total = Counter(json.loads(options.resume.read_text()) if is_resumed else {})
    done = total["agree"] + total["differ"] + total["trap at the start"]
    seeds = range(options.seed + done, options.seed + options.modules)
    for counts, differences in compare(plan, seeds, options.jobs):
        for seed, setting, explanation in differences:
            print(f"seed {seed} differs {explanation}", flush=True)
            if options.reduce:
                options.reduce.mkdir(parents=True, exist_ok=True)
                reduced = reduce_case(plan, seed, setting)
                (options.reduce / f"{seed}-{setting}.wast").write_text(reduced)
        total += counts
        print(", ".join(f"{name}: {count}" for name, count in sorted(total.items())), flush=True)
        if options.resume:
            options.resume.write_text(json.dumps(total))
    return 1 if total["differ"] or not total["agree"] else 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    return run_plan(Plan(make_cases, [*SETTINGS], {}), parser.parse_args())


if __name__ == "__main__":
    sys.exit(main())
