"""What the command-line tests share: a temporary folder, a private cache, and tools."""

from __future__ import annotations

import os
import re
import resource
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
INGOT = Path(os.environ.get("INGOT", ROOT / "build" / "ingot")).resolve()
WASI_FLAGS = ["--target=wasm32-wasi", "--sysroot=/usr", "--no-wasm-opt"]
TIMEOUT = 120


def missing(what):
    """Leaves the test out for a user, and fails it in CI."""
    if os.environ.get("CI"):
        raise AssertionError(f"{what} is missing")
    raise unittest.SkipTest(f"{what} is missing")


def tool(name):
    """The path of a program, from .tools/ or else PATH."""
    search = os.pathsep.join([str(ROOT / ".tools" / "bin"), os.environ.get("PATH", "")])
    return shutil.which(name, path=search) or missing(name)


def is_sanitized():
    program = INGOT.read_bytes()
    return b"__asan_init" in program or b"__tsan_init" in program


def without_sanitizers(test):
    """For a test that caps the address space, preloads a library, uses qemu or links a host."""
    return unittest.skipIf(is_sanitized(), "the program has a sanitizer")(test)


def timings(messages):
    """The rows that --timings printed: milliseconds for a phase, or a count."""
    rows = re.findall(r"^(\D+?) +([\d.]+)(?: ms)?$", messages, re.MULTILINE)
    return {name: float(number) for name, number in rows}


def limited(kind, amount):
    """A `preexec_fn` that sets a resource limit."""
    return lambda: resource.setrlimit(kind, (amount, amount))


def compile_c(source, output, *flags, native=False):
    """Compiles a C file to a WASI command, or to a native program."""
    target = [] if native else WASI_FLAGS
    command = [tool("clang-22"), *target, "-O2", source, *flags, "-o", output]
    subprocess.run(command, check=True, timeout=TIMEOUT)
    return output


def console_steps(page):
    """Each command in the console blocks of a page of the manual, with what it prints."""
    blocks = re.findall(r"(?s)```console\n(.*?)```", (ROOT / "docs" / page).read_text())
    return re.findall(r"(?m)^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks))


class IngotTest(unittest.TestCase):
    """Each test runs in its own folder, `self.dir`, with its own cache."""

    maxDiff = None

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="ingot-test-")
        self.addCleanup(folder.cleanup)
        self.dir = Path(folder.name).resolve()
        self.env = {**os.environ, "XDG_CACHE_HOME": str(self.dir / ".cache")}

    def write(self, name, contents):
        """Writes text or bytes to a file in the test's folder, and returns its path."""
        path = self.dir / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    def compile_c(self, text, *flags, name="program"):
        """Compiles C text to NAME.wasm."""
        return compile_c(self.write(f"{name}.c", text), self.dir / f"{name}.wasm", *flags)

    def execute(self, *command, status=0, **options):
        """Runs a program and checks its status, unless that is None.

        The options are those of subprocess.run. Streams are text unless `text=False`.
        """
        defaults = {"cwd": self.dir, "env": self.env, "timeout": TIMEOUT, "text": True}
        defaults |= {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        if "input" not in options:
            defaults["stdin"] = subprocess.DEVNULL
        result = subprocess.run([str(part) for part in command], check=False, **defaults | options)
        if status is not None:
            self.assertEqual(
                result.returncode, status, f"{command}\n{result.stdout}{result.stderr}"
            )
        return result

    def ingot(self, *arguments, **options):
        """Runs ingot, as `execute` does."""
        return self.execute(INGOT, *arguments, **options)

    def measure(self, *arguments):
        """Runs ingot, and gives its output and its peak memory in megabytes.

        That is 0 under AddressSanitizer, which keeps freed memory.
        """
        command = [str(part) for part in (INGOT, *arguments)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=self.env, text=True) as process:
            output = process.stdout.read()
            _, process.returncode, usage = os.wait4(process.pid, 0)
        self.assertEqual(process.returncode, 0)
        return output, 0 if b"__asan_init" in INGOT.read_bytes() else usage.ru_maxrss / 1024
