"""The examples in docs/toolbox.md work, and the tests that it names exist."""

import os
import re
from pathlib import Path

from harness import INGOT, ROOT, IngotTest, tool

MANUAL = (ROOT / "docs/toolbox.md").read_text()


class ManualTest(IngotTest):
    def test_the_commands_run(self):
        for folder in ("examples", "test"):
            (self.dir / folder).symlink_to(ROOT / folder)
        path = os.pathsep.join(
            [str(INGOT.parent), str(Path(tool("node")).parent), self.env["PATH"]]
        )
        commands = re.search(r"```sh\n(.*?)```", MANUAL, re.S)[1]
        result = self.execute("sh", "-ec", commands, env=self.env | {"PATH": path})
        self.assertIn("7 : i32\n", result.stdout)

    def test_the_named_tests_exist(self):
        names = re.findall(r"`(\w+/[\w-]+\.(?:py|wast))`", MANUAL)
        self.assertGreater(len(names), 20)
        self.assertEqual([name for name in names if not (ROOT / "test" / name).exists()], [])
