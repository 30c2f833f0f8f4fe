"""The official scripts mean the same after each conversion."""

import re

from script.official import OfficialTest, binaries_in, spec


def words(path):
    """Without the places of custom sections, which may name an empty section."""
    return re.sub(rb"\((after|before) \w+\)", b"", path.read_bytes()).split()


class RoundTripTest(OfficialTest):
    def test_each_module_survives_flat_and_folded_text(self):
        def check(name):
            first = self.convert(name, ".bin.wast")
            given_as_binary = b" binary" in (spec.SPEC_DIR / name).read_bytes()
            for style in ([], ["--fold", "--width=40"]):
                text = self.convert(name, "-text.wast", *style, source=first)
                second = self.convert(name, "-second.bin.wast", source=text)
                again = self.convert(name, "-again.wast", *style, source=second)
                self.assertTrue(words(text) == words(again), name)
                # Text has no padded numbers and no empty sections, which a given binary may have.
                changed = set(binaries_in(first)) - set(binaries_in(second))
                self.assertTrue(given_as_binary or not changed, name)
            return len(binaries_in(first))

        self.assertGreater(sum(self.check_each(check).values()), 5000)

    def test_each_script_passes_in_binary_and_in_text(self):
        def check(name):
            binary = self.convert(name, ".bin.wast")
            paths = [spec.SPEC_DIR / name, binary, self.convert(name, ".wast", source=binary)]
            tallies = [
                spec.run_script(path, [*spec.flags(name), "--tier=baseline"]) for path in paths
            ]
            self.assertEqual(tallies, [(tallies[0][0], 0, "")] * 3, name)

        self.check_each(check)
