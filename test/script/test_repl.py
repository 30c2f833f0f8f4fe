"""The REPL, on a pipe and on a terminal."""

import os
import pty
import re
import select
import subprocess
import time

from harness import INGOT, TIMEOUT, IngotTest

MODULE = """(module
  (import "spectest" "print_i32" (func $print (param i32)))
  (func (export "answer") (result i32) (i32.const 42))
  (func (export "trap") unreachable)
  (func (export "spin") (call $print (i32.const 77)) (loop (br 0))))"""


class PipeTest(IngotTest):
    def test_entries_span_lines_and_errors_do_not_end_the_session(self):
        lines = [MODULE, "(oops)", '(invoke "trap")', ")", '(invoke ;; )\n (; ) ;) "answer"\n)']
        result = self.ingot("repl", input="\n".join(lines), status=None)
        self.assertEqual(result.stdout, "42 : i32\n")
        self.assertEqual(result.stderr.count("error:"), 3)

    def test_lines_are_counted_from_the_start_of_the_input(self):
        text = '(module\n)\n\n;; note\n(invoke "nope")\n(module\n  (func (i32.ad)))\n'
        errors = self.ingot("wast", "--trace", "-", input=text, status=1).stderr
        self.assertEqual(re.findall(r"stdin:([\d:]+): ", errors), ["1", "5", "5:1", "7:10"])


class TerminalTest(IngotTest):
    def setUp(self):
        super().setUp()
        self.terminal, other_end = pty.openpty()
        self.addCleanup(os.close, self.terminal)
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), other_end)
        command = ["setsid", "--ctty", INGOT, "repl", self.write("a.wat", MODULE)]
        self.process = subprocess.Popen(command, env=self.env | {"TERM": "xterm"}, **streams)
        self.addCleanup(self.process.wait)
        self.addCleanup(self.process.kill)
        os.close(other_end)
        self.type("", "> ")

    def type(self, keys, pattern):
        """Waits until the output matches, and the editor has had time to take the terminal."""
        os.write(self.terminal, keys.encode())
        seen = ""
        while not re.search(pattern, seen, re.S):
            self.assertTrue(select.select([self.terminal], [], [], TIMEOUT)[0], seen)
            seen += os.read(self.terminal, 4096).decode()
        time.sleep(0.2)

    def test_completion_history_and_leaving(self):
        self.type('(inv\t "an\t)\n', "42 : i32.*> ")
        self.type("\x10\n", "42 : i32.*> ")
        self.type('(invoke "\t', '"answer".*"trap".*"spin".*> ')
        self.type("\x15\x04", "\n")
        self.assertEqual(self.process.wait(TIMEOUT), 0)

    def test_ctrl_c_stops_a_call_or_drops_the_input(self):
        self.type('(invoke "spin")\n', "77 : i32")
        self.type("\x03", "interrupted.*> ")
        self.type("(module (func\n", "\n  ")
        self.type("\x03", "> ")
        self.type('(invoke "answer")\n', "42 : i32")
