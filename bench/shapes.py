"""Modules with any number of one thing, to test the limits and to see how time grows."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

HEADER = b"\0asm\1\0\0\0"
I32, VOID_TYPE, ZERO = b"\x7f", b"\x60\0\0", b"\x41\0"


def number(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)


def sized(contents: bytes) -> bytes:
    return number(len(contents)) + contents


def many(count: int, item: bytes) -> bytes:
    return number(count) + item * count


def each(count: int, item: Callable[[int], bytes]) -> bytes:
    return number(count) + b"".join(map(item, range(count)))


def module(*sections: tuple[int, bytes]) -> bytes:
    return HEADER + b"".join(bytes([kind]) + sized(contents) for kind, contents in sections)


ONE_TYPE, ONE_FUNCTION = (1, many(1, VOID_TYPE)), (3, many(1, b"\0"))


def functions(count: int, code: bytes, local_groups: bytes = b"\0") -> bytes:
    body = sized(local_groups + code + b"\x0b")
    return module(ONE_TYPE, (3, many(count, b"\0")), (10, many(count, body)))


def with_function(section: tuple[int, bytes]) -> bytes:
    return module(ONE_TYPE, ONE_FUNCTION, section, (10, many(1, b"\2\0\x0b")))


def subtype(index: int) -> bytes:
    return b"\x50" + (many(1, number(index - 1)) if index else b"\0") + b"\x5f\0"


def fixed_array(count: int) -> bytes:
    code = ZERO * count + b"\xfb\x08\0" + number(count) + b"\x0b"
    return module((1, many(1, b"\x5e\x7f\0")), (6, many(1, b"\x64\0\0" + code)))


# By the names in docs/limits.md.
BINARIES: dict[str, Callable[[int], bytes]] = {
    "Types": lambda n: module((1, many(n, VOID_TYPE))),
    "Depth of subtypes": lambda n: module((1, each(n + 1, subtype))),
    "Functions": lambda n: functions(n, b""),
    "Imports": lambda n: module(ONE_TYPE, (2, many(n, b"\0\0\0\0"))),
    "Exports": lambda n: with_function((7, each(n, lambda i: sized(b"%d" % i) + b"\0\0"))),
    "Globals": lambda n: module((6, many(n, I32 + b"\0" + ZERO + b"\x0b"))),
    "Tags": lambda n: module(ONE_TYPE, (13, many(n, b"\0\0"))),
    "Tables": lambda n: module((4, many(n, b"\x70\0\0"))),
    "Memories": lambda n: module((5, many(n, b"\0\0"))),
    "Data segments": lambda n: module((11, many(n, b"\1\0"))),
    "Element segments": lambda n: module((9, many(n, b"\1\0\0"))),
    "Entries of an element segment": lambda n: with_function((9, b"\1\1\0" + many(n, b"\0"))),
    "Parameters": lambda n: module((1, b"\1\x60" + many(n, I32) + b"\0")),
    "Results": lambda n: module((1, b"\1\x60\0" + many(n, I32))),
    "Locals": lambda n: functions(1, b"", b"\1" + number(n) + I32),
    "Fields of a struct": lambda n: module((1, b"\1\x5f" + many(n, I32 + b"\0"))),
    "Operands of array.new_fixed": fixed_array,
    "Bytes of a function body": lambda n: functions(1, b"\1" * (n - 2)),
    "Nested blocks": lambda n: functions(1, b"\2\x40" * n + b"\x0b" * n),
    "Values on the operand stack": lambda n: module(
        (1, b"\2" + VOID_TYPE + b"\x60\0" + many(512, I32)),
        (2, b"\1\0\0\0\1"),
        ONE_FUNCTION,
        (10, many(1, sized(b"\0" + b"\x10\0" * (n // 512) + ZERO * (n % 512) + b"\0\x0b"))),
    ),
}


def numbered(pattern: str, count: int) -> str:
    return "".join(pattern.replace("#", str(i)) for i in range(count))


TEXTS: dict[str, Callable[[int], str]] = {
    "Named functions": lambda n: numbered("(func $f# (call $f#))", n),
    "Named types": lambda n: "(type (func))" + numbered("(type $t# (func (param (ref 0))))", n),
    "Nested labels": lambda n: f"(func {numbered('block $l# br $l0 ', n)}{'end ' * n})",
    "Nested expressions": lambda n: f"(func (drop {'(i32.eqz ' * n}(i32.const 0){')' * n}))",
    "Nested comments": lambda n: f"(module {'(;' * n}{';)' * n})",
    "Nested annotations": lambda n: f"(module (@a {'(' * n}{')' * n}))",
    "Custom sections": lambda n: numbered('(@custom "#" "")', n),
    "2015 expressions": lambda n: f"(func {'(neg.i32 ' * n}(const.i32 0){')' * n})",
}


def exported(body: str, local_types: str = "") -> str:
    return f'(func (export "f") (result i32) (local {local_types}) {body})'


def divisions(count: int) -> str:
    steps = numbered("(i32.add (i32.const #)) (i32.div_s (global.get $g))\n", count)
    return '(global $g (export "g") (mut i32) (i32.const 3))' + exported(f"(global.get $g) {steps}")


KEPT_OBJECT = '(global $g (export "g") (mut anyref) (ref.null any))'


def allocations(count: int) -> str:
    steps = numbered("(global.set $g (struct.new $s (global.get $g) (i32.const #)))\n", count)
    types = "(type $s (struct (field anyref) (field i32)))"
    return types + KEPT_OBJECT + exported(f"{steps} (i32.const 1)")


def live_structs(count: int) -> str:
    items = numbered("(struct.new $s (i32.const #))\n", count)
    types = "(type $s (struct (field i32))) (type $a (array (ref $s)))"
    body = f"(global.set $g (array.new_fixed $a {count} {items})) (i32.const 1)"
    return types + KEPT_OBJECT + exported(body)


def loops(count: int) -> str:
    step = """(local.set 0 (i32.const 0))
      (loop
        (i32.store offset=# (local.get 0)
          (i32.add (i32.load offset=100000 (local.get 0)) (i32.const #)))
        (br_if 0 (i32.lt_u (local.tee 0 (i32.add (local.get 0) (i32.const 4))) (i32.const 400))))"""
    return "(memory 10)" + exported(f"{numbered(step, count)} (i32.const 1)", "i32")


def tries(count: int) -> str:
    step = """(block
      (try_table (catch $e 0) (call $c) (local.set 0 (i32.add (local.get 0) (i32.const 1)))))"""
    return f"""(tag $e) (global $g (export "g") (mut i32) (i32.const 0))
      (func $c (if (global.get $g) (then (throw $e))))
      {exported(f"{step * count} (local.get 0)", "i32")}"""


def wide_calls(count: int) -> str:
    width = 1000
    types = "i32 " * width
    calls = "(call_indirect (type $t) (i32.const 0))" * count
    return f"""(type $t (func (param {types}) (result {types})))
      (table (export "t") funcref (elem $same))
      (func $same (type $t) {numbered("(local.get #)", width)})
      {exported(numbered("(i32.const #)", width) + calls + "(drop)" * (width - 1))}"""


def called_functions(count: int) -> str:
    loop = f"""(loop
      (local.set 1 (i32.add (local.get 1) (call_indirect (result i32) (local.get 0))))
      (local.set 0 (i32.add (local.get 0) (i32.const 1)))
      (br_if 0 (i32.lt_u (local.get 0) (i32.const {count}))))"""
    return f"""(table funcref (elem {numbered("$g# ", count)}))
      {numbered("(func $g# (result i32) (i32.const #))", count)}
      {exported(f"{loop} (local.get 1)", "i32 i32")}"""


# These are hard for a compiler. A call of the export "f" runs all of the code.
PROGRAMS: dict[str, Callable[[int], str]] = {
    "Divisions": divisions,
    "Allocations": allocations,
    "Live structs": live_structs,
    "Loops": loops,
    "Tries": tries,
    "Wide calls": wide_calls,
    "Called functions": called_functions,
}


def stated_limits() -> dict[str, int]:
    """The table in the manual, whose rows are named as in BINARIES."""
    manual = (Path(__file__).resolve().parents[1] / "docs/limits.md").read_text()
    rows = re.findall(r"(?m)^\| (.*) \| ([\d,]+) \|$", manual)
    return {name: int(limit.replace(",", "")) for name, limit in rows}
