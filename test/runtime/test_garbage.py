"""Programs run in a heap of a few times their live data, whichever way they are compiled."""

import re
from pathlib import Path

from emit.native import CROSS, NativeTest, cross_runtime, emulator

from harness import without_sanitizers

MODULE = Path(__file__).with_name("garbage.wat")
PROGRAMS = re.findall(r'\(export "(\w+)"\)', MODULE.read_text())
# A node takes 24 bytes, so these are 48 MB of nodes. The largest buffer has 1.6 MB.
STEPS, HEAP = 2_000_000, "--max-heap=6M"


class GarbageTest(NativeTest):
    def check_each(self, *options):
        for name in PROGRAMS:
            with self.subTest(name, options=options):
                result = self.ingot("run", HEAP, *options, f"--invoke={name}", MODULE, STEPS)
                self.assertEqual(result.stdout, f"{STEPS}\n")

    def test_optimised_code(self):
        for level in "-O0", "-O1", "-O3":
            self.check_each("--tier=optimized", level)

    def test_each_tier_and_a_change_of_tier(self):
        for tier in "auto", "baseline", "stress":
            self.check_each(f"--tier={tier}", "--no-cache")

    def check_executable(self, launcher, *options):
        calls = "".join(
            f"(if (i32.ne (call ${name}_program (i32.const {STEPS})) (i32.const {STEPS}))"
            "(then unreachable)) (global.set $kept (ref.null any))"
            for name in PROGRAMS
        )
        text = re.sub(r'\(export "(\w+)"\)', r"$\1_program", MODULE.read_text()).rstrip()[:-1]
        self.compile(f'{text} (func (export "_start") {calls}))', "program", HEAP, *options)
        self.execute(*launcher, "./program")

    def test_emitted_code(self):
        for level in "-O0", "-O3":
            self.check_executable([], level)

    @without_sanitizers
    def test_emitted_code_on_the_other_architecture(self):
        cross_runtime()
        for level in "-O0", "-O3":
            self.check_executable([emulator()], level, "--target", CROSS, "--static")

    def test_live_data_does_exhaust_the_heap(self):
        result = self.ingot("run", HEAP, "--invoke=grow", MODULE, 10 * STEPS, status=134)
        self.assertIn("heap", result.stderr)
