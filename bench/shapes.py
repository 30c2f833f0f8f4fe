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


def stated_limits() -> dict[str, int]:
    """The table in the manual, whose rows are named as in BINARIES."""
    manual = (Path(__file__).resolve().parents[1] / "docs/limits.md").read_text()
    rows = re.findall(r"(?m)^\| (.*) \| ([\d,]+) \|$", manual)
    return {name: int(limit.replace(",", "")) for name, limit in rows}
