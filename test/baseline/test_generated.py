"""Short runs of each generator on the baseline compiler, and checks that they can fail."""

import re
import sys
from pathlib import Path

from harness import INGOT, IngotTest, tool

COMPARE = [sys.executable, "-B", Path(__file__).with_name("compare.py")]
# Stands in for a wrong compiler: where the pattern matches the options, it runs a changed script.
WRONG_PROGRAM = """#!/bin/sh
for script; do :; done
case "$*" in {pattern})
    cp "$script" "$script.right"
    sed -i '{change}' "$script"
    "{program}" "$@"
    exec mv "$script.right" "$script"
esac
exec "{program}" "$@"
"""


class GeneratedTest(IngotTest):
    def setUp(self):
        super().setUp()
        tool("node")

    def totals(self, *options):
        last_line = self.execute(*COMPARE, *options, timeout=590).stdout.splitlines()[-1]
        return {name: int(count) for name, count in re.findall(r"(\w[\w ]*): (\d+)", last_line)}

    def test_modules_for_one_pass_compilers_agree(self):
        totals = self.totals("--modules=300")
        self.assertEqual(totals["agree"], 300)
        self.assertGreater(totals["traps and exceptions"], 300)
        self.assertGreater(totals["fuel counts"], 3000)

    def test_loops_agree(self):
        self.assertEqual(self.totals("--generator=loops", "--modules=100")["agree"], 100)

    def test_binaryens_modules_agree(self):
        tool("wasm-opt")
        self.assertGreater(self.totals("--generator=binaryen", "--modules=50")["agree"], 40)

    def test_a_resumed_run_adds_only_the_missing_seeds(self):
        options = ["--quick", "--resume=progress"]
        self.totals(*options, "--modules=3")
        self.assertEqual(
            self.totals(*options, "--modules=5"), self.totals("--quick", "--modules=5")
        )

    def differences(self, name, pattern, change):
        (self.dir / "test").mkdir()
        for each in ("ingot", "test/wast_with_fuel"):
            where = pattern if each == name else "never"
            text = WRONG_PROGRAM.format(pattern=where, change=change, program=INGOT.parent / each)
            self.write(each, text).chmod(0o755)
        environment = self.env | {"INGOT": str(self.dir / "ingot")}
        return self.execute(*COMPARE, "--modules=4", env=environment, status=1).stdout

    def test_a_wrong_value_is_found(self):
        found = self.differences("ingot", "*explicit*", "s/(i32.add (local/(i32.sub (local/g")
        self.assertRegex(found, r"seed \d+ differs in baseline-explicit\n")

    def test_wrong_fuel_is_found(self):
        change = "s/(block $body/(drop (i32.const 0)) &/"
        found = self.differences("test/wast_with_fuel", "*baseline*", change)
        self.assertRegex(found, r"seed \d+ differs in baseline-fuel\n.*\n-fuel used")
