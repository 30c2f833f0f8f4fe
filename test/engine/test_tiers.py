"""A large module starts on the baseline tier, and its hot code moves to the optimiser."""

import os
import re
import select
import signal
import subprocess
import time

from harness import INGOT, IngotTest

# Enough code to start on the baseline tier, and never called.
BULK = '(func (export "bulk") (result i32) (i32.const 0) ' + "(i32.add (i32.const 1)) " * 600 + ")"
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
    def spin(self, rounds, *options):
        """The phases that took any time."""
        path = self.write("spin.wat", BULK + SPIN)
        result = self.ingot("run", "--timings", *options, "--invoke=spin", path, rounds)
        self.assertEqual(int(result.stdout), 3000 * rounds + 1005)
        phases = re.findall(r"^(\D+?) +([\d.]+) ms", result.stderr, re.MULTILINE)
        return {name for name, span in phases if float(span)} & {"baseline", "optimize"}

    def test_cold_code_is_never_optimised(self):
        self.assertEqual(self.spin(1), {"baseline"})

    def test_a_hot_loop_is_optimised_and_the_next_run_keeps_that(self):
        self.assertEqual(self.spin(1_000_000), {"baseline", "optimize"})
        self.assertEqual(self.spin(1_000_000), set())

    def test_a_call_moves_with_its_locals_and_operands(self):
        self.assertEqual(self.spin(3, "--tier=stress", "--gc-stress"), {"baseline", "optimize"})

    def test_each_tier_can_be_chosen(self):
        self.assertEqual(self.spin(1000, "--tier=baseline"), {"baseline"})
        self.assertEqual(self.spin(1, "--tier=optimized"), {"optimize"})

    def test_a_function_that_never_runs_is_still_validated(self):
        path = self.write("bad.wat", BULK + SPIN + "(func (result i32) (i64.const 0))")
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
