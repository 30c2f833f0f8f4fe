"""The official scripts, for the tests that convert them."""

import os
import sys

from harness import ROOT, IngotTest, missing

sys.path += [str(ROOT / "test" / "spec"), str(ROOT / "fuzz")]
import run as spec
from seeds import embedded

# Tests that start several programs for each module take a sample, unless this is set.
IS_THOROUGH = bool(os.environ.get("INGOT_THOROUGH"))


def binaries_in(path):
    return list(embedded(path.read_bytes(), b"binary"))


class OfficialTest(IngotTest):
    def check_each(self, check, every=1):
        """Calls check(name) for the scripts, in parallel, and returns the results by name."""
        if not spec.SPEC_DIR.is_dir():
            missing(f"the folder of official scripts, {spec.SPEC_DIR},")
        names = [name for name in spec.scripts() if str(name.parent) in spec.FOLDER_FLAGS]
        names = names[:: 1 if IS_THOROUGH else every]
        self.assertGreater(len(names), 10)
        return dict(zip(map(str, names), spec.in_parallel(check, names)))

    def convert(self, name, suffix, *options, source=None):
        """Converts an official script, or `source` with that script's features."""
        output = self.dir / (str(name).replace("/", "-").removesuffix(".wast") + suffix)
        source = source or spec.SPEC_DIR / name
        self.ingot("convert", *spec.flags(name), *options, source, "-o", output)
        return output
