"""Each allocation and mapping fails in turn. The command then works all the same, or says why it
does not; it never crashes, leaks or leaves a file."""

import os
import re
import tempfile
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import ROOT, IngotTest, tool, without_sanitizers

HERE = Path(__file__).parent
MODULE = HERE / "every_feature.wat"
CALL = ["--no-cache", "--jobs=1", "--invoke=main"]
EXPLANATION = "memory|address space|heap exhausted|cannot (map|reserve)"
Attempt = namedtuple("Attempt", "status output errors files requests blocks pages")


def fault_of(attempt, clean):
    if attempt.status == 0 and (attempt.output, attempt.files) != (clean.output, clean.files):
        return "the output differs"
    if attempt.status not in (0, 1, 134):
        return f"a crash with status {attempt.status}"
    if attempt.status and not re.search(EXPLANATION, attempt.errors):
        return f"the message is {attempt.errors!r}"
    if attempt.status and attempt.files:
        return "a file is left"
    return "a leak" if attempt.blocks > clean.blocks or attempt.pages > clean.pages else None


@without_sanitizers
class AllocationTest(IngotTest):
    def setUp(self):
        super().setUp()
        self.library = self.dir / "failing.so"
        source = HERE / "failing_allocator.c"
        self.execute(tool("cc"), "-O1", "-shared", "-fPIC", source, "-o", self.library)

    def attempt(self, number, arguments):
        folder = Path(tempfile.mkdtemp(dir=self.dir))
        report = folder.with_suffix(".report")
        settings = {"LD_PRELOAD": self.library, "FAIL_AT": number, "FAULT_REPORT": report}
        environment = self.env | {name: str(value) for name, value in settings.items()}
        result = self.ingot(*arguments, cwd=folder, env=environment, status=None)
        files = {path.name: path.read_bytes() for path in folder.iterdir()}
        counts = map(int, report.read_text().split()) if report.exists() else [0] * 3
        return Attempt(result.returncode, result.stdout, result.stderr, files, *counts)

    def fail_each(self, *arguments):
        clean = self.attempt(0, arguments)
        self.assertEqual(clean.status, 0, clean.errors)
        numbers = range(1, clean.requests + 1)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            attempts = list(pool.map(lambda number: self.attempt(number, arguments), numbers))
        faults = {}
        for number, attempt in zip(numbers, attempts):
            if fault := fault_of(attempt, clean):
                faults.setdefault(fault, []).append(number)
        report = [
            f"FAIL_AT={at[0]} and {len(at) - 1} more: {fault}" for fault, at in faults.items()
        ]
        self.assertFalse(len(report), "\n".join([" ".join(map(str, arguments)), *report]))
        self.assertTrue(any(attempt.status for attempt in attempts))

    def test_converting_modules(self):
        self.fail_each("convert", MODULE, "-o", "a.wasm")
        self.fail_each("convert", "--fold", MODULE, "-o", "a.wat")
        self.fail_each("inspect", MODULE)

    def test_converting_scripts(self):
        self.fail_each("convert", ROOT / "test/script/dialect-mvp.wast", "-o", "a.js")
        self.fail_each("convert", ROOT / "test/script/dialect-2015.wast", "-o", "a.wast")

    def test_running_optimised_code(self):
        self.fail_each("run", "--tier=optimized", *CALL, MODULE)

    def test_running_on_the_baseline_with_explicit_bounds(self):
        self.fail_each("run", "--tier=baseline", "--bounds=explicit", *CALL, MODULE)

    def test_precompiling_and_loading(self):
        self.fail_each("compile", "-O1", "--jobs=1", MODULE, "-o", "a.cwasm")
        self.ingot("compile", MODULE, "-o", "a.cwasm")
        self.fail_each("run", *CALL, self.dir / "a.cwasm")

    def test_converting_and_running_a_component(self):
        component = ROOT / "test/component/guests/library.wat"
        self.ingot("convert", component, "-o", "library.wasm")
        binary = self.dir / "library.wasm"
        self.fail_each("convert", component, "-o", "a.wat")
        self.fail_each("inspect", binary)
        options = ["--no-cache", "--jobs=1", "--tier=baseline", "--unknown-imports=trap"]
        self.fail_each("run", *options, '--invoke=echo-nested([some(some(err("x")))])', binary)

    def test_running_a_script(self):
        text = """(module (func (export "f") (import "spectest" "print_i32") (param i32)))
          (register "m") (invoke "f" (i32.const 1)) (assert_invalid (module (func drop)) "")"""
        self.fail_each("wast", "-e", text)
