"""Finds the workloads, and builds those of this folder natively and as WebAssembly."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import toolchains
from measure import BENCH, TOOLS, BenchError, Session, check_call, show_progress

GROUPS = ("programs", "kernels", "features", "languages")
NATIVE_FLAGS = ["-O3", "-march=native"]
# The libraries that the workloads use are headers, which serve any target.
WASM_FLAGS = ["--target=wasm32-wasi", "--sysroot=/usr", "--no-wasm-opt", "-O3"]
WASM_FLAGS += ["-idirafter", "/usr/include", "-Wl,-z,stack-size=1048576"]
FLAGS = {
    "native": [*NATIVE_FLAGS, "-ffp-contract=off"],
    "native-fma": [*NATIVE_FLAGS, "-ffp-contract=fast"],
    "wasm": WASM_FLAGS,
}


@dataclass
class Workload:
    group: str
    name: str
    source: Path | None = None
    builds: dict[str, Path] = field(default_factory=dict)  # by kind: "wasm", "native" and so on
    arguments: Sequence[str] = ()


def own_workloads() -> list[Workload]:
    return [
        Workload(group, path.stem, path)
        for group in GROUPS
        for path in sorted((BENCH / group).iterdir())
        if path.suffix in (".c", ".cpp", ".wat", *toolchains.SUFFIXES)
    ]


def given_workloads(text: str) -> list[Workload]:
    """A module with its arguments, or a folder of modules. NAME.KIND is another build of NAME."""
    first, *arguments = [text] if Path(text).exists() else shlex.split(text) or [text]
    path = Path(first).resolve()
    modules = sorted(path.glob("*.wasm")) if path.is_dir() else [path]
    if not modules or not modules[0].is_file():
        raise BenchError(f"{first} is neither a module nor a folder with .wasm files")
    workloads = []
    for module in modules:
        builds = {
            file.suffix[1:]: file for file in module.parent.iterdir() if file.stem == module.stem
        }
        builds["wasm"] = module
        name = " ".join([module.stem, *arguments])
        workloads.append(Workload(module.parent.name, name, None, builds, arguments))
    return workloads


def compile_command(source: Path, kind: str, wasm_flags: Sequence[str]) -> list[str]:
    is_cxx = source.suffix == ".cpp"
    command = ["clang++-22", "-fno-exceptions"] if is_cxx else ["clang-22"]
    command += [*FLAGS[kind], "-I", str(BENCH), str(source), "-lm"]
    if kind == "wasm":
        command += " ".join(re.findall(r"// wasm flags: (.*)", source.read_text())).split()
        command += wasm_flags
    return command


def build_c(session: Session, source: Path, kind: str, wasm_flags: Sequence[str] = ()) -> Path:
    """Builds again only if the command, the source or a header of this folder has changed."""
    output = session.folder / f"{source.stem}.{kind}"
    stamp = output.with_name(f"{output.name}.command")
    command = compile_command(source, kind, wasm_flags)
    newest = max(path.stat().st_mtime for path in [source, *BENCH.rglob("*.h")])
    is_built = output.exists() and stamp.exists() and stamp.read_text() == shlex.join(command)
    if not is_built or output.stat().st_mtime < newest:
        show_progress(f"building {output.name}")
        check_call([*command, "-o", output])
        stamp.write_text(shlex.join(command))
    return output


def build_text(session: Session, name: str, text: str) -> Path:
    source = session.folder / f"{name}.wat"
    source.write_text(text)
    check_call([session.ingot, "convert", source, "-o", source.with_suffix(".wasm")])
    return source.with_suffix(".wasm")


def build(
    session: Session, workload: Workload, kinds: Collection[str], wasm_flags: Sequence[str]
) -> None:
    source = workload.source
    if source and source.suffix == ".wat":
        text = (TOOLS / "print_checksum.wat").read_text() + source.read_text()
        workload.builds["wasm"] = build_text(session, workload.name, text)
    elif source and source.suffix in toolchains.SUFFIXES:
        workload.builds |= toolchains.build(session, source, kinds)
    elif source:
        for kind in FLAGS.keys() & kinds:
            workload.builds[kind] = build_c(session, source, kind, wasm_flags)
