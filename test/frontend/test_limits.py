"""The limits are those of docs/limits.md, and nothing past them takes much memory."""

import sys
from resource import RLIMIT_AS, RLIMIT_STACK

from harness import ROOT, IngotTest, is_sanitized, limited

sys.path.append(str(ROOT / "bench"))
from shapes import BINARIES, HEADER, TEXTS, functions, module, number, sized, stated_limits

LIMITS = stated_limits()
CAP = None if is_sanitized() else limited(RLIMIT_AS, 1 << 30)


class LimitTest(IngotTest):
    def refusal(self, contents, command="validate"):
        return self.ingot(command, self.write("a", contents), preexec_fn=CAP, status=1).stderr

    def test_each_limit_is_reached_and_not_passed(self):
        for name, make in BINARIES.items():
            with self.subTest(name):
                self.ingot("validate", self.write("a", make(LIMITS[name])))
                self.assertRegex(self.refusal(make(LIMITS[name] + 1)), f"limit .*{LIMITS[name]}")

    def test_a_tiny_file_cannot_claim_a_huge_count(self):
        for count in (number(999999), number(2**32 - 1)):
            binaries = [module((section, count)) for section in (*range(8), 9, 10, 11, 13)]
            binaries += [module((1, b"\1" + form + count)) for form in (b"\x60", b"\x5f", b"\x4e")]
            binaries += [functions(1, code + count) for code in (b"\x0e", b"\x1c", b"\x1f\x40")]
            binaries += [functions(1, b"", count), HEADER + b"\1" + count]
            for binary in binaries:
                self.assertRegex(self.refusal(binary), r"error at byte 0x\w+: (?!out of memory)")

    def test_many_functions_can_each_claim_many_locals(self):
        binary = functions(200000, b"", b"\1" + number(LIMITS["Locals"]) + b"\x7f")
        self.ingot("validate", self.write("a", binary), preexec_fn=CAP)

    def test_dead_code_does_not_pay_for_the_fields_of_each_object(self):
        fields = LIMITS["Fields of a struct"]
        types = b"\3\x60\0\0" + b"\x5f" + number(fields) + b"\x7f\0" * fields + b"\x5e\x7f\0"
        for new in b"\xfb\0\1", b"\xfb\x08\2" + number(LIMITS["Operands of array.new_fixed"]):
            body = b"\0\0" + (new + b"\0") * 2_500_000 + b"\x0b"
            binary = module((1, types), (3, b"\1\0"), (10, b"\1" + sized(body)))
            self.ingot("validate", self.write("a", binary))

    def test_a_file_past_the_limit_is_not_read(self):
        with self.write("a", HEADER).open("ab") as file:
            file.truncate(2**30 + 1)
        self.assertIn(
            "limit of 1 GiB", self.ingot("validate", "a", preexec_fn=CAP, status=1).stderr
        )

    def test_a_table_has_a_limit_at_run_time(self):
        text = """(table 1 funcref)
          (func (export "f") (result i32) (table.grow (ref.null func) (i32.const 10000000)))"""
        self.assertEqual(self.ingot("run", "--invoke=f", self.write("a", text)).stdout, "-1\n")
        self.assertIn(
            "limit", self.refusal('(table 10000001 funcref) (func (export "_start"))', "run")
        )

    def test_deep_text_needs_no_deep_stack(self):
        for name, make in TEXTS.items():
            with self.subTest(name):
                path, cap = self.write("a", make(100000)), limited(RLIMIT_STACK, 1 << 20)
                self.ingot("convert", "--fold", path, "-o", "b.wat", preexec_fn=cap)

    def test_text_and_scripts_have_limits_on_nesting(self):
        for name in ("Nested expressions", "2015 expressions"):
            self.assertIn("limit of 2600000", self.refusal(TEXTS[name](2600001)))
        script = self.write("a.wast", "(script " * 100000)
        self.assertIn("100", self.ingot("wast", script, status=1).stderr.splitlines()[0])
