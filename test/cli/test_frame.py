"""Help, completion, the manual page and failures of standard output."""

import os
import re
import signal

from harness import IngotTest, tool


class FrameTest(IngotTest):
    def commands(self):
        listing = self.ingot("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        names = re.findall(r"^  (\w+)", listing, re.MULTILINE)
        self.assertIn("completion", names)
        return names

    def options(self, command):
        return re.findall(r"^  (?:-\w, )?--([\w-]+)", self.ingot(command, "--help").stdout, re.M)

    def complete(self, *words):
        self.write("ingot.bash", self.ingot("completion", "bash").stdout)
        script = 'source ingot.bash; COMP_WORDS=(ingot "$@"); COMP_CWORD=$#; _ingot'
        script += '; echo "${COMPREPLY[@]}"'
        return self.execute(tool("bash"), "-c", script, "bash", *words).stdout.split()

    def test_version_names_the_release(self):
        self.assertRegex(self.ingot("--version").stdout, r"^ingot \d+\.\d+\.\d+\n$")

    def test_every_command_has_help_that_fits_a_terminal(self):
        for command in self.commands():
            text = self.ingot(command, "--help").stdout
            self.assertIn(f"Usage: ingot {command} ", text)
            self.assertEqual(text, self.ingot("help", command).stdout)
            self.assertLessEqual(max(map(len, text.splitlines())), 80, text)

    def test_a_bad_command_line_says_what_is_wrong(self):
        for arguments, message in [
            ([], "name a command"),
            (["frobnicate"], '"frobnicate" is neither a command nor a file'),
            (["help", "--frob"], 'unknown option "--frob"'),
            (["help", "--manual=yes"], "--manual takes no value"),
            (["completion", "csh"], "bash|fish|zsh"),
        ]:
            result = self.ingot(*arguments, status=2)
            self.assertIn(message, result.stderr)
            self.assertEqual(result.stdout, "")

    def test_the_manual_and_the_completions_have_every_option(self):
        manual = self.ingot("help", "--manual").stdout.replace("\\-", "-")
        zsh, fish = (self.ingot("completion", shell).stdout for shell in ("zsh", "fish"))
        for command in self.commands():
            offered = self.complete(command, "--")
            for option in self.options(command):
                self.assertIn(f"--{option}", offered)
                self.assertIn(f"--{option}", manual)
                self.assertIn(f"'*--{option}", zsh)
                self.assertRegex(fish, rf"from {command}'.* -l {option} ")

    def test_bash_completes_commands_and_their_words(self):
        self.assertEqual(self.complete("comple"), ["completion"])
        self.assertEqual(self.complete("completion", "z"), ["zsh"])

    def test_a_full_disk_is_an_error(self):
        with open("/dev/full", "w") as full:
            result = self.ingot("--help", stdout=full, status=1)
        self.assertIn("cannot write to standard output: No space left", result.stderr)

    def test_a_closed_pipe_ends_the_program_quietly(self):
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        self.assertEqual(self.ingot("--help", stdout=writer, status=-signal.SIGPIPE).stderr, "")
        ignored = self.ingot("--help", stdout=writer, status=1, restore_signals=False)
        self.assertEqual(ignored.stderr, "")
