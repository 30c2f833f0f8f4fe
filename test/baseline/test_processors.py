"""Baseline code uses only what the processor has. An emulator refuses any other instruction."""

import platform
import sys
import unittest
from pathlib import Path

from harness import INGOT, IngotTest, tool, without_sanitizers

sys.path.append(str(Path(__file__).resolve().parent))
from instructions import INSTRUCTIONS

# The operands come from globals, so that the compiler cannot fold an instruction.
CASE = """(module (memory 1)
  (global $i32 (mut i32) (i32.const 8)) (global $i64 (mut i64) (i64.const 77))
  (global $f32 (mut f32) (f32.const 2.5)) (global $f64 (mut f64) (f64.const 9))
  (global $v128 (mut v128) (v128.const f32x4 1.5 -2 3e9 4)) {})"""


def function(row):
    lanes = {"LANE": "1", "MEMARG_LANE": "1", "SHUFFLE": " ".join(map(str, range(3, 19)))}
    operands = [f"(global.get ${kind.replace('address', 'i32')})" for kind in row.operands]
    body = f"({row.name} {lanes.get(row.immediate, '')} {' '.join(operands)})"
    return f'(func (export "{row.name}") (result {" ".join(row.results)}) {body})'


@unittest.skipUnless(platform.machine() == "x86_64", "it emulates an older x86-64")
class ProcessorsTest(IngotTest):
    def setUp(self):
        super().setUp()
        rows = [row for table in INSTRUCTIONS.values() for rows in table.values() for row in rows]
        calls = "".join(f'(invoke "{row.name}")\n' for row in rows)
        script = self.write("all.wast", CASE.format("\n".join(map(function, rows))) + calls)
        self.command = [INGOT, "wast", "--tier=baseline", "--enable=wide-arithmetic", script]

    @without_sanitizers
    def test_every_plain_instruction_runs_on_older_processors(self):
        expected = self.execute(*self.command).stdout
        self.assertGreater(len(expected.splitlines()), 400)
        # The first has x86-64-v2 and no more, and the second adds AVX but not BMI.
        for processor in ("Nehalem", "SandyBridge"):
            with self.subTest(processor):
                emulated = self.execute(tool("qemu-x86_64"), "-cpu", processor, *self.command)
                self.assertEqual(emulated.stdout, expected)
