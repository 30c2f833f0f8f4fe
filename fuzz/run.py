#!/usr/bin/env python3
"""Builds and seeds the fuzz targets, runs each for a while, and reports its coverage."""

from __future__ import annotations

import argparse
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import seeds
from seeds import ROOT

BUILD = ROOT / "build-fuzz"
WORK = BUILD / "work"

# Each target's seeds, and a pattern for the sources that it is meant to cover.
TEXT = r"frontend/text/(lexer|parse_|numbers|encode)"
TARGETS = {
    "baseline": ("baseline", r"src/baseline/"),
    "binary": ("binary", r"frontend/(binary/|valid/)?(?!features|source)\w+\.c"),
    "text_current": ("text_current", TEXT),
    "text_mvp": ("text_mvp", TEXT + r"|text/mvp"),
    "text_2015": ("text_2015", r"frontend/text/prototype"),
    "script": ("script", r"src/script/"),
    "precompiled": ("precompiled", r"code/(image|loader|relocate)|support/elf"),
    "dwarf_lines": ("dwarf_lines", r"dwarf/(lines|cursor)\.c"),
    "component_decoder": ("component", r"component/decode|text/print_component"),
    "component_validator": ("component", r"frontend/component/(?!decode)|component/instance"),
    "component_text": ("component_text", r"frontend/text/component_"),
    "round_trip": ("binary", r"frontend/text/(print|layout)"),
}


def prepare(ingot: Path) -> None:
    for command in (["cmake", "--preset=fuzz"], ["cmake", "--build", "--preset=fuzz"]):
        subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=True)
    if (WORK / "dictionary").exists():
        return
    official = Path(os.environ.get("INGOT_SPEC_DIR") or ROOT.parent / "shared" / "spec-tests")
    if not official.is_dir():
        print(f"note: no official scripts in {official}; set INGOT_SPEC_DIR", file=sys.stderr)
    scripts = [*(ROOT / "test").rglob("*.wast"), *official.rglob("*.wast")]
    seeds.make_seeds(ingot, scripts, WORK / "seeds")
    reference = os.environ.get("INGOT_COMPONENT_TESTS") or official.with_name("component-tests")
    components = Path(reference).rglob("*.wast")
    seeds.make_component_seeds(
        ingot, [*(ROOT / "test").rglob("*.wast"), *components], WORK / "seeds"
    )
    seeds.make_dictionary(WORK / "dictionary")


def run_target(name: str, profile: Path | str, *options: str) -> tuple[bool, str]:
    """Whether it found nothing, and its log."""
    corpus, findings, log = WORK / "corpus" / name, WORK / "findings", WORK / f"{name}.log"
    for folder in (corpus, findings):
        folder.mkdir(parents=True, exist_ok=True)
    command = [str(BUILD / "fuzz" / f"fuzz_{name}"), f"-artifact_prefix={findings}/{name}-"]
    command += [f"-max_len={seeds.LARGEST_SEED}", "-timeout=10", "-rss_limit_mb=2048", *options]
    command += [str(corpus), str(WORK / "seeds" / TARGETS[name][0])]
    environment = {
        "ASAN_OPTIONS": "quarantine_size_mb=32",
        **os.environ,
        "LLVM_PROFILE_FILE": str(profile),
    }
    with log.open("w") as stream:
        status = subprocess.run(command, stderr=stream, env=environment, check=False).returncode
    return status == 0, log.read_text(errors="replace")


def coverage(name: str) -> str:
    """Of the whole corpus, over the sources that the target is for."""
    raw, merged = WORK / f"{name}.profraw", WORK / f"{name}.profdata"
    run_target(name, raw, "-runs=0")
    subprocess.run(["llvm-profdata-22", "merge", raw, "-o", merged], check=True)
    program = BUILD / "fuzz" / f"fuzz_{name}"
    command = ["llvm-cov-22", "export", "-summary-only", f"-instr-profile={merged}", str(program)]
    files = json.loads(subprocess.check_output(command))["data"][0]["files"]
    chosen = [file["summary"] for file in files if re.search(TARGETS[name][1], file["filename"])]
    parts = []
    for unit in ("lines", "branches"):
        covered, count = (sum(file[unit][key] for file in chosen) for key in ("covered", "count"))
        parts.append(f"{100 * covered / count:.1f}% of {count} {unit}")
    return ", ".join(parts)


def fuzz(name: str, seconds: int) -> bool:
    options = [f"-max_total_time={seconds}", "-print_final_stats=1"]
    if TARGETS[name][0] not in ("baseline", "binary", "component", "precompiled", "dwarf_lines"):
        options.append(f"-dict={WORK / 'dictionary'}")
    is_clean, log = run_target(name, os.devnull, *options)
    if not is_clean:
        report = [line for line in log.splitlines() if not re.match(r"#\d+\s|stat::|INFO", line)]
        print(f"{name}: FOUND A FAULT", *report[:40], sep="\n", flush=True)
        return False
    runs = re.findall(r"number_of_executed_units: (\d+)", log)[-1]
    print(f"{name}: {runs} inputs in {seconds} s, no fault; {coverage(name)}", flush=True)
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"any of {', '.join(TARGETS)}; default: all")
    parser.add_argument("--seconds", type=int, default=60, help="for each target")
    parser.add_argument("--ingot", type=Path, default=ROOT / "build/ingot", help="makes the seeds")
    options = parser.parse_args()
    if options.seconds < 1 or set(options.targets) - set(TARGETS):
        parser.error(f"the time must be positive, and the targets among {', '.join(TARGETS)}")
    prepare(options.ingot.resolve())
    outcomes = [fuzz(name, options.seconds) for name in options.targets or TARGETS]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
