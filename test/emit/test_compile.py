"""The `compile` command itself, and precompiled modules."""

import os
import re
import resource

from emit.native import CROSS, HELLO, NativeTest

LOOPS = """(memory 1)
  (func $fill (export "fill") (param $at i32) (param $end i32)
    (loop $again
      (i32.store (local.get $at) (i32.add (i32.load (local.get $at)) (i32.const 1)))
      (br_if $again
        (i32.ne (local.tee $at (i32.add (local.get $at) (i32.const 4))) (local.get $end)))))
  (func $chase (export "chase") (param $at i32)
    (loop $again (br_if $again (local.tee $at (i32.load (local.get $at))))))"""


def many_functions(count):
    """Enough code for several parts."""
    step = "(local.set 0 (i32.add (i32.load (local.get 0)) (i32.const {})))"
    text = "".join(f"(func (param i32) {step.format(index) * 40})" for index in range(count))
    indices = " ".join(map(str, range(count)))
    return (
        f'{text} (memory 1) (table (export "t") funcref (elem {indices})) (func (export "_start"))'
    )


class CompileTest(NativeTest):
    def test_output_is_the_same_for_any_jobs_and_in_any_folder(self):
        text = many_functions(150)
        for name in "m.cwasm", "m.o", "m.so", "m":
            outputs = []
            for jobs in 1, 3:
                folder = self.write(f"{jobs} 'o$dd\"/m.wat", text).parent
                settings = {"cwd": folder, "env": self.env | {"TMPDIR": str(folder)}}
                self.ingot("compile", "m.wat", "-O1", f"--jobs={jobs}", "-o", name, **settings)
                outputs.append((folder / name).read_bytes())
                self.assertEqual(list(folder.glob("ingot-*")), [])
            self.assertTrue(outputs[0] == outputs[1], name)
            self.assertIn(b"ingot_unit_1\0", outputs[0])

    def test_listings_are_complete(self):
        self.compile(LOOPS, "m.s")
        self.execute("cc", "-c", "m.s")
        self.assertRegex(self.execute("nm", "m.o").stdout, r"chase\.1\n.*fill\.0\n")
        self.assertIn(
            CROSS.split("-")[0], self.compile(LOOPS, "-", "--emit=llvm", "--target", CROSS).stdout
        )

    def test_remarks_say_what_became_of_each_loop(self):
        lines = self.ingot("compile", "--remarks", "-", input=LOOPS).stdout.splitlines()
        self.assertEqual(len(lines), 2, lines)
        self.assertRegex(lines[0], r"^function 0 \$fill, loop at 0x\w+: versioned, vectorised$")
        self.assertRegex(lines[1], r"^function 1 \$chase, loop at 0x\w+: not versioned, .*: \w")

    def test_timings_list_the_phases(self):
        errors = self.compile(HELLO, "hello", "--timings").stderr
        phases = dict(re.findall(r"(?m)^(\w+) +([\d.]+) ms$", errors))
        self.assertLessEqual({"decode", "translate", "optimize", "emit", "link"}, phases.keys())

    def test_bad_command_lines_are_explained(self):
        module = self.write("m.wat", "(module)")
        for words, message in [
            ("", "name the output"),
            ("-o m.wasm", "--emit"),
            ("-o -", "--emit"),
            ("-o m.o --static", "--static is only for an executable"),
            ("-o m.cwasm --dir=.", "--dir is only for an executable"),
            ("-o m --prefix=p", "--prefix is only for an object"),
            ("-o m.o --prefix=1a", "C identifier"),
            ("-o m.o --prefix=ingot_image", "the runtime has the prefix"),
            ("-o m --dir=::a", "HOST::GUEST"),
            ("-o m.o --target=mips", "aarch64-linux-gnu"),
            ("-o m.o --cpu=z80", "unknown processor"),
            ("-o ./m.wat --emit=llvm", "different files"),
            ("-o m.h --emit=obj", "different files"),
        ]:
            self.assertIn(message, self.ingot("compile", module, *words.split(), status=2).stderr)
        self.assertEqual(os.listdir(self.dir), ["m.wat"])

    def test_a_missing_linker_is_explained(self):
        result = self.compile(HELLO, "hello", status=1, env=self.env | {"PATH": str(self.dir)})
        self.assertRegex(result.stderr, "cannot run cc: .* install a C compiler")

    def test_the_linker_gets_no_shell(self):
        linker = self.write("my cc; $x", '#!/bin/sh\nexec cc "$@"')
        linker.chmod(0o755)
        self.compile(HELLO, "a $(b); 'c'", "--linker", f"./{linker.name}")
        self.assertEqual(self.execute("./a $(b); 'c'").stdout, "Hello, world\n")

    def test_a_failure_leaves_the_old_output(self):
        self.write("broken", "#!/bin/sh\necho no luck >&2; exit 3").chmod(0o755)
        old = self.write("old", "old")
        errors = self.compile(HELLO, old, "--linker=./broken", status=1).stderr
        self.assertIn("failed with status 3:\nno luck", errors)
        self.assertIn("type mismatch", self.compile("(func (result i32))", old, status=1).stderr)
        errors = self.compile(HELLO, old, "--emit=obj", "--header=missing/a.h", status=1).stderr
        self.assertIn("cannot write missing/a.h", errors)

        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

        errors = self.compile(HELLO, old, "--emit=module", status=1, preexec_fn=limit).stderr
        self.assertIn("File too large", errors)
        self.assertEqual(old.read_text(), "old")
        self.assertEqual(sorted(os.listdir(self.dir)), ["broken", "module.wat", "old"])

    def test_a_header_of_the_users_own_is_replaced_only_by_name(self):
        header = self.write("m.h", "// mine")
        self.assertIn("would replace m.h", self.compile(HELLO, "m.o", status=2).stderr)
        self.assertEqual((header.read_text(), (self.dir / "m.o").exists()), ("// mine", False))
        self.compile(HELLO, "m.o", "--header=m.h")
        self.compile(HELLO, "m.so", "--prefix=again")
        self.assertIn("again_instantiate", header.read_text())

    def test_a_replaced_file_stays_as_private_as_it_was(self):
        for name, before, after in ("a.s", 0o600, 0o600), ("a", 0o640, 0o750), ("b", 0o644, 0o755):
            output = self.write(name, "old")
            output.chmod(before)
            self.compile(HELLO, output, umask=0o022)
            self.assertEqual(output.stat().st_mode & 0o777, after)

    def test_a_descriptors_name_writes_to_the_descriptor(self):
        listing = self.compile(HELLO, "-", "--emit=asm").stdout
        for name in "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1":
            log = self.write("log", "before\n")
            with log.open("a") as stream:
                self.compile(HELLO, name, "--emit=asm", stdout=stream)
            self.assertEqual(log.read_text(), f"before\n{listing}")

    def test_a_descriptors_file_keeps_no_old_tail_and_cannot_be_the_input(self):
        module = self.write("m.wat", HELLO.read_text())
        with module.open() as stream:
            self.ingot("compile", "/dev/stdin", "--emit=asm", "-o", module, stdin=stream, status=2)
        with self.write("m.cwasm", bytes(1 << 20)).open("r+") as stream:
            self.compile(module, "/dev/stdout", "--emit=module", stdout=stream)
        self.assertEqual(self.ingot("run", "m.cwasm").stdout, "Hello, world\n")

    def test_scripts_run_through_shared_libraries(self):
        script = self.write(
            "a.wast",
            f'(module {LOOPS}) (assert_trap (invoke "chase" (i32.const -1)) "out of bounds")',
        )
        self.assertIn(" 0 failed", self.ingot("wast", "--aot", script).stdout)
        result = self.ingot(
            "wast", "--aot", script, status=1, env=self.env | {"PATH": str(self.dir)}
        )
        self.assertIn("cannot run cc", result.stdout + result.stderr)


class PrecompiledTest(NativeTest):
    def compiles(self, *arguments):
        """Runs hello world, and tells whether that compiled any function."""
        result = self.ingot("run", "--no-cache", "--timings", *arguments)
        self.assertEqual(result.stdout, "Hello, world\n")
        return not re.search(r"(?s)load LLVM +0\.000 ms.*cold functions +0\n", result.stderr)

    def test_it_runs_without_the_compiler(self):
        self.compile(HELLO, "hello.cwasm")
        self.assertFalse(self.compiles("hello.cwasm"))

    def test_code_that_does_not_suit_is_compiled_again(self):
        self.compile(HELLO, "other.cwasm", "--target", CROSS)
        self.assertTrue(self.compiles("other.cwasm"))
        self.compile(HELLO, "hello.cwasm")
        self.assertTrue(self.compiles("--fuel=999", "hello.cwasm"))
        self.compile(HELLO, "hello.cwasm", "--count-fuel")
        self.assertFalse(self.compiles("--fuel=999", "hello.cwasm"))

    def test_another_name_needs_permission(self):
        self.compile(HELLO, "hello.wasm", "--emit=module")
        self.assertIn("--allow-precompiled", self.ingot("hello.wasm", status=1).stderr)
        self.ingot("--preload=a=hello.wasm", HELLO, status=1)
        self.assertFalse(self.compiles("--allow-precompiled", "hello.wasm"))

    def test_damage_is_found(self):
        self.compile(HELLO, "hello.cwasm")
        good = (self.dir / "hello.cwasm").read_bytes()
        damaged = [good[:20], good[:-1], good + b"\0"]
        damaged += [
            good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in (8, 16, 300, len(good) - 1)
        ]
        for contents in damaged:
            errors = self.ingot(self.write("bad.cwasm", contents), status=1).stderr
            self.assertRegex(errors, "bad.cwasm: .*(damaged|cut short)")
