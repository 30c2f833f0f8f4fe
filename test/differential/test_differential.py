"""A short batch of generated modules, and the tester's own parts."""

import sys
from pathlib import Path

from harness import INGOT, IngotTest, tool

RUN = [sys.executable, "-B", Path(__file__).with_name("run.py")]
CSMITH = [sys.executable, "-B", Path(__file__).with_name("csmith.py")]
# Stands in for a wrong lowering: at -O3, the script is run with one instruction changed.
WRONG_INGOT = """#!/bin/sh
case "$*" in *"-O3 --tier"*)
    for script; do :; done
    sed 's/i64.extend_i32_u/i64.extend_i32_s/g' "$script" >"$script.wast"
    exec "{ingot}" wast "$script.wast"
esac
exec "{ingot}" "$@"
"""


class DifferentialTest(IngotTest):
    def setUp(self):
        super().setUp()
        tool("wasm-opt")
        tool("node")

    def test_generated_modules_agree_in_every_setting(self):
        result = self.execute(*RUN, "--seed=100", "--modules=60", timeout=590)
        self.assertRegex(result.stdout, r"agree: (5\d|60),")

    def test_a_wrong_instruction_is_found(self):
        wrong = self.write("ingot", WRONG_INGOT.format(ingot=INGOT))
        wrong.chmod(0o755)
        (self.dir / "test").symlink_to(INGOT.parent / "test")
        result = self.execute(*RUN, "--modules=10", env=self.env | {"INGOT": str(wrong)}, status=1)
        self.assertRegex(result.stdout, r"seed \d+ differs in O3\n")

    def test_programs_from_csmith_print_what_their_native_builds_print(self):
        tool("csmith")
        self.assertIn("agree: 4", self.execute(*CSMITH, "--programs=4").stdout)
        wrong = self.write("ingot", "#!/bin/sh\necho checksum = 0")
        wrong.chmod(0o755)
        environment = self.env | {"INGOT": str(wrong)}
        result = self.execute(*CSMITH, "--programs=1", env=environment, status=1)
        self.assertIn("simd, optimized", result.stdout)

    def test_the_reducer_keeps_only_what_matters(self):
        text = "(module (func (nop)) (func (drop (i32.add (i32.clz (local.get 0)) (local.get 1)))))"
        script = f"import reducer; print(reducer.reduce({text!r}, lambda text: 'clz' in text))"
        result = self.execute(sys.executable, "-B", "-c", script, cwd=RUN[-1].parent)
        self.assertEqual(result.stdout.strip(), "(module (func (i32.clz)))")
