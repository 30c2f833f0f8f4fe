"""compare.py hands the workloads, with their native builds, to `ingot bench`."""

import json
import sys

from harness import INGOT, ROOT, IngotTest

sys.path.append(str(ROOT / "bench"))
from measure import rounds


class CompareTest(IngotTest):
    def test_it_measures_each_build_and_writes_the_reports(self):
        (self.dir / "ingot").symlink_to(INGOT)
        module = self.write("mine/hello.wasm", "")
        self.ingot("convert", ROOT / "examples/aot/hello.wat", "-o", module)
        self.write("mine/hello.native", "#!/bin/sh\necho Hello, world").chmod(0o755)
        options = ["--build-dir", self.dir, "--repeats=1", "--output=out", "--no-first-run"]
        options += ["--engines=native*,ingot-explicit", "mine"]
        self.execute(sys.executable, "-B", ROOT / "bench/compare.py", *options)
        results = json.loads((self.dir / "out.json").read_text())["results"]
        counts = {result["engine"]: len(result["steady_run_seconds"]) for result in results}
        self.assertEqual(counts, {"native": 1, "ingot-explicit": 1})
        self.assertIn("## mine/hello.wasm", (self.dir / "out.md").read_text())

    def test_a_table_and_the_options_of_the_first_release_still_work(self):
        (self.dir / "ingot").symlink_to(INGOT)
        self.ingot("convert", ROOT / "examples/aot/hello.wat", "-o", "hello.wasm")
        rows = """# name | input | output | compile | run
shell | wasm | exact | | sh -c 'test -f "$0/hello.c" && echo "Hello, world"' {tools}
mine  | wasm | exact | {ingot} compile {input} -o {compiled}.cwasm | {ingot} run {compiled}.cwasm
other | wasm | loose | | false
"""
        command = [sys.executable, "-B", ROOT / "bench/compare.py", "--build-dir", self.dir]
        command += ["--table", self.write("mine.txt", rows), "--engines", "*e*,ingot", "hello.wasm"]
        command += ["--repeats", "1", "--budget", "2.5", "--compile-once", "--output", "out"]
        self.assertIn("the ratio to shell", self.execute(*command).stdout)
        results = json.loads((self.dir / "out.json").read_text())["results"]
        failed = {result["engine"]: bool(result["failure"]) for result in results}
        self.assertEqual(failed, {"shell": False, "mine": False, "other": True})
        self.write("mine.txt", rows + "short | wasm")
        self.assertIn("mine.txt:5: expected name", self.execute(*command, status=1).stderr)

    def test_each_pair_of_rounds_has_each_rival_before_each_other(self):
        orders = [*rounds("abcde", 8)]
        self.assertEqual(orders[0], [*"abcde"])
        self.assertEqual(orders[1::2], [order[::-1] for order in orders[::2]])
        self.assertGreater(len({*map(tuple, orders)}), 2)
        self.assertEqual({"".join(sorted(order)) for order in orders}, {"abcde"})
