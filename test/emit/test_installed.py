"""An installation that has been moved runs the examples of docs/aot.md."""

import os
import re
import shutil
import sys
from pathlib import Path

from harness import INGOT, ROOT, IngotTest, console_steps, tool


class InstalledTest(IngotTest):
    def setUp(self):
        super().setUp()
        shutil.copytree(ROOT / "examples" / "aot", self.dir, dirs_exist_ok=True)
        self.execute(tool("cmake"), "--install", INGOT.parent, "--prefix", self.dir / "first")
        self.prefix = (self.dir / "first").rename(self.dir / "moved")
        (package,) = self.prefix.rglob("ingot-runtime.pc")
        self.libraries = package.parents[1]
        path = [self.prefix / "bin", Path(sys.executable).parent, self.env["PATH"]]
        self.env["PATH"] = os.pathsep.join(map(str, path))
        self.env["PKG_CONFIG_PATH"] = str(package.parent)

    def test_the_manuals_examples_print_what_it_says(self):
        steps = console_steps("aot.md")
        self.assertGreaterEqual(len(steps), 13)
        for command, output in steps:
            self.assertEqual(self.execute("sh", "-c", command).stdout, output, command)
        self.assertIn("[libingot-runtime.so.1]", self.execute("readelf", "-d", "main").stdout)

    def test_the_runtime_is_the_installed_one(self):
        (self.libraries / "libingot-runtime.a").unlink()
        result = self.execute("ingot", "compile", "hello.wat", "-o", "hello", status=1)
        self.assertIn("cannot find the runtime, libingot-runtime.a", result.stderr)

    def test_the_libraries_have_no_llvm_and_only_their_own_names(self):
        shared = self.libraries / "libingot-runtime.so"
        needed = re.findall(r"NEEDED.*\[(\w+)", self.execute("readelf", "-d", shared).stdout)
        self.assertLessEqual(set(needed), {"libc", "libm", "libgcc_s", "ld"})
        flags = self.execute(tool("pkg-config"), "--cflags", "ingot-runtime").stdout.split()
        header = self.execute("cc", "-E", *flags, "-", input="#include <ingot_runtime.h>").stdout
        declared = set(re.findall(r"(ingot_aot_\w+)\(", header))
        for library, flag in (shared, "--dynamic"), (shared.with_suffix(".a"), "--extern-only"):
            listing = self.execute("nm", flag, "--defined-only", library).stdout
            names = set(re.findall(r"(?m)^\w+ \w (.*)", listing))
            self.assertEqual({name for name in names if name.startswith("ingot_aot_")}, declared)
            self.assertEqual([name for name in names if not name.startswith("ingot_")], [])
