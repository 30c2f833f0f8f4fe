"""ingot in place of `wasmtime`, and the imports that toolchains expect."""

import os
import shutil
from pathlib import Path

from harness import INGOT, ROOT, IngotTest, missing, tool, without_sanitizers

ECHO = """#include <stdio.h>
#include <stdlib.h>
int main(int count, char **words) {
    for (int i = 0; i < count; i++) puts(words[i]);
    puts(getenv("NAME") ? getenv("NAME") : "no name");
    FILE *file = fopen("/Lib/os.py", "r");
    return !file && count > 9;
}
"""

GO_TEST = """package sum
import ("os"; "testing")
func TestReadsItsOwnFolder(t *testing.T) {
    if _, err := os.ReadFile("go.mod"); err != nil { t.Fatal(err) }
}
"""

BUILD_ZIG = """const std = @import("std");
pub fn build(b: *std.Build) void {
    const target = b.resolveTargetQuery(.{ .cpu_arch = .wasm32, .os_tag = .wasi });
    const tests = b.addTest(.{ .root_module = b.createModule(.{
        .root_source_file = b.path("sum.zig"), .target = target }) });
    b.step("test", "").dependOn(&b.addRunArtifact(tests).step);
}
"""

DEPTH = """(func $down (export "down") (param i32) (result i32)
  (if (result i32) (local.get 0)
    (then (i32.rotl (call $down (i32.sub (local.get 0) (i32.const 1))) (local.get 0)))
    (else (i32.const 0))))"""


class StandInTest(IngotTest):
    def setUp(self):
        super().setUp()
        (self.dir / "bin").mkdir()
        (self.dir / "bin/wasmtime").symlink_to(INGOT)
        self.env["PATH"] = f"{self.dir / 'bin'}{os.pathsep}{self.env['PATH']}"
        self.env["HOME"] = str(self.dir)

    def wasmtime(self, *arguments, **options):
        return self.execute("wasmtime", *arguments, **options)


class RunnerTest(StandInTest):
    def test_go_test(self):
        self.write("go.mod", "module sum\ngo 1.21\n")
        self.write("sum_test.go", GO_TEST)
        self.env |= {"GOOS": "wasip1", "GOARCH": "wasm", "GOPROXY": "off", "GOTOOLCHAIN": "local"}
        self.env["GOCACHE"] = str(INGOT.parent / "test/go-cache")
        root = self.execute(tool("go"), "env", "GOROOT").stdout.strip()
        self.env["PATH"] += f"{os.pathsep}{root}/lib/wasm"
        output = self.execute(tool("go"), "test", "-v", "-vet=off", "-count=1").stdout
        self.assertIn("--- PASS: TestReadsItsOwnFolder", output)

    def test_zig_build_test(self):
        self.write("build.zig", BUILD_ZIG)
        self.write("sum.zig", 'test "sum" { try @import("std").testing.expect(1 + 1 == 2); }')
        self.env["ZIG_GLOBAL_CACHE_DIR"] = str(INGOT.parent / "test/zig-cache")
        result = self.execute(tool("zig"), "build", "test", "-fwasmtime", "--summary", "all")
        self.assertIn("1/1 tests passed", result.stderr)

    def test_cargo_test(self):
        # Debian's compiler, which has a library for WASI, and knows the target by its older name.
        if not Path("/usr/lib/rustlib/wasm32-wasi").exists():
            missing("libstd-rust-dev-wasm32")
        self.write("Cargo.toml", '[package]\nname = "sum"\nversion = "1.0.0"\n')
        self.write("src/lib.rs", '#[test] fn reads() { std::fs::read("Cargo.toml").unwrap(); }')
        self.env |= {"RUSTC": "/usr/bin/rustc", "CARGO_HOME": str(self.dir / "cargo")}
        self.env["CARGO_TARGET_WASM32_WASI_RUNNER"] = "wasmtime --dir ."
        test = ["/usr/bin/cargo", "test", "--lib", "--offline", "--target", "wasm32-wasi"]
        self.assertIn("1 passed; 0 failed", self.execute(*test).stdout)

    def test_the_command_lines_of_cpython_and_wasi_sdk(self):
        module = self.compile_c(ECHO)
        self.write("wasmtime.toml", "# A comment\n\n[wasm]\nmax-wasm-stack = 33_554_432\n")
        for options, name in [
            ("run --argv0 /python.wasm --dir .::/ --config wasmtime.toml", "/python.wasm"),
            ("run --wasm max-wasm-stack=16777216 --wasi preview2=n --dir .::/", "program.wasm"),
            ("run --wasm threads=y --wasi threads=y", "program.wasm"),
            ("-Wshared-memory -Wexceptions", "program.wasm"),
        ]:
            result = self.wasmtime(*options.split(), "--env", "NAME=x", module, "-W", "error")
            self.assertEqual(result.stdout, f"{name}\n-W\nerror\nx\n")


class SettingsTest(StandInTest):
    def test_limits_take_effect(self):
        self.write("m.wat", DEPTH + '(func (export "spin") (loop (br 0))) (memory 2)')
        for options, message, status in [
            ("-W max-wasm-stack=65536 --invoke down m.wat 100000", "call stack exhausted", 134),
            ("--wasm=fuel=50,simd=n --invoke spin m.wat", "fuel", 134),
            ("-Wtimeout=20ms --invoke spin m.wat", "time limit of 0.02 s", 134),
            ("-W max-memory-size=65536 m.wat", "larger than the limit", 1),
        ]:
            self.assertIn(message, self.wasmtime(*options.split(), status=status).stderr)

    def test_features_tuning_and_levels(self):
        self.write("m.wat", '(func (export "_start") (drop (v128.const i64x2 0 0)))')
        self.assertIn("simd", self.wasmtime("-W", "simd=n", "m.wat", status=1).stderr)
        tuning = "-O opt-level=2,pooling-allocator -O1 -C cranelift-has-avx=y -D logging=n"
        result = self.wasmtime(*tuning.split(), "-Ccache=n", "--timings", "m.wat")
        self.assertRegex(result.stderr, r"cache miss\w* +0\n")
        self.wasmtime("compile", "-C", "cache=n", "m.wat", "-o", "m.cwasm")
        self.wasmtime("run", "m.cwasm")

    def test_what_would_change_behaviour_is_refused_by_name(self):
        self.write("m.wat", "(module)")
        for setting in "-W max-tables=1", "-W trap-on-grow-failure", "-S http", "-S cli=n", "-D x":
            self.assertIn(setting, self.wasmtime(*setting.split(), "m.wat", status=2).stderr)
        self.assertIn("-W fuel=x", self.wasmtime("-Wfuel=x", "m.wat", status=2).stderr)

    def test_a_file_of_settings(self):
        self.write("m.wat", DEPTH)
        call = ["--invoke", "down", "m.wat", "100000"]
        self.write("c.toml", "\ufeff[wasm] # limits\r\n max-wasm-stack = 65_536 # bytes\r\n")
        self.wasmtime("--config", "c.toml", *call, status=134)
        self.wasmtime("-W", "max-wasm-stack=16000000", "--config", "c.toml", *call)
        self.write("c.toml", "[wasm]\n\nfuel = [1]\n")
        self.assertIn("c.toml:3: ", self.wasmtime("--config=c.toml", *call, status=2).stderr)

    def test_the_whole_environment(self):
        module = self.compile_c(ECHO)
        self.env["NAME"] = "host"
        for options, value in [
            ([], "no name"),
            (["-S", "inherit-env"], "host"),
            (["--env", "NAME=given", "--inherit-env"], "given"),
        ]:
            self.assertEqual(self.ingot(*options, module).stdout, f"{module}\n{value}\n")
        self.ingot("compile", "--inherit-env", module, "-o", "program")
        self.assertEqual(self.execute("./program").stdout, "./program\nhost\n")


UNKNOWN = """(import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
(import "env" "first" (func $first (result i32)))
(import "wbg" "__wbg_second" (func (param f64)))
(func (export "_start") (call $exit (i32.add (call $first) (i32.const 7))))"""

ASSEMBLYSCRIPT = """(import "env" "abort" (func $abort (param i32 i32 i32 i32)))
(import "env" "trace" (func $trace (param i32 i32 f64 f64 f64 f64 f64)))
(import "env" "seed" (func $seed (result f64)))
(import "env" "emscripten_notify_memory_growth" (func $grown (param i32)))
(memory 1)
(data (i32.const 12) "\\08\\00\\00\\00n\\00\\e9\\00\\3d\\d8\\00\\de")
(data (i32.const 28) "\\08\\00\\00\\00a\\00.\\00t\\00s\\00")
(func (export "seed") (result f64) (call $seed))
(func (export "_start")
  (call $grown (i32.const 0))
  (call $trace (i32.const 16) (i32.const 2) (f64.const 1.5) (f64.const 2) (f64.const 3)
    (f64.const 0) (f64.const 0))
  (call $trace (i32.const -1) (i32.const 0) (f64.const 0) (f64.const 0) (f64.const 0)
    (f64.const 0) (f64.const 0))
  (call $abort (i32.const 16) (i32.const 32) (i32.const 3) (i32.const 5)))"""


class ImportTest(IngotTest):
    def test_all_unknown_imports_are_listed_with_the_toolchain(self):
        self.write("m.wat", UNKNOWN)
        for command in ["run", "m.wat"], ["compile", "m.wat", "-o", "m"]:
            self.assertIn(
                '  "env" "first" func [] -> [i32]\n  "wbg" "__wbg_second" func [f64] -> []\n'
                "Rust's wasm-bindgen made this module for JavaScript.",
                self.ingot(*command, status=1).stderr,
            )

    def test_they_can_trap_or_give_defaults(self):
        self.write("m.wat", UNKNOWN)
        for policy, status, message in ("trap", 134, 'import "env" "first"'), ("default", 7, ""):
            option = f"-Wunknown-imports-{policy}"
            self.assertIn(message, self.ingot(option, "m.wat", status=status).stderr)
            self.ingot("compile", option, "m.wat", "-o", "m")
            self.assertIn(message, self.execute("./m", status=status).stderr)

    def test_defaults_cover_other_kinds(self):
        text = """(import "a" "m" (memory 2)) (import "a" "g" (global i64))
        (import "a" "t" (table 3 funcref)) (import "a" "e" (tag))
        (func (export "f") (result i32 i64 i32) memory.size global.get 0 table.size)"""
        call = ["--invoke=f", self.write("m.wat", text)]
        self.assertEqual(self.ingot("--unknown-imports=default", *call).stdout, "2\n0\n3\n")
        self.assertIn("=default", self.ingot("--unknown-imports=trap", *call, status=1).stderr)

    def test_assemblyscript_and_emscripten(self):
        self.write("m.wat", ASSEMBLYSCRIPT)
        errors = self.ingot("m.wat", status=134).stderr
        self.assertIn("trace: né😀 1.5, 2\ntrace: \ningot: trap: abort at a.ts:3:5: né😀\n", errors)
        self.assertEqual(len({self.ingot("--invoke=seed", "m.wat").stdout for _ in range(2)}), 2)
        self.write("env.wat", '(func (export "seed") (result f64) f64.const 4)')
        self.assertEqual(
            self.ingot("--preload=env=env.wat", "--invoke=seed", "m.wat").stdout, "4\n"
        )


class InstallationTest(IngotTest):
    @without_sanitizers  # they read /proc themselves
    def test_the_code_generator_is_found_without_proc(self):
        (self.dir / "link").symlink_to(INGOT)
        self.write("m.wat", '(func (export "f") (result i32) i32.const 5)')
        script = "mount -t tmpfs none /proc && test ! -e /proc/self"
        hidden = [shutil.which("unshare") or missing("unshare"), "-rm", "sh", "-c"]
        if self.execute(*hidden, script, status=None).returncode:
            self.skipTest("this system has no mount namespaces")
        script += " && PATH=. link --tier=optimized --invoke=f m.wat"
        self.assertEqual(self.execute(*hidden, script).stdout, "5\n")

    def test_llvm_comes_from_conda_forge_where_apt_lacks_it(self):
        shutil.copytree(ROOT / "scripts", self.dir / "scripts")
        (self.dir / "bin").mkdir()
        for name in "bash", "cat", "dirname", "env", "uname":
            (self.dir / "bin" / name).symlink_to(shutil.which(name))
        fakes = {"apt-get": '[ "$1" = update ]', "dpkg-query": "exit 1", "sudo": 'exec "$@"'}
        for name, text in fakes.items():
            self.write(f"bin/{name}", f"#!/bin/sh\n{text}").chmod(0o755)
        self.env["PATH"] = str(self.dir / "bin")
        advice = self.execute("scripts/install-llvm.sh", status=1).stderr
        self.assertRegex(advice, r"(?s)Install micromamba.*llvm-22-dev")
        self.write("bin/micromamba", '#!/bin/sh\necho "$@"').chmod(0o755)
        output = self.execute("scripts/install-llvm.sh").stdout
        self.assertIn(f"--prefix {self.dir}/.tools/llvm --channel conda-forge llvmdev=22", output)
