"""A capped address space, a full disk, closed streams, a killed writer and inherited signals."""

import os
import signal
import time
from itertools import product
from pathlib import Path
from resource import RLIMIT_AS, RLIMIT_FSIZE

from harness import INGOT, ROOT, TIMEOUT, IngotTest, limited, tool, without_sanitizers

MODULE = Path(__file__).with_name("every_feature.wat")
COMPONENT = ROOT / "test/component/guests/echo.wat"
# Each command, up to the place for its output, and that file's name.
WRITERS = [(["convert", MODULE, "-o"], name) for name in ("a.wasm", "a.wat", "a.wast", "a.js")]
WRITERS += [(["compile", MODULE, "-o"], name) for name in ("a.cwasm", "a.ll")]
WRITERS += [(["convert", COMPONENT, "-o"], "b.wasm"), (["compile", COMPONENT, "-o"], "b.cwasm")]
GROWER = """(memory 1) (data (i32.const 0) "\\07")
  (func (export "grow") (result i32 i32 i32)
    (memory.grow (i32.const 65000)) (memory.size) (i32.load8_u (i32.const 0)))"""
OPENER = """(import "wasi_snapshot_preview1" "path_open"
    (func $open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
  (memory (export "memory") 1) (data (i32.const 0) "made")
  (func $create
    (drop (call $open (i32.const 3) (i32.const 0) (i32.const 0) (i32.const 4) (i32.const 1)
                      (i64.const 64) (i64.const 0) (i32.const 0) (i32.const 8))))
  (func (export "_start") (call $create) (call $create) unreachable)"""
KILLER = """#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>
ssize_t write(int file, const void *data, size_t size) {
    syscall(SYS_write, file, data, size / 2);
    return raise(SIGKILL);
}"""


class SurroundingsTest(IngotTest):
    @without_sanitizers
    def test_with_little_address_space_guard_mode_says_what_to_do(self):
        cap = limited(RLIMIT_AS, 2 << 30)
        call = ["--invoke=grow", self.write("a.wat", GROWER)]
        result = self.ingot("run", "--bounds=guard", *call, preexec_fn=cap, status=1)
        self.assertIn("--bounds=explicit", result.stderr)
        result = self.ingot("run", "--bounds=explicit", *call, preexec_fn=cap)
        self.assertEqual(result.stdout.split(), ["-1", "1", "7"])

    @without_sanitizers
    def test_with_no_room_for_the_compiler_there_is_a_message(self):
        call = ["run", "--tier=optimized", "--invoke=grow", self.write("a.wat", GROWER)]
        result = self.ingot(*call, preexec_fn=limited(RLIMIT_AS, 64 << 20), status=1)
        self.assertRegex(result.stderr, "out of memory|cannot load the code generator")

    def assert_old_output_is_kept(self, **options):
        for command, name in WRITERS:
            old = self.write(f"{name}.folder/{name}", "old")
            yield self.ingot(*command, old, **options)
            self.assertEqual((os.listdir(old.parent), old.read_text()), ([name], "old"))

    def test_a_write_that_runs_out_of_room_keeps_the_old_file(self):
        cap = limited(RLIMIT_FSIZE, 100)
        for result in self.assert_old_output_is_kept(preexec_fn=cap, status=1):
            self.assertRegex(result.stderr, "cannot write .*: File too large")

    def test_a_full_device_is_named(self):
        for command, name in WRITERS:
            (self.dir / name).symlink_to("/dev/full")
            result = self.ingot(*command, name, status=1)
            self.assertIn(f"cannot write {name}: No space left on device", result.stderr)

    def test_profiles_and_reports_are_written_whole_or_not_at_all(self):
        module = self.write("empty.wat", '(func (export "_start"))')
        bench = ["bench", "--engines=ingot", "-n1", module]
        for option in "--profile-out", "--json", "--csv", "--html", "--markdown", "--svg":
            command = (
                ["run", option, "full", module] if "profile" in option else [*bench, option, "full"]
            )
            (self.dir / "full").unlink(missing_ok=True)
            (self.dir / "full").symlink_to("/dev/full")
            self.assertIn("cannot write full: No space left", self.ingot(*command, status=1).stderr)
        old = self.write("folder/a.profile", "old")
        self.ingot(
            "run", "--profile-out", old, module, preexec_fn=limited(RLIMIT_FSIZE, 20), status=1
        )
        self.assertEqual((os.listdir(old.parent), old.read_text()), ([old.name], "old"))

    def test_a_cache_without_room_does_not_stop_a_run(self):
        result = self.ingot("run", "--invoke=main", MODULE, preexec_fn=limited(RLIMIT_FSIZE, 100))
        self.assertEqual(result.stdout, "42\n")
        self.assertEqual(
            [path for path in self.dir.rglob("*") if path.is_file() and path.stat().st_size], []
        )

    @without_sanitizers
    def test_a_writer_that_is_killed_keeps_the_old_file(self):
        self.execute(tool("cc"), "-shared", "-fPIC", self.write("kill.c", KILLER), "-o", "kill.so")
        environment = self.env | {"LD_PRELOAD": str(self.dir / "kill.so")}
        results = self.assert_old_output_is_kept(env=environment, status=-signal.SIGKILL)
        self.assertEqual(len(list(results)), len(WRITERS))
        old, module = (
            self.write("folder/a.profile", "old"),
            self.write("a.wat", '(func (export "_start"))'),
        )
        self.ingot("run", "--profile-out", old, module, env=environment, status=-signal.SIGKILL)
        self.assertEqual((os.listdir(old.parent), old.read_text()), ([old.name], "old"))

    def test_a_compilation_that_is_killed_leaves_no_temporary_folder(self):
        temporary = self.dir / "temporary"
        temporary.mkdir()
        options = {"env": self.env | {"TMPDIR": str(temporary)}, "start_new_session": True}
        # The linker sends the signal, to ingot alone or to ingot's whole process group.
        for number, victim in product((signal.SIGTERM, signal.SIGKILL), ("$PPID", "0")):
            self.write("linker", f"#!/bin/sh\nkill -{number.value} {victim}").chmod(0o755)
            self.ingot("compile", MODULE, "--linker=./linker", "-oa.o", status=-number, **options)
            deadline = time.monotonic() + TIMEOUT
            while os.listdir(temporary) and time.monotonic() < deadline:
                time.sleep(0.01)
            self.assertEqual(os.listdir(temporary), [], number)
            self.assertEqual(list(self.dir.glob("a.*")), [])

    def test_signals_that_the_parent_blocked_or_ignored_change_nothing(self):
        def silence():
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGSEGV, signal.SIGURG})
            for number in signal.SIGSEGV, signal.SIGURG, signal.SIGCHLD:
                signal.signal(number, signal.SIG_IGN)

        for limit, body, cause in [
            ("--timeout=50ms", "(loop (br 0))", "time limit"),
            ("--max-memory=1M", "(drop (i32.load (i32.const 70000)))", "out of bounds"),
        ]:
            module = self.write("a.wat", f'(memory 1) (func (export "_start") {body})')
            self.ingot("compile", limit, module, "-o", "a", preexec_fn=silence)
            for command in [INGOT, "run", limit, module], ["./a"]:
                self.assertIn(cause, self.execute(*command, preexec_fn=silence, status=134).stderr)

    def test_no_file_takes_the_place_of_a_closed_stream(self):
        self.ingot("compile", "--dir=.", self.write("a.wat", OPENER), "-o", "a")
        for command in [INGOT, "run", "--dir=.", "a.wat"], ["./a"]:
            self.execute("sh", "-c", 'exec "$@" >&- 2>&-', "sh", *command, status=134)
            self.assertEqual((self.dir / "made").read_text(), "")
            (self.dir / "made").unlink()
        result = self.execute("sh", "-c", 'exec "$0" convert a.wat >&-', INGOT, status=1)
        self.assertIn("cannot write to standard output", result.stderr)

    def test_a_stream_that_was_left_non_blocking_is_waited_for(self):
        def unblock():
            for stream in 0, 1:
                os.set_blocking(stream, False)

        data = "x" * (4 << 20)
        text = self.ingot("convert", "-", input=f'(data "{data}")', preexec_fn=unblock).stdout
        self.assertEqual(text.count("x"), len(data))

    def test_a_closed_pipe_is_a_failure_without_a_message(self):
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        for command in (["convert", MODULE], ["wast", "-e", "(module)"], ["inspect", MODULE]):
            result = self.ingot(*command, stdout=writer, status=-signal.SIGPIPE)
            self.assertEqual(result.stderr, "")
