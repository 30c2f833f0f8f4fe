"""wasi-threads: real threads on one shared memory, and how they end."""

from pathlib import Path
from resource import RLIMIT_AS

from harness import IngotTest, limited, without_sanitizers

COUNTER = Path(__file__).with_name("threads.wat")
SPIN = "(loop (br 0))"
WAIT = "(drop (memory.atomic.wait32 (i32.const 0) (i32.const 0) (i64.const -1)))"
EXIT = "(call $exit (i32.const 9))"


def two_threads(main, worker):
    return f"""(import "env" "memory" (memory 1 1 shared))
      (import "wasi" "thread-spawn" (func $spawn (param i32) (result i32)))
      (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
      (func $recurse (call $recurse))
      (func (export "wasi_thread_start") (param i32 i32) {worker})
      (func (export "_start") (drop (call $spawn (i32.const 0))) {main})"""


class ThreadsTest(IngotTest):
    def test_four_threads_count_and_grow_together(self):
        for mode in "--tier=optimized", "--tier=stress", "--bounds=explicit":
            result = self.ingot("run", mode, "--invoke=count", COUNTER, "0")
            self.assertEqual(result.stdout, "1000000\n4\n")

    def test_a_trap_in_one_ends_all_with_its_backtrace(self):
        for mode in "--bounds=guard", "--bounds=explicit":
            result = self.ingot("run", mode, "--invoke=count", COUNTER, "3", status=134)
            self.assertRegex(
                result.stderr, r"^ingot: trap: out of bounds memory access\n +0: work "
            )

    def test_any_threads_ending_stops_the_other(self):
        for main, worker, status in [
            (SPIN, EXIT, 9),
            (WAIT, EXIT, 9),
            (EXIT, SPIN, 9),
            ("", WAIT, 0),
            (WAIT, "(call $recurse)", 134),
        ]:
            self.ingot("run", "-", input=two_threads(main, worker), status=status)

    def test_a_timeout_stops_every_thread(self):
        result = self.ingot("--timeout=50ms", "-", input=two_threads(WAIT, SPIN), status=134)
        self.assertIn("time limit", result.stderr)

    @without_sanitizers
    def test_a_thread_without_room_for_its_stack_fails_only_its_spawn(self):
        main = "(call $exit (i32.add (call $spawn (i32.const 0)) (i32.const 10)))"
        options = {"input": two_threads(main, WAIT), "preexec_fn": limited(RLIMIT_AS, 11 << 30)}
        self.ingot("run", "--bounds=explicit", "--max-stack=4G", "-", status=9, **options)

    def test_a_memory_that_is_not_imported_is_explained(self):
        text = two_threads(WAIT, "").replace('(import "env" "memory" (memory 1 1 shared))', "")
        result = self.ingot("run", "-", input=text + "(memory 1 1 shared)", status=1)
        self.assertIn("--import-memory", result.stderr)

    def test_a_missing_entry_point_is_explained(self):
        text = two_threads(WAIT, "").replace("wasi_thread_start", "other")
        self.assertIn("wasi_thread_start", self.ingot("run", "-", input=text, status=1).stderr)
