"""The limits that bound all threads together, and what huge pages cost."""

import re
import subprocess
import time
from pathlib import Path

from harness import INGOT, IngotTest

THREADS = """(import "wasi" "thread-spawn" (func $spawn (param i32) (result i32)))
(import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
(import "env" "memory" (memory 1 1 shared))
(func $sleep (drop (memory.atomic.wait32 (i32.const 4) (i32.const 0) (i64.const -1))))"""

# It exits with the number of threads that it could start. Each has 4 MiB of its own.
COUNTING = f"""{THREADS} (memory $own 64)
(func (export "wasi_thread_start") (param i32 i32)
  (drop (i32.atomic.rmw.add (i32.const 0) (i32.const 1))) (call $sleep))
(func (export "_start") (local $count i32)
  (loop $again (if (i32.gt_s (call $spawn (i32.const 0)) (i32.const 0)) (then
    (local.set $count (i32.add (local.get $count) (i32.const 1)))
    (loop (br_if 0 (i32.ne (i32.atomic.load (i32.const 0)) (local.get $count))))
    (br_if $again (i32.lt_u (local.get $count) (i32.const 20))))))
  (call $exit (local.get $count)))"""

CHAIN = f"""{THREADS}
(func (export "wasi_thread_start") (param i32 i32) (drop (call $spawn (i32.const 0))))
(func (export "_start") (drop (call $spawn (i32.const 0))) (call $sleep))"""

# Each of four threads does a million units of work, and then waits.
WORKERS = f"""{THREADS}
(func (export "wasi_thread_start") (param i32 i32)
  (loop (br_if 0 (local.tee 1 (i32.sub (local.get 1) (i32.const 1))))) (call $sleep))
(func (export "_start") {"(drop (call $spawn (i32.const 200000)))" * 4} (call $sleep))"""

TOUCHING = """
(import "wasi_snapshot_preview1" "fd_read" (func (param i32 i32 i32 i32) (result i32)))
(memory {initial}) (data (i32.const 0) "\\08\\00\\00\\00\\01")
(func (export "_start") (local $at i32)
  (drop (memory.grow (i32.const {more})))
  (loop (i64.store offset=16 (local.get $at) (i64.const 1))
    (br_if 0 (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const {step})))
      (i32.const {end}))))
  (drop (call 0 (i32.const {stream}) (i32.const 0) (i32.const 1) (i32.const 8))))"""


class SumTest(IngotTest):
    def check(self, text, options, status, message=""):
        """Under `ingot run`, and as an executable."""
        module = self.write("m.wat", text)
        self.assertIn(message, self.ingot("run", *options.split(), module, status=status).stderr)
        self.ingot("compile", *options.split(), module, "-o", "m")
        self.assertIn(message, self.execute("./m", status=status).stderr)

    def test_total_memory(self):
        tables = '(func (export "_start"))' + "(table 10000000 funcref (ref.func 0))" * 10
        self.check(tables, "--max-total-memory=100M", 1, "a table of 80000000 bytes would pass")
        self.check(COUNTING, "--max-total-memory=31M --max-stack=6M", 2)
        self.check(COUNTING, "--max-total-memory=30M --max-stack=1M", 1, "on total memory")

    def test_threads_and_instances(self):
        self.check(COUNTING, "--max-threads=4", 3)
        self.check(COUNTING, "--max-instances=3", 1, "limit of 3")

    def test_shared_fuel(self):
        self.check(CHAIN, "--total-fuel=100", 134, "fuel")
        self.check(WORKERS, "--total-fuel=3000000 --bounds=explicit", 134, "fuel")
        self.check(WORKERS, "--total-fuel=5000000 --timeout=200ms", 134, "time limit")


class HugePageTest(IngotTest):
    def touching(self, initial, more, step, waits=True):
        end = ((initial + more) << 16) - 64
        text = TOUCHING.format(
            initial=initial, more=more, step=step, end=end, stream=0 if waits else 9
        )
        return self.write("m.wat", text)

    def test_scattered_bytes_take_little_memory(self):
        for initial, more in (16384, 0), (1, 16383):
            module = self.touching(initial, more, 2 << 20, waits=False)
            self.assertLess(self.measure("--tier=baseline", module)[1], 300 if more else 100)

    def huge_megabytes(self, wanted, *arguments):
        """Waits a while for that much of the waiting guest's memory to be in huge pages."""
        command = [INGOT, "run", "--tier=baseline", *arguments]
        with subprocess.Popen(command, stdin=subprocess.PIPE, env=self.env) as guest:
            for _ in range(500):
                time.sleep(0.01)
                summary = Path(f"/proc/{guest.pid}/smaps_rollup").read_text()
                total, huge = (
                    int(re.search(rf"\n{name}: +(\d+)", summary)[1]) >> 10
                    for name in ("Anonymous", "AnonHugePages")
                )
                if huge >= wanted and total >= 64:
                    break
        return huge

    def test_densely_used_memory_gets_huge_pages(self):
        setting = Path("/sys/kernel/mm/transparent_hugepage/enabled")
        if not setting.exists() or "[never]" in setting.read_text():
            self.skipTest("this system has no transparent huge pages")
        for options, initial in ([], 1024), ([], 1), (["--bounds=explicit"], 1):
            module = self.touching(initial, 1024 - initial, 64)
            self.assertGreaterEqual(self.huge_megabytes(48, *options, module), 48)
        self.assertLess(self.huge_megabytes(0, "--huge-pages=never", module), 16)
