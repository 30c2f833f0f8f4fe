#!/usr/bin/env python3
"""Runs generated modules on the baseline compiler, on LLVM and in V8, and compares results, traps,
globals, memory and fuel."""

import argparse
import sys
from pathlib import Path

sys.path.extend(str(Path(__file__).resolve().parents[1] / x) for x in ("cli", "differential"))
sys.path.append(str(Path(__file__).resolve().parents[1] / "codegen"))
import generated
import one_pass
from loop_generator import make_script

from run import Plan, add_options, run_plan

SETTINGS = ["O0-fuel", "baseline", "baseline-fuel", "baseline-explicit", "baseline-old-cpu", "V8"]
# These take much longer, so they get only the first few cases of each batch.
SAMPLED = {"tiers-fuel": 10, "O3-fuel": 2}


def one_pass_cases(seeds, _folder):
    return [one_pass.make_case(seed) for seed in seeds]


def loop_cases(seeds, _folder):
    return [make_script(seed, loops=1, calls=6) for seed in seeds]


GENERATORS = {"one-pass": one_pass_cases, "loops": loop_cases, "binaryen": generated.make_cases}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generator", choices=GENERATORS, default="one-pass")
    parser.add_argument("--quick", action="store_true", help="leave out LLVM, and trust V8")
    add_options(parser)
    options = parser.parse_args()
    settings = ["V8", "baseline", "baseline-old-cpu"] if options.quick else [*SETTINGS, *SAMPLED]
    return run_plan(Plan(GENERATORS[options.generator], settings, SAMPLED), options)


if __name__ == "__main__":
    sys.exit(main())
