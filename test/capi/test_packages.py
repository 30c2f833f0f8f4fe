"""What users install: its exported names, the examples, and each way to build against it."""

import os
import re
import shutil
import sys
from pathlib import Path

from harness import INGOT, ROOT, IngotTest, console_steps, tool, without_sanitizers

BUILD = INGOT.parent
INCLUDES = "#include <ingot.h>\n#include <ingot_component.h>\n"
EXPORTS = Path(__file__).with_name("exports.txt")


class PackageTest(IngotTest):
    def setUp(self):
        super().setUp()
        shutil.copytree(ROOT / "examples", self.dir / "examples")
        self.examples = self.dir / "examples" / "embed"

    def shell(self, command, **options):
        return self.execute("sh", "-c", command, cwd=self.examples, **options).stdout

    def use(self, prefix):
        (package,) = prefix.rglob("ingot.pc")
        self.libraries = package.parents[1]
        path = [prefix / "bin", Path(sys.executable).parent, self.env["PATH"]]
        self.env["PATH"] = os.pathsep.join(map(str, path))
        self.env["PKG_CONFIG_PATH"] = str(package.parent)
        self.env["CMAKE_PREFIX_PATH"] = str(prefix)

    def install(self):
        self.execute(tool("cmake"), "--install", BUILD, "--prefix", self.dir / "first")
        self.use((self.dir / "first").rename(self.dir / "moved"))

    def exported(self, library):
        listing = self.execute("nm", "--dynamic", "--defined-only", self.libraries / library).stdout
        return set(re.findall(r"(?m)^\w+ \w (.*)", listing))

    @without_sanitizers
    def test_the_manuals_examples_print_what_it_says(self):
        self.install()
        self.env["CFLAGS"] = "-Wall -Wextra -Werror"
        steps = console_steps("embedding.md")
        for command, output in steps:
            self.assertEqual(self.shell(command), output, command)
        for source in [*self.examples.glob("*.c"), *self.examples.glob("*.py")]:
            self.assertTrue(any(source.stem in command for command, _ in steps), source)
        self.assertIn("[libingot.so.1]", self.shell("readelf -d hello"))

        self.compile_c(
            """#include <stdio.h>
            #include <stdlib.h>
            int main(int count, char **words) {
                printf("%s %s %d", words[1], getenv("USER"), fgetc(fopen("add.wat", "r")));
                return fopen("new", "w") || getenv("PATH") ? 1 : 7;
            }"""
        )
        self.assertEqual(self.shell("USER=me build/wasi ../../program.wasm a", status=7), "a me 40")

    @without_sanitizers
    def test_a_library_that_was_loaded_by_a_relative_name_finds_its_parts_later(self):
        source = """#include <ingot.h>
            #include <unistd.h>
            int main(void) {
                const char text[] = "(func (export \\"f\\"))";
                wasm_store_t *store = wasm_store_new(wasm_engine_new());
                return chdir("/") || !ingot_module_new(store, text, sizeof text - 1);
            }"""
        flags = ["-I", ROOT / "include", "-L", BUILD / "lib", "-lingot"]
        self.execute(tool("cc"), self.write("main.c", source), *flags)
        self.execute(self.dir / "a.out", cwd=BUILD, env=self.env | {"LD_LIBRARY_PATH": "lib"})

    def test_no_exported_name_ever_goes_and_none_is_a_strangers(self):
        self.install()
        promised = {line for line in EXPORTS.read_text().splitlines() if not line.startswith("#")}
        library = self.exported("libingot.so")
        found = library | self.exported("libingot-runtime.so")
        self.assertEqual(promised - found, set(), "programs that use these would break")
        self.assertEqual(found - promised, set(), f"new names go in {EXPORTS.name}")

        header = self.shell("cc -E $(pkg-config --cflags ingot) -", input=INCLUDES)
        declared = re.findall(r'visibility\("default"\)\)\)[^(]*?(\w+) *\(', header)
        self.assertEqual(library, set(declared))

    def test_the_library_cannot_print_or_end_the_process(self):
        self.install()
        listing = self.execute(
            "nm", "--dynamic", "--undefined-only", self.libraries / "libingot.so"
        )
        used = set(re.findall(r"(?m) U (\w+)", listing.stdout))
        self.assertIn("malloc", used)
        forbidden = {"abort", "exit", "_exit", "__assert_fail", "stdout", "stderr", "perror"}
        self.assertEqual(used & (forbidden | {"printf", "__printf_chk", "puts"}), set())

    def test_the_headers_suit_strict_c_and_cxx(self):
        for compiler, language, standard in ("cc", "c", "c99"), (tool("g++"), "c++", "c++11"):
            flags = [f"-std={standard}", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]
            flags += ["-fsyntax-only", "-I", ROOT / "include", "-x", language, "-"]
            self.execute(compiler, *flags, input=INCLUDES)

    def test_the_cmake_package_compiles_and_links_a_module_ahead_of_time(self):
        self.install()
        self.write(
            "examples/aot/CMakeLists.txt",
            """cmake_minimum_required(VERSION 3.22)
            project(user C)
            find_package(ingot REQUIRED)
            add_custom_command(OUTPUT maths.o maths.h
              COMMAND ingot::cli compile ${CMAKE_SOURCE_DIR}/maths.wat -o maths.o)
            add_executable(main main.c maths.o maths.h)
            target_include_directories(main PRIVATE ${CMAKE_BINARY_DIR})
            target_link_libraries(main ingot::runtime)""",
        )
        self.assertIn("gcd 6\n", self.shell("cmake -S ../aot -B b && cmake --build b && b/main"))

    @without_sanitizers
    def test_the_debian_package_works_where_it_is_unpacked(self):
        tool("dpkg-shlibdeps")
        self.execute(tool("cpack"), "--config", BUILD / "CPackConfig.cmake", "-B", self.dir)
        (package,) = self.dir.glob("ingot_*.deb")
        needs = self.execute("dpkg-deb", "--field", package, "Depends").stdout
        for name in "libc6 ", "libffi", "libllvm22", "c-compiler", "libc6-dev":
            self.assertIn(name, needs)
        self.execute("dpkg-deb", "--extract", package, "root")
        self.use(self.dir / "root" / "usr")
        self.assertTrue((self.dir / "root/usr/share/man/man1/ingot.1").exists())
        commands = "ingot ../aot/hello.wat && ingot compile ../aot/hello.wat -o x && ./x"
        self.assertEqual(self.shell(commands), "Hello, world\n" * 2)
        command, output = console_steps("embedding.md")[0]
        self.assertEqual(self.shell(command), output)

    def test_fetch_content_builds_it_from_a_git_url(self):
        origin, git = self.dir / "origin", tool("git")
        for folder in "bench", "cmake", "fuzz", "include", "src":
            shutil.copytree(ROOT / folder, origin / folder)
        for name in "CMakeLists.txt", "LICENSE":
            shutil.copy(ROOT / name, origin)
        self.execute(git, "init", "--initial-branch=main", cwd=origin)
        self.execute(git, "add", ".", cwd=origin)
        author = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
        self.execute(git, *author, "commit", "--message=All", cwd=origin)
        self.shell(f"cmake -S . -B build -DINGOT_GIT={origin.as_uri()}")
        self.shell("cmake --build build --parallel 2 --target hello", timeout=500)
        self.assertEqual(self.shell("build/hello"), "2 + 3 = 5\n")
