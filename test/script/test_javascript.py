"""Scripts that are exported to JavaScript run in Node."""

import re

from script.official import OfficialTest

from harness import IngotTest, tool

# What V8 cannot run, with its complaint. Later commands then miss the module that it refused.
BEYOND_V8 = {
    "memory64.wast": "memory size .* is larger than implementation limit",
    "table.wast": "table size .* is larger than implementation limit",
    "table64.wast": "table size .* is larger than implementation limit",
    "proposals/custom-page-sizes/custom-page-sizes-invalid.wast": "invalid memory limits flags",
    "proposals/custom-page-sizes/custom-page-sizes.wast": "invalid memory limits flags",
    "proposals/custom-page-sizes/memory_max.wast": "invalid memory limits flags",
    "proposals/custom-page-sizes/memory_max_i64.wast": "invalid memory limits flags",
    "proposals/wide-arithmetic/wide-arithmetic.wast": "invalid numeric opcode",
    # These assert that two memories or two tables are invalid; V8 cannot switch them off.
    "proposals/threads/imports.wast": "expected an invalid module",
    "proposals/threads/memory.wast": "expected an invalid module",
}
MISSING_MODULE = r"Argument 0 must be a WebAssembly.Module|undefined \(reading 'exports'\)"

MODULE = """(module
  (global (export "nan") f32 (f32.const nan:0x1))
  (tag $tag)
  (func (export "f32") (param f32) (result f32) (local.get 0))
  (func (export "v128") (param v128) (result v128 i64) (local.get 0) (i64.const -1))
  (func (export "ref") (param externref) (result externref) (local.get 0))
  (func (export "trap") unreachable)
  (func (export "throw") (throw $tag)))
"""
RIGHT = [
    '(assert_return (get "nan") (f32.const nan:0x1))',
    '(assert_return (invoke "f32" (f32.const -nan:0x200001)) (f32.const -nan:0x200001))',
    '(assert_return (invoke "f32" (f32.const nan)) (f32.const nan:canonical))',
    '(assert_return (invoke "v128" (v128.const i64x2 1 2)) (v128.const i64x2 1 2) (i64.const -1))',
    '(assert_return (invoke "ref" (ref.extern 1)) (ref.extern 1))',
    '(assert_trap (invoke "trap") "unreachable")',
    '(assert_exception (invoke "throw"))',
]
WRONG = [
    '(assert_return (get "nan") (f32.const nan:0x2))',
    '(assert_return (get "nan") (f32.const nan:arithmetic))',
    '(assert_return (invoke "f32" (f32.const 0)) (f32.const -0))',
    '(assert_return (invoke "f32" (f32.const nan:0x400001)) (f32.const nan:canonical))',
    '(assert_return (invoke "f32" (f32.const 1)))',
    '(assert_return (invoke "f32" (f32.const 0)) (i32.const 0))',
    '(assert_return (invoke "v128" (v128.const i64x2 1 2)) (v128.const i64x2 1 3) (i64.const -1))',
    '(assert_return (invoke "v128" (v128.const i64x2 1 2)) (v128.const i64x2 1 2) (i64.const 1))',
    '(assert_return (invoke "ref" (ref.extern 1)) (ref.extern 2))',
    '(assert_return (invoke "ref" (ref.extern 1)) (ref.null extern))',
    '(assert_return (invoke "trap"))',
    '(assert_return (invoke "absent"))',
    '(assert_trap (invoke "throw") "unreachable")',
    '(assert_trap (invoke "f32" (f32.const 0)) "unreachable")',
    '(assert_trap (module) "unreachable")',
    '(assert_exception (invoke "trap"))',
    '(assert_exhaustion (invoke "trap") "unreachable")',
    '(assert_invalid (module) "type mismatch")',
    '(assert_malformed (module binary "\\00asm\\01\\00\\00\\00") "unexpected end")',
    '(assert_unlinkable (module) "unknown import")',
]


class OfficialScriptsTest(OfficialTest):
    def test_the_official_scripts_pass_in_node(self):
        def check(name):
            complaint = BEYOND_V8.get(str(name))
            script = self.convert(name, ".js")
            result = self.execute(tool("node"), script, status=None if complaint else 0)
            for failure in re.findall(r"^line \d+: .*", result.stderr, re.M):
                self.assertRegex(failure, f"{complaint}|{MISSING_MODULE}", name)
            tally = re.search(r"(\d+) passed, \d+ failed", result.stdout + result.stderr)
            return int(tally[1])

        self.assertGreater(sum(self.check_each(check).values()), 55000)


class ExportTest(IngotTest):
    def test_ingot_and_node_fail_the_same_assertions(self):
        script = self.write("a.wast", MODULE + "\n".join(RIGHT + WRONG))
        first = MODULE.count("\n") + len(RIGHT) + 1
        lines = [str(first + i) for i in range(len(WRONG))]
        tally = f"{len(RIGHT)} passed, {len(WRONG)} failed"
        result = self.ingot("wast", script, status=1)
        self.assertEqual(re.findall(r"a.wast:(\d+):1: error", result.stderr), lines)
        self.assertEqual(result.stdout, tally + "\n")
        self.ingot("convert", script, "-o", "a.js")
        result = self.execute(tool("node"), "a.js", status=1)
        self.assertEqual(re.findall(r"^line (\d+): ", result.stderr, re.M), lines)
        self.assertIn(tally, result.stderr)

    def test_any_name_stays_a_string(self):
        names = ['\\"); process.exit(9); //', "</script>", "\\\\", "\\n\\u{2028}", "__proto__", ""]
        text = "".join(
            f"""(module $"m{name}" (func (export "{name}") (result i32) (i32.const {i})))
                (register "{name}")
                (module (func (export "f") (import "{name}" "{name}") (result i32)))
                (assert_return (invoke "f") (i32.const {i}))
                (assert_return (invoke $"m{name}" "{name}") (i32.const {i}))"""
            for i, name in enumerate(names)
        )
        self.ingot("convert", self.write("a.wast", text), "-o", "a.js")
        self.assertNotIn("</script", (self.dir / "a.js").read_text())
        self.assertEqual(self.execute(tool("node"), "a.js").stdout, "12 passed, 0 failed\n")

    def test_the_harness_can_be_left_out(self):
        script = self.write("a.wast", MODULE + RIGHT[0])
        self.ingot("wast", "-d", script, "-o", "whole.js")
        self.ingot("wast", "-d", "-h", script, "-o", "bare.js")
        whole, bare = ((self.dir / name).read_text() for name in ("whole.js", "bare.js"))
        self.assertTrue(whole.endswith(bare))
        self.assertIn("assert_return(9, ", bare)
        self.assertNotIn("function assert_return", bare)
