"""Backtraces, and the guest's functions in perf and GDB."""

import re
import struct
import subprocess
import sys
from pathlib import Path

from harness import INGOT, ROOT, IngotTest, tool

sys.path.append(str(ROOT / "bench"))
from shapes import number, sized

NESTED = """(module
  (import "wasi_snapshot_preview1" "sched_yield" (func $yield (result i32)))
  (memory 1)
  (func $inner (param i32) (result i32)
    (drop (call $yield))
    (i32.load (local.get 0)))
  (func $middle (param i32) (result i32)
    (i32.div_u (i32.const 1) (call $inner (local.get 0))))
  (func $outer (export "f") (param i32) (result i32)
    (call $middle (local.get 0))))
"""

SOURCE = """volatile int zero;
__attribute__((noinline)) int divide(int n) {
    return n / zero;
}
int main(int argc, char **argv) {
    return 1 + divide(argc);
}
"""


class BacktraceTest(IngotTest):
    def frames(self, *arguments):
        errors = self.ingot("run", *arguments, status=134).stderr
        return errors, re.findall(r"^ +\d+: (.*) \((.*), offset (0x\w+)\)$", errors, re.MULTILINE)

    def test_frames_have_names_and_places_in_every_tier(self):
        self.write("m.wat", NESTED)
        expected = [("inner", "m.wat:6:5"), ("middle", "m.wat:8:30"), ("outer", "m.wat:10:5")]
        # The last run takes its code from the cache.
        for mode in "--tier=baseline", "--bounds=explicit", "--tier=optimized", "--tier=optimized":
            errors, frames = self.frames(mode, "--invoke=f", "m.wat", "65536")
            self.assertTrue(errors.startswith("ingot: trap: out of bounds memory access\n"))
            self.assertEqual([frame[:2] for frame in frames], expected, errors)

    def test_those_calls_are_inlined(self):
        listing = self.ingot("compile", self.write("m.wat", NESTED), "--emit=llvm", "-o-").stdout
        self.assertEqual(re.findall(r"^define .*@(\w+)\.", listing, re.MULTILINE), ["outer"])

    def test_offsets_are_those_of_the_instructions(self):
        self.execute(tool("wat2wasm"), self.write("m.wat", NESTED), "-o", "m.wasm")
        frames = self.frames("--invoke=f", "m.wasm", "0")[1]
        binary = (self.dir / "m.wasm").read_bytes()
        found = [(name, binary[int(offset, 16)]) for name, _, offset in frames]
        self.assertEqual(found, [("function 2", 0x6E), ("f", 0x10)])

    def test_dwarf_gives_source_lines(self):
        for version in 4, 5:
            self.compile_c(SOURCE, f"-gdwarf-{version}")
            errors = self.frames("program.wasm")[0]
            self.assertRegex(errors, r"0: divide .*\n +at .*program\.c:3:14\n")
            self.assertRegex(errors, r"1: \w*main\w* .*\n +at .*program\.c:6:16\n")

    def test_damaged_dwarf_only_loses_lines(self):
        binary = bytearray(self.compile_c(SOURCE, "-g").read_bytes())
        start = binary.index(b".debug_line") + len(".debug_line")
        for place in 0, 4, 8, 14, 15, 40:
            damaged = binary[: start + place] + b"\xff\0" + binary[start + place + 2 :]
            self.assertIn("0: divide", self.frames(self.write("bad.wasm", damaged))[0])

    def test_a_line_table_of_empty_fields_is_given_up_at_once(self):
        count = 4_000_000
        empty_fields = b"\xff" + b"\x05\x19" * 255 + number(count)
        header = bytes([1, 1, 1, 0xFB, 14, 1]) + empty_fields * 2 + bytes(count)
        rows = bytes([0, 2, 2, 0, 6, 0, 2, 2, 99, 0, 1, 1])  # one sequence, from 0 to 99
        unit = struct.pack("<HBBI", 5, 4, 0, len(header)) + header + rows
        section = b"\x0b.debug_line" + struct.pack("<I", len(unit)) + unit
        text = '(func (export "_start") (call 1)) (func (call 0))'
        self.ingot("convert", self.write("m.wat", text), "-o", "m.wasm")
        with (self.dir / "m.wasm").open("ab") as module:
            module.write(b"\0" + sized(section))
        self.assertIn("call stack exhausted", self.frames("m.wasm")[0])

    def test_names_cannot_send_control_characters_to_the_terminal(self):
        self.write("m.wat", '(func (export "\\1b[2J") (export "_start") unreachable)')
        self.assertIn("0: \\u001b[2J", self.frames("m.wat")[0])


MANGLED = """(memory 1)
(func $_ZN8geometry6lengthERKNS_5PointE (param i32) (result i32)
  (loop (br_if 0 (i32.load (local.get 0))))
  (i32.const 0))
(func $_ZN4core9panicking5panic17h0123456789abcdefE (result i32)
  (call $_ZN8geometry6lengthERKNS_5PointE (i32.const -1)))
(func $_RNvCs1234_7mycrate4main (export "_start") (export "_Z3runv")
  (drop (call $_ZN4core9panicking5panic17h0123456789abcdefE)))"""
DEMANGLED = ["geometry::length(geometry::Point const&)", "core::panicking::panic", "mycrate::main"]


class DemanglingTest(IngotTest):
    def setUp(self):
        super().setUp()
        self.write("m.wat", MANGLED)

    def test_backtraces(self):
        errors = self.ingot("run", "m.wat", status=134).stderr
        self.assertEqual(re.findall(r"\d: (.*) \(m.wat", errors), DEMANGLED)

    def test_an_executables_backtrace_has_the_inlined_frames(self):
        self.ingot("compile", "m.wat", "-o", "m")
        symbols = self.execute("nm", "m").stdout
        self.assertEqual(("mycrate" in symbols, "geometry" in symbols), (True, False))
        errors = self.execute("./m", status=134).stderr
        self.assertEqual(re.findall(r"\d: (.*)", errors), DEMANGLED)

    def test_remarks_and_inspect(self):
        self.assertIn(f"${DEMANGLED[0]}, loop", self.ingot("compile", "--remarks", "m.wat").stdout)
        self.assertIn('"_Z3runv" (run()) ', self.ingot("inspect", "m.wat").stdout)
        self.assertIn('"demangled": "run()"', self.ingot("inspect", "--json", "m.wat").stdout)

    def test_a_name_that_would_expand_for_ever_stays_as_it_is(self):
        digits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
        name = "_Z1f1AIiiE" + "".join(f"S_IS{digit}_S{digit}_E" for digit in digits)
        self.write("m.wat", f'(func ${name} (export "_start") unreachable)')
        self.assertIn(f"0: {name} ", self.ingot("run", "m.wat", status=134).stderr)


class ObserverTest(IngotTest):
    def test_perf_annotates_the_code_of_each_tier(self):
        text = """(func $_Z4spinj (export "f") (param i32) (result i32) (local i32)
          (loop (local.set 1 (i32.add (i32.mul (local.get 1) (i32.const 12345)) (local.get 0)))
            (br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1)))))
          (local.get 1))"""
        self.write("m.wat", text)
        perf = [tool("perf"), "--buildid-dir", self.dir / "ids"]
        for tier in "baseline", "optimized":
            run = [INGOT, "run", "--profile=jitdump", f"--tier={tier}", "--invoke=f", "m.wat"]
            record = [
                *perf,
                "record",
                "-e",
                "cpu-clock:u",
                "-k",
                "mono",
                "-N",
                "--no-bpf-event",
                "-o",
                "perf.data",
            ]
            if self.execute(*record, *run, "100000000", status=None).returncode:
                self.skipTest("this system does not let perf record")
            self.execute(*perf, "inject", "--jit", "-i", "perf.data", "-o", "jit.data")
            name = f"spin(unsigned int).0 [{tier}]"
            listing = self.execute(*perf, "annotate", "--stdio", "-i", "jit.data", "-s", name)
            self.assertRegex(listing.stdout, r"0x3039|#12345")

    def test_the_perf_map_has_each_functions_range(self):
        command = [INGOT, "run", "--profile=perfmap", "--tier=baseline", "--invoke=f"]
        module = self.write("m.wat", NESTED.replace("div_u", "add"))
        with subprocess.Popen([*command, module, "0"], env=self.env, stdout=subprocess.PIPE) as run:
            self.assertEqual(run.communicate()[0], b"1\n")
        path = Path(f"/tmp/perf-{run.pid}.map")
        self.addCleanup(path.unlink)
        rows = [line.split(" ", 2) for line in path.read_text().splitlines()]
        names = [f"{name} [baseline]" for name in ("inner.1", "middle.2", "outer.3")]
        self.assertEqual(sorted(row[2] for row in rows), names)
        ranges = sorted((int(start, 16), int(start, 16) + int(size, 16)) for start, size, _ in rows)
        edges = [edge for pair in ranges for edge in pair]
        self.assertEqual(edges, sorted(edges))

    def test_gdb_unwinds_through_guest_functions(self):
        self.write("m.wat", NESTED)
        for tier in "baseline", "optimized":
            run = [INGOT, "run", f"--tier={tier}", "--invoke=f", "m.wat", "65536"]
            gdb = [tool("gdb"), "-nx", "-batch", "-iex", "set debuginfod enabled off"]
            gdb += ["-iex", "set auto-solib-add off", "-ex", "run", "-ex", "bt"]
            output = self.execute(*gdb, "--args", *run).stdout
            self.assertRegex(output, r"(?s)#0 .*inner.*#1 .*middle.*#2 .*outer.*#3 .*machine_call")
