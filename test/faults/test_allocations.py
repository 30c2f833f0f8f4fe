"""Each allocation and mapping fails in turn. The command then works all the same, or says why it
does not; it never crashes, leaks or leaves a file."""

import os
import re
import tempfile
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from component.jco import make_component

from harness import ROOT, IngotTest, tool, without_sanitizers

HERE = Path(__file__).parent
MODULE = HERE / "every_feature.wat"
CALL = ["--no-cache", "--jobs=1", "--invoke=main"]
SUM = """(func (export "main") (result i32) (local $i i32) (local $sum i32)
  (loop $again
    (local.set $sum (i32.add (local.get $sum) (local.get $i)))
    (br_if $again (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const 99))))
  (local.get $sum))"""
READER = """#include <stdio.h>
#include <stdlib.h>
int main(void) {
    FILE *file = fopen("data/file", "r");
    int letter = file ? fgetc(file) : EOF;
    if (letter != EOF && printf("%c %s\\n", letter, getenv("NAME")) > 0)
        return 0;
    fputs("out of memory", stderr);
    return 1;
}"""
# It sums each column of a matrix.
NEST = """(memory 9) (func (export "f") (param $row i32) (param $end i32)
  (local $column i32) (local $at i32) (local $left i32) (local $sum f32)
  (loop $columns
    (local.set $sum (f32.const 0))
    (local.set $at (local.get $column))
    (local.set $left (local.get $end))
    (loop $rows
      (local.set $sum (f32.add (local.get $sum) (f32.load offset=4096 (local.get $at))))
      (local.set $at (i32.add (local.get $at) (local.get $row)))
      (br_if $rows (local.tee $left (i32.sub (local.get $left) (i32.const 1)))))
    (f32.store (local.get $column) (local.get $sum))
    (local.set $column (i32.add (local.get $column) (i32.const 4)))
    (br_if $columns (i32.ne (local.get $column) (local.get $row)))))"""
EXPLANATION = "memory|address space|heap exhausted|cannot (map|reserve)"
Attempt = namedtuple("Attempt", "status output errors files requests blocks pages")


def fault_of(attempt, clean):
    if attempt.status == 0 and (attempt.output, attempt.files) != (clean.output, clean.files):
        return "the output differs"
    if attempt.status not in (0, 1, 134):
        return f"a crash with status {attempt.status}"
    if attempt.status and not re.search(EXPLANATION, attempt.errors):
        return f"the message is {attempt.errors!r}"
    # A profile and a comparison are written after a failed run too.
    if attempt.status and attempt.files.keys() - {"a.profile", "a.html"}:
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
        files = {path.name: self.is_repeatable and path.read_bytes() for path in folder.iterdir()}
        counts = map(int, report.read_text().split()) if report.exists() else [0] * 3
        output = result.stdout if self.is_repeatable else bool(result.stdout)
        return Attempt(result.returncode, output, result.stderr, files, *counts)

    def fail_each(self, *arguments, is_repeatable=True):
        """If the output changes from run to run, it only has to be there."""
        self.is_repeatable = is_repeatable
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

    def test_recording_and_using_a_profile(self):
        call = ["run", *CALL, "--profile-out=a.profile", MODULE]
        self.fail_each(*call, is_repeatable=False)
        self.ingot(*call)
        profile = f"--profile-in={self.dir / 'a.profile'}"
        self.fail_each("compile", "-O1", "--jobs=1", profile, MODULE, "-o", "a.cwasm")

    def test_changing_tier(self):
        self.fail_each("run", "--tier=stress", *CALL, self.write("a.wat", SUM))

    def test_optimising_loops_and_nests(self):
        module = self.write("a.wat", NEST)
        self.assertIn("lockstep", self.ingot("compile", "--remarks", module).stdout)
        # Without the memory for a loop's fast version, the loop stays as it is.
        self.fail_each("compile", "--jobs=1", module, "-o", "a.cwasm", is_repeatable=False)

    def test_reading_and_listing_the_cache(self):
        self.ingot("cache", "warm", MODULE)
        self.fail_each("run", *CALL[1:], MODULE)
        self.fail_each("cache")

    def test_comparing_engines(self):
        module = self.write("a.wat", '(func (export "_start"))')
        table = self.write("a.ini", "format = 1\n[idle]\nrun = true 'a word' {input}")
        options = [f"--table={table}", "--engines=idle", "-n1", "--html=a.html", module]
        self.fail_each("bench", *options, is_repeatable=False)

    def test_converting_and_running_a_component(self):
        component = ROOT / "test/component/guests/library.wat"
        self.ingot("convert", component, "-o", "library.wasm")
        binary = self.dir / "library.wasm"
        self.fail_each("convert", component, "-o", "a.wat")
        self.fail_each("inspect", binary)
        options = ["--no-cache", "--jobs=1", "--tier=baseline", "--unknown-imports=trap"]
        self.fail_each("run", *options, '--invoke=echo-nested([some(some(err("x")))])', binary)

    def test_running_a_command_with_wasi_0_2(self):
        self.write("data/file", "text")
        module = self.compile_c(READER, "-include", ROOT / "bench/tools/cabi_realloc.h")
        command = make_component(module, self.dir / "command.wasm")
        grants = ["--dir", f"{self.dir}/data::data", "--env=NAME=value"]
        self.fail_each("run", "--no-cache", "--jobs=1", "--tier=baseline", *grants, command)

    def test_running_a_script(self):
        text = """(module (func (export "f") (import "spectest" "print_i32") (param i32)))
          (register "m") (invoke "f" (i32.const 1)) (assert_invalid (module (func drop)) "")"""
        self.fail_each("wast", "-e", text)
