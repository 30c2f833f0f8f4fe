"""Input past the limits of components is refused by name, with little memory."""

import resource

from harness import IngotTest, is_sanitized, limited

HEADER = b"\0asm\r\0\1\0"


def number(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)


def section(kind, contents):
    return bytes([kind]) + number(len(contents)) + contents


def nested_binary(depth):
    binary = HEADER
    for _ in range(depth):
        binary = HEADER + section(4, binary)
    return binary


def doubling(first, count):
    """Types from the index `first` on, each of which holds the one before it twice."""
    return "".join(f"(type (tuple {i - 1} {i - 1}))" for i in range(first, first + count))


def wide_instance(count):
    exports = "".join(f'(export "r{i}" (type (sub resource)))' for i in range(count))
    return f"(type $wide (instance {exports}))"


def multiplying(levels, leaf):
    """Each component instantiates the one before it twice."""
    text = f"(component $c0 {leaf})"
    for i in range(levels):
        text += (
            f"(component $c{i + 1} (instance (instantiate $c{i})) (instance (instantiate $c{i})))"
        )
    return f"{text} (instance (instantiate $c{levels}))"


INVALID = {
    "deep binary": (nested_binary(101), "nested deeper than the limit of 100"),
    "deep text": ("(component " * 100_000, "nested deeper than the limit of 100"),
    "deep inline type": (
        "(component (type " + "(list " * 100_000,
        "nested deeper than the limit of 100",
    ),
    "deep type": (
        "(component (type u8)" + "".join(f"(type (list {i}))" for i in range(100)) + ")",
        "nested deeper than the limit of 100",
    ),
    "vast type": (
        f"(component (type u8) {doubling(1, 40)})",
        "more than the limit of 1000000 parts",
    ),
    "many items": (
        HEADER + section(7, number(600_000) + b"\x73" * 600_000) * 2,
        "the limit is 1000000",
    ),
    "many modules": (HEADER + section(1, b"\0asm\1\0\0\0") * 1001, "too many core modules"),
    "many modules in text": (
        "(component" + "(core module)" * 100_000 + ")",
        "too many core modules",
    ),
    "long name": (f'(component (import "{"a" * 100_001}" (func)))', "longer than the limit"),
    "many checks": (
        f"(component (type u8) {doubling(1, 17)}"
        + "(component $c (alias outer 1 17 (type)) (type (tuple 0 0))"
        + '(import "t" (type (eq 1)))) (type u8)'
        + doubling(19, 18)
        + '(instance (instantiate $c (with "t" (type 36))))' * 1000
        + ")",
        "too complex",
    ),
    "many substitutions": (
        f"(component {wide_instance(5000)}"
        + '(type (instance (export "i" (instance (type $wide)))))' * 5000
        + ")",
        "too complex",
    ),
}

ENTRY = """(core module $m (memory (export "memory") 100)
      (func (export "lists") (result i32) (local $at i32)
        (loop $more
          (i32.store offset=4 (local.get $at) (i32.const 800000))
          (local.set $at (i32.add (local.get $at) (i32.const 8)))
          (br_if $more (i32.lt_u (local.get $at) (i32.const 6400000))))
        (i32.const 0)))
    (core instance $i (instantiate $m))
    (func (export "f") (result (list (list (list u8))))
      (canon lift (core func $i "lists") (memory (core memory $i "memory"))))"""

TOO_LARGE_TO_RUN = {
    "many instances": (multiplying(40, ""), "more than the limit of 10000 instances"),
    "many items": (multiplying(12, "(type u8)" * 5000), "more than the limit of 2000000 items"),
    "deep instances": (
        "(component $c0)"
        + "".join(f"(component $c{i + 1} (instance (instantiate $c{i})))" for i in range(200))
        + "(instance (instantiate $c200))",
        "nested deeper than the limit of 100",
    ),
}


class LimitTest(IngotTest):
    def refusal(self, contents, *command, status=1, cap=1 << 30):
        self.write("input", contents)
        # A sanitizer reserves terabytes of address space.
        set_cap = None if is_sanitized() else limited(resource.RLIMIT_AS, cap)
        return self.ingot(*command, "input", status=status, preexec_fn=set_cap).stderr

    def test_the_validator_names_the_limit(self):
        for name, (contents, message) in INVALID.items():
            with self.subTest(name):
                self.assertIn(message, self.refusal(contents, "validate"))

    def test_the_limits_can_be_reached(self):
        self.refusal(nested_binary(100), "validate", status=0)
        self.refusal(f"(component (type u8) {doubling(1, 18)})", "validate", status=0)

    def test_instantiation_names_the_limit(self):
        for name, (fields, message) in TOO_LARGE_TO_RUN.items():
            with self.subTest(name):
                self.assertIn(
                    message, self.refusal(f"(component {fields})", "wast", "--tier=baseline")
                )

    def test_wit_that_would_be_vast_is_refused(self):
        text = f'(component (type $r (enum "a")) (import "{"n" * 99_999}" (type (eq $r)))'
        text += f'{doubling(2, 15)} (import "t" (type (eq 16))))'
        self.assertIn("WIT is longer than the limit", self.refusal(text, "inspect"))

    def test_overlapping_lists_cannot_exhaust_the_host(self):
        options = ["--tier=baseline", "--bounds=explicit", "--invoke=f()"]
        self.assertIn(
            "larger than the limit",
            self.refusal(f"(component {ENTRY})", "run", *options, status=134, cap=3 << 30),
        )

    def test_values_and_handles_count_against_the_total_memory(self):
        handles = """(type $r (resource (rep i32))) (core func $new (canon resource.new $r))
          (core module $m (import "" "new" (func $new (param i32) (result i32)))
            (func (export "f") (loop (br_if 0 (call $new (i32.const 0))))))
          (core instance $i (instantiate $m (with "" (instance (export "new" (func $new))))))
          (func (export "f") (canon lift (core func $i "f")))"""
        for fields, message in (ENTRY, "values of one call do not fit"), (handles, "a handle"):
            self.write("input", f"(component {fields})")
            self.assertIn(
                message,
                self.ingot(
                    "run", "--max-total-memory=20M", "--invoke=f()", "input", status=None
                ).stderr,
            )
        self.assertIn(
            "too many handles", self.ingot("run", "--invoke=f()", "input", status=134).stderr
        )
