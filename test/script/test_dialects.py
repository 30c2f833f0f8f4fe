"""The two older dialects: how they run, how they are found, and how they are upgraded."""

import re
from pathlib import Path

from harness import IngotTest

MVP, PROTOTYPE = (Path(__file__).with_name(f"dialect-{name}.wast") for name in ("mvp", "2015"))
PRINTED = re.findall(r"=> (\S+ : \w+)", PROTOTYPE.read_text())
OUTPUTS = {MVP: ["11 passed, 0 failed"], PROTOTYPE: [*PRINTED, "0 passed, 0 failed"]}


class DialectTest(IngotTest):
    def test_old_text_is_read_with_one_note(self):
        for script, name in ((MVP, "mvp"), (PROTOTYPE, "2015")):
            result = self.ingot("wast", script)
            self.assertEqual(result.stdout.splitlines(), OUTPUTS[script])
            self.assertRegex(result.stderr, rf"\A.*note: read with --dialect={name};.*\n\Z")
            self.assertEqual(self.ingot("wast", f"--dialect={name}", script).stderr, "")
            self.ingot("wast", "--dialect=current", script, status=1)

    def test_convert_upgrades_old_text(self):
        for script, output in OUTPUTS.items():
            self.ingot("convert", script, "-o", "new.wast")
            result = self.ingot("wast", "--dialect=current", "new.wast")
            self.assertEqual(result.stdout.splitlines(), output)

    def test_an_error_is_that_of_the_dialect_that_read_furthest(self):
        path = self.write("a.wat", "(module (func (get_local 0) (i32.ad)))")
        self.assertIn(
            "1:30: error: unknown operator i32.ad", self.ingot("validate", path, status=1).stderr
        )

    def test_a_2015_error_points_into_the_original(self):
        for text, message in (
            ("(func (result i32)\n  (const.f32 1))", "2:3: error: type mismatch"),
            ("(func (switch (const.i32 0) (case fallthru) (nop)))", "1:35: error: "),
            ("(func (break 0))", "1:14: error: unknown label 0"),
            ("(func (getlocal 1))", "1:17: error: unknown local 1"),
            ("(func (add.i32 (const.i32 1)))", "1:7: error: add.i32 has too few operands"),
        ):
            result = self.ingot("validate", "--dialect=2015", self.write("a.wat", text), status=1)
            self.assertIn(message, result.stderr)

    def test_a_2015_memory_is_counted_in_bytes(self):
        text = """(module (func (param i64) (result i32) (getfar.i32 (getlocal 0)))
            (export 0) (memory 10))
          (invoke (const.i64 6)) (invoke (const.i64 7)) (invoke (const.i64 4294967296))"""
        result = self.ingot("wast", "--dialect=2015", "-e", text, status=1)
        self.assertEqual(result.stdout, "0 : i32\n0 passed, 2 failed\n")
        self.assertEqual(result.stderr.count("out of bounds memory access"), 2)
