"""What the tests of native output share."""

import platform
import re
from pathlib import Path

from harness import INGOT, ROOT, IngotTest, missing, tool

HERE = Path(__file__).parent
HELLO = ROOT / "examples" / "aot" / "hello.wat"
LIBRARIES = INGOT.parent / "lib"
OTHER = "x86_64" if platform.machine() == "aarch64" else "aarch64"
CROSS = f"{OTHER}-linux-gnu"
STRICT = ["-Wall", "-Wextra", "-Werror"]


def cross_runtime():
    path = LIBRARIES / "ingot" / CROSS / "libingot-runtime.a"
    return path if path.exists() else missing(f"the runtime for {CROSS}")


def emulator():
    return tool(f"qemu-{OTHER}")


class NativeTest(IngotTest):
    def compile(self, module, output, *options, **settings):
        """`module` is a path, or text."""
        if isinstance(module, str):
            module = self.write("module.wat", module)
        return self.ingot("compile", module, "-o", output, *options, **settings)

    def needed(self, path):
        listing = self.execute("readelf", "-d", path).stdout
        return set(re.findall(r"NEEDED.*\[(lib\w+)", listing))

    def check_hardened(self, path):
        segments = self.execute("readelf", "-lW", path).stdout
        self.assertRegex(segments, r"GNU_STACK .* RW  ")
        self.assertIn("GNU_EH_FRAME", segments)
        self.assertNotIn("RWE", segments)
        self.assertNotIn("TEXTREL", self.execute("readelf", "-d", path).stdout)
