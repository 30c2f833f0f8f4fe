"""Programs from clang print under ingot what their native builds print."""

import random
import struct
import zlib
from pathlib import Path

from harness import WASI_FLAGS, IngotTest, compile_c, missing, tool

PROGRAMS = Path(__file__).with_name("programs")


def png(width, height):
    """Noise in RGB, with each of the five filters in turn."""
    noise = random.Random(1)
    rows = b"".join(bytes([y % 5, *noise.choices(range(9), k=3 * width)]) for y in range(height))
    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    chunks = [header, b"IDAT" + zlib.compress(rows), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


class ProgramsTest(IngotTest):
    def test_stb_image_decodes_a_png_from_standard_input(self):
        if not Path("/usr/include/stb/stb_image.h").exists():
            missing("stb_image")
        source = PROGRAMS / "decode_png.c"
        native = compile_c(source, self.dir / "native", "-lm", "-O1", native=True)
        module = compile_c(source, self.dir / "decode.wasm", "-idirafter", "/usr/include")
        for image, status, start in [
            (png(301, 200), 0, b"301 x 200 x 3\n"),
            (png(301, 200)[:999], 3, b"no image"),
        ]:
            options = {"input": image, "text": False, "status": status}
            expected = self.execute(native, **options).stdout
            self.assertTrue(expected.startswith(start))
            for tier in "auto", "optimized":
                found = self.ingot("run", f"--tier={tier}", module, **options).stdout
                self.assertEqual(found, expected)

    def test_setjmp_works_with_both_forms_of_exceptions(self):
        source = PROGRAMS / "long_jumps.c"
        expected = self.execute(compile_c(source, self.dir / "native", native=True)).stdout
        self.assertIn("28: caught inside\n29: caught outside\n", expected)
        for is_legacy in "true", "false":
            flags = ["-mexception-handling", "-mllvm", "-wasm-enable-sjlj"]
            flags += ["-mllvm", f"-wasm-use-legacy-eh={is_legacy}"]
            module = compile_c(source, self.dir / "jumps.wasm", PROGRAMS / "jump_support.c", *flags)
            features = self.ingot("inspect", module).stdout
            self.assertEqual("legacy-exceptions" in features, is_legacy == "true")
            for tier in "baseline", "optimized":
                self.assertEqual(self.ingot("run", f"--tier={tier}", module).stdout, expected)

    def test_a_cxx_program_reads_and_writes_files(self):
        self.write("in.txt", "to be or not to be\nthat is the question\n")
        command = [tool("clang++-22"), "-O1", "-fno-exceptions", PROGRAMS / "count_words.cpp"]
        self.execute(*command, "-o", "native")
        self.execute(*command, *WASI_FLAGS, "-o", "count.wasm")
        expected = self.execute("./native", "in.txt", "native.txt").stdout
        found = self.ingot("--dir=.::/work", "count.wasm", "/work/in.txt", "/work/out.txt").stdout
        self.assertEqual(found, expected)
        self.assertEqual((self.dir / "out.txt").read_text(), (self.dir / "native.txt").read_text())
        self.assertIn("be 2\n", (self.dir / "out.txt").read_text())
