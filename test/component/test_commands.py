"""Components in run, compile, validate, convert and inspect."""

import json
import shutil
from pathlib import Path

from harness import INGOT, ROOT, IngotTest, console_steps, timings, without_sanitizers

LIBRARY = Path(__file__).with_name("guests") / "library.wat"
ITEM = (
    '{name: "a\\n\\"é\\u{1b}", is-new: true, offset: -9223372036854775808, color: %none, '
    "style: {bold, thin}, shape: line((0.1, 100000000000000000000000)), "
    'sizes: [0, 65535], note: some("x")}'
)


def command(body, fields=""):
    """A WASI command whose function gives 0 for success."""
    return f"""(component {fields}
  (core module $m (memory 1)
    (func $run (export "run") (result i32)
      {body}))
  (core instance $i (instantiate $m))
  (func $run (result (result)) (canon lift (core func $i "run")))
  (instance (export "wasi:cli/run@0.2.0") (export "run" (func $run))))"""


class InvokeTest(IngotTest):
    def invoke(self, call, status=0):
        result = self.ingot(
            "run", "--unknown-imports=trap", "--invoke", call, LIBRARY, status=status
        )
        return result.stderr if status else result.stdout.removesuffix("\n")

    def test_values_come_back_as_they_were_written(self):
        for name, value in (
            ("echo", f"[{ITEM}]"),
            ("echo", "[]"),
            ("echo-wide", '"☃ \\t 🍰"'),
            ("echo-nested", '[none, some(none), some(some(ok(1))), some(some(err("no")))]'),
            ("echo-floats", "[nan, inf, -inf, -0, 0.000001234, 12.5, 1000]"),
            ("narrow", "-128"),
        ):
            self.assertEqual(self.invoke(f"{name}({value})"), value)

    def test_short_forms_are_read(self):
        short = "{sizes: [], shape: label('\\''), style: {}, color: red, offset: 0, "
        short += 'is-new: false, name: "", // why\n}'
        full = '{name: "", is-new: false, offset: 0, color: red, style: {}, '
        full += "shape: label('\\''), sizes: []}"
        self.assertEqual(self.invoke(f"echo([{short},])"), f"[{full}]")
        self.assertEqual(self.invoke("echo-nested([some(some(7))])"), "[some(some(ok(7)))]")
        self.assertEqual(self.invoke("echo-floats ( [1e-2] )"), "[0.01]")

    def test_a_function_in_an_interface_has_several_names(self):
        for name in (
            "dropped",
            "dropped()",
            "status.dropped()",
            "example:guest/status.dropped@2.0.0()",
        ):
            self.assertEqual(self.invoke(name), "0")
        self.assertEqual(self.invoke("[constructor]counter(1)"), "<resource counter>")

    def test_a_bad_call_is_explained_at_its_place(self):
        for call, message in (
            ("narrow(128)", "1:8: error: expected a value of the type s8"),
            ("narrow(1, 2)", 'expected ")" after 1 values'),
            ("narrow", "expected 1 values but found 0"),
            ("narrow(1) 2", "nothing after the arguments"),
            ("echo-bytes([-1])", "expected a value of the type u8"),
            ("echo-bytes([1 2])", 'expected "," or "]"'),
            ('echo-wide("open)', "closing quote"),
            ("echo-wide(“curly”)", "between double quotes"),
            ('echo-wide("\\u{d800}")', "number of a character"),
            ('echo([{name: ""}])', "the field is-new is missing"),
            ("echo([{color: blue}])", "expected one of red, none"),
            ("consume(1)", "a resource cannot be written"),
        ):
            self.assertIn(message, self.invoke(call, 2))
        self.assertIn("narrow(n: s8) -> s8", self.invoke("absent()", 1))

    def test_a_stand_in_traps_with_its_name(self):
        self.assertIn('unknown import "shout"', self.invoke('relay("")', 134))


class RunTest(IngotTest):
    def run_text(self, text, *options, status):
        return self.ingot("run", *options, self.write("c.wat", text).name, status=status).stderr

    def test_the_result_is_the_exit_status(self):
        self.run_text(command("i32.const 0"), status=0)
        self.assertEqual(self.run_text(command("i32.const 1"), status=1), "")

    def test_a_trap_has_its_line(self):
        self.assertIn("0: run (c.wat:4:7", self.run_text(command("unreachable"), status=134))

    def test_limits_hold(self):
        spin = command("(loop (br 0)) i32.const 0")
        self.assertIn("fuel", self.run_text(spin, "--fuel=1000", status=134))
        self.assertIn("time limit", self.run_text(spin, "--timeout=200ms", status=134))
        grow = command("(i32.lt_s (memory.grow (i32.const 100)) (i32.const 0))")
        self.run_text(grow, status=0)
        self.run_text(grow, "--max-memory=1M", status=1)

    def test_what_ingot_lacks_is_named(self):
        for fields, message in (
            (
                '(import "wasi:http/types@0.2.0" (instance (export "r" (type (sub resource)))))',
                "needs wasi:http",
            ),
            ('(import "wasi:cli/exit@0.3.0" (instance (export "exit" (func))))', "needs WASI 0.3"),
            ("(type (func async))", 'feature "async", as WASI 0.3 does'),
            (
                '(import "wasi:cli/exit@0.2.0" (instance (export "exit" (func))))',
                "incompatible import type",
            ),
            ('(import "m" (core module))', "a host cannot provide a core module"),
        ):
            self.assertIn(message, self.run_text(command("i32.const 0", fields), status=1))
        self.assertIn("--invoke", self.run_text("(component)", status=1))

    def test_the_second_run_comes_from_the_cache(self):
        runs = [
            timings(
                self.run_text(command("i32.const 0"), "--tier=optimized", "--timings", status=0)
            )
            for _ in range(2)
        ]
        self.assertEqual([run.get("cache hits", 0) for run in runs], [0, 1])


class CompileTest(IngotTest):
    def test_a_precompiled_component_runs_and_a_damaged_one_is_refused(self):
        self.ingot("compile", LIBRARY, "-o", "library.cwasm")
        options = ["run", "--unknown-imports=trap", "--timings", "--invoke=narrow(-3)"]
        result = self.ingot(*options, "library.cwasm")
        self.assertEqual((result.stdout, timings(result.stderr).get("optimise", 0)), ("-3\n", 0))
        whole = (self.dir / "library.cwasm").read_bytes()
        self.assertIn(
            "truncated", self.ingot(*options, self.write("cut.cwasm", whole[:-9]), status=1).stderr
        )
        later = self.write("later.cwasm", whole[:8] + b"\2" + whole[9:])
        self.assertIn("format version 2", self.ingot(*options, later, status=1).stderr)
        self.assertIn(
            "--allow-precompiled",
            self.ingot(*options, self.write("x.wasm", whole), status=1).stderr,
        )

    def test_an_executable_runs_with_its_limits(self):
        self.ingot(
            "compile",
            "--fuel=99",
            self.write("spin.wat", command("(loop (br 0)) i32.const 0")),
            "-o",
            "spin",
        )
        self.assertRegex(self.execute("./spin", status=134).stderr, r"(?s)fuel.*0: run")

    @without_sanitizers
    def test_only_a_components_executable_has_code_for_components(self):
        for text, has_code in ('(func (export "_start"))', False), (command("i32.const 0"), True):
            self.ingot("compile", self.write("x.wat", text), "-o", "x")
            self.execute("./x")
            self.assertEqual(b"lift_value" in (self.dir / "x").read_bytes(), has_code)

    def test_outputs_that_cannot_work_are_refused(self):
        self.assertIn("no WASI command", self.ingot("compile", LIBRARY, "-o", "x", status=1).stderr)
        self.assertIn(
            "shared library", self.ingot("compile", LIBRARY, "-o", "x.so", status=2).stderr
        )
        needy = self.write("needy.wat", command("i32.const 0", '(import "f" (func))'))
        self.assertIn(
            'unknown import "f"', self.ingot("compile", needy, "-o", "x", status=1).stderr
        )


class ToolTest(IngotTest):
    def test_text_and_binary_convert_both_ways(self):
        self.ingot("convert", LIBRARY, "-o", "first.wasm")
        self.ingot("convert", "first.wasm", "-o", "text.wat")
        self.ingot("convert", "text.wat", "-o", "second.wasm")
        self.assertEqual(
            (self.dir / "first.wasm").read_bytes(), (self.dir / "second.wasm").read_bytes()
        )

    def test_text_as_windows_saves_it_gives_the_same(self):
        self.write("saved.wat", "\ufeff" + LIBRARY.read_text().replace("\n", "\r\n"))
        self.assertEqual(
            self.ingot("convert", "saved.wat").stdout, self.ingot("convert", LIBRARY).stdout
        )

    def test_errors_have_their_lines(self):
        for text, message in (
            (command("i64.const 0"), "c.wat:4:"),
            ('(component\n  (export "f" (func 0)))', "c.wat:2:3: error: unknown func 0"),
            ("(component\n  (type (list $absent)))", "c.wat:2:15: error: unknown type $absent"),
        ):
            self.assertIn(
                message, self.ingot("validate", self.write("c.wat", text).name, status=1).stderr
            )

    def test_inspect_prints_the_world(self):
        wit = self.ingot("inspect", LIBRARY).stdout
        for part in (
            "  import example:host/tools@1.2.3;\n",
            "  export relay: func(text: string) -> result<string, u8>;\n",
            "  resource counter {\n    constructor(start: u32);\n    get: func() -> u32;\n  }\n",
            "    line(tuple<f32, f64>),\n",
            "package example:guest@2.0.0 {\n  interface status {\n    dropped: func() -> u32;\n",
        ):
            self.assertIn(part, wit)
        summary = json.loads(self.ingot("inspect", "--json", LIBRARY).stdout)
        self.assertEqual(
            summary["imports"], [{"name": "example:host/tools@1.2.3", "kind": "instance"}]
        )
        self.assertEqual((summary["modules"], summary["wit"]), (2, wit))


@without_sanitizers
class ManualTest(IngotTest):
    def test_the_examples_print_what_the_manual_says(self):
        shutil.copytree(ROOT / "examples/component", self.dir, dirs_exist_ok=True)
        libraries = INGOT.parent / "lib"
        self.env |= {
            "PKG_CONFIG_PATH": str(libraries / "pkgconfig"),
            "LD_LIBRARY_PATH": str(libraries),
        }
        self.env["PATH"] = f"{INGOT.parent}:{self.env['PATH']}"
        steps = console_steps("components.md")
        self.assertEqual(len(steps), 4)
        for line, output in steps:
            self.assertEqual(self.execute("sh", "-c", line).stdout, output)
