"""Builds the workloads that are written in Go, Rust and AssemblyScript."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from measure import ROOT, Session, check_call, show_progress

GO = ["GOTOOLCHAIN=local", "GOPROXY=off", "go", "build"]
# Debian's compiler, whose package libstd-rust-dev-wasm32 has the library for WASI.
RUST = ["/usr/bin/rustc", "--edition=2021", "-Copt-level=3"]
ASC = ["node", str(ROOT / ".tools/node_modules/assemblyscript/bin/asc.js")]
# For each suffix and each kind of build, what comes before `-o OUTPUT SOURCE`.
COMMANDS = {
    ".go": {"native": ["env", *GO], "wasm": ["env", "GOOS=wasip1", "GOARCH=wasm", *GO]},
    ".rs": {"native": [*RUST, "-Ctarget-cpu=native"], "wasm": [*RUST, "--target=wasm32-wasi"]},
    ".ts": {"wasm": [*ASC, "-O3", "--use", "abort="]},
}
SUFFIXES = tuple(COMMANDS)


def build(session: Session, source: Path, kinds: Collection[str]) -> dict[str, Path]:
    """Each wanted kind of build that the language has."""
    builds = {}
    for kind, command in COMMANDS[source.suffix].items():
        if kind in kinds:
            builds[kind] = session.folder / f"{source.stem}.{kind}"
            show_progress(f"building {builds[kind].name}")
            check_call([*command, "-o", builds[kind], source])
    return builds
