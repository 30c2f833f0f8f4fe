"""Runs a command, and measures its time and its peak memory."""

from __future__ import annotations

import argparse
import contextlib
import os
import platform
import random
import signal
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

BENCH = Path(__file__).resolve().parent
ROOT = BENCH.parent
TOOLS = BENCH / "tools"
NODE = ["node", "--no-warnings", str(TOOLS / "run_wasi.mjs")]

Command = Sequence["str | Path"]
Rival = TypeVar("Rival")


class BenchError(Exception):
    """A build or a run went wrong."""


@dataclass
class Sample:
    seconds: float
    megabytes: float
    output: bytes
    compile_seconds: float | None = None  # if the command reported its phases


def add_common_options(parser: argparse.ArgumentParser, repeats: int) -> None:
    parser.add_argument("--build-dir", type=Path, default=ROOT / "build", help="where ingot is")
    parser.add_argument("--repeats", type=positive, default=repeats, help="runs of each command")
    parser.add_argument("--timeout", type=float, default=600, help="seconds for one command")


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def check_call(command: Command) -> bytes:
    try:
        return subprocess.run(command, capture_output=True, check=True).stdout
    except subprocess.CalledProcessError as error:
        complaint = error.stderr.decode(errors="replace")
        raise BenchError(f"{' '.join(map(str, command))} failed:\n{complaint}") from None
    except OSError as error:
        raise BenchError(f"cannot run {command[0]}: {error.strerror}") from None


class Session:
    """The program under test, and a folder for what the benchmarks build."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.ingot: Path = options.build_dir.resolve() / "ingot"
        self.folder: Path = options.build_dir.resolve() / "bench"
        self.timeout: float = options.timeout
        self.folder.mkdir(parents=True, exist_ok=True)
        os.environ["PATH"] = f"{ROOT / '.tools' / 'bin'}{os.pathsep}{os.environ['PATH']}"
        os.environ["XDG_CACHE_HOME"] = str(self.folder / "cache")
        self.stopwatch = self.folder / "stopwatch"
        check_call(["cc", "-O2", "-I", ROOT / "src", TOOLS / "stopwatch.c", "-o", self.stopwatch])

    def measure(self, command: Command, wants_phases: bool = True, cache: str = "cache") -> Sample:
        report, phases = (self.folder / f"{name}-{os.getpid()}" for name in ("time", "phases"))
        environment = {**os.environ, "BENCH_PHASES": str(phases) if wants_phases else ""}
        environment["XDG_CACHE_HOME"] = str(self.folder / cache)
        try:
            output = self._run([self.stopwatch, report, *command], environment)
            seconds, kilobytes = map(float, report.read_text().split())
            sample = Sample(seconds, kilobytes / 1024, output)
            if phases.exists():
                sample.compile_seconds, sample.seconds = map(float, phases.read_text().split())
            return sample
        finally:
            report.unlink(missing_ok=True)
            phases.unlink(missing_ok=True)

    def _run(self, command: Command, environment: Mapping[str, str]) -> bytes:
        """Output goes to a file, because Node drops what does not fit a pipe at once."""
        with (
            tempfile.TemporaryFile() as file,
            subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.PIPE,
                env=environment,
                start_new_session=True,
            ) as process,
        ):
            try:
                errors = process.communicate(timeout=self.timeout)[1]
            except subprocess.TimeoutExpired:
                raise BenchError(f"took over {self.timeout:g} s") from None
            finally:
                if process.returncode is None:
                    with contextlib.suppress(ProcessLookupError):
                        os.killpg(process.pid, signal.SIGKILL)
            file.seek(0)
            output = file.read()
        if process.returncode != 0:
            lines = (errors or output).decode(errors="replace").strip().splitlines()
            raise BenchError(f"exit status {process.returncode}: {' / '.join(lines[-3:])}")
        return output


def rounds(rivals: Iterable[Rival], repeats: int) -> Iterator[list[Rival]]:
    """The order of turns in each repeat: as given, reversed, shuffled, reversed, and so on.

    The cost of fresh pages depends on what ran just before, so no rival keeps its place.
    """
    order = list(rivals)
    shuffler = random.Random(0)
    for repeat in range(repeats):
        yield order
        order = shuffler.sample(order, len(order)) if repeat % 2 else order[::-1]


def take_turns(
    commands: Sequence[Command], repeats: int, sample: Callable[[Command], Sample]
) -> list[list[Sample]]:
    """The samples of each command."""
    samples: list[list[Sample]] = [[] for _ in commands]
    for turns in rounds(zip(samples, commands), repeats):
        for runs, command in turns:
            runs.append(sample(command))
    return samples


def spread(values: Sequence[float]) -> float:
    """Half the range, as a share of the median."""
    middle = statistics.median(values)
    return (max(values) - min(values)) / 2 / middle if middle else 0


def ratio_row(
    title: str, unit: str, ours: Sequence[float], theirs: Sequence[float], target: float
) -> list[str]:
    """Both medians with their spread, their ratio, and the most that it should be."""
    cells = [f"{statistics.median(side):.5g} {unit} ±{spread(side):.0%}" for side in (ours, theirs)]
    ratio = statistics.median(ours) / statistics.median(theirs)
    return [title, *cells, f"{ratio:.2f}", f"{target:g}"]


def show_progress(text: str) -> None:
    """Replaces the line on a terminal; an empty text clears it."""
    if sys.stderr.isatty():
        print(f"\r{text}\033[K", end="", file=sys.stderr, flush=True)
    elif text:
        print(text, file=sys.stderr, flush=True)


def describe_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.split(":", 1)[1].strip() for line in lines if line.startswith("model name")]
    return f"{models[0] if models else platform.machine()}, {os.cpu_count()} processors"


def format_table(rows: Sequence[Sequence[str]]) -> str:
    """Markdown, with the first row as its head and all but the first column set right."""
    widths = [max(3, *map(len, column)) for column in zip(*rows)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    lines = []
    for row in [rows[0], rule, *rows[1:]]:
        cells = [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
        lines.append(f"| {' | '.join(cells)} |\n")
    return "".join(lines)


def print_ratios(
    rows: Sequence[Sequence[str]], method: str = "Medians, with half the range as the spread"
) -> None:
    """The rows are those of ratio_row."""
    show_progress("")
    print(f"{describe_machine()}. {method}.\n")
    print(format_table([["measure", "ingot", "against", "ratio", "target"], *rows]))
