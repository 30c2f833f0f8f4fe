"""wabt reads what ingot writes, and ingot reads what wabt and Binaryen write."""

import re
from collections import Counter

from script.official import OfficialTest

from harness import tool

ALL = "--enable=all"
# No part of the standard: tuples, pop, bottom types for indices, and early relaxed SIMD names.
BINARYENS_OWN_TEXT = (
    r"\(tuple|\(pop |(call_ref|array.\w+).* no(ne|func)|\.laneselect|\.dot_i8x16_i7"
)


class OtherToolsTest(OfficialTest):
    def valid_modules(self, name):
        """Files with the script's modules, as ingot would encode them."""
        text = self.convert(name, "-text.wast", source=self.convert(name, ".bin.wast"))
        commands = text.read_text().replace("\n(", "\n\0(").split("\0")
        modules = [part for part in commands if part.startswith("(module")]
        modules = [part.replace(" definition", "", 1) for part in modules]
        paths, steps = [], []
        for module in dict.fromkeys(modules):
            if not module.startswith("(module instance"):
                paths.append(text.with_name(f"{text.stem}-{len(paths)}.wasm"))
                steps += [self.write(paths[-1].with_suffix(".wast"), module), "-o", paths[-1]]
        self.ingot("wast", "--dry", ALL, *steps)
        return paths

    def succeeds(self, program, *arguments):
        return self.execute(tool(program), *arguments, status=None).returncode == 0

    def as_wabt_prints(self, path):
        options = ["--enable-all", "--no-debug-names", "--ignore-custom-section-errors"]
        text = self.execute(tool("wasm2wat"), *options, path).stdout
        return re.sub(r'\n  \(@custom .*"\)', "", text)

    def survey(self, check):
        """check(path) returns False where the other tool fails even with its own output."""

        def check_script(name):
            return Counter(map(check, self.valid_modules(name)))

        counts = sum(self.check_each(check_script, every=9).values(), Counter())
        print(f"{counts[True]} modules compared, {counts[False]} beyond the other tool")
        self.assertGreater(counts[True], 2 * counts[False])

    def test_wabt_and_ingot_read_each_others_text(self):
        def check(path):
            text, again = path.with_suffix(".wat"), path.with_suffix(".again.wasm")
            assemble = ["wat2wasm", "--enable-all", text, "-o", again]
            if not self.succeeds("wasm2wat", "--enable-all", path, "-o", text):
                return False
            expected = self.as_wabt_prints(path)
            if not self.succeeds(*assemble) or self.as_wabt_prints(again) != expected:
                return False
            for style in ([], ["-f"]):
                self.ingot("convert", ALL, *style, path, "-o", text)
                self.execute(tool(assemble[0]), *assemble[1:])
                # wabt takes a hint before a folded instruction for one on its first operand.
                is_misread = style and "branch_hint" in expected
                self.assertTrue(is_misread or self.as_wabt_prints(again) == expected, path)
                self.execute(tool("wasm2wat"), "--enable-all", *style, path, "-o", text)
                if self.succeeds(*assemble):
                    from_wabt = self.as_wabt_prints(again)
                    self.ingot("convert", ALL, "--dialect=current", text, "-o", again)
                    self.assertTrue(self.as_wabt_prints(again) == from_wabt, path)
            return True

        self.survey(check)

    def test_ingot_reads_binaryens_text_and_binaries(self):
        def check(path):
            folded, binary = path.with_suffix(".wat"), path.with_suffix(".again.wasm")
            command = [tool("wasm-opt"), "-all", "--disable-strings", path, "-o", binary]
            flat = self.execute(*command, "--print-stack-ir", status=None)
            if flat.returncode or not self.succeeds("wasm-dis", "-all", path, "-o", folded):
                return False
            if re.search(BINARYENS_OWN_TEXT, folded.read_text() + flat.stdout):
                return False
            flat = self.write(path.with_suffix(".flat.wat"), flat.stdout)
            self.ingot("validate", ALL, "--dialect=current", binary, flat)
            # Its folded text can be ill-typed: it leaves out `unreachable` after a block.
            self.ingot("convert", ALL, "--dialect=current", "--unchecked", folded)
            return True

        self.survey(check)
