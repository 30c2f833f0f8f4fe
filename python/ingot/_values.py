"""Converts values between Python and the guest, and calls functions in both directions."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Sequence
from typing import Any

from ._native import ffi, lib
from ._store import Store

NUMBERS = {lib.WASM_I32: "i32", lib.WASM_I64: "i64", lib.WASM_F32: "f32", lib.WASM_F64: "f64"}
INTEGER_BITS = {lib.WASM_I32: 32, lib.WASM_I64: 64}
V128_SIZE = 16

# The Python objects that guests hold, by the number that stands for each.
held_objects: dict[int, object] = {}
object_numbers = itertools.count(1)


def number_of(pointer: Any) -> int:
    return int(ffi.cast("uintptr_t", pointer))


def drop_object(number: Any) -> None:
    del held_objects[number_of(number)]


class Reference:
    """A struct, an array, an i31 or an exception of the guest's, which it can be given back."""

    def __init__(self, store: Store, pointer: Any) -> None:
        self._store = store
        self._pointer = pointer

    def __del__(self) -> None:
        self._store.dropped.append(self._pointer)


def is_reference(kind: int) -> bool:
    return kind >= lib.WASM_EXTERNREF  # type: ignore[no-any-return]


def from_reference(store: Store, pointer: Any) -> object:
    """The caller keeps its handle."""
    if not pointer:
        return None
    kind = lib.ingot_ref_kind(pointer)
    if kind == lib.INGOT_REF_FUNC:
        return Function(store, lib.wasm_ref_as_func(pointer))
    if kind == lib.INGOT_REF_HOST:
        return held_objects[number_of(lib.wasm_ref_get_host_info(pointer))]
    return Reference(store, lib.wasm_ref_copy(pointer))


def to_reference(store: Store, kind: int, value: object) -> Any:
    """The caller owns the handle."""
    if value is None:
        return ffi.NULL
    if isinstance(value, Reference):
        return lib.wasm_ref_copy(value._pointer)
    if kind == lib.WASM_FUNCREF:
        if not isinstance(value, Function):
            raise TypeError(f"expected a function of the guest's, not {value!r}")
        return lib.wasm_ref_copy(lib.wasm_func_as_ref(value._pointer))
    number = next(object_numbers)
    held_objects[number] = value
    data = ffi.cast("void *", number)
    return store.checked(lib.ingot_externref_new(store.pointer, data, lib.drop_object))


def load(store: Store, slot: Any) -> Any:
    """The Python value of a wasm_val_t or an ingot_val_t. Integers are signed."""
    if slot.kind in NUMBERS:
        return getattr(slot.of, NUMBERS[slot.kind])
    if slot.kind == lib.INGOT_V128:
        return bytes(slot.of.v128.bytes)
    return from_reference(store, slot.of.ref)


def put(store: Store, slot: Any, kind: int, value: Any) -> None:
    """An integer may be signed or unsigned. Call `release` on the slot afterwards."""
    if kind in INTEGER_BITS:
        number, half = operator.index(value), 1 << INTEGER_BITS[kind] - 1
        if not -half <= number < 2 * half:
            raise OverflowError(f"{number} does not fit in an {NUMBERS[kind]}")
        setattr(slot.of, NUMBERS[kind], number if number < half else number - 2 * half)
    elif kind in NUMBERS:
        setattr(slot.of, NUMBERS[kind], value)
    elif kind == lib.INGOT_V128:
        if memoryview(value).nbytes != V128_SIZE:
            raise ValueError(f"a v128 has {V128_SIZE} bytes")
        ffi.memmove(slot.of.v128.bytes, value, V128_SIZE)
    else:
        slot.of.ref = to_reference(store, kind, value)
    slot.kind = kind


def release(slots: Any) -> None:
    for slot in slots:
        if is_reference(slot.kind):
            lib.wasm_ref_delete(slot.of.ref)


def kinds_of(types: Any) -> list[int]:
    return [lib.wasm_valtype_kind(types.data[i]) for i in range(types.size)]


class Function:
    """A function of the guest's. It gives None, its one result, or a tuple of several.

    Other Python threads run while it does.
    """

    def __init__(self, store: Store, pointer: Any) -> None:
        self._store = store
        self._pointer = pointer  # the store owns it
        signature = lib.wasm_func_type(pointer)
        if not signature:
            raise MemoryError
        self._params = kinds_of(lib.wasm_functype_params(signature))
        self._result_count: int = lib.wasm_functype_results(signature).size
        lib.wasm_functype_delete(signature)

    def __call__(self, *arguments: Any) -> Any:
        store, count = self._store, len(self._params)
        if len(arguments) != count:
            raise TypeError(f"the function takes {count} arguments, not {len(arguments)}")
        slots = ffi.new("ingot_val_t[]", count + self._result_count)
        with store.lock:
            try:
                for slot, kind, value in zip(slots, self._params, arguments):
                    put(store, slot, kind, value)
                room = slots + count, self._result_count
                store.check(lib.ingot_call_values(self._pointer, slots, count, *room))
                results = tuple(load(store, slot) for slot in slots[count : len(slots)])
            finally:
                release(slots)
                store.release_dropped()
        return results[0] if len(results) == 1 else results or None


def new_import(store: Store, signature: Any, function: Callable[..., Any]) -> Any:
    """A wasm_func_t that calls the Python function. The caller owns the handle."""
    kinds = kinds_of(lib.wasm_functype_results(signature))
    store.callbacks.append(ffi.new_handle((store, function, kinds)))
    data = store.callbacks[-1]
    return lib.wasm_func_new_with_env(store.pointer, signature, lib.call_python, data, ffi.NULL)


def put_results(store: Store, slots: Any, kinds: Sequence[int], answer: Any) -> None:
    values = tuple(answer) if len(kinds) > 1 else (answer,) * len(kinds)
    if len(values) != len(kinds):
        raise TypeError(f"the import must give {len(kinds)} results, not {len(values)}")
    for index, (kind, value) in enumerate(zip(kinds, values)):
        put(store, slots[index], kind, value)


def call_python(data: Any, arguments: Any, results: Any) -> Any:
    """An exception ends the guest's call as a trap, and is raised again for whoever made that."""
    store, function, kinds = ffi.from_handle(data)
    try:
        answer = function(*(load(store, arguments.data[i]) for i in range(arguments.size)))
        put_results(store, results.data, kinds, answer)
    except BaseException as error:
        store.raised = error
        return lib.wasm_trap_new(store.pointer, ffi.new("wasm_byte_vec_t *"))
    return ffi.NULL


ffi.def_extern()(call_python)
ffi.def_extern()(drop_object)
