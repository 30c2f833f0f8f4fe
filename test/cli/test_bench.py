"""`ingot bench` takes anyone's modules and engines, and checks what they print."""

import csv
import json
import os
import re
import signal
import subprocess
import time
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

from harness import INGOT, ROOT, IngotTest, compile_c, is_sanitized, tool

HELLO = ROOT / "examples/aot/hello.wat"
MEASURES = ["first_run_seconds", "compile_seconds", "steady_run_seconds", "peak_memory_bytes"]

EVERYTHING = """#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int main(int count, char **words) {
    assert(count == 2 && strcmp(words[1], "a b") == 0 && strcmp(getenv("NAME"), "x=y") == 0);
    assert(getchar() == 'i' && fgetc(fopen("data/file", "r")) == 'f');
    puts("right");
}
"""

# It keeps something in the bytes that the marks borrow.
MARKED = """(import "bench" "end" (func $end))
(import "wasi_snapshot_preview1" "poll_oneoff" (func $poll (param i32 i32 i32 i32) (result i32)))
(import "bench" "start" (func $start))
(memory (export "memory") 1)
(func $sleep (param i64)
  (i32.store (i32.const 16) (i32.const 1))
  (i64.store (i32.const 24) (local.get 0))
  (drop (call $poll (i32.const 0) (i32.const 64) (i32.const 1) (i32.const 128))))
(func (export "_start")
  (call $start) (call $sleep (i64.const 20_000_000)) (call $end)
  (if (i64.ne (i64.load (i32.const 24)) (i64.const 20_000_000)) (then unreachable)))"""


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


class BenchTest(IngotTest):
    def setUp(self):
        super().setUp()
        self.env["PATH"] = f"{Path(tool('node')).parent}{os.pathsep}{self.env['PATH']}"
        self.env["TMPDIR"] = str(self.dir / "tmp")
        (self.dir / "tmp").mkdir()

    def bench(self, engines, *arguments, table="", repeats=1, **options):
        """The printed report, and each engine's result on the last module."""
        self.write("engines.ini", table)
        words = [f"--engines={engines}", f"-n{repeats}", "--table=engines.ini", "--json=out.json"]
        report = self.ingot("bench", *words, *arguments, **options).stdout
        self.assertEqual([*(self.dir / "tmp").iterdir()], [])
        results = json.loads((self.dir / "out.json").read_text())["results"]
        return report, {result["engine"]: result for result in results}

    def failures(self, results):
        return {name: result["failure"] for name, result in results.items()}

    def test_every_engine_gets_the_grants_the_arguments_and_the_input(self):
        module = self.compile_c(EVERYTHING)
        compile_c(self.dir / "program.c", self.dir / "program", native=True)
        self.write("data/file", "f")
        options = ["--native=program", "--dir=data", "--env=NAME=x=y", module, "--", "a b"]
        _, results = self.bench("native,ingot,v8", *options, input="i", repeats=2)
        self.assertEqual(self.failures(results), dict.fromkeys(["native", "ingot", "v8"]))
        for name, counts in ("native", [2, 0, 2, 2]), ("ingot", [2] * 4), ("v8", [2] * 4):
            self.assertEqual([len(results[name][key]) for key in MEASURES], counts)
        # A child's peak includes what it shared with ingot before exec, which a sanitizer enlarges.
        self.assertLess(results["native"][MEASURES[3]][0], 20e6 if is_sanitized() else 5e6)
        self.assertGreater(results["v8"][MEASURES[3]][0], 20e6)

    def test_results_of_a_call_are_compared_as_numbers(self):
        text = """(import "env" "absent" (func $absent (result i64)))
        (func (export "f") (param i32) (result i32 i64 f32)
          (local.get 0) (call $absent) (f32.const 0.1))"""
        table = "[hex]\nlike = ingot\nfirst =\nrun = sh -c 'echo 0xffffffff:i32,0x0:i64,0.1:f32'\n"
        table += "[wrong]\nlike = hex\nrun = sh -c 'echo -1 1 0.1'"
        call = ["--invoke=f", "-Wunknown-imports-default", self.write("m.wat", text), "--", "-1"]
        _, results = self.bench("ingot,v8,hex,wrong", *call, table=table)
        wrong = "its output differs from that of ingot, at line 1"
        self.assertEqual([*self.failures(results).values()], [None, None, None, wrong])

    def test_only_the_marked_part_is_timed(self):
        report, results = self.bench("ingot,v8", self.write("m.wat", MARKED))
        self.assertIn("marked part", report)
        self.assertEqual(self.failures(results), {"ingot": None, "v8": None})
        silent = self.bench("mute", "m.wat", table="[mute]\nrun = true")[1]["mute"]
        self.assertIn("printed no lines for bench.start", silent["failure"])
        table = "[fixed]\nrun = sh -c 'printf \"bench.%s %d\\n\" start 5 end 2000000005 >&2'"
        _, results = self.bench("fixed", "m.wat", table=table)
        self.assertEqual(results["fixed"]["steady_run_seconds"], [2])

    def test_a_peer_that_fails_does_not_lose_the_others(self):
        table = (
            "\ufeff[slow]\r\nrun = sleep 60\r\n[broken]\r\nrun = sh -c 'echo no >&2; exit 3'\r\n"
        )
        table += "[other]\nrun = echo Goodbye\n[gone]\nrun = no-such-engine\n"
        engines = "ingot,slow,broken,other,gone"
        report, results = self.bench(engines, "--timeout=1s", HELLO, table=table)
        expected = {
            "ingot": None,
            "slow": "it took over 1 s",
            "broken": "exit status 3: no",
            "other": "its output differs from that of ingot, at line 1",
        }
        self.assertEqual(self.failures(results), expected)
        self.assertIn("gone is absent: PATH has no no-such-engine.", report)
        self.bench("native,ingot", "--native=/bin/true", HELLO, status=1)

    def test_a_link_to_ingot_is_no_peer(self):
        (self.dir / "wasmtime").symlink_to(INGOT)
        self.env["PATH"] = f"{self.dir}{os.pathsep}{self.env['PATH']}"
        self.assertIn("wasmtime is absent", self.bench("ingot,wasmtime", HELLO)[0])

    def test_engines_take_turns(self):
        table = "".join(f"[{name}]\nrun = sh -c 'printf {name} >> log'\n" for name in "abc")
        self.bench("a,b,c", HELLO, table=table, repeats=4)
        self.assertEqual((self.dir / "log").read_text(), "abc" + "cba" + "bca" + "acb")

    def phases(self, **series):
        """A table of engines whose runs claim to take these times in turn."""
        self.write("claim", 'echo 1 $(head -1 "$1") > "$BENCH_PHASES"; sed -i 1d "$1"')
        for name, times in series.items():
            self.write(name, "".join(f"{time}\n" for time in times))
        return "".join(f"[{name}]\nrun = sh {{table}}/claim {name}\n" for name in series)

    def test_noise_and_changes(self):
        table = self.phases(a=[10, 12, 14, 16], b=[11, 13, 15, 17], c=[20, 24, 28, 32])
        report, _ = self.bench("a,b,c", HELLO, table=table, repeats=4)
        self.assertRegex(report, r"\n  a .* 13\.0 s ±23% .*\n  b .* ≈1\.08. .*\n  c .*% 2\.00. ")
        self.write("old.json", "\ufeff" + (self.dir / "out.json").read_text())
        table = self.phases(a=[11, 13, 15, 17], c=[10, 12, 14, 16], d=[1] * 4)
        report, _ = self.bench("a,c,d", "--compare=old.json", HELLO, table=table, repeats=4)
        changes = report.split("against the earlier results")[1]
        self.assertRegex(changes, r"\n  a .* \+7\.7% \(noise\) .*\n  c .* -50\.0% [^(].*\n  d +new")

    def test_a_modules_name_stays_text(self):
        name = '=1+<img src=x>|*"a",\'&\x1b.wat'
        shown = name.replace("\x1b", "\ufffd")
        self.write(name, HELLO.read_text())
        reports = ["--csv=out.csv", "--markdown=out.md", "--html=out.html", "--svg=out.svg"]
        report, results = self.bench("ingot", *reports, name)
        self.assertEqual((shown in report, results["ingot"]["module"]), (True, shown))
        rows = [*csv.DictReader((self.dir / "out.csv").read_text().splitlines())]
        self.assertEqual([row["module"] for row in rows], [f"'{shown}"] * 4)
        self.assertEqual(float(rows[2]["median"]), results["ingot"]["steady_run_seconds"][0])
        self.assertIn("## =1+\\<img src=x\\>\\|\\*", (self.dir / "out.md").read_text())
        self.assertIn(shown, ElementTree.parse(self.dir / "out.svg").getroot().itertext())
        page = Page((self.dir / "out.html").read_text())
        self.assertEqual((page.texts.count(shown), page.tags & {"img", "svg"}), (5, {"svg"}))

    def test_mistakes_show_before_anything_is_measured(self):
        self.write("bad.ini", "[a]\n\nrun = a {inptu}")
        self.write("bad.json", '{"format": 1,\n "results": [}')
        self.write("new.json", '{"format": 2}')
        for option, status, message in [
            ("--table=bad.ini", 2, "bad.ini:3: unknown placeholder {inptu}"),
            ("--compare=bad.json", 1, "bad.json:2:"),
            ("--compare=new.json", 1, "needs a newer ingot"),
            ("--html=no/out.html", 1, "no/out.html"),
            ("--invoke=absent", 1, "exports no function absent"),
            ("--baseline=absent", 2, "not among the engines"),
        ]:
            errors = self.ingot("bench", option, HELLO, status=status).stderr
            self.assertEqual((message in errors, "round" in errors), (True, False), errors)

    def test_an_interrupt_ends_the_engine_and_keeps_the_results(self):
        table = self.write(
            "engines.ini", "[slow]\nrun = sh -c 'echo $$ > p; mv p pid; exec sleep 99'"
        )
        command = [INGOT, "bench", "--engines=ingot,slow", "--table", table, HELLO]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, cwd=self.dir, env=self.env, text=True, **pipes) as bench:
            while not (self.dir / "pid").exists() and bench.poll() is None:
                time.sleep(0.01)
            bench.terminate()
            self.assertTrue(re.search(r"\n  ingot +[\d.]+ m?s ", bench.communicate()[0]))
        self.assertEqual(bench.returncode, -signal.SIGTERM)
        self.assertFalse(Path("/proc", (self.dir / "pid").read_text().strip()).exists())
        self.assertEqual([*(self.dir / "tmp").iterdir()], [])
