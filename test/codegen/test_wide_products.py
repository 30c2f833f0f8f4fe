"""A 128-bit product that is built from halves takes one multiplication, and keeps its value."""

import random

from harness import IngotTest

PRODUCT = """
(func $low (export "low") (param $a i64) (param $b i64) (result i64) {steps}
  (i64.or (i64.shl (local.get $second) (i64.const 32)) {lowest_low}))
(func $high (export "high") (param $a i64) (param $b i64) (result i64) {steps}
  (i64.add (i64.add (i64.add (local.get $a) (i64.mul {a1} {b1})) {first_high}) {second_high}))"""
STEPS = """(local $lowest i64) (local $first i64) (local $second i64)
  (local.set $lowest (i64.mul {a0} {b0}))
  (local.set $first (i64.add {lowest_high} (i64.mul {a1} {b0})))
  (local.set $second (i64.add {first_low} (i64.mul {a0} {b1})))"""
HALVES = {"a": ("a0", "a1"), "b": ("b0", "b1")}
HALVES |= {name: (f"{name}_low", f"{name}_high") for name in ("lowest", "first", "second")}


def module(**changes):
    parts = {}
    for name, (low, high) in HALVES.items():
        parts[low] = f"(i64.and (local.get ${name}) (i64.const 0xffffffff))"
        parts[high] = f"(i64.shr_u (local.get ${name}) (i64.const 32))"
    parts |= {name: parts[other] for name, other in changes.items()}
    return f"(module {PRODUCT.format(steps=STEPS.format(**parts), **parts)})"


def operands():
    rng = random.Random(1)
    edges = [0, 1, 2**32 - 1, 2**32, 2**63, 2**64 - 1]
    pairs = [(a, b) for a in edges for b in edges]
    return pairs + [(rng.getrandbits(64), rng.getrandbits(64)) for _ in range(50)]


def call(name, a, b):
    return f'(invoke "{name}" (i64.const {a}) (i64.const {b}))'


class WideProductsTest(IngotTest):
    def test_both_halves_are_right(self):
        lines = [module()]
        for a, b in operands():
            for name, value in ("low", a * b), ("high", (a * b >> 64) + a):
                lines.append(f"(assert_return {call(name, a, b)} (i64.const {value % 2**64}))")
        self.ingot("wast", "--tier=optimized", self.write("right.wast", "\n".join(lines)))
        self.ingot("compile", "--target=aarch64", self.write("m.wat", module()), "-o", "m.s")
        self.assertEqual((self.dir / "m.s").read_text().count("umulh"), 1)

    def test_a_sum_that_only_looks_alike_is_left_alone(self):
        calls = [call(name, a, b) for a, b in operands() for name in ("low", "high")]
        for change in [
            {"b1": "a1"},
            {"a0": "a1"},
            {"first_high": "lowest_high"},
            {"lowest_low": "first_low"},
            {"first_low": "lowest_low"},
        ]:
            script = self.write("alike.wast", "\n".join([module(**change), *calls]))
            expected = self.ingot("wast", "-O0", script).stdout
            self.assertGreater(len(set(expected.splitlines())), 50)
            self.assertEqual(self.ingot("wast", "--tier=optimized", script).stdout, expected)
