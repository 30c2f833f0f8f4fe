"""A module starts on the baseline tier, and its hot code moves to the optimiser."""

import os
import platform
import select
import shutil
import signal
import subprocess
import time
import unittest

from harness import INGOT, IngotTest, timings

# An operand waits below the loops, and the locals have each kind of register.
SPIN = """
(type $box (struct (field i64)))
(func (export "spin") (param $rounds i32) (result i64)
  (local $inner i32) (local $real f64) (local $lanes v128) (local $box (ref null $box))
  (local.set $box (struct.new $box (i64.const 5)))
  (i64.const 1000)
  (loop $outer
    (local.set $inner (i32.const 1000))
    (loop
      (local.set $real (f64.add (local.get $real) (f64.const 1)))
      (local.set $lanes (i64x2.add (local.get $lanes) (v128.const i64x2 0 2)))
      (br_if 0 (local.tee $inner (i32.sub (local.get $inner) (i32.const 1)))))
    (br_if $outer (local.tee $rounds (i32.sub (local.get $rounds) (i32.const 1)))))
  (i64.add (i64.trunc_f64_s (local.get $real)))
  (i64.add (i64x2.extract_lane 1 (local.get $lanes)))
  (i64.add (struct.get $box 0 (local.get $box))))"""


class TiersTest(IngotTest):
    def spin(self, rounds, *options, program=INGOT):
        path = self.write("spin.wat", SPIN)
        result = self.execute(program, "run", "--timings", *options, "--invoke=spin", path, rounds)
        self.assertEqual(int(result.stdout), 3000 * rounds + 1005)
        return result.stderr

    def phases(self, *arguments):
        spent = timings(self.spin(*arguments))
        return {phase for phase in ("baseline", "load LLVM", "optimize") if spent[phase]}

    def test_cold_code_never_loads_llvm(self):
        self.assertEqual(self.phases(1), {"baseline"})

    def test_a_hot_loop_is_optimised_and_the_next_run_keeps_that(self):
        self.assertEqual(self.phases(1_000_000), {"baseline", "load LLVM", "optimize"})
        self.assertEqual(self.phases(1_000_000), set())

    # test_moves.c shows that optimised code then really runs.
    def test_a_call_moves_with_its_locals_and_operands(self):
        self.assertEqual(timings(self.spin(3, "--tier=stress", "--gc-stress"))["loop entries"], 1)

    def test_each_tier_can_be_chosen(self):
        self.assertEqual(self.phases(1000, "--tier=baseline"), {"baseline"})
        self.assertEqual(self.phases(1, "--tier=optimized"), {"load LLVM", "optimize"})

    @unittest.skipUnless(platform.machine() == "x86_64", "every AArch64 has a baseline")
    def test_a_processor_below_the_baseline_gets_llvm_for_the_whole_module(self):
        self.assertEqual(self.phases(1, "--cpu=x86-64"), {"load LLVM", "optimize"})
        self.assertIn("baseline", self.phases(1, "--cpu=x86-64-v2"))

    def test_without_llvm_a_program_runs_with_one_note(self):
        alone = shutil.copy(INGOT, self.dir / "ingot")
        messages = self.spin(100, "--tier=stress", program=alone)
        self.assertEqual(messages.count("note: the program runs on without optimised code"), 1)
        self.assertNotIn("note", self.spin(1, program=alone))

    def test_a_function_that_never_runs_is_still_validated(self):
        path = self.write("bad.wat", SPIN + "(func (result i32) (i64.const 0))")
        self.assertIn("type mismatch", self.ingot("run", "--invoke=spin", path, 1, status=1).stderr)

    def test_a_long_compilation_shows_progress_only_on_a_terminal(self):
        body = "(i32.const {}) (i32.rotl (i32.load (local.get 0))) (local.set 0) "
        functions = [
            f'(func (export "f{i}") (param i32) {body.format(i) * 40})' for i in range(200)
        ]
        path = self.write("large.wat", "(memory 1)" + "".join(functions))
        self.assertEqual(self.ingot("compile", path, "-o", "large.cwasm").stderr, "")
        reader, terminal = os.openpty()
        self.addCleanup(os.close, reader)
        command = [INGOT, "compile", "--jobs=1", path, "-o", self.dir / "large.cwasm"]
        # Pausing it makes the compilation long on any machine.
        with subprocess.Popen(command, stderr=terminal, env=self.env | {"TERM": "xterm"}) as child:
            os.close(terminal)
            while not select.select([reader], [], [], 0.01)[0]:
                child.send_signal(signal.SIGSTOP)
                time.sleep(0.1)
                child.send_signal(signal.SIGCONT)
            self.assertRegex(os.read(reader, 200), rb"\[[=# ]+\]")
