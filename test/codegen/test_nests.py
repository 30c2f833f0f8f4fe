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
