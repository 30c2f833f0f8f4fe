"""What survives `ingot convert`, and how its text is laid out."""

import random
import struct

from harness import IngotTest

NAMED = """(module $"my module"
  (type $pair (struct (field $left i32)))
  (@custom "early" (before type) "\\00\\ff")
  (memory $heap 1)
  (global $count (mut i32) (i32.const 0))
  (func $step (param $by i32) (local $old i32)
    (block $done
      (@metadata.code.branch_hint "\\01") (br_if $done (local.get $by))
      (global.set $count (i32.add (global.get $count) (i32.mul (local.get $by) (local.get $old))))))
  (data $greeting "a string that is longer than a narrow line, and has to be split")
  (@custom "late" "z"))"""


class ConvertTest(IngotTest):
    def round_trip(self, text, *options):
        """The text as it is printed, once that is seen to give the same binary."""
        self.ingot("convert", self.write("a.wat", text), "-o", "a.wasm")
        self.ingot("convert", *options, "a.wasm", "-o", "b.wat")
        self.ingot("convert", "b.wat", "-o", "b.wasm")
        self.assertEqual((self.dir / "a.wasm").read_bytes(), (self.dir / "b.wasm").read_bytes())
        return (self.dir / "b.wat").read_text()

    def test_names_custom_sections_and_hints_survive(self):
        text = self.round_trip(NAMED)
        names = ['"my module"', "$pair", "$left", "$heap", "$count", "$by", "$old", "$done"]
        for part in (*names, "$greeting", '"early"', '"late"', "branch_hint"):
            self.assertIn(part, text)

    def test_blocks_and_custom_sections_are_spelt_as_wabt_needs(self):
        text = self.round_trip(
            """(@custom "a" (before first) "") (@custom "b" (after func) "") (@custom "c" "")
            (func i32.const 0 try_table (param i32) drop end)"""
        )
        for part in ("(type 1) (param i32)", '"a" (before type)', '"b" (before table)', '"c")'):
            self.assertIn(part, text.replace(' ""', ""))

    def test_text_is_flat_or_folded_to_a_width(self):
        self.assertIn("      i32.mul\n", self.round_trip(NAMED))
        wide = self.round_trip(NAMED, "--fold", "--width=200")
        self.assertIn("(i32.mul (local.get $by) (local.get $old))", wide)
        for style in ([], ["--fold"]):
            lines = self.round_trip(NAMED, *style, "-w", "44").splitlines()
            self.assertLessEqual(max(map(len, lines)), 44)

    def test_floats_keep_their_bits(self):
        rng = random.Random(1)
        body = b"\0"
        for opcode, form, width, fraction in ((b"\x43", "<I", 32, 23), (b"\x44", "<Q", 64, 52)):
            powers = [exponent << fraction for exponent in range(2 ** (width - fraction))]
            edges = [(bits + step) % 2**width for bits in powers for step in (-1, 0, 1)]
            for bits in edges + [rng.getrandbits(width) for _ in range(5000)]:
                body += opcode + struct.pack(form, bits) + b"\x1a"
        body += b"\x0b"

        def sized(data):
            size = len(data)
            return bytes([size & 127 | 128, size >> 7 & 127 | 128, size >> 14]) + data

        binary = b"\0asm\1\0\0\0\1\4\1\x60\0\0\3\2\1\0\x0a" + sized(b"\1" + sized(body))
        self.round_trip(self.ingot("convert", self.write("floats.wasm", binary)).stdout)
        self.assertEqual((self.dir / "a.wasm").read_bytes(), binary)

    def test_an_empty_expression_stays_invalid_as_text(self):
        table = "04 04 01 70 00 01"
        for name, sections in {
            "table": "04 07 01 40 00 70 00 01 0b",
            "global": "06 04 01 7f 00 0b",
            "element offset": f"{table} 09 04 01 00 0b 00",
            "element": "09 05 01 05 70 01 0b",
            "data offset": "05 03 01 00 01 0b 04 01 00 0b 00",
        }.items():
            with self.subTest(name):
                self.write("a.wasm", bytes.fromhex(f"00 61 73 6d 01 00 00 00 {sections}"))
                self.ingot("convert", "-u", "a.wasm", "-o", "a.wat")
                self.ingot("convert", "-u", "a.wat", "-o", "b.wasm")
                self.assertIn("type mismatch", self.ingot("validate", "a.wasm", status=1).stderr)
                self.ingot("validate", "b.wasm", status=1)

    def test_an_invalid_module_converts_only_when_unchecked(self):
        path = self.write("a.wat", "(module (func i32.add))")
        self.ingot("convert", path, "-o", "a.wasm", status=1)
        self.assertFalse((self.dir / "a.wasm").exists())
        self.ingot("convert", "-u", path, "-o", "a.wasm")
        self.assertIn("(i32.add)", self.ingot("convert", "-u", "--fold", "a.wasm").stdout)
