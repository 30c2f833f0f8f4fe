"""One output for several processors, preloaded modules, and the header's conveniences."""

import platform
import unittest

from emit.native import HELLO, LIBRARIES, STRICT, NativeTest

from harness import INGOT, tool, without_sanitizers

LEVELS = "--cpu=x86-64-v3,x86-64-v2,x86-64-v4"

# It exits with 1 where the code fuses a multiplication and an addition, and with 0 elsewhere.
FUSES = """(import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
(global $x (export "x") (mut v128) (v128.const f64x2 0x1.00000004p+0 0))
(func $fuses (export "fuses") (result i32)
  (f64.ne (f64.const 0) (f64x2.extract_lane 0 (f64x2.relaxed_madd (global.get $x) (global.get $x)
    (v128.const f64x2 -0x1.00000008p+0 0)))))
(func (export "_start") (call $exit (call $fuses)))"""

FUSES_HOST = """#include "m.h"
int main(void) {
    m_instance *instance;
    int32_t fuses;
    return m_create(ingot_aot_context_new(NULL), NULL, &instance) ||
        m_call_fuses(instance, &fuses) ? 9 : fuses;
}"""

REACTOR = """(memory (export "memory") 1)
(func (export "_initialize") (i32.store (i32.const 8) (i32.const 40)))
(func (export "add") (param $amount i32) (param $a-b i32) (param i32) (result i32)
  (i32.add (i32.load (i32.const 8)) (local.get $amount)))"""

REACTOR_HOST = """#include <assert.h>
#include <string.h>
#include "m.h"
int main(void) {
    ingot_aot_context *context = ingot_aot_context_new(NULL);
    m_instance *instance;
    int32_t word = 0;
    assert(!m_create(context, NULL, &instance));
    assert(!m_call_add(instance, 2, 0, 0, &word) && word == 42);
    ingot_aot_memory *memory = m_get_memory(instance);
    assert(!ingot_aot_memory_write(context, memory, 8, &word, 4));
    assert(!ingot_aot_memory_read(context, memory, 65532, &word, 4) && word == 0);
    assert(ingot_aot_memory_range(memory, 8, 4)[0] == 42);
    assert(ingot_aot_memory_write(context, memory, 65533, &word, 4) == INGOT_AOT_TRAP);
    assert(strstr(ingot_aot_message(context), "out of bounds"));
    assert(ingot_aot_memory_read(context, memory, UINT64_MAX, &word, 2) == INGOT_AOT_TRAP);
    assert(!ingot_aot_memory_range(memory, 1, UINT64_MAX));
}"""


@unittest.skipUnless(platform.machine() == "x86_64", "the levels are those of x86-64")
class VersionsTest(NativeTest):
    def check_choice(self, *command):
        for processor, fuses in ("Nehalem", 0), ("Haswell", 1):
            self.execute(tool("qemu-x86_64"), "-cpu", processor, *command, status=fuses)

    def test_an_executable_picks_the_best_version(self):
        self.assertEqual(self.compile(FUSES, "m", LEVELS).stderr, "")
        self.check_choice("./m")
        too_old = self.execute(tool("qemu-x86_64"), "-cpu", "core2duo", "./m", status=1).stderr
        self.assertRegex(too_old, r"lacks features .*: sse4\.2 popcnt;|: sse4\.1 sse4\.2 popcnt;")

    def test_so_does_a_library(self):
        self.compile(FUSES, "m.so", LEVELS)
        self.execute("cc", *STRICT, self.write("host.c", FUSES_HOST), "./m.so", "-o", "host")
        self.check_choice("./host")

    @without_sanitizers
    def test_so_does_a_precompiled_module(self):
        self.compile(FUSES, "m.cwasm", LEVELS)
        self.check_choice(INGOT, "run", "m.cwasm")
        old = [tool("qemu-x86_64"), "-cpu", "Nehalem", INGOT, "run", "--timings", "m.cwasm"]
        self.assertRegex(self.execute(*old).stderr, r"baseline +0\.000 ms")


class ShippingTest(NativeTest):
    def test_an_executable_for_this_processor_alone_says_so_once(self):
        self.assertEqual(self.compile(HELLO, "m").stderr.count("pass --cpu="), 1)
        self.assertEqual(self.compile(HELLO, "m", "--cpu=native").stderr, "")

    def test_preloaded_modules_are_initialised_and_named_in_backtraces(self):
        self.write("reactor.wat", REACTOR + '(func $fail (export "fail") unreachable)')
        main = """(import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
        (import "lib" "add" (func $add (param i32 i32 i32) (result i32)))
        (import "lib" "fail" (func $fail))
        (func $main (export "_start") {})"""
        preload = "--preload=lib=reactor.wat"
        adding = "(call $exit (call $add (i32.const 2) (i32.const 0) (i32.const 0)))"
        self.compile(main.format(adding), "m", preload)
        self.execute("./m", status=42)
        self.compile(main.format("(call $fail)"), "m", preload)
        self.assertIn("0: fail\n   1: main\n", self.execute("./m", status=134).stderr)
        self.write("reactor.wat", REACTOR)
        errors = self.compile(main.format(""), "m", preload, status=1).stderr
        self.assertRegex(errors, r'(?s)^module\.wat|module\.wat:.*  "lib" "fail" func')
        self.compile(HELLO, "m.o", preload, status=2)

    def test_the_header_initialises_checks_accesses_and_names_parameters(self):
        self.compile(REACTOR, "m.o")
        header = (self.dir / "m.h").read_text()
        self.assertIn("m_create", header.splitlines()[0])
        self.assertIn("int32_t p0_amount, int32_t p1_a_x2db, int32_t p2, int32_t *r0", header)
        host = self.write("host.c", REACTOR_HOST)
        self.execute("cc", *STRICT, host, "m.o", LIBRARIES / "libingot-runtime.a", "-lm")
        self.execute("./a.out")

    def test_parameters_are_named_from_dwarf_too(self):
        flags = ["-g", "-nostdlib", "-Wl,--no-entry,--export=area"]
        module = self.compile_c("int area(int width, int class) { return width * class; }", *flags)
        self.compile(module, "m.o")
        self.assertIn("int32_t p0_width, int32_t p1_class", (self.dir / "m.h").read_text())
