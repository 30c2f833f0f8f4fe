"""Makes the fuzzers' first inputs and their dictionary, from test scripts."""

from __future__ import annotations

import hashlib
import re
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LARGEST_SEED = 4096
COMMANDS_IN_A_SEED = 6
SCRIPT_SEEDS_FROM_A_FILE = 8
GENERATED_MODULES = 60
BINARIES_TO_PRECOMPILE = 200
STRING = rb'"((?:[^"\\]|\\.)*)"'
EMBEDDED_MODULE = (
    rb"\((?:module|component)(?: definition)?(?: \$\S+)?\s+%s((?:\s+" + STRING + rb")*)"
)
OLD_SPELLINGS = [
    (rb"(local|global)\.(get|set|tee)", rb"\2_\1"),
    (rb"(trunc|convert|extend)_([if]\d\d)_([su])", rb"\1_\3/\2"),
    (rb"memory\.grow", rb"grow_memory"),
    (rb"funcref", rb"anyfunc"),
    (rb"externref", rb"anyref"),
    (rb"\((elem|data) \(", rb"(\1 0 ("),
]


def unescape(text: bytes) -> bytes:
    """For the escapes that ingot writes."""

    def replace(match: re.Match[bytes]) -> bytes:
        if len(match[1]) == 2:
            return bytes.fromhex(match[1].decode())
        return {b"n": b"\n", b"t": b"\t"}.get(match[1], match[1])

    return re.sub(rb"\\([0-9a-f]{2}|.)", replace, text)


def embedded(script: bytes, form: bytes) -> Iterator[bytes]:
    """The modules in `form`, which is binary or quote."""
    for match in re.finditer(EMBEDDED_MODULE % form, script):
        yield b"".join(map(unescape, re.findall(STRING, match[1])))


def commands(script: bytes) -> list[bytes]:
    return re.split(rb"\n(?=\()", script)


def text_modules(script: bytes) -> Iterator[bytes]:
    for command in commands(script):
        if command.startswith(b"(module"):
            yield command
        elif match := re.match(rb'\(assert_invalid\s*(\(module.*\))\s*"[^"]*"\s*\)', command, re.S):
            yield match[1]


def in_old_spelling(text: bytes) -> bytes:
    for pattern, replacement in OLD_SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text


def as_binary_script(ingot: Path, script: Path) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "seeds.bin.wast"
        command = [str(ingot), "convert", "-u", "--enable=all", str(script), "-o", str(output)]
        subprocess.run(command, capture_output=True, check=False)
        return output.read_bytes() if output.exists() else b""


def precompiled(ingot: Path, binaries: Iterable[Path]) -> Iterator[bytes]:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "seed.cwasm"
        for binary in binaries:
            command = [str(ingot), "compile", "--enable=all", str(binary), "-o", str(output)]
            if subprocess.run(command, capture_output=True, check=False).returncode == 0:
                yield output.read_bytes()


def line_table(version: int) -> bytes:
    """One directory, one file and one sequence, in that version of DWARF."""
    header = bytes([1, 1, 1] if version >= 4 else [1, 1])
    header += bytes([0xFB, 14, 13, 0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1])
    if version >= 5:
        header += b"\1\1\x08\1src\0" + b"\2\1\x08\2\x0b\2" + b"a.c\0\0" * 2
    else:
        header += b"src\0\0a.c\0\1\0\0\0"
    unit = struct.pack("<H", version) + (b"\4\0" if version >= 5 else b"")
    unit += struct.pack("<I", len(header)) + header + b"\1\2\x7f\0\1\1"
    return struct.pack("<I", len(unit)) + unit


def generated(ingot: Path, script: Path) -> Iterator[bytes]:
    """Modules that are hard for a one-pass compiler. It writes each to `script` first."""
    for seed in range(GENERATED_MODULES):
        command = [sys.executable, "-B", str(ROOT / "test/baseline/compare.py"), "--print"]
        script.write_bytes(subprocess.check_output([*command, f"--seed={seed}"]))
        yield from embedded(as_binary_script(ingot, script), b"binary")


def save(folder: Path, seeds: Iterable[bytes]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        if len(seed) <= LARGEST_SEED:
            (folder / hashlib.sha1(seed).hexdigest()).write_bytes(seed)


def make_seeds(ingot: Path, scripts: Iterable[Path], folder: Path) -> None:
    """Fills a subfolder for each kind of input."""
    for path in scripts:
        script = path.read_bytes()
        converted = as_binary_script(ingot, path)
        texts = [*text_modules(script), *embedded(converted, b"quote")]
        save(folder / "binary", embedded(converted, b"binary"))
        if "2015" in path.name:
            save(folder / "text_2015", texts)
        else:
            save(folder / "text_current", texts)
            save(folder / "text_mvp", map(in_old_spelling, texts))
        parts = commands(script)
        step = max(COMMANDS_IN_A_SEED, len(parts) // SCRIPT_SEEDS_FROM_A_FILE)
        starts = range(0, len(parts), step)
        save(folder / "script", (b"\n".join(parts[i : i + COMMANDS_IN_A_SEED]) for i in starts))
    binaries = sorted((folder / "binary").iterdir())
    save(folder / "baseline", (path.read_bytes() for path in binaries))
    save(folder / "baseline", generated(ingot, folder / "generated.wast"))
    save(folder / "precompiled", precompiled(ingot, binaries[:BINARIES_TO_PRECOMPILE]))
    save(folder / "dwarf_lines", map(line_table, (2, 3, 4, 5)))


def make_component_seeds(ingot: Path, scripts: Iterable[Path], folder: Path) -> None:
    for path in scripts:
        script = re.sub(rb"\s*;;.*", b"", path.read_bytes())
        if b"(component" not in script:
            continue
        save(folder / "component", embedded(as_binary_script(ingot, path), b"binary"))
        found = (re.search(rb"\(component.*\)", part, re.S) for part in commands(script))
        texts = (re.sub(rb'\s*"[^"]*"\s*\)$', b"", match[0]) for match in found if match)
        save(folder / "component_text", (re.sub(rb"\s+", b" ", text) for text in texts))


def make_dictionary(path: Path) -> None:
    """Every string in the parsers that looks like a keyword."""
    sources = [ROOT / "src/frontend/opcodes.def", ROOT / "src/frontend/types.c"]
    sources.append(ROOT / "src/frontend/component/syntax.c")
    for pattern in ("frontend/text/*.c", "script/literal.c", "script/read*.c", "script/script.c"):
        sources += (ROOT / "src").glob(pattern)
    words = {word for file in sources for word in re.findall(r'"[a-z][\w.:=]*"', file.read_text())}
    path.write_text("\n".join(sorted(words)) + "\n")
