"""An instance's memories, globals and tables."""

from __future__ import annotations

from typing import Any

from ._native import ffi, lib
from ._store import Store
from ._values import from_reference, load, put, release


class Item:
    def __init__(self, store: Store, pointer: Any) -> None:
        self._store = store
        self._pointer = pointer  # the store owns it


class Memory(Item):
    """A linear memory. Its length is in bytes."""

    def __len__(self) -> int:
        return int(lib.wasm_memory_data_size(self._pointer))

    def view(self, address: int = 0, size: int | None = None) -> memoryview:
        """The bytes themselves, with no copy, as in `numpy.frombuffer(memory.view(at, size))`.

        A view keeps the instance alive, and keeps its size when the memory grows. If the memory has
        to move then, which only one with explicit bounds or 64-bit addresses does, the view holds
        zeros from then on, and the guest no longer sees it.
        """
        store = self._store
        with store.lock:
            size = len(self) - address if size is None else size
            if address < 0 or size < 0 or address + size > len(self):
                raise IndexError(f"{size} bytes at {address} are outside a memory of {len(self)}")
            start = ffi.cast("char *", lib.ingot_memory_view(self._pointer)) + address
        # The buffer holds the pointer, and the pointer's destructor holds the store.
        return memoryview(ffi.buffer(ffi.gc(start, lambda _: store), size))

    def read(self, address: int, size: int) -> bytes:
        return bytes(self.view(address, size))

    def write(self, address: int, data: bytes | bytearray | memoryview) -> None:
        source = memoryview(data).cast("B")
        self.view(address, len(source))[:] = source

    def grow(self, pages: int) -> None:
        with self._store.lock:
            if not lib.wasm_memory_grow(self._pointer, pages):
                raise self._store.failure()


class Global(Item):
    def _get(self) -> Any:
        """A slot with the value, which the caller releases."""
        slots = ffi.new("ingot_val_t[1]")
        self._store.check(lib.ingot_global_get(self._pointer, slots))
        return slots

    @property
    def value(self) -> Any:
        with self._store.lock:
            slots = self._get()
            value = load(self._store, slots[0])
            release(slots)
        return value

    @value.setter
    def value(self, value: Any) -> None:
        with self._store.lock:
            old, new = self._get(), ffi.new("ingot_val_t[1]")
            release(old)
            put(self._store, new[0], old[0].kind, value)
            status = lib.ingot_global_set(self._pointer, new)
            release(new)
            self._store.check(status)


class Table(Item):
    """A table, for reading. An entry is a Function, another reference or None."""

    def __len__(self) -> int:
        return int(lib.wasm_table_size(self._pointer))

    def __getitem__(self, index: int) -> Any:
        with self._store.lock:
            if not 0 <= index < len(self):
                raise IndexError(f"{index} is outside a table of {len(self)}")
            pointer = lib.wasm_table_get(self._pointer, index)
            value = from_reference(self._store, pointer)
            lib.wasm_ref_delete(pointer)
        return value
