"""The manual's commands work, and what it names exists."""

import re

from harness import INGOT, ROOT, IngotTest

PAGES = [ROOT / "README.md", ROOT / "SECURITY.md", *sorted((ROOT / "docs").glob("*.md"))]
HELLO = ROOT / "examples/aot/hello.wat"


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


class ManualTest(IngotTest):
    def test_the_readmes_commands_run(self):
        for name, target in ("build", INGOT.parent), ("examples", "examples"), ("test", "test"):
            (self.dir / name).symlink_to(ROOT / target)
        self.ingot("convert", HELLO, "-o", "program.wasm")
        commands = re.findall(r"(?m)^build/ingot .*", (ROOT / "README.md").read_text())
        output = self.execute("sh", "-ec", "\n".join([*commands, "./program"])).stdout
        self.assertRegex(output, r"(?s)^Hello, world\n5\n\d+ passed, 0 failed\n.*Hello, world\n$")

    def test_the_test_command_installs_the_cross_compiler_before_cmake_looks_for_it(self):
        plan = self.execute("make", "--dry-run", "-C", ROOT, "test").stdout
        self.assertRegex(
            plan, r"(?s)install-packages.sh python wasm test\n.*cmake -S.*--build.*ctest"
        )

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / path if path else page
                self.assertTrue(target.exists(), f"{page.name}: {path}")
                if anchor:
                    self.assertIn(anchor, anchors(target), page.name)

    def test_named_files_exist(self):
        folders = "test|bench|scripts|examples|fuzz|"
        folders += "codegen|runtime|frontend|baseline|compile|code|wasi|cli"
        for page in PAGES:
            for path in re.findall(rf"`((?:{folders})/[\w./-]+)[` ]", page.read_text()):
                places = [ROOT / base / path for base in (".", "src", "test")]
                self.assertTrue(any(place.exists() for place in places), f"{page.name}: {path}")

    def test_the_table_of_features_is_complete(self):
        table = (ROOT / "docs/features.md").read_text()
        listed = re.findall(r"\| `([\w-]+)` \| O(?:n|ff) \|", table)
        message = self.ingot("validate", "--enable=unknown", HELLO, status=2).stderr
        self.assertIn(f"all, {', '.join(listed)}\n", message)
