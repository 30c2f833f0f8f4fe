"""The command line of `ingot wast`, the meta commands, and the dry and unchecked modes."""

import re

from harness import ROOT, IngotTest, tool

ADDER = """(module $adder
  (global (export "seven") i32 (i32.const 7))
  (func (export "add") (param i32 i32) (result i32) (i32.add (local.get 0) (local.get 1))))"""
ADD = '(invoke "add" (i32.const 3) (i32.const 4))'
ILL_TYPED = """(module
  (import "spectest" "print_i32" (func $print (param i32)))
  (func (export "f") (param i32) (result i32)
    (call $print (i32.const 5))
    (if (local.get 0) (then (drop (i32.add (f32.const 1) (i32.const 1)))))
    (i32.const 3)))"""
NOTHING_FAILED = "0 passed, 0 failed\n"


class WastTest(IngotTest):
    def setUp(self):
        super().setUp()
        self.write("adder.wat", ADDER)

    def read(self, name):
        return (self.dir / name).read_text()

    def test_files_and_commands_share_one_state_in_order(self):
        self.write(
            "user.wat", '(func (export "f") (import "a" "add") (param i32 i32) (result i32))'
        )
        steps = ["adder.wat", "-o", "adder.wasm", "adder.wasm", "-e", '(register "a")', "user.wat"]
        result = self.ingot(
            "wast", *steps, "-e", ADD.replace("add", "f"), "-e", '(get "seven")', status=1
        )
        self.assertEqual(result.stdout, "7 : i32\n0 passed, 1 failed\n")
        self.assertIn('-e:1:1: error: the module exports no global "seven"', result.stderr)

    def test_a_dash_or_no_file_reads_standard_input(self):
        self.assertIn("7 : i32", self.ingot("wast", "adder.wat", "-", input=ADD).stdout)
        self.assertIn("7 : i32", self.ingot("wast", input=ADDER + ADD).stdout)

    def test_named_binary_and_quoted_modules(self):
        text = """(module $empty binary "\\00asm" "\\01\\00\\00\\00")
          (module $quoted quote "(global (export \\"g\\") f64" " (f64.const 0.1))")
          (get $quoted "g") (get $adder "seven")"""
        result = self.ingot("wast", "adder.wat", "-e", text)
        self.assertEqual(result.stdout, "0.1 : f64\n7 : i32\n" + NOTHING_FAILED)

    def test_a_trap_must_have_the_asserted_message(self):
        text = '(assert_trap (module (func unreachable) (start 0)) "integer overflow")'
        self.assertIn(
            "but got a trap: unreachable", self.ingot("wast", "-e", text, status=1).stderr
        )

    def test_scripts_for_other_engines_pass_here_and_as_javascript(self):
        script = ROOT / "test/script/other-engines.wast"
        self.assertEqual(self.ingot("wast", script).stdout, "8 passed, 0 failed\n")
        self.ingot("convert", script, "-o", "script.js")
        self.assertEqual(self.execute(tool("node"), "script.js").stdout, "8 passed, 0 failed\n")

    def test_the_leniency_for_other_engines_hides_no_failure(self):
        text = """(module (func (export "down") (call 0)) (func (export "stop") unreachable)
            (func (export "null") (result funcref) (ref.null func)))
          (assert_trap (invoke "down") "unreachable") (assert_exhaustion (invoke "stop") "")
          (assert_return (invoke "null") (ref.func 0))"""
        self.assertEqual(self.ingot("wast", "-e", text, status=1).stdout, "0 passed, 3 failed\n")

    def test_invalid_and_malformed_are_told_apart(self):
        text = """(assert_invalid (module quote "(fun)") "")
          (assert_malformed (module (func drop)) "")
          (assert_malformed (module quote "(fun)") "") (assert_invalid (module (func drop)) "")"""
        result = self.ingot("wast", "-e", text, status=1)
        self.assertEqual(
            (result.stdout, re.findall(r"-e:(\d)", result.stderr)),
            ("2 passed, 2 failed\n", ["1", "2"]),
        )

    def test_a_failed_module_hides_the_one_before(self):
        result = self.ingot("wast", "adder.wat", "-e", "(module (func drop))" + ADD, status=1)
        self.assertEqual(result.stdout, "0 passed, 2 failed\n")

    def test_trace_names_each_command(self):
        result = self.ingot("wast", "-t", "adder.wat", "-e", ADD)
        self.assertIn('-- -e:1: invoke "add"\n', result.stdout + result.stderr)

    def test_dry_mode_validates_and_runs_nothing(self):
        text = '(module (func unreachable) (start 0)) (assert_return (invoke "absent"))'
        self.assertEqual(self.ingot("wast", "-d", "-e", text).stdout, NOTHING_FAILED)
        self.assertIn("type mismatch", self.ingot("wast", "-d", "-e", ILL_TYPED, status=1).stderr)

    def test_unchecked_code_runs_up_to_the_ill_typed_instruction(self):
        calls = '(invoke "f" (i32.const 0)) (invoke "f" (i32.const 1))'
        result = self.ingot("wast", "-u", "-e", ILL_TYPED + calls, status=1)
        self.assertEqual(result.stdout, "5 : i32\n3 : i32\n5 : i32\n0 passed, 1 failed\n")
        self.assertRegex(result.stderr, r"run-time type error: .*\[f32\].*at i32.add")

    def test_unchecked_code_cannot_forge_a_reference_or_an_index(self):
        bodies = ["(call_ref 0 (i64.const 4096))", "(call 9)", "(drop (local.get 9))", "(br 9)"]
        for body in [*bodies, "(drop (i32.load (i32.const 0)))", "(global.set 0 (i32.const 1))"]:
            text = f'(module (func (export "f") {body})) (invoke "f")'
            self.assertIn(
                "run-time type error", self.ingot("wast", "-u", "-e", text, status=1).stderr
            )

    def test_output_prints_or_writes_by_extension(self):
        text = '(output) (output $adder "a.wat") (output $adder "a.wasm") (input $again "a.wasm")'
        result = self.ingot("wast", "adder.wat", "-e", text, "-e", '(get $again "seven")')
        self.assertEqual(result.stdout, self.read("a.wat") + "7 : i32\n" + NOTHING_FAILED)
        self.assertEqual((self.dir / "a.wasm").read_bytes()[:4], b"\0asm")

    def test_a_named_script_has_inputs_expanded_and_outputs_left_out(self):
        self.write("inner.wast", f'(input "adder.wat") (assert_return {ADD} (i32.const 7))')
        text = '(script $s (input "inner.wast") (output "a.wasm")) (module $later)'
        outputs = '(output $s "s.wast") (output $s "s.bin.wast") (output $s "s.js")'
        self.ingot("wast", "-e", text + outputs)
        for name, has_binary in (("s.wast", False), ("s.bin.wast", True)):
            self.assertNotRegex(self.read(name), "input|output|later")
            self.assertEqual("binary" in self.read(name), has_binary)
            self.assertEqual(self.ingot("wast", name).stdout, "1 passed, 0 failed\n")
        self.assertIn("function assert_return", self.read("s.js"))

    def test_an_input_cycle_is_an_error(self):
        self.write("a.wast", '(input "b.wast")')
        self.write("b.wast", '(input "./a.wast")')
        self.assertIn(
            "b.wast:1:1: error: input cycle", self.ingot("wast", "a.wast", status=1).stderr
        )

    def test_an_unknown_extension_is_refused(self):
        self.assertIn("a.txt", self.ingot("wast", "adder.wat", "-o", "a.txt", status=2).stderr)
        self.ingot("wast", "adder.wat", "-e", '(output "a.txt")', status=1)
        self.assertFalse((self.dir / "a.txt").exists())

    def test_converting_a_script_does_not_obey_its_outputs(self):
        self.ingot("convert", self.write("a.wast", '(module) (output "x.wasm")'), "-o", "b.wast")
        self.assertFalse((self.dir / "x.wasm").exists())
