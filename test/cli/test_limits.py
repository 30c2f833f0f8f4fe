"""The limits of `ingot run`."""

import os

from harness import IngotTest

RECURSE = """(func $f (export "f") (param i32)
               (if (local.get 0) (then (call $f (i32.sub (local.get 0) (i32.const 1))))))"""
COUNT = """(func (export "f") (param i32)
             (loop $again (br_if $again (local.tee 0 (i32.sub (local.get 0) (i32.const 1))))))"""


class LimitsTest(IngotTest):
    def call(self, option, text, *arguments, **options):
        module = self.write("m.wat", text)
        return self.ingot("run", *option.split(), "--invoke", "f", module, *arguments, **options)

    def test_a_memory_grows_up_to_its_limit(self):
        text = '(memory 1) (func (export "f") (param i32) (result i32) (memory.grow (local.get 0)))'
        self.assertEqual(self.call("--max-memory=1M", text, 15).stdout, "1\n")
        self.assertEqual(self.call("--max-memory=1M", text, 16).stdout, "-1\n")
        self.assertIn("limit", self.call("--max-memory=1K", text, 0, status=1).stderr)

    def test_the_stack_has_its_size(self):
        self.call("--max-stack=32M", RECURSE, 200000)
        errors = self.call("--max-stack=256K", RECURSE, 200000, status=134).stderr
        self.assertIn("call stack exhausted", errors)
        self.assertLess(len(errors.splitlines()), 70)

    def test_the_heap_limits_live_objects(self):
        text = """(type $node (struct (field anyref) (field v128)))
          (func (export "f") (param i32) (local anyref)
            (loop $again
              (local.set 1 (struct.new $node (local.get 1) (v128.const i64x2 0 0)))
              (br_if $again (local.tee 0 (i32.sub (local.get 0) (i32.const 1)))))
            (drop (ref.as_non_null (local.get 1))))"""
        self.call("--max-heap=64M", text, 500000)
        self.assertIn("heap", self.call("--max-heap=4M", text, 500000, status=134).stderr)

    def check_times_out(self, text, *options, **settings):
        module = self.write("m.wat", text)
        result = self.ingot("run", "--timeout=50ms", *options, module, status=134, **settings)
        self.assertIn("the time limit of 0.05 s has passed", result.stderr)

    def test_a_timeout_stops_a_tight_loop(self):
        for tier in "baseline", "optimized":
            self.check_times_out('(func (export "_start") (loop (br 0)))', f"--tier={tier}")
        self.check_times_out("(func (loop (br 0))) (start 0)")

    def test_a_timeout_stops_a_loop_of_long_operations(self):
        for operation in [
            "memory.fill (i32.const 0) (i32.const 1)",
            "memory.copy (i32.const 0) (i32.const 1)",
            "table.fill (i32.const 0) (ref.null func)",
        ]:
            size = 10_000_000 if "table" in operation else 200_000_000
            text = f"""(memory 4000) (table 10000000 funcref) (func (export "_start") (local i32)
                (loop ({operation} (i32.const {size}))
                  (br_if 0 (i32.ne (local.tee 0 (i32.add (local.get 0) (i32.const 1)))
                                   (i32.const 80)))))"""
            self.check_times_out(text)

    def test_a_timeout_stops_a_blocked_read(self):
        reader, writer = os.pipe()
        self.addCleanup(os.close, reader)
        self.addCleanup(os.close, writer)
        text = """(import "wasi_snapshot_preview1" "fd_read"
            (func (param i32 i32 i32 i32) (result i32)))
          (memory 1) (data (i32.const 0) "\\10\\00\\00\\00\\01")
          (func (export "_start")
            (drop (call 0 (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 8))))"""
        self.check_times_out(text, stdin=reader)

    def test_a_timeout_stops_an_atomic_wait(self):
        self.check_times_out("""(memory 1 1 shared) (func (export "_start")
            (drop (memory.atomic.wait32 (i32.const 0) (i32.const 0) (i64.const -1))))""")

    def test_a_timeout_does_not_hold_up_a_quick_program(self):
        self.call("--timeout=1h", COUNT, 1)

    def test_fuel_runs_out_at_the_same_point_in_every_mode(self):
        low, high = 0, 1024
        while high - low > 1:
            middle = (low + high) // 2
            enough = self.call(f"--fuel={middle}", COUNT, 20, status=None).returncode == 0
            low, high = (low, middle) if enough else (middle, high)
        self.assertTrue(20 <= high < 1024, high)
        for mode in "-O0", "--tier=baseline", "--tier=stress", "--bounds=explicit":
            self.call(f"{mode} --fuel={high}", COUNT, 20)
            self.assertIn("fuel", self.call(f"{mode} --fuel={low}", COUNT, 20, status=134).stderr)

    def test_fuel_stops_recursion_too(self):
        self.assertIn("fuel", self.call("--fuel=100", RECURSE, 1000, status=134).stderr)

    def test_code_without_limits_checks_none(self):
        self.write("m.wat", '(func (export "f") (loop (br 0)))')
        listing = ["compile", "m.wat", "--emit=llvm", "-o", "-"]
        self.assertNotRegex(self.ingot(*listing).stdout, r"\b(load|store|call) ")
        self.assertRegex(self.ingot(*listing, "--count-fuel").stdout, r"\b(load|store|call) ")
