"""Bad input gets a message with the cause and the place."""

import gzip

from harness import IngotTest

HEADER = b"\0asm\1\0\0\0"


class ErrorTest(IngotTest):
    def complaint(self, name, contents, *options):
        self.write(name, contents)
        return self.ingot("validate", *options, name, status=1).stderr

    def test_a_text_error_has_a_line_a_column_and_a_caret(self):
        self.assertEqual(
            self.complaint("a.wat", "(module\n  (func (call $f)))"),
            "a.wat:2:15: error: unknown function $f\n    (func (call $f)))\n                ^\n",
        )

    def test_a_mark_any_line_end_tabs_and_wide_characters_keep_the_place(self):
        for start in ("", "\ufeff"):
            for end in ("\n", "\r\n", "\r"):
                text = f'{start}(module{end};; é{end}\t(func (export "é") i32.ad)){end}'
                lines = self.complaint("a.wat", text).splitlines()
                self.assertEqual(lines[0], "a.wat:3:21: error: unknown operator i32.ad")
                self.assertEqual(lines[2], "  \t" + " " * 19 + "^")
                self.ingot("validate", self.write("b.wat", text.replace("i32.ad", "nop")))

    def test_a_type_error_points_into_the_text_or_the_binary(self):
        text = "(module\n(func $f (drop\n  (i32.eqz (i64.const 1)))))"
        cause = "type mismatch: expected [i32] but got [i64] (in function 0 $f, at i32.eqz)"
        self.assertRegex(self.complaint("a.wat", text), r"^a.wat:3:[34]: error: type mismatch")
        self.ingot("convert", "-u", "a.wat", "-o", "a.wasm")
        binary = (self.dir / "a.wasm").read_bytes()
        offset = binary.index(b"\x42\x01\x45") + 2
        self.assertEqual(
            self.complaint("a.wasm", binary), f"a.wasm: error at byte {offset:#x}: {cause}\n"
        )

    def test_a_long_line_is_cut_and_control_characters_are_hidden(self):
        message = self.complaint("a.wat", f"(module (func {'nop ' * 9999} \x1b[2J \x9b2J))")
        self.assertLess(len(message), 300)
        self.assertNotRegex(message, "[\x1b\x9b]")

    def test_other_files_are_recognised(self):
        for contents, cause in (
            (b"", "the file is empty"),
            (b"\x7fELF\2\1\1\0", "native program"),
            (b"\0asm\x0c\0\1\0", "unknown binary version of a component"),
            (b"\0ingotc\n\1\0\0\0", "a precompiled component"),
            (b"\0asm\2\0\0\0", "unknown binary version"),
            (b"<!DOCTYPE html>", "HTML"),
            (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
            ("(module)".encode("utf-16"), "UTF-16"),
            (b"\0ingot\r\n\1\0\0\0", "a precompiled module"),
            (gzip.compress(HEADER), "gzip"),
            (b"(module (func", "1:9: error: unclosed parenthesis"),
            (b'(module (data "\xff"))', "UTF-8"),
        ):
            self.assertIn(cause, self.complaint("a.wasm", contents))
        self.assertIn("Is a directory", self.ingot("validate", ".", status=1).stderr)

    def test_a_truncated_binary_is_called_so(self):
        binary = HEADER + b"\1\5\1\x60\0\1\x7f"
        for size in (*range(4, 8), *range(9, len(binary))):
            self.assertIn("truncated", self.complaint("a.wasm", binary[:size]))

    def test_a_disabled_feature_is_named(self):
        text = "(module (func (drop (v128.const i64x2 0 0))))"
        self.assertIn("simd", self.complaint("a.wat", text, "--disable=simd"))

    def test_validate_reports_each_bad_file(self):
        names = [self.write(f"{i}.wat", text) for i, text in enumerate(["(", "(module)", ")"])]
        self.assertEqual(self.ingot("validate", *names, status=1).stderr.count("error:"), 2)
