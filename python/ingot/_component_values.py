"""A component's values as Python's, in both directions."""

from __future__ import annotations

import array
import operator
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Protocol

from ._native import ffi, lib

# The code of each kind of number in the module `array`.
NUMBER_CODES = {
    lib.INGOT_KIND_S8: "b",
    lib.INGOT_KIND_U8: "B",
    lib.INGOT_KIND_S16: "h",
    lib.INGOT_KIND_U16: "H",
    lib.INGOT_KIND_S32: "i",
    lib.INGOT_KIND_U32: "I",
    lib.INGOT_KIND_S64: "q",
    lib.INGOT_KIND_U64: "Q",
    lib.INGOT_KIND_F32: "f",
    lib.INGOT_KIND_F64: "d",
}
FLOAT_FIELDS = {lib.INGOT_KIND_F32: "f32", lib.INGOT_KIND_F64: "f64"}
CASE_KINDS = (
    lib.INGOT_KIND_VARIANT,
    lib.INGOT_KIND_ENUM,
    lib.INGOT_KIND_OPTION,
    lib.INGOT_KIND_RESULT,
)
RESOURCE_KINDS = lib.INGOT_KIND_OWN, lib.INGOT_KIND_BORROW


class Variant(NamedTuple):
    """A case of a variant, or of a result that is a part of another value."""

    case: str
    value: Any = None


class Type:
    """A type, whose members are read when they are first needed."""

    def __init__(self, kind: int, pointer: Any, name: str = "") -> None:
        self.kind, self.pointer, self.name = kind, pointer, name
        self._members: list[Type] | None = None

    @property
    def members(self) -> list[Type]:
        if self._members is None:
            self._members = list(self._read_members())
        return self._members

    def _read_members(self) -> Iterator[Type]:
        member, index = ffi.new("ingot_member_t *"), 0
        while lib.ingot_type_member(self.pointer, index, member):
            yield Type(member.kind, member.type, ffi.unpack(member.name, member.name_size).decode())
            index += 1

    def index_of(self, name: object) -> int:
        names = [member.name for member in self.members]
        if name not in names:
            raise ValueError(f"{name!r} is none of {', '.join(names)}")
        return names.index(name)

    @property
    def is_plain_option(self) -> bool:
        """Whether None and the payload itself can stand for its cases."""
        option: int = lib.INGOT_KIND_OPTION
        return self.kind == option and self.members[1].kind != option


class Resources(Protocol):
    """Whoever keeps track of the resources of one call."""

    def put(self, slot: Any, value: Any, is_own: bool) -> None: ...

    def load(self, slot: Any, is_own: bool) -> Any: ...


class Writer:
    """Fills in values. It owns their parts, and must outlive their use."""

    def __init__(self, resources: Resources) -> None:
        self.resources = resources
        self.parts: list[Any] = []

    def put(self, slot: Any, wanted: Type, value: Any) -> None:
        kind = slot.kind = wanted.kind
        if kind in FLOAT_FIELDS:
            setattr(slot.of, FLOAT_FIELDS[kind], value)
        elif kind in NUMBER_CODES:
            # The array checks the range.
            number = array.array(NUMBER_CODES[kind], [operator.index(value)])[0]
            slot.of.u = number % 2**64
        elif kind == lib.INGOT_KIND_BOOL:
            slot.of.u = require(value, bool)
        elif kind == lib.INGOT_KIND_CHAR:
            slot.of.u = ord(require(value, str))
        elif kind == lib.INGOT_KIND_STRING:
            self.put_array(slot, memoryview(require(value, str).encode()))
        elif kind == lib.INGOT_KIND_FLAGS:
            slot.of.u = sum({1 << wanted.index_of(name) for name in collection(value)})
        elif kind == lib.INGOT_KIND_LIST:
            self.put_list(slot, wanted.members[0], value)
        elif kind in CASE_KINDS:
            self.put_case(slot, wanted, value)
        elif kind in RESOURCE_KINDS:
            self.resources.put(slot, value, kind == lib.INGOT_KIND_OWN)
        elif kind != lib.INGOT_KIND_NONE:
            fields = (
                field_values(wanted, value)
                if kind == lib.INGOT_KIND_RECORD
                else list(collection(value))
            )
            self.put_items(slot, wanted.members, fields)

    def put_array(self, slot: Any, view: memoryview) -> None:
        self.parts.append(ffi.from_buffer(view))
        slot.of.numbers, slot.count = self.parts[-1], len(view)

    def put_items(self, slot: Any, types: list[Type], values: list[Any]) -> None:
        if len(values) != len(types):
            raise TypeError(f"expected {len(types)} values, not {len(values)}")
        items = ffi.new("ingot_value_t[]", len(values))
        self.parts.append(items)
        slot.of.items, slot.count = items, len(values)
        for item, wanted, value in zip(items, types, values):
            self.put(item, wanted, value)

    def put_list(self, slot: Any, element: Type, value: Any) -> None:
        code = NUMBER_CODES.get(element.kind)
        if code == "B" and isinstance(value, (bytes, bytearray)):
            self.put_array(slot, memoryview(value))
        elif code:
            self.put_array(slot, memoryview(array.array(code, iter(collection(value)))))
        else:
            elements = list(collection(value))
            self.put_items(slot, [element] * len(elements), elements)

    def put_case(self, slot: Any, wanted: Type, value: Any) -> None:
        if wanted.kind == lib.INGOT_KIND_OPTION and (value is None or wanted.is_plain_option):
            value = "none" if value is None else ("some", value)
        case, payload = (value, None) if isinstance(value, str) else require(value, tuple)
        index = wanted.index_of(case)
        if wanted.members[index].kind == lib.INGOT_KIND_NONE and payload is not None:
            raise TypeError(f"the case {case} has no value")
        self.put_items(slot, [wanted.members[index]], [payload])
        slot.count = index


def require(value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"expected {kind.__name__}, not {type(value).__name__}")
    return value


def collection(value: Any) -> Any:
    """Iterating over a string or a dictionary is seldom what was meant."""
    if isinstance(value, (str, Mapping)):
        raise TypeError(f"expected a list, a tuple or a set, not {type(value).__name__}")
    return value


def field_values(record: Type, value: Any) -> list[Any]:
    """A field that is an option may be left out."""
    for name in require(value, Mapping):
        record.index_of(name)
    for field in record.members:
        if field.name not in value and field.kind != lib.INGOT_KIND_OPTION:
            raise ValueError(f"the field {field.name} is missing")
    return [value.get(field.name) for field in record.members]


def load_list(slot: Any, element: Type, resources: Resources) -> Any:
    code = NUMBER_CODES.get(element.kind)
    if not code:
        return [load(slot.of.items[i], element, resources) for i in range(slot.count)]
    size = slot.count * array.array(code).itemsize
    contents = ffi.unpack(slot.of.string, size) if size else b""
    return contents if code == "B" else array.array(code, contents).tolist()


def load_case(slot: Any, actual: Type, resources: Resources) -> Any:
    case = actual.members[slot.count]
    payload = load(slot.of.items, case, resources)
    if actual.kind == lib.INGOT_KIND_ENUM:
        return case.name
    if actual.kind == lib.INGOT_KIND_OPTION and (slot.count == 0 or actual.is_plain_option):
        return payload
    return Variant(case.name, payload)


def load(slot: Any, actual: Type, resources: Resources) -> Any:
    kind = actual.kind
    if kind == lib.INGOT_KIND_NONE:
        return None
    if kind in NUMBER_CODES:
        return getattr(
            slot.of, FLOAT_FIELDS.get(kind, "s" if NUMBER_CODES[kind].islower() else "u")
        )
    if kind in (lib.INGOT_KIND_BOOL, lib.INGOT_KIND_CHAR):
        return bool(slot.of.u) if kind == lib.INGOT_KIND_BOOL else chr(slot.of.u)
    if kind == lib.INGOT_KIND_STRING:
        return ffi.unpack(slot.of.string, slot.count).decode() if slot.count else ""
    if kind == lib.INGOT_KIND_FLAGS:
        return {flag.name for i, flag in enumerate(actual.members) if slot.of.u >> i & 1}
    if kind == lib.INGOT_KIND_LIST:
        return load_list(slot, actual.members[0], resources)
    if kind in CASE_KINDS:
        return load_case(slot, actual, resources)
    if kind in RESOURCE_KINDS:
        return resources.load(slot, kind == lib.INGOT_KIND_OWN)
    values = [load(slot.of.items[i], field, resources) for i, field in enumerate(actual.members)]
    if kind == lib.INGOT_KIND_TUPLE:
        return tuple(values)
    return {field.name: value for field, value in zip(actual.members, values)}
