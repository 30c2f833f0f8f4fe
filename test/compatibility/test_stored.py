"""What users made with a release keeps working, without being made again.

The folder 0.1.0 holds what that release made of `stored.wat`, and two hosts that were compiled
against its headers. Never change or remake these files: a later release gets a folder of its own.

    ingot compile stored.wat -o stored.cwasm --cpu=x86-64-v2
    ingot compile stored.wat -o x86_64/stored.o --cpu=x86-64-v2 --header=stored.h
    ingot compile stored.wat -o aarch64/stored.o --target=aarch64-linux-gnu --header=stored.h
    ARCH-linux-gnu-gcc -Os -fPIE -c HOST.c -o ARCH/HOST.o
    library_host serialize stored.wat >stored.serialized
"""

import platform
from pathlib import Path

from emit.native import CROSS, LIBRARIES, OTHER, STRICT, NativeTest, cross_runtime, emulator

from harness import tool, without_sanitizers

RELEASE = Path(__file__).with_name("0.1.0")
OBJECTS = RELEASE / platform.machine()
RUNTIME = LIBRARIES / "libingot-runtime.a"
SUM = sum(range(20_001)) + 7
SEEN = f"""memory: stored
table: 42 -21 4
heap: {SUM}
recovered: 40
results: 1 4 6
uncaught: 12
trap: out of bounds memory access
"""


class StoredTest(NativeTest):
    def link(self, *inputs, compiler="cc"):
        self.execute(compiler, *inputs, "-o", "host")

    def link_with_library(self, name, *objects):
        """A released program asks for the library by this name, which must stay."""
        self.link(*objects, LIBRARIES / name, f"-Wl,-rpath,{LIBRARIES}")
        self.assertIn(f"[{name}]", self.execute("readelf", "-d", "host").stdout)

    def test_a_precompiled_module_runs_on_every_tier(self):
        host = '(func (export "twice") (param i32) (result i32) local.get 0 i32.const 2 i32.mul)'
        options = [f"--preload=host={self.write('host.wat', host)}", "--max-heap=4M"]
        calls = [("greet", [], 65536), ("dispatch", [2, 21], -21), ("recover", [5], 40)]
        for tier in "auto", "baseline", "optimized":
            for name, arguments, result in [*calls, ("collect", [20_000], SUM)]:
                command = [f"--tier={tier}", f"--invoke={name}", RELEASE / "stored.cwasm"]
                output = self.ingot("run", *options, *command, *arguments).stdout
                self.assertEqual(output, f"{result}\n")

    @without_sanitizers
    def test_a_compiled_host_loads_text_and_serialised_modules(self):
        self.link_with_library("libingot.so.1", OBJECTS / "library_host.o")
        for verb, name in ("load", "stored.wat"), ("deserialize", "stored.serialized"):
            self.assertEqual(self.execute("./host", verb, RELEASE / name).stdout, SEEN)

    def test_an_object_runs_with_the_static_runtime(self):
        self.link(OBJECTS / "object_host.o", OBJECTS / "stored.o", RUNTIME, "-lm")
        self.assertEqual(self.execute("./host").stdout, SEEN)

    def test_an_object_runs_with_the_shared_runtime(self):
        objects = OBJECTS / "object_host.o", OBJECTS / "stored.o"
        self.link_with_library("libingot-runtime.so.1", *objects)
        self.assertEqual(self.execute("./host").stdout, SEEN)

    def test_an_objects_header_still_serves_a_new_host(self):
        self.link(*STRICT, RELEASE / "object_host.c", OBJECTS / "stored.o", RUNTIME, "-lm")
        self.assertEqual(self.execute("./host").stdout, SEEN)

    def test_an_object_runs_on_the_other_architecture(self):
        objects = RELEASE / OTHER / "object_host.o", RELEASE / OTHER / "stored.o"
        self.link(*objects, cross_runtime(), "-lm", "-static", compiler=tool(f"{CROSS}-gcc"))
        self.assertEqual(self.execute(emulator(), "./host").stdout, SEEN)
