"""The component model's reference scripts, and the project's own."""

import os
import re
from collections import Counter
from pathlib import Path

from harness import ROOT, IngotTest

REFERENCE = Path(
    os.environ.get("INGOT_COMPONENT_TESTS") or ROOT.parent / "shared" / "component-tests"
)
PASSED = 750
LEFT_OUT = {"async": 75, "threading": 1, "fixed-length lists": 9, "maps": 11}


class ScriptTest(IngotTest):
    def reference_scripts(self):
        if not REFERENCE.is_dir():
            self.skipTest(f"there are no scripts in {REFERENCE}; set INGOT_COMPONENT_TESTS")
        scripts = sorted(REFERENCE.rglob("*.wast"))
        self.assertEqual(len(scripts), 29)
        return scripts

    def check_counts(self, scripts, *options):
        output = self.ingot("wast", "--leave-out-unsupported", *options, *scripts).stdout
        left_out = Counter(
            {name: int(count) for count, name in re.findall(r"(\d+) left out for (.*)", output)}
        )
        self.assertEqual(
            (left_out, output.splitlines()[-1]), (LEFT_OUT, f"{PASSED} passed, 0 failed")
        )

    def test_the_reference_scripts_pass_on_both_tiers(self):
        self.check_counts(self.reference_scripts(), "--tier=baseline")
        self.check_counts(self.reference_scripts(), "--tier=optimized", "--bounds=explicit")

    def test_they_pass_after_conversion_to_binary_and_back(self):
        for i, script in enumerate(self.reference_scripts()):
            self.ingot("wast", "--dry", "--leave-out-unsupported", script, "-o", f"{i}.bin.wast")
            self.ingot(
                "wast", "--dry", "--leave-out-unsupported", f"{i}.bin.wast", "-o", f"text-{i}.wast"
            )
        self.check_counts(sorted(self.dir.glob("text-*.wast")), "--tier=baseline")

    def test_the_projects_own_script_passes(self):
        for options in ["--tier=baseline", "--bounds=explicit"], ["--tier=optimized"]:
            self.assertRegex(
                self.ingot("wast", *options, Path(__file__).with_name("canonical-abi.wast")).stdout,
                r"\d\d passed, 0 failed",
            )

    def test_a_later_feature_is_a_failure_unless_it_may_be_left_out(self):
        script = '(assert_malformed (component quote "(type (stream u8))") "")'
        self.assertIn('"async"', self.ingot("wast", "-e", script, status=1).stderr)

    def test_wrong_expectations_fail(self):
        component = """(component (core module $m (func (export "f") (result i32) (i32.const 1)))
          (core instance $i (instantiate $m))
          (func (export "f") (result u8) (canon lift (core func $i "f"))))"""
        for command, message in (
            ('(assert_return (invoke "f") (u8.const 2))', "expected (u8.const 2) but got 1"),
            ('(assert_return (invoke "f") (u32.const 1))', "expected a constant of the type u8"),
            ('(assert_return (invoke "f"))', "the function has 1 values where the script has 0"),
            ('(assert_trap (invoke "f") "")', "expected the trap"),
            ('(assert_invalid (component) "")', "but got no failure"),
        ):
            self.assertIn(message, self.ingot("wast", "-e", component + command, status=1).stderr)
