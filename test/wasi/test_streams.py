"""The standard streams as a terminal, a pipe, a slow pipe and a file."""

import concurrent.futures
import contextlib
import fcntl
import functools
import os
import pty
import select
import subprocess
import tempfile
import time
import tty
from pathlib import Path

from wasi.guest import APPEND, NONBLOCK, Errno, GuestTest, Out

from harness import INGOT, TIMEOUT, IngotTest, tool

PROGRAMS = Path(__file__).with_name("programs")
SET, CURRENT, END = 0, 1, 2
FILL_ERRORS = """(import "wasi_snapshot_preview1" "fd_write"
    (func $write (param i32 i32 i32 i32) (result i32)))
  (memory 2) (data (i32.const 0) "\\00\\00\\00\\00\\00\\00\\01\\00")
  (func $fill (drop (call $write (i32.const 2) (i32.const 0) (i32.const 1) (i32.const 8))))
  (func (export "_start") (loop (call $fill) (br 0)))
  (func (export "trap") (call $fill) (unreachable))"""


def open_terminal():
    """The end to read from, and the terminal itself."""
    reader, terminal = pty.openpty()
    tty.setraw(terminal)
    return reader, terminal


def small_pipe(is_blocking=True):
    reader, writer = os.pipe()
    fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096)
    os.set_blocking(writer, is_blocking)
    return reader, writer


def read_to_end(reader, pause):
    """With a pause, the writer has the time to fill the stream before the first read."""
    data = b""
    select.select([reader], [], [], TIMEOUT)
    time.sleep(pause)
    with contextlib.suppress(OSError):  # a terminal ends with EIO
        while part := os.read(reader, 65536):
            data += part
    os.close(reader)
    return data


@functools.cache
def shared_folder():
    """A folder for the programs and for every cache, as they take seconds to fill."""
    return tempfile.TemporaryDirectory(prefix="ingot-streams-")


def shared_environment():
    folders = dict.fromkeys(["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "GOPATH"], shared_folder().name)
    go = {"GOOS": "wasip1", "GOARCH": "wasm", "GOTOOLCHAIN": "local", "GOPROXY": "off"}
    return os.environ | folders | go


@functools.cache
def build(name):
    source, module = PROGRAMS / name, Path(shared_folder().name) / f"{name}.wasm"
    if source.suffix == ".go":
        command = [tool("go"), "build", "-o", module, source]
    else:
        flags = ["-target", "wasm32-wasi", "-OReleaseSmall", f"-femit-bin={module}"]
        command = [tool("zig"), "build-exe", source, *flags]
    subprocess.run(command, check=True, cwd=module.parent, env=shared_environment(), timeout=400)
    return module


class ProgramTest(IngotTest):
    def start(self, stream, name, *arguments):
        command = [INGOT, "run", f"--timeout={TIMEOUT}s", build(name), *arguments]
        streams = {"stdin": subprocess.DEVNULL, "stdout": stream, "stderr": stream}
        return subprocess.Popen(command, **streams, env=shared_environment())

    def outputs(self, *program, status=0):
        """What the program writes to each kind of stream."""
        for kind, make, pause in [
            ("terminal", open_terminal, 0.1),
            ("pipe", os.pipe, 0),
            ("slow pipe", small_pipe, 0.3),
            ("slow pipe that was left non-blocking", lambda: small_pipe(False), 0.3),
        ]:
            reader, writer = make()
            with self.start(writer, *program) as process:
                os.close(writer)
                output = read_to_end(reader, pause)
            self.assertEqual(process.returncode, status, f"{kind}: {output[-300:]}")
            yield kind, output
        for mode in "wb", "ab":
            path = self.write("output", "")
            with path.open(mode, buffering=0) as file:
                file.write(b"before\n")
                self.assertEqual(self.start(file, *program).wait(), status)
                file.write(b"after\n")
            output = path.read_bytes()
            self.assertEqual((output[:7], output[-6:]), (b"before\n", b"after\n"))
            yield f"file {mode}", output[7:-6]

    def test_zig_greets(self):
        for kind, output in self.outputs("greet.zig"):
            self.assertEqual(output, b"greetings\n", kind)

    def test_zig_leaves_a_new_files_offset_at_its_end(self):
        with (self.dir / "output").open("wb") as file:
            for _ in range(2):
                self.assertEqual(self.start(file, "greet.zig").wait(), 0)
        self.assertEqual((self.dir / "output").read_text(), "greetings\n" * 2)

    def test_go_prints_all_of_a_long_panic(self):
        for kind, output in self.outputs("loud.go", "long", status=2):
            self.assertTrue(output.startswith(b"panic: " + b"x" * 10_000 + b"THE-END\n"), kind)

    def test_go_prints_many_lines(self):
        for kind, output in self.outputs("loud.go", "many"):
            self.assertTrue(output == (b"y" * 99 + b"\n") * 2000, f"{kind}: {len(output)}")

    def test_go_writes_large_blocks(self):
        for kind, output in self.outputs("loud.go", "bulk"):
            self.assertTrue(output == bytes(2 << 20), f"{kind}: {len(output)}")


class CallTest(GuestTest):
    def with_errors_to(self, fd):
        guest = self.start(preexec_fn=lambda: os.dup2(fd, 2))
        os.close(fd)
        return guest

    def test_a_terminal_has_no_position(self):
        reader, terminal = open_terminal()
        self.addCleanup(os.close, reader)
        guest = self.with_errors_to(terminal)
        for call in [
            ("fd_pwrite", 2, [b"x"], 0, Out("I")),
            ("fd_pread", 2, [bytearray(1)], 0, Out("I")),
            ("fd_seek", 2, 1, SET, Out("Q")),
            ("fd_tell", 2, Out("Q")),
        ]:
            self.assertEqual(guest.errno(*call), Errno.SPIPE, call)

    def test_what_an_output_file_held_stays(self):
        path = self.dir / "log"
        fd = os.open(path, os.O_WRONLY | os.O_CREAT)
        os.write(fd, b"earlier ")
        guest = self.with_errors_to(fd)
        guest.ok("fd_write", 2, [b"mine"], Out("I"))
        self.assertEqual(guest.errno("fd_pwrite", 2, [b"x"], 0, Out("I")), Errno.SPIPE)
        for offset, whence in (7, SET), (-5, CURRENT), (-5, END):
            self.assertEqual(guest.errno("fd_seek", 2, offset, whence, Out("Q")), Errno.SPIPE)
        self.assertEqual(guest.errno("fd_filestat_set_size", 2, 7), Errno.NOTCAPABLE)
        self.assertEqual(guest.ok("fd_seek", 2, -4, END, Out("Q")), 8)
        guest.ok("fd_write", 2, [b"l"], Out("I"))
        self.assertEqual(path.read_text(), "earlier line")

    def test_an_output_blocks_and_takes_all_whatever_its_flags(self):
        for is_blocking in True, False:
            reader, writer = small_pipe(is_blocking)
            guest = self.with_errors_to(writer)
            guest.ok("fd_fdstat_set_flags", 2, NONBLOCK)
            self.assertEqual(guest.errno("fd_fdstat_set_flags", 2, APPEND), Errno.NOTSUP)
            self.assertEqual(guest.ok("fd_fdstat_get", 2, Out("2xH20x")), 0)
            parts = [b"a" * 5000, b"b" * 3, b"c" * 9000]
            with concurrent.futures.ThreadPoolExecutor() as pool:
                output = pool.submit(read_to_end, reader, 0.1)
                try:
                    self.assertEqual(guest.ok("fd_write", 2, parts, Out("I")), 14003)
                finally:
                    guest.finish()
            self.assertEqual(output.result(), b"".join(parts))

    def test_standard_input_can_be_made_non_blocking(self):
        text = """(import "wasi_snapshot_preview1" "fd_fdstat_set_flags"
            (func $set (param i32 i32) (result i32)))
          (import "wasi_snapshot_preview1" "fd_read"
            (func $read (param i32 i32 i32 i32) (result i32)))
          (memory 1) (data (i32.const 0) "\\10\\00\\00\\00\\01")
          (func (export "read") (param $flags i32) (result i32)
            (drop (call $set (i32.const 0) (local.get $flags)))
            (call $read (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 8)))"""
        module = self.write("read.wat", text)
        reader, writer = os.pipe()
        self.addCleanup(os.close, reader)
        self.addCleanup(os.close, writer)
        result = self.ingot("--invoke=read", module, NONBLOCK, stdin=reader)
        self.assertEqual((int(result.stdout), os.get_blocking(reader)), (Errno.AGAIN, True))
        # One that was left non-blocking can be made to block.
        os.set_blocking(reader, False)
        self.ingot("--timeout=100ms", "--invoke=read", module, 0, stdin=reader, status=134)

    def test_a_timeout_ends_the_process_when_standard_error_is_full(self):
        module = self.write("fill.wat", FILL_ERRORS)
        self.ingot("compile", module, "-o", "fill", "--timeout=100ms")
        run = [INGOT, "run", "--timeout=100ms"]
        for command in [*run, module], [*run, "--timings", "--invoke=trap", module], ["./fill"]:
            reader, writer = os.pipe()
            self.addCleanup(os.close, reader)
            self.addCleanup(os.close, writer)
            fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 65536)
            self.execute(*command, stderr=writer, status=134)
