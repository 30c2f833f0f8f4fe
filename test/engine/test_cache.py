"""The cache saves compilation, and nothing that happens to it does harm."""

import os
import re
import resource
import signal
import subprocess

from harness import INGOT, IngotTest

# This tier compiles even a cold module with LLVM. test_journal.py covers the default one.
WHOLE = "--tier=optimized"


def module(number):
    return f'(func (export "f") (result i32) (i32.const {number}))'


class CacheTest(IngotTest):
    def setUp(self):
        super().setUp()
        self.folder = self.dir / ".cache" / "ingot"

    def entries(self):
        return sorted(self.folder.glob("*"))

    def compiles(self, *options, number=42, **settings):
        """Runs a module, and tells whether that needed LLVM."""
        path = self.write("m.wat", module(number))
        result = self.ingot("run", "--timings", WHOLE, *options, "--invoke=f", path, **settings)
        self.assertEqual(result.stdout, f"{number}\n")
        return float(re.search(r"load LLVM +([\d.]+)", result.stderr)[1]) > 0

    def test_a_second_run_does_not_load_llvm(self):
        self.assertTrue(self.compiles())
        self.assertFalse(self.compiles())
        self.assertTrue(self.compiles("--no-cache"))

    def test_it_is_private(self):
        self.compiles()
        modes = [path.stat().st_mode & 0o777 for path in [self.folder, *self.entries()]]
        self.assertEqual(modes, [0o700, 0o600])
        self.folder.chmod(0o777)
        self.assertTrue(self.compiles())

    def test_each_module_and_option_has_its_entry(self):
        self.compiles()
        for option in "-O0", "--bounds=explicit", "--deterministic", "--fuel=99":
            self.assertTrue(self.compiles(option), option)
        self.assertTrue(self.compiles(number=43))
        self.assertEqual(len(self.entries()), 6)

    def test_a_damaged_entry_is_rebuilt(self):
        self.compiles()
        [entry] = self.entries()
        good = entry.read_bytes()
        places = [0, 8, 16, 40, 70, len(good) // 2, len(good) - 2]
        flipped = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in places]
        for bad in [b"", good[:30], good[:-1], good + b"x", *flipped]:
            entry.write_bytes(bad)
            self.assertTrue(self.compiles())
            self.assertEqual(entry.read_bytes(), good)

    def test_another_modules_entry_is_never_run(self):
        self.compiles(number=43)
        [other] = self.entries()
        self.compiles()
        [own] = set(self.entries()) - {other}
        other.replace(own)
        self.assertTrue(self.compiles())

    def test_a_pipe_in_an_entrys_place_is_replaced(self):
        self.compiles()
        [entry] = self.entries()
        entry.unlink()
        os.mkfifo(entry)
        self.assertTrue(self.compiles())
        self.assertFalse(self.compiles())

    def test_concurrent_writers_leave_one_entry(self):
        command = [INGOT, "run", WHOLE, "--invoke=f", self.write("m.wat", module(42))]
        runs = [subprocess.Popen(command, env=self.env, stdout=subprocess.PIPE) for _ in range(8)]
        self.assertEqual({run.communicate()[0] for run in runs}, {b"42\n"})
        self.assertEqual(len(self.entries()), 1)
        self.assertFalse(self.compiles())

    def test_a_write_that_fails_leaves_nothing(self):
        def limit_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

        self.assertTrue(self.compiles(preexec_fn=limit_files))
        self.assertEqual(self.entries(), [])

    def test_a_folder_that_cannot_be_made_only_turns_it_off(self):
        self.env["XDG_CACHE_HOME"] = str(self.write("file", "") / "cache")
        self.assertTrue(self.compiles())
        self.assertTrue(self.compiles())

    def test_the_entries_used_longest_ago_go_first(self):
        self.compiles()
        [first] = self.entries()
        left_over = self.write(f"{first}.killed", bytes(1 << 20))
        os.utime(left_over, (0, 0))
        self.env["INGOT_CACHE_MB"] = "1"
        self.compiles(number=43)
        self.assertEqual([left_over.exists(), first.exists()], [False, True])

    def test_the_command_shows_and_clears(self):
        self.compiles()
        self.assertRegex(self.ingot("cache").stdout, r"(?s)/ingot.*\b1\b")
        self.ingot("cache", "clear")
        self.assertEqual(self.entries(), [])
