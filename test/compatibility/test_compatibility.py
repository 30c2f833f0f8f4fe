"""What earlier releases offered keeps working. Add to the files here; never take from them."""

import re
from pathlib import Path

from harness import IngotTest

HERE = Path(__file__).parent


class CompatibilityTest(IngotTest):
    def offered(self):
        """Each command with each of its options, their choices, and the features."""
        listing = self.ingot("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        for command in re.findall(r"^  (\w+)", listing, re.M):
            text = self.ingot(command, "--help").stdout.split("Options:\n")[1]
            for line in re.findall(r"^  (-\S+(?: -\S+)?)", text, re.M):
                for option in line.split(", "):
                    name, choices = re.match(r"(--[\w-]+=?|-\w)(.*)", option).groups()
                    for choice in choices.split("|") if "|" in choices else [""]:
                        yield f"{command} {name}{choice}"
        features = self.ingot("validate", "--enable=?", status=2).stderr.split("from")[1]
        yield from (f"feature {name}" for name in re.findall(r"[\w-]+", features.splitlines()[0]))

    def test_the_options_are_those_on_the_list(self):
        promised = set()
        for line in (HERE / "options.txt").read_text().splitlines():
            command, *options = line.split()
            promised |= {f"{command} {option}" for option in options}
        offered = set(self.offered())
        self.assertEqual(promised - offered, set(), "these have disappeared")
        self.assertEqual(offered - promised, set(), "these are new: add them to options.txt")

    def test_a_module_that_was_precompiled_by_the_first_release_runs(self):
        result = self.ingot("run", HERE / "hello-0.1.0.cwasm")
        self.assertEqual(result.stdout, "Hello, world\n")
