"""`ingot run`: its modules, --invoke, --preload and --deterministic."""

from harness import ROOT, IngotTest, console_steps

ECHO = "".join(
    f'(func (export "{kind}") (param {kind}) (result {kind}) (local.get 0))'
    for kind in ("i32", "i64", "f32", "f64", "v128", "externref", "funcref")
)
UNARY = ["sqrt", "ceil", "floor", "trunc", "nearest"]
BINARY = ["add", "sub", "mul", "div", "min", "max"]
EXIT = """(import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
          (func (export "_start") (call $exit (i32.const 7)))"""


class RunTest(IngotTest):
    def test_the_manuals_examples_print_what_it_says(self):
        steps = console_steps("running.md")
        self.assertTrue(steps)
        for command, output in steps:
            result = self.ingot(*command.split()[1:], cwd=ROOT, status=None)
            self.assertEqual(result.stdout + result.stderr, output)

    def test_run_can_be_left_out_and_the_module_piped_in(self):
        self.write("exit.wat", EXIT)
        self.ingot("run", "exit.wat", status=7)
        self.ingot("exit.wat", "--help", status=7)
        self.ingot("--env", "A=b", "exit.wat", status=7)
        self.ingot("run", "-", input=EXIT, status=7)

    def test_a_module_without_start_lists_its_exports(self):
        result = self.ingot("run", self.write("echo.wat", ECHO))
        self.assertIn("--invoke", result.stderr)
        self.assertIn('"f32" [f32] -> [f32]', result.stderr)

    def test_a_missing_import_is_named_with_its_place(self):
        self.write("m.wat", '(module\n  (import "env" "gone" (func)))')
        self.assertRegex(self.ingot("m.wat", status=1).stderr, r'^m.wat:2:3: .*"env" "gone"')

    def test_bad_options_are_explained(self):
        self.write("exit.wat", EXIT)
        for option, status, message in [
            ("--dir=missing", 1, "cannot open the directory missing"),
            ("--dir=.::", 2, "HOST::GUEST"),
            ("--env==1", 2, "has no name"),
            ("--preload=nofile", 2, "NAME=FILE"),
            ("--preload=a=missing.wat", 1, "missing.wat"),
            ("--timeout=soon", 2, "500ms"),
            ("--max-memory=-1", 2, "64M"),
            ("--tcplisten=80", 2, "127.0.0.1:8080"),
            ("--profile=vtune", 2, "perfmap"),
        ]:
            self.assertIn(message, self.ingot("run", option, "exit.wat", status=status).stderr)

    def test_a_reactor_is_initialised_once_before_the_call(self):
        self.compile_c(
            """static volatile int state;
               __attribute__((constructor)) static void set_up(void) { state += 40; }
               __attribute__((export_name("add"))) int add(int n) { return state + n; }""",
            "-mexec-model=reactor",
        )
        self.assertEqual(self.ingot("--invoke", "add", "program.wasm", "2").stdout, "42\n")

    def test_a_preloaded_module_can_stand_in_for_wasi(self):
        self.write("shim.wat", '(func (export "sched_yield") (result i32) (i32.const 77))')
        self.write(
            "main.wat",
            """(func (export "f") (import "wasi_snapshot_preview1" "sched_yield") (result i32))
               (import "wasi_snapshot_preview1" "proc_exit" (func (param i32)))""",
        )
        preload = "--preload=wasi_snapshot_preview1=shim.wat"
        self.assertEqual(self.ingot(preload, "--invoke", "f", "main.wat").stdout, "77\n")

    def test_preloaded_modules_import_from_earlier_ones(self):
        self.write("a.wat", '(global (export "n") i32 (i32.const 20))')
        self.write(
            "b.wat",
            """(import "a" "n" (global i32))
               (func (export "f") (result i32) (i32.add (global.get 0) (i32.const 1)))""",
        )
        self.write(
            "c.wat",
            """(import "lib" "f" (func (result i32)))
               (func (export "g") (result i32) (i32.add (call 0) (call 0)))""",
        )
        preloads = ["--preload", "a=a.wat", "--preload", "lib=b.wat"]
        self.assertEqual(self.ingot(*preloads, "--invoke", "g", "c.wat").stdout, "42\n")

    def test_a_preloaded_module_need_not_share_the_bounds_mode(self):
        text = '(memory 1) (func (export "f") (param i32) (drop (i32.load (local.get 0))))'
        main = self.write("main.wat", '(func (export "g") (import "p" "f") (param i32))' + text)
        self.ingot("compile", "--bounds=explicit", main, "-o", "main.cwasm")
        preload = f"--preload=p={self.write('p.wat', text)}"
        for name in "f", "g":
            result = self.ingot("run", preload, "--invoke", name, "main.cwasm", 70000, status=134)
            self.assertIn("out of bounds", result.stderr)

    def test_an_uncaught_exception_shows_its_values(self):
        text = '(tag (param i32)) (func $main (export "_start") (throw 0 (i32.const -5)))'
        errors = self.ingot("run", "-", input=text, status=134).stderr
        self.assertRegex(errors, "^ingot: uncaught exception with i32 -5\n +0: main ")


class InvokeTest(IngotTest):
    def invoke(self, *words, **options):
        return self.ingot("run", "--invoke", words[0], "-", *words[1:], input=ECHO, **options)

    def test_arguments_are_read_by_their_types(self):
        for kind, word, printed in [
            ("i32", "-5", "-5"),
            ("i32", "0xff", "255"),
            ("i32", "4294967295", "-1"),
            ("i64", "-0x8000000000000000", "-9223372036854775808"),
            ("i64", "18446744073709551615", "-1"),
            ("f32", "0.1", "0.1"),
            ("f32", "-inf", "-inf"),
            ("f32", "nan", "nan"),
            ("f32", "-nan:0x1", "-nan:0x1"),
            ("f32", "NaN", "nan"),
            ("f64", "-Infinity", "-inf"),
            ("f64", "-.5", "-0.5"),
            ("f64", "1500", "1500"),
            ("f64", "-0", "-0"),
            ("f64", "0x1p-2", "0.25"),
            ("f64", "1e300", "1e+300"),
            ("v128", "i64x2 1 -1", "i32x4 0x00000001 0x00000000 0xffffffff 0xffffffff"),
            ("externref", "-7", "-7"),
            ("funcref", "null", "null"),
        ]:
            self.assertEqual(self.invoke(kind, word).stdout, printed + "\n")

    def test_a_bad_argument_is_named_with_its_type(self):
        cases = [("i32", "4294967296"), ("i32", "1.5"), ("i32", "1 2"), ("i64", ""), ("f32", "x")]
        for kind, word in [*cases, ("f32", "1e39"), ("funcref", "1"), ("v128", "i32x4 1")]:
            errors = self.invoke(kind, word, status=2).stderr
            self.assertIn(f'argument 1, "{word}", is no {kind}', errors)

    def test_a_wrong_name_lists_the_exports(self):
        errors = self.invoke("i33", status=2).stderr
        self.assertIn('no function is exported as "i33"', errors)
        self.assertIn('"i64" [i64] -> [i64]', errors)

    def test_a_wrong_count_shows_the_signature(self):
        errors = self.invoke("f64", "1", "2", status=2).stderr
        self.assertIn('"f64" [f64] -> [f64] takes 1 argument, not 2', errors)

    def test_each_result_has_a_line(self):
        text = """(type $s (struct)) (func $f (export "f") (result i32 f64 anyref funcref)
                    (i32.const 1) (f64.const 2.5) (struct.new $s) (ref.func $f))"""
        result = self.ingot("--invoke", "f", "-", input=text)
        self.assertEqual(result.stdout, "1\n2.5\nref.struct\nref.func\n")


class DeterministicTest(IngotTest):
    def results(self, types, body, *arguments):
        params = " ".join(kind for kind, _ in arguments)
        self.write("m.wat", f'(func (export "f") (param {params}) (result {types}) {body})')
        words = [word for _, word in arguments]
        found = {
            self.ingot("run", "--deterministic", *mode, "--invoke", "f", "m.wat", *words).stdout
            for mode in (["--tier=baseline"], ["--tier=optimized"], ["--cpu=generic"])
        }
        self.assertEqual(len(found), 1, found)
        return found.pop().splitlines()

    def test_scalar_nans_are_canonical_but_moves_keep_their_bits(self):
        for kind, other, change in ("f32", "f64", "promote"), ("f64", "f32", "demote"):
            body = "".join(f"({kind}.{name} (local.get 0))" for name in UNARY)
            body += "".join(f"({kind}.{name} (local.get 0) ({kind}.const 1))" for name in BINARY)
            body += f"({kind}.sqrt (local.get 1)) ({other}.{change}_{kind} (local.get 0))"
            body += f"({kind}.neg (local.get 0))"
            count = len(UNARY + BINARY) + 1
            types = f"{kind} " * count + f"{other} {kind}"
            found = self.results(types, body, (kind, "-nan:0x1234"), (kind, "-1"))
            self.assertEqual(found, ["nan"] * (count + 1) + ["nan:0x1234"])

    def test_vector_nans_are_canonical(self):
        for shape, lanes, canonical in [
            ("f32x4", "-nan nan:0x1 -nan:0x2 nan", " 0x7fc00000" * 4),
            ("f64x2", "-nan nan:0x1", " 0x00000000 0x7ff80000" * 2),
        ]:
            body = "".join(f"({shape}.{name} (local.get 0))" for name in UNARY)
            body += "".join(f"({shape}.{name} (local.get 0) (local.get 0))" for name in BINARY)
            found = self.results("v128 " * len(UNARY + BINARY), body, ("v128", f"{shape} {lanes}"))
            self.assertEqual(set(found), {"i32x4" + canonical})

    def test_relaxed_instructions_give_their_strict_results(self):
        pairs = {
            "i32x4.relaxed_trunc_f32x4_s": ("i32x4.trunc_sat_f32x4_s", 1),
            "i32x4.relaxed_trunc_f32x4_u": ("i32x4.trunc_sat_f32x4_u", 1),
            "i8x16.relaxed_swizzle": ("i8x16.swizzle", 2),
            "f32x4.relaxed_min": ("f32x4.min", 2),
            "f32x4.relaxed_max": ("f32x4.max", 2),
            "i8x16.relaxed_laneselect": ("v128.bitselect", 3),
        }
        body = ""
        for relaxed, (strict, count) in pairs.items():
            operands = " ".join(f"(local.get {index})" for index in range(count))
            body += f"({relaxed} {operands}) ({strict} {operands})"
        vectors = ["f32x4 nan 1e20 -0 -5.5", "i32x4 0x11121314 0x7fc00000 0 3", "i64x2 0x5a81 -77"]
        found = self.results("v128 v128 " * len(pairs), body, *(("v128", v) for v in vectors))
        self.assertEqual(found[0::2], found[1::2])
