"""Objects, shared libraries and their headers."""

import re
import sys

from emit.native import CROSS, HERE, LIBRARIES, STRICT, NativeTest, cross_runtime, emulator

from harness import tool

RUNTIME = LIBRARIES / "libingot-runtime.a"

# As the text format spells each, with its part of the C name.
NAMES = {
    "": "",
    "int": "int",
    "instantiate": "instantiate",
    "a-b": "a_x2db",
    "a_b": "a_b",
    "a_x2db": "a_x5fx2db",
    "*/": "_x2a_x2f",
    '\\"': "_x22",
    "\\\\": "_x5c",
    "??/": "_x3f_x3f_x2f",
    "\\n#error": "_x0a_x23error",
    "\\00": "_x00",
    "%s": "_x25s",
    "\\u{202e}é": "_xe2_x80_xae_xc3_xa9",
}


class ObjectTest(NativeTest):
    def build_host(self, extension, *link, options=(), compiler="cc"):
        self.compile(HERE / "library.wat", f"library.{extension}", "--count-fuel", *options)
        self.compile(HERE / "client.wat", f"client.{extension}", *options)
        command = [compiler, *STRICT, "-I.", "-I", HERE.parent, HERE / "host.c", "-o", "host"]
        self.execute(*command, f"./library.{extension}", f"./client.{extension}", *link)

    def test_a_host_links_objects_with_the_static_runtime(self):
        for bounds in "guard", "explicit":
            self.build_host("o", RUNTIME, "-lm", options=[f"--bounds={bounds}"])
            self.execute("./host")
        self.check_hardened("host")

    def test_a_host_links_objects_with_the_shared_runtime(self):
        self.env["PKG_CONFIG_PATH"] = str(LIBRARIES / "pkgconfig")
        self.build_host(
            "o", *self.execute(tool("pkg-config"), "--libs", "ingot-runtime").stdout.split()
        )
        self.execute("./host")

    def test_a_host_links_shared_libraries(self):
        self.build_host("so")
        self.execute("./host")
        self.check_hardened("library.so")
        self.assertLessEqual(self.needed("library.so"), {"libc", "libm"})

    def test_a_host_runs_on_the_other_architecture(self):
        link = [cross_runtime(), "-lm", "-static"]
        self.build_host("o", *link, options=["--target", CROSS], compiler=tool(f"{CROSS}-gcc"))
        self.execute(emulator(), "./host")

    def test_libraries_that_are_loaded_apart_each_catch_their_own_traps(self):
        for name in "one", "two":
            self.compile(
                '(memory 1) (func (export "f") (drop (i32.load (i32.const -1))))', f"{name}.so"
            )
        script = """if True:
            from ctypes import *
            for name in "one", "two", "one":
                library = CDLL(f"./{name}.so")
                library.ingot_aot_context_new.restype = c_void_p
                context, instance = c_void_p(library.ingot_aot_context_new(None)), c_void_p()
                library[name + "_instantiate"](context, None, byref(instance))
                print(library[name + "_call_f"](instance))"""
        self.assertEqual(self.execute(sys.executable, "-c", script).stdout, "1\n1\n1\n")

    def test_any_name_gives_a_distinct_name_in_c_and_cxx(self):
        pairs = [("a_b", "c"), ("a", "b_c"), ("a", "b_c"), ("a", "b_c_2"), *((n, n) for n in NAMES)]
        text = "".join(f'(import "{module}" "{name}" (func))' for module, name in pairs)
        for index, name in enumerate(NAMES):
            text += f'(func (export "{name}") (result i32) (i32.const {index}))'
        self.compile(text, "names.o", "--prefix=m", "--header=odd.h")
        members = re.findall(r"\(\*(import_\w+)\)", (self.dir / "odd.h").read_text())
        self.assertEqual(len(set(members)), len(pairs))
        body = "".join(f"imports.{member} = nothing;" for member in members)
        body += "m_instantiate(ingot_aot_context_new(NULL), &imports, &instance);"
        for name in NAMES.values():
            body += f'm_call_{name}(instance, &result); printf("%d ", result);'
        self.write(
            "main.c",
            f"""#include <stdio.h>\n#include "odd.h"
            static m_imports imports; static m_instance *instance; static int32_t result;
            static ingot_aot_status nothing(void *data, m_instance *caller) {{
                return data || !caller ? INGOT_AOT_ERROR : INGOT_AOT_OK; }}
            int main(void) {{ {body} return 0; }}""",
        )
        for compiler in ["cc", "-std=c99"], [tool("g++")]:
            self.execute(*compiler, *STRICT, "-pedantic", "main.c", "names.o", RUNTIME, "-lm")
            self.assertEqual(self.execute("./a.out").stdout.split(), [*map(str, range(len(NAMES)))])

    def test_the_prefix_comes_from_the_outputs_name(self):
        names = {"my-lib.v2": "my_lib_v2", "3d": "module_3d", "ingot-image": "module_ingot_image"}
        for name, prefix in names.items():
            self.compile("(module)", f"{name}.o")
            self.assertIn(f" {prefix}_instantiate(", (self.dir / f"{name}.h").read_text())

    def test_an_object_has_symbols_and_unwind_tables(self):
        self.compile(HERE / "library.wat", "library.o")
        listing = self.execute("objdump", "-d", "library.o").stdout
        start = re.search(r"(?m)^(\w+) <library_recurse\.\d+>:", listing)[1]
        self.assertIn(f"pc={start}..", self.execute("readelf", "-wf", "library.o").stdout)

    def test_an_object_for_another_runtime_is_refused(self):
        self.compile("(module)", "old.so")
        symbols = self.execute("nm", "old.so").stdout
        image = int(re.search(r"(\w+) \w images0\n", symbols)[1], 16)
        sections = self.execute("objdump", "-h", "old.so").stdout
        address, offset = re.search(r"\.data\.rel\.ro +\w+ +(\w+) +\w+ +(\w+)", sections).groups()
        contents = bytearray((self.dir / "old.so").read_bytes())
        contents[image - int(address, 16) + int(offset, 16)] = 0
        self.write("old.so", contents)
        self.write(
            "main.c",
            """#include <stdio.h>\n#include "old.h"
            int main(void) {
                ingot_aot_context *context = ingot_aot_context_new(NULL);
                old_instance *instance;
                int status = old_instantiate(context, NULL, &instance);
                puts(ingot_aot_message(context));
                return status;
            }""",
        )
        self.execute("cc", "main.c", "./old.so")
        self.assertIn("compiled for version 0", self.execute("./a.out", status=4).stdout)
