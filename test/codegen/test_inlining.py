"""Calls that are likely to run often are inlined, and so is a small function into itself."""

import re

from harness import IngotTest


def callee(steps):
    step = "(i32.store offset={0} (local.get 0) (i32.const {0}))"
    body = "".join(map(step.format, range(steps)))
    return f'(memory 1) (func $callee (export "c") (param i32) {body})'


ONCE = '(func (export "f") (param i32) (call $callee (local.get 0)))'
REPEATED = """(func (export "f") (param i32)
  (loop (call $callee (i32.const 0))
    (br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1))))))"""
PADDING = "nop " * 500
RECURSIVE = """(func $f (export "f") (param i32) (result i32)
  (if (result i32) (i32.lt_u (local.get 0) (i32.const 2))
    (then (i32.div_u (i32.const 1) (local.get 0)))
    (else (i32.add (call $f (i32.sub (local.get 0) (i32.const 1))) (i32.const 1)))))"""


class InliningTest(IngotTest):
    def calls(self, text, *options):
        path = self.write("m.wat", text)
        listing = self.ingot("compile", *options, "--emit=llvm", path, "-o", "-").stdout
        return len(re.findall(r"call .*@(?:callee|f|copy)", listing))

    def test_a_call_is_inlined_in_a_loop_and_not_in_a_long_function_without_one(self):
        self.assertEqual(self.calls(callee(20) + REPEATED), 0)
        self.assertEqual(self.calls(callee(20) + ONCE.replace("(call", PADDING + "(call")), 1)

    def test_a_profile_gets_a_larger_callee_inlined(self):
        text = callee(80) + REPEATED
        self.assertEqual(self.calls(text), 1)
        self.ingot("run", "--profile-out=p", "--invoke=f", "m.wat", 1000)
        self.assertEqual(self.calls(text, "--profile-in=p"), 0)
        self.ingot("compile", "--profile-in=p", "m.wat", "-o", "m.cwasm")
        self.ingot("run", "--invoke=f", "m.cwasm", 1000)

    def test_recursion_is_unrolled_and_keeps_its_results_frames_and_overflow(self):
        path = self.write("m.wat", RECURSIVE)
        listing = self.ingot("compile", "--emit=llvm", path, "-o", "-").stdout
        self.assertIn("inlinedAt", listing)
        for depth in range(1, 9):
            result = self.ingot("run", "--tier=optimized", "--invoke=f", path, depth)
            self.assertEqual(result.stdout, f"{depth}\n")
        overflow = self.ingot("run", "--tier=optimized", "--invoke=f", path, -1, status=134)
        self.assertIn("call stack exhausted", overflow.stderr)
        trapping = self.write("t.wat", RECURSIVE.replace("(i32.const 2)", "(i32.const 1)"))
        traces = {
            self.ingot("run", f"--tier={tier}", "--invoke=f", trapping, 8, status=134).stderr
            for tier in ("baseline", "optimized")
        }
        self.assertEqual(len(traces), 1)
