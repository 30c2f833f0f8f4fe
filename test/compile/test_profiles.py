"""A recorded profile has the right counts, steers the optimiser, and changes no result."""

import random
import re
import struct
from pathlib import Path

from compile.profiles import with_wrong_counts

from harness import ROOT, IngotTest, compile_c

# Of 1000 iterations, a quarter take the `if`. The table sends 7 in 8 to its default.
MODULE = """
(memory 1)
(func (export "f") (param $n i32) (result i32) (local $sum i32)
  (loop $again
    (if (i32.eqz (i32.and (local.get $n) (i32.const 3)))
      (then (i32.store (i32.const 0) (local.get $n))))
    (block $other
      (block $zero (br_table $zero $other (i32.and (local.get $n) (i32.const 7))))
      (i32.store (i32.const 4) (local.get $sum)))
    (local.set $sum (i32.add (local.get $sum) (i32.load (i32.const 0))))
    (br_if $again (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
  (local.get $sum))
(func (export "cold") (result i32) (i32.const 7))"""


class ProfileTest(IngotTest):
    def setUp(self):
        super().setUp()
        self.module = self.write("m.wat", MODULE)
        self.profile = self.dir / "m.profile"
        self.expected = self.ingot(
            "run", "--profile-out", self.profile, "--invoke=f", self.module, 1000
        ).stdout

    def compile(self, profile, *arguments, **options):
        return self.ingot("compile", "--profile-in", profile, *arguments, **options)

    def weights(self, profile):
        listing = self.compile(profile, "-O1", "--emit=llvm", self.module, "-o", "-").stdout
        rows = re.findall(r'"branch_weights", (.*)}', listing)
        return {tuple(sorted(map(int, re.findall(r"i32 (\d+)", row)))) for row in rows}

    def test_the_counts_become_weights(self):
        self.assertEqual(self.weights(self.profile), {(250, 750), (125, 1000), (1, 999)})

    def test_each_kind_of_output_gives_the_same_results(self):
        self.compile(self.profile, self.module, "-o", "m.cwasm")
        self.assertEqual(self.ingot("run", "--invoke=f", "m.cwasm", 1000).stdout, self.expected)
        self.assertEqual(self.ingot("run", "--invoke=cold", "m.cwasm").stdout, "7\n")
        self.compile(self.profile, self.module, "-o", "m.so")

    def test_a_precompiled_module_and_a_trapping_run_can_be_recorded(self):
        self.ingot("compile", self.module, "-o", "m.cwasm")
        self.ingot("run", "--profile-out=other", "--invoke=f", "m.cwasm", 1000)
        self.assertEqual(self.weights("other"), self.weights(self.profile))
        self.ingot(
            "run", "--profile-out=cut", "--fuel=9999", "--invoke=f", self.module, 0, status=134
        )
        self.assertTrue(self.weights("cut"))

    def test_a_wrong_file_is_refused_with_its_cause(self):
        other = self.write("other.wat", MODULE.replace("7))", "8))"))
        refusal = self.compile(self.profile, other, "-o", "o.cwasm", status=1).stderr
        self.assertIn("the profile is of another module", refusal)
        good = self.profile.read_bytes()
        newer = good[:8] + struct.pack("<I", 9) + good[12:]
        cases = {
            b"": "not a profile",
            good[:-1]: "damaged",
            good[:12]: "cut short",
            newer: "version 9",
        }
        for contents, cause in cases.items():
            bad = self.write("bad", contents)
            self.assertIn(cause, self.compile(bad, self.module, "-o", "o.cwasm", status=1).stderr)
        self.assertFalse((self.dir / "o.cwasm").exists())

    def test_a_profile_that_cannot_be_written_fails_the_run(self):
        result = self.ingot(
            "run", "--profile-out=no/folder", "--invoke=cold", self.module, status=1
        )
        self.assertIn("no/folder", result.stderr)

    def test_a_profile_of_format_version_1_still_opens(self):
        stored = Path(__file__).parents[1] / "compatibility" / "version-1.profile"
        self.assertEqual(self.weights(stored), self.weights(self.profile))

    def test_a_profile_that_is_wrong_in_every_count_changes_no_result(self):
        source = ROOT / "bench/programs/deflate.c"
        flags = ["-I", ROOT / "bench", "-idirafter", "/usr/include"]
        module = compile_c(source, self.dir / "deflate.wasm", *flags)
        expected = self.ingot("run", "--profile-out=right", module).stdout
        wrong = with_wrong_counts((self.dir / "right").read_bytes(), random.Random(0))
        self.compile(self.write("wrong", wrong), module, "-o", "wrong.cwasm")
        self.assertEqual(self.ingot("run", "wrong.cwasm").stdout, expected)

    def test_in_a_large_module_what_never_ran_is_not_optimised_and_still_works(self):
        body = "(local.set 0 (i32.add (local.get 0) (i32.const 1)))" * 100 + "nop " * 30_000
        functions = [
            f'(func (export "g{i}") (param i32) (result i32) {body} (local.get 0))'
            for i in range(60)
        ]
        module = self.write("large.wat", "".join(functions))
        self.ingot("run", "--profile-out=p", "--invoke=g0", module, 1)
        self.ingot("compile", module, "-o", "plain.cwasm")
        self.compile("p", module, "-o", "profiled.cwasm")
        plain, profiled = (
            (self.dir / f"{name}.cwasm").stat().st_size for name in ("plain", "profiled")
        )
        self.assertGreater(profiled - plain, 59 * 100, "each addition is still there")
        self.assertEqual(self.ingot("run", "--invoke=g9", "profiled.cwasm", 1).stdout, "101\n")
