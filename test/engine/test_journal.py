"""Repeated runs reach optimised code and keep it, and nothing in the cache can change a result."""

import os
import resource
import signal
import subprocess
import time

from harness import INGOT, ROOT, IngotTest, timings

STEP = "(local.set 1 (i32.rotl (i32.add (local.get 1) (i32.const {})) (i32.const 3)))"
# "f" takes far longer to optimise than a short call of it takes to run. With -1 it never ends.
MODULE = """
(func $mix (param i32) (result i32) (i32.xor (local.get 0) (i32.const 5)))
(func (export "never") (result i32) (i32.const 1))
(func (export "f") (param i32) (result i32) (local i32)
  (loop {steps}
    (local.set 1 (call $mix (local.get 1)))
    (br_if 0 (i32.lt_s (local.get 0) (i32.const 0)))
    (br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1)))))
  (local.get 1))"""
ROUNDS = 20000


class JournalTest(IngotTest):
    def setUp(self):
        super().setUp()
        self.folder = self.dir / ".cache" / "ingot"
        self.module = self.write(
            "m.wat", MODULE.format(steps="".join(map(STEP.format, range(200))))
        )
        self.expected = self.ingot("run", "--tier=baseline", *self.call()).stdout

    def call(self, rounds=ROUNDS):
        return ["--invoke=f", self.module, str(rounds)]

    def run_once(self, *options, **settings):
        result = self.ingot("run", "--timings", *options, *self.call(), **settings)
        self.assertEqual(result.stdout, self.expected)
        return timings(result.stderr)

    def settle(self):
        """The timings of each run, up to the first that needs no baseline code."""
        runs = [self.run_once()]
        while runs[-1]["cold functions"]:
            self.assertLess(len(runs), 2000, "it never settles")
            runs.append(self.run_once())
        return runs

    def file(self, pattern):
        [path] = self.folder.glob(pattern)
        return path

    def test_short_runs_settle_and_only_later_ones_wait(self):
        runs = self.settle()
        self.assertNotIn("wait", runs[0])
        self.assertTrue(any("wait" in run for run in runs))
        self.assertEqual(self.run_once()["load LLVM"], 0)
        self.assertRegex(self.ingot("cache").stdout, r"MB +99\.\d% +/.*/m\.wat\n")

    def test_a_run_that_loses_nothing_writes_nothing(self):
        self.ingot("run", "--invoke=never", self.module)
        self.assertFalse(self.folder.exists())

    def test_warming_takes_what_has_run_or_else_everything(self):
        self.run_once()
        self.ingot("cache", "warm", self.module)
        self.assertEqual(self.run_once()["cold functions"], 0)
        self.assertNotIn("100.0%", self.ingot("cache").stdout)
        self.ingot("cache", "clear")
        self.ingot("cache", "warm", self.module)
        self.assertEqual(self.run_once()["cold functions"], 0)
        self.assertIn("100.0%", self.ingot("cache").stdout)

    def test_warming_a_component_takes_each_of_its_modules(self):
        component = ROOT / "examples/component/words.wat"
        call = ["--timings", '--invoke=first("a b")', component]
        self.assertRegex(self.ingot("run", "--no-cache", *call).stderr, r"cold functions +[1-9]")
        self.ingot("cache", "warm", component)
        self.assertRegex(self.ingot("run", *call).stderr, r"cold functions +0")

    def test_warming_says_why_it_cannot(self):
        self.assertIn("name a module", self.ingot("cache", "warm", status=2).stderr)
        self.assertIn("absent.wat", self.ingot("cache", "warm", "absent.wat", status=1).stderr)
        self.assertIn("-O0", self.ingot("cache", "warm", "-O0", self.module, status=2).stderr)
        self.env["INGOT_CACHE_MB"] = "0"
        self.assertIn("no room", self.ingot("cache", "warm", self.module, status=1).stderr)

    def test_a_name_in_the_list_stays_text(self):
        odd = self.module.rename(self.dir / "a\x1b[2J\nb.wat")
        self.ingot("cache", "warm", odd)
        self.assertIn(r"a\u001b[2J", self.ingot("cache").stdout)

    def test_a_killed_run_keeps_its_finished_code(self):
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGKILL:
            self.ingot("cache", "clear")
            command = [INGOT, "run", *self.call(-1)]
            with subprocess.Popen(command, env=self.env) as child:
                while " 99." not in self.ingot("cache").stdout.split("optimised")[-1]:
                    time.sleep(0.02)
                child.send_signal(number)
            self.assertEqual(self.run_once()["cold functions"], 0)

    def test_damage_costs_only_speed(self):
        self.run_once()
        self.ingot("cache", "warm", self.module)
        for path in self.file("*.cwasm"), self.file("*.profile"):
            good = path.read_bytes()
            places = range(0, len(good), len(good) // 12)
            flipped = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in places]
            for bad in [b"", good[:30], good[:-9], good + b"x", *flipped]:
                path.write_bytes(bad)
                self.run_once()
        self.settle()

    def test_a_torn_record_is_cut_off_so_that_later_ones_count(self):
        self.run_once()
        self.ingot("cache", "warm", self.module)
        journal = self.file("*.cwasm")
        os.truncate(journal, journal.stat().st_size - 100)
        self.assertGreater(self.run_once()["cold functions"], 0)
        self.ingot("cache", "warm", self.module)
        self.assertEqual(self.run_once()["cold functions"], 0)

    def test_concurrent_writers_leave_a_sound_journal(self):
        self.run_once()
        command = [INGOT, "cache", "warm", self.module]
        writers = [subprocess.Popen(command, env=self.env) for _ in range(6)]
        self.assertEqual({writer.wait() for writer in writers}, {0})
        self.assertEqual(self.run_once()["cold functions"], 0)
        self.assertEqual(len(list(self.folder.iterdir())), 2)

    def test_a_full_disk_only_keeps_the_run_slow(self):
        def limit_files():
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

        waits = sum("wait" in self.run_once(preexec_fn=limit_files) for _ in range(60))
        self.assertEqual(waits, 0, "no run waits for code that it cannot keep")
        self.settle()

    def test_the_time_limit_stops_a_compilation(self):
        steps = "".join(map(STEP.format, range(400)))
        functions = [
            f'(func (export "f{i}") (param i32) (result i32) (local i32) {steps} (local.get 1))'
            for i in range(300)
        ]
        path = self.write("large.wat", "".join(functions))
        result = self.ingot("run", "--tier=optimized", "--timeout=1ms", path, status=134)
        self.assertIn(
            "the time limit of 0.001 s has passed while the module was compiled", result.stderr
        )
