"""Builds the wheel, installs it in a new environment outside the checkout, and uses it there."""

import shutil
from pathlib import Path

from harness import INGOT, ROOT, IngotTest, missing, without_sanitizers

# Debian's, which sees Debian's packages.
PYTHON = "/usr/bin/python3"


@without_sanitizers
class WheelTest(IngotTest):
    def test_the_installed_package(self):
        if self.execute(PYTHON, "-c", "import build, cffi, numpy", status=None).returncode:
            missing("one of Debian's Python packages")
        shutil.copytree(
            ROOT / "python", self.dir / "source", ignore=shutil.ignore_patterns("build")
        )
        building = self.env | {"PKG_CONFIG_PATH": str(INGOT.parent / "lib/pkgconfig")}
        self.execute(PYTHON, "-m", "build", "--wheel", "--no-isolation", "source", env=building)
        [wheel] = (self.dir / "source/dist").glob("ingot-*-linux_*.whl")
        self.execute(PYTHON, "-m", "venv", "--system-site-packages", "--without-pip", "new")
        python = [self.dir / "new/bin/python", "-I", "-B"]
        self.execute(*python, "-m", "pip", "install", "--no-index", wheel)
        shutil.rmtree(self.dir / "source")

        output = self.execute(*python, ROOT / "examples/python/scale.py").stdout
        expected = "scaled 4 numbers\n[2.5, 5.0, 7.5, 10.0]\ntrap: out of bounds memory access\n"
        self.assertEqual(output, expected)
        self.assertRegex(
            self.execute(*python, Path(__file__).with_name("usage.py")).stderr, "OK\n$"
        )
        components = self.execute(*python, Path(__file__).with_name("components.py"))
        self.assertRegex(components.stderr, r"^\.+\n(?s:.*)OK\n$")
