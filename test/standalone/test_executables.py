"""Standalone executables, for this architecture and the other."""

from emit.native import CROSS, HELLO, NativeTest, cross_runtime, emulator

from harness import ROOT, compile_c, tool

REPORT = r"""#include <stdio.h>
extern char **environ;
int main(int argc, char **argv) {
    for (char **variable = environ; *variable; variable++)
        printf("%s\n", *variable);
    for (int i = 1; i < argc; i++)
        printf("%s %d%d\n", argv[i], !!fopen(argv[i], "r"), !!fopen(argv[i], "a"));
    return 3;
}"""

# The number of arguments chooses the fault.
FAULTS = """(import "wasi_snapshot_preview1" "args_sizes_get"
  (func $count (param i32 i32) (result i32)))
  (memory 1) (tag $tag (param i32))
  (func $recurse (call $recurse))
  (func $main (export "_start")
    (drop (call $count (i32.const 0) (i32.const 4)))
    (block (block (block (block (block (br_table 0 0 1 2 3 4 (i32.load (i32.const 0))))
      (drop (i32.load (i32.const 65533))))
      (drop (i32.div_u (i32.const 1) (i32.load (i32.const 8)))))
      (call $recurse))
      (throw $tag (i32.const 5)))
    (loop (br 0)))"""
CAUSES = [
    "trap: out of bounds memory access\n   0: main\n",
    "trap: integer divide by zero\n   0: main\n",
    "trap: call stack exhausted\n   0: recurse\n",
    "uncaught exception with i32 5\n",
    "the time limit of 0.5 s has passed",
]


class ExecutableTest(NativeTest):
    def test_hello_world_is_small_and_needs_only_the_c_library(self):
        self.compile(compile_c(ROOT / "bench/tools/hello.c", self.dir / "hello.wasm"), "hello")
        self.check_hardened("hello")
        self.assertLessEqual(self.needed("hello"), {"libc", "libm"})
        self.execute("strip", "hello")
        self.assertLess((self.dir / "hello").stat().st_size, 400_000)
        self.assertEqual(self.execute("./hello", env={}).stdout, "Hello, world\n")

    def test_a_static_one_needs_nothing(self):
        self.compile(HELLO, "hello", "--static")
        self.assertEqual(self.needed("hello"), set())
        self.check_hardened("hello")
        self.assertEqual(self.execute("./hello").stdout, "Hello, world\n")

    def test_it_gets_only_what_was_granted(self):
        module = self.compile_c(REPORT)
        self.compile(module, "bare", "-O0")
        grants = ["--dir=open::/rw", "--dir-ro=open::/ro", "--env=LATE", '--env=ODD="\\??/\n']
        self.compile(module, "granted", "-O0", *grants)
        self.assertIn("cannot open the directory open", self.execute("./granted", status=1).stderr)
        paths = ["/rw/file", "/ro/file", "open/file", self.write("open/file", ""), "--dir=."]
        self.env |= {"LATE": "now", "SECRET": "hidden"}
        refused = [f"{path} 00" for path in paths]
        self.assertEqual(self.execute("./bare", *paths, status=3).stdout.splitlines(), refused)
        expected = ["LATE=now", 'ODD="\\??/', "", "/rw/file 11", "/ro/file 10", *refused[2:]]
        self.assertEqual(self.execute("./granted", *paths, status=3).stdout.splitlines(), expected)

    def test_it_keeps_its_limits(self):
        for option, status, message in ("--fuel=99", 134, "fuel"), ("--max-memory=1K", 1, "limit"):
            self.compile('(memory 1) (func (export "_start") (loop (br 0)))', "limited", option)
            self.assertIn(message, self.execute("./limited", status=status).stderr)

    def check_faults_and_threads(self, launcher, *options):
        self.compile(FAULTS, "faults", *options)
        for count, cause in enumerate(CAUSES):
            # On a busy machine, a time limit could come before the other causes.
            if "time limit" in cause:
                self.compile(FAULTS, "faults", "--timeout=0.5s", *options)
            result = self.execute(*launcher, "./faults", *["x"] * count, status=134)
            self.assertTrue(result.stderr.startswith("faults: "))
            self.assertIn(cause, result.stderr)
        self.compile(ROOT / "test/process/threads.wat", "threads", *options)
        self.execute(*launcher, "./threads", status=42)

    def test_traps_and_threads_work(self):
        self.check_faults_and_threads([])
        self.check_faults_and_threads([], "--static", "--bounds=explicit")

    def test_traps_and_threads_work_on_the_other_architecture(self):
        cross_runtime()
        self.check_faults_and_threads([emulator()], "--static", "--target", CROSS)

    def test_a_real_program_prints_the_same_on_the_other_architecture(self):
        cross_runtime()
        self.compile(ROOT / "examples/mandelbrot.wat", "other", "--static", "--target", CROSS)
        expected = self.ingot("run", ROOT / "examples/mandelbrot.wat").stdout
        self.assertEqual(self.execute(emulator(), "./other").stdout, expected)

    def test_a_processor_that_lacks_a_feature_gets_a_message(self):
        for machine, new, old, emulated, feature in [
            ("x86_64", "x86-64-v3", "x86-64-v2", "Nehalem", "avx2"),
            ("aarch64", "neoverse-v1", "cortex-a53", "cortex-a53", "sve"),
        ]:
            cross_runtime()
            command = [tool(f"qemu-{machine}"), "-cpu", emulated, "./hello"]
            self.compile(HELLO, "hello", "--static", f"--target={machine}", f"--cpu={new}")
            self.assertRegex(self.execute(*command, status=1).stderr, f"lacks .* {feature}\\b")
            self.compile(HELLO, "hello", "--static", f"--target={machine}", f"--cpu={old}")
            self.assertEqual(self.execute(*command).stdout, "Hello, world\n")

    def test_gdb_shows_its_functions(self):
        self.compile(FAULTS, "faults")
        gdb = [tool("gdb"), "-nx", "-batch", "-iex", "set debuginfod enabled off"]
        output = self.execute(*gdb, "-ex", "run x x", "-ex", "bt 2", "./faults").stdout
        self.assertRegex(output, r"(?s)#0 .*recurse.*#1 .*recurse")

    def test_a_module_that_cannot_run_alone_is_refused(self):
        start = '(func (export "_start"))'
        for text, message in [
            ("(module)", "_start"),
            ('(import "env" "f" (func))' + start, '"env" "f"'),
            ('(import "wasi_snapshot_preview1" "fd_write" (func))' + start, "incompatible import"),
        ]:
            self.assertIn(message, self.compile(text, "program", status=1).stderr)
            self.assertFalse((self.dir / "program").exists())
