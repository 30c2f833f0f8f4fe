#!/usr/bin/env python3
"""Compiles programs from Csmith natively and to WebAssembly, and compares what they print."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "cli"))
from harness import INGOT, WASI_FLAGS, tool

# Some of Csmith's programs never end. Nearly all others take a few milliseconds.
NATIVE_SECONDS = 0.3
INGOT_SECONDS = 60
# A union's bytes and the padding of a packed struct's bit fields depend on the ABI.
CSMITH_FLAGS = ["--no-unions", "--no-packed-struct"]
BUILDS = {"scalar": ["-O1"], "simd": ["-O2", "-msimd128"]}
TIERS = ["baseline", "optimized"]


def output_of(command, seconds):
    """The status and both streams, or None if it does not end in time."""
    try:
        result = subprocess.run(command, capture_output=True, timeout=seconds, check=False)
    except subprocess.TimeoutExpired:
        return None
    return result.returncode, result.stdout, result.stderr


def build(source, name, *flags):
    output = source.with_name(name)
    command = [tool("clang-22"), "-w", "-I/usr/include/csmith", *flags, source, "-o", output]
    subprocess.run(command, check=True)
    return output


def compare(seed):
    """What became of the seed's program, and each difference."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "program.c")
        generate = [tool("csmith"), "--seed", str(seed), *CSMITH_FLAGS, "-o", source]
        subprocess.run(generate, cwd=folder, check=True)
        # A constant such as 1L has 32 bits in WebAssembly and 64 natively, but 1LL has 64 in both.
        source.write_text(re.sub(r"\b(\d\w*?)(?<!L)L\b", r"\1LL", source.read_text()))
        expected = output_of([build(source, "native", "-O0")], NATIVE_SECONDS)
        if not expected:
            return "endless", []
        differences = []
        for name, flags in BUILDS.items():
            module = build(source, f"{name}.wasm", *WASI_FLAGS, *flags)
            for tier in TIERS:
                command = [INGOT, "run", "--no-cache", "--jobs=1", f"--tier={tier}", module]
                if (actual := output_of(command, INGOT_SECONDS)) != expected:
                    differences.append(f"seed {seed}, {name}, {tier}: {actual}, not {expected}")
    return "differ" if differences else "agree", differences


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the first program")
    parser.add_argument("--programs", type=int, default=100, help="not counting endless ones")
    parser.add_argument("--jobs", type=int, help="programs at once")
    parser.add_argument("--resume", type=Path, metavar="FILE", help="keep the run's progress here")
    options = parser.parse_args()
    is_resumed = options.resume and options.resume.exists()
    totals = Counter(json.loads(options.resume.read_text()) if is_resumed else {})
    with ProcessPoolExecutor(options.jobs) as pool:
        while (left := options.programs - totals["agree"] - totals["differ"]) > 0:
            first = options.seed + sum(totals.values())
            for outcome, differences in pool.map(compare, range(first, first + left)):
                totals[outcome] += 1
                for difference in differences:
                    print(difference, flush=True)
                if options.resume:
                    options.resume.write_text(json.dumps(totals))
    print(", ".join(f"{name}: {count}" for name, count in sorted(totals.items())))
    return 1 if totals["differ"] else 0


if __name__ == "__main__":
    sys.exit(main())
