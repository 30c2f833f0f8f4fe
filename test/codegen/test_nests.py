"""Outer loops run in lockstep where that pays, and nothing that a guest can see changes."""

import sys
from pathlib import Path

from harness import IngotTest, compile_c

sys.path.append(str(Path(__file__).parent))
import compare_nests
from nest_generator import make_module

PRODUCT = """
__attribute__((export_name("f"))) void f(int n, double *a, double *b, double *c) {
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            double sum = 0;
            for (int k = 0; k < %s; k++)
                sum += a[i * n + k] * b[k * n + j];
            c[i * n + j] = sum;
        }
}
int main(void) {}"""

FILTER = """
#include <stdio.h>
#include <stdlib.h>
__attribute__((noinline)) void filter(int taps, int n, float *weights, float *in, float *out) {
    for (int tap = 0; tap < taps; tap++)
        for (int i = 0; i < n; i++)
            out[i] += weights[tap] * in[i + tap];
}
int main(int argc, char **argv) {
    static float data[4000];
    for (int i = 0; i < 4000; i++)
        data[i] = 1.0f / (float)(i % 97 + 3);
    filter(argc + 30, argc + 700, data, data + 1000, data + atoi(argv[1]));
    unsigned hash = 0;
    for (unsigned i = 0; i < sizeof data; i++)
        hash = hash * 31 + ((unsigned char *)data)[i];
    printf("%u", hash);
}"""


class NestsTest(IngotTest):
    def remarks(self, path, *options):
        return self.ingot("compile", "--remarks", *options, path).stdout

    def test_generated_nests_agree_with_the_baseline(self):
        self.assertEqual([text for _, text in compare_nests.run(0, 100, jobs=1) if text], [])

    def test_many_generated_nests_run_in_lockstep(self):
        remarks = self.remarks(self.write("nests.wat", make_module(0, 20)[0]))
        self.assertGreater(remarks.count("run in lockstep"), 5)

    def test_a_matrix_product_from_clang_does_unless_its_inner_bound_moves(self):
        for flags in [], ["-msimd128"], ["-O1"]:
            path = compile_c(self.write("p.c", PRODUCT % "n"), self.dir / "p.wasm", *flags)
            self.assertIn("run in lockstep", self.remarks(path), flags)
        self.assertNotIn("lockstep", self.remarks(path, "--no-loop-versioning"))
        self.assertIn(
            "iterations take different paths", self.remarks(self.compile_c(PRODUCT % "j"))
        )

    def test_a_filter_is_jammed_and_keeps_its_bits_however_its_arrays_overlap(self):
        path = self.compile_c(FILTER)
        self.assertIn("4 iterations are jammed", self.remarks(path))
        for start_of_output in 3000, 0, 20, 999, 1000, 1002, 1029, 1730:
            exact = self.ingot("run", "--tier=baseline", path, start_of_output).stdout
            self.assertEqual(
                self.ingot("run", "--tier=optimized", path, start_of_output).stdout, exact
            )
