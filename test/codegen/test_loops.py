"""Loop versioning makes vector code, and changes nothing that a program can see."""

import re
import sys
from pathlib import Path

from codegen.loop_generator import make_script

from harness import IngotTest

SCALE = """
void scale(double *out, const double *in, double factor, int count) {
    for (int i = 0; i < count; i++)
        out[i] += in[i] * factor;
}"""
SCALE_COLUMN = """
void scale(double *out, const double (*in)[1000], double factor, int count) {
    for (int i = 0; i < count; i++)
        out[i] += in[i][0] * factor;
}"""
SOLVE = """
void scale(double *x, const double *p, const double *q, int count) {
    for (int i = count - 2; i >= 0; i--)
        x[i] = p[i] * x[i + 1] + q[i];
}"""
TWO_FILTERS = """
void scale(double *x, double *y, int count) {
    for (int i = 1; i < count; i++) {
        x[i] = x[i - 1] * 0.5 + 2;
        y[i] = y[i - 1] * 0.25 + 3;
    }
}"""
REVERSE = """
void scale(double *out, const double *in, double factor, int count) {
    for (int k = 1; k < count; k++)
        for (int i = 0; i < k; i++)
            out[i] = in[i] + in[k - i - 1] * factor;
}"""
SCALE_BY_OWN_ELEMENT = """
void scale(double *row, const double *in, int k, int count) {
    for (int i = 0; i < count; i++)
        row[i] += in[i] * row[k];
}"""
LOOK_UP = """
void scale(int *out, const unsigned char *in, const int *table, int count) {
    for (int i = 0; i < count; i++)
        out[i] = table[in[i]];
}"""
SEARCHES = [
    "char *scale(char *at) { while (*at && *at != 10) at++; return at; }",
    "int scale(char *a, char *b) { while (*a && *a == *b) a++, b++; return *a - *b; }",
    "int scale(short *at, int i) { while (i > 0 && at[i] == 0) i--; return i; }",
]
X86 = ["--target=x86_64", "--cpu=x86-64-v3"]
WIDE_MULTIPLICATION = re.compile(r"vmulpd\s.*%ymm")


class LoopsTest(IngotTest):
    def assembly(self, producer_flags, *options, source=SCALE):
        flags = ["-nostdlib", "-Wl,--no-entry", "-Wl,--export=scale", *producer_flags]
        self.ingot("compile", *options, self.compile_c(source, *flags), "-o", "scale.s")
        return (self.dir / "scale.s").read_text()

    def test_generated_loops_behave_as_without_optimisation(self):
        script = Path(__file__).with_name("compare_loops.py")
        result = self.execute(sys.executable, "-B", script, "--loops=1400", timeout=500)
        self.assertRegex(result.stdout, r"1400 loops, \d{4,} traps, 0 scripts differ")

    def test_a_scalar_loop_is_vectorised(self):
        for flags in ["-O2"], ["-O3"], ["-Os"], ["-O3", "--target=wasm64"]:
            for bounds in "guard", "explicit":
                with self.subTest(flags=flags, bounds=bounds):
                    code = self.assembly(flags, *X86, f"--bounds={bounds}")
                    self.assertRegex(code, WIDE_MULTIPLICATION)
        self.assertRegex(self.assembly(["-O3"], "--target=aarch64"), r"fmul\s+v\d+\.2d")

    def test_it_stays_scalar_without_versioning(self):
        code = self.assembly(["-O3"], *X86, "--no-loop-versioning")
        self.assertIn("vmulsd", code)
        self.assertNotIn("vmulpd", code)

    def test_a_128_bit_loop_is_widened(self):
        flags = ["-O3", "-msimd128"]
        narrow = self.assembly(flags, *X86, "--no-loop-versioning")
        self.assertRegex(narrow, r"vmulpd\s.*%xmm")
        self.assertNotRegex(narrow, WIDE_MULTIPLICATION)
        module = self.dir / "program.wasm"
        remarks = self.ingot("compile", "--remarks", *X86, module, "-o", "scale.ll")
        self.assertRegex((self.dir / "scale.ll").read_text(), r"(?s)\nwide:.*?fmul <4 x double>")
        self.assertIn("versioned, vectorised", remarks.stdout + remarks.stderr)

    def test_a_recurrence_stays_in_a_register(self):
        for source, loads in (SOLVE, 2), (TWO_FILTERS, 0):
            for flags in ["-O3"], ["-Os"]:
                with self.subTest(source=source, flags=flags):
                    self.assembly(flags, source=source)
                    self.ingot("compile", "program.wasm", "-o", "scale.ll")
                    code = (self.dir / "scale.ll").read_text()
                    body = re.search(r"(?s)\nfast:.*?\n\n", code)[0]
                    steps = body.count(" fadd ")
                    self.assertEqual(body.count(" load "), loads * steps, body)

    def optimised(self, source):
        self.assembly(["-O3"], source=source)
        self.ingot("compile", *X86, "program.wasm", "-o", "scale.ll")
        return (self.dir / "scale.ll").read_text()

    def test_an_index_that_counts_down_is_vectorised(self):
        self.assertIn("fmul <4 x double>", self.optimised(REVERSE))

    def test_a_loop_that_reads_one_of_its_own_elements_runs_in_pieces(self):
        self.assertRegex(
            self.optimised(SCALE_BY_OWN_ELEMENT), r"(?s)%done = phi.*fmul <4 x double>"
        )

    def test_a_lookup_gets_a_version_with_plain_accesses(self):
        body = re.search(r"(?s)\nfast:.*?\n\n", self.optimised(LOOK_UP))[0]
        self.assertIn("load i32", body)
        self.assertNotIn("volatile", body)

    def test_a_search_tests_many_elements_at_once(self):
        for source in SEARCHES:
            with self.subTest(source):
                self.assertRegex(self.optimised(source), r"load <16 x i(8|16)>")

    def test_generated_loops_have_each_kind_of_version(self):
        script = make_script(0, 200)
        module = script[: script.index("(module instance")].replace("definition $loops", "")
        self.ingot("compile", *X86, self.write("loops.wat", module), "-o", "loops.ll")
        code = (self.dir / "loops.ll").read_text()
        for name in "fast", "wide", "done", "probe":
            self.assertTrue(re.search(rf"%{name}\d*\b", code), name)

    def test_no_multiplication_is_fused_with_an_addition(self):
        self.assertNotIn("vfmadd", self.assembly(["-O3"], *X86))

    def test_a_column_is_read_without_gathers(self):
        target = ["--target=x86_64", "--cpu=icelake-server"]
        code = self.assembly(["-O3"], *target, source=SCALE_COLUMN)
        self.assertRegex(code, r"vmul[sp]d")
        self.assertNotIn("vgather", code)
