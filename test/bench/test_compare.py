"""The benchmark command takes anyone's modules and engines, and checks what they print."""

import json
import sys
from xml.etree import ElementTree

from harness import INGOT, ROOT, IngotTest

sys.path.append(str(ROOT / "bench"))
from measure import rounds

INGOT_ROW = "ingot | wasm | exact | {ingot} compile {input} -o {compiled}.cwasm"
INGOT_ROW += " | {ingot} run {compiled}.cwasm"


class CompareTest(IngotTest):
    def compare(self, greeting, status):
        (self.dir / "ingot").symlink_to(INGOT)
        rows = [f"other | wasm | exact | | echo {greeting}", INGOT_ROW]
        table = self.write(
            "engines.txt", "\n".join([*rows, "gone | wasm | exact | | no-such-engine"])
        )
        options = ["--build-dir", self.dir, "--table", table, "--repeats=2", "--output=out"]
        script, module = ROOT / "bench/compare.py", ROOT / "examples/aot/hello.wat"
        return self.execute(sys.executable, "-B", script, *options, module, status=status).stdout

    def test_it_writes_a_table_samples_and_a_chart(self):
        report = self.compare("Hello, world", 0)
        self.assertIn("- gone is absent: no no-such-engine\n", report)
        self.assertIn((self.dir / "out.md").read_text(), report)
        [row] = json.loads((self.dir / "out.json").read_text())["rows"]
        for measure in "run_seconds", "compile_seconds", "peak_megabytes":
            self.assertEqual(len(row["results"]["ingot"][measure]), 2)
        self.assertIn("hello", ElementTree.parse(self.dir / "out.svg").getroot().itertext())

    def test_each_pair_of_rounds_has_each_rival_before_each_other(self):
        orders = [*rounds("abcde", 8)]
        self.assertEqual(orders[0], [*"abcde"])
        self.assertEqual(orders[1::2], [order[::-1] for order in orders[::2]])
        self.assertGreater(len({*map(tuple, orders)}), 2)
        self.assertEqual({"".join(sorted(order)) for order in orders}, {"abcde"})

    def test_other_output_is_a_failure(self):
        self.assertIn("ingot failed on hello: printed b'Hello", self.compare("Goodbye", 1))
