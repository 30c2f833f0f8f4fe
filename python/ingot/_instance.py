"""Instances: their imports, their WASI grants and their exports."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ._errors import Exit
from ._items import Global, Memory, Table
from ._module import Module, c_string
from ._native import ffi, lib
from ._store import Limits, Store
from ._values import Function, new_import, put, release

NEW: Any = object()
"""As an import, a new memory or table of the type that the module asks for."""

EXPORT_TYPES = {
    lib.WASM_EXTERN_FUNC: (Function, lib.wasm_extern_as_func),
    lib.WASM_EXTERN_GLOBAL: (Global, lib.wasm_extern_as_global),
    lib.WASM_EXTERN_TABLE: (Table, lib.wasm_extern_as_table),
    lib.WASM_EXTERN_MEMORY: (Memory, lib.wasm_extern_as_memory),
}
INPUT, OUTPUT, ERRORS = range(3)


@dataclass(frozen=True)
class Wasi:
    """What a WASI guest is granted, beyond clocks and random bytes."""

    args: Sequence[str] = ("program",)
    """The first is the program's name."""
    env: Mapping[str, str] = field(default_factory=dict)
    directories: Mapping[str, str | os.PathLike[str]] = field(default_factory=dict)
    """From the guest's path to the host's."""
    read_only_directories: Mapping[str, str | os.PathLike[str]] = field(default_factory=dict)
    stdin: bytes = b""
    output_limit: int = 64 << 20
    """The most that `Instance.stdout` and `Instance.stderr` each keep. Later writes fail."""
    inherit_streams: bool = False
    """Use this process's three standard streams instead."""
    network: bool = False
    """Let a component bind to, connect to and send to any address."""
    name_lookup: bool = False
    """Let a component look up host names."""

    def _define(self, store: Store, linker: Any) -> Any:
        wasi = store.checked(lib.ingot_wasi_new(linker))
        lookup = self.name_lookup * lib.INGOT_NETWORK_NAME_LOOKUP
        lib.ingot_wasi_network(wasi, self.network * lib.INGOT_NETWORK_ADDRESSES | lookup)
        for argument in self.args:
            store.check(lib.ingot_wasi_argument(wasi, c_string(argument)))
        for name, value in self.env.items():
            store.check(lib.ingot_wasi_variable(wasi, c_string(f"{name}={value}")))
        for folders, is_read_only in (self.directories, False), (self.read_only_directories, True):
            for guest, host in folders.items():
                paths = c_string(host), c_string(guest)
                store.check(lib.ingot_wasi_directory(wasi, *paths, is_read_only))
        if self.inherit_streams:
            store.check(lib.ingot_wasi_streams(wasi, INPUT, OUTPUT, ERRORS))
            return wasi
        store.check(lib.ingot_wasi_input(wasi, self.stdin, len(self.stdin)))
        for stream in OUTPUT, ERRORS:
            store.check(lib.ingot_wasi_capture(wasi, stream, self.output_limit))
        return wasi


class Exports:
    """An instance's exports, as attributes or by their names in brackets. Tags are left out."""

    def __init__(self, items: dict[str, Any]) -> None:
        self.__items = items

    def __getitem__(self, name: str) -> Any:
        return self.__items[name]

    def __getattr__(self, name: str) -> Any:
        if name not in self.__items:
            raise AttributeError(f"the module has no export {name!r}")
        return self.__items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.__items)

    def __contains__(self, name: str) -> bool:
        return name in self.__items


def name_of(vector: Any) -> str:
    return bytes(ffi.unpack(vector.data, vector.size)).decode() if vector.size else ""


def make_import(store: Store, wanted: Any, value: Any) -> Any:
    """A wasm_extern_t of the wanted type, which the caller owns; None if `value` is unfit."""
    kind = lib.wasm_externtype_kind(wanted)
    if kind == lib.WASM_EXTERN_FUNC and callable(value):
        signature = lib.wasm_externtype_as_functype_const(wanted)
        return lib.wasm_func_as_extern(new_import(store, signature, value))
    if kind == lib.WASM_EXTERN_MEMORY and value is NEW:
        limits = lib.wasm_externtype_as_memorytype_const(wanted)
        return lib.wasm_memory_as_extern(lib.wasm_memory_new(store.pointer, limits))
    if kind == lib.WASM_EXTERN_TABLE and value is NEW:
        limits = lib.wasm_externtype_as_tabletype_const(wanted)
        return lib.wasm_table_as_extern(lib.wasm_table_new(store.pointer, limits, ffi.NULL))
    if kind != lib.WASM_EXTERN_GLOBAL:
        return None
    global_type = lib.wasm_externtype_as_globaltype_const(wanted)
    content = lib.wasm_valtype_kind(lib.wasm_globaltype_content(global_type))
    if content == lib.INGOT_V128:
        return None
    slots = ffi.new("wasm_val_t[1]")
    put(store, slots[0], content, value)
    made = lib.wasm_global_new(store.pointer, global_type, slots)
    release(slots)
    return lib.wasm_global_as_extern(made)


class Sandbox:
    """What the instances of modules and of components have in common."""

    _store: Store
    _wasi: Any

    def _captured(self, stream: int) -> bytes:
        size = ffi.new("size_t *")
        with self._store.lock:
            return bytes(ffi.unpack(lib.ingot_wasi_captured(self._wasi, stream, size), size[0]))

    @property
    def stdout(self) -> bytes:
        """All that the guest has written there through WASI."""
        return self._captured(OUTPUT)

    @property
    def stderr(self) -> bytes:
        return self._captured(ERRORS)

    @property
    def fuel(self) -> int:
        """What is left. It can be set, with an `Engine(fuel=True)`."""
        return int(lib.ingot_fuel(self._store.pointer))

    @fuel.setter
    def fuel(self, fuel: int) -> None:
        with self._store.lock:
            self._store.check(lib.ingot_set_fuel(self._store.pointer, fuel))

    def interrupt(self) -> None:
        """Ends the running call, or else the next one. Any thread may call it."""
        lib.ingot_interrupt(self._store.pointer)

    def cancel_interrupt(self) -> None:
        """Withdraws an interrupt that no call has met."""
        with self._store.lock:
            lib.ingot_cancel_interrupt(self._store.pointer)


class Instance(Sandbox):
    """A module at work, in a sandbox of its own. A reactor's `_initialize` has been called.

    `imports` gives, by module and name, a callable for a function, a value for a global, or `NEW`
    for a memory or a table. Calls from several threads take turns.
    """

    exports: Exports

    def __init__(
        self,
        module: Module,
        imports: Mapping[str, Mapping[str, Any]] | None = None,
        *,
        wasi: Wasi | None = None,
        limits: Limits | None = None,
    ) -> None:
        self._engine = module._engine
        self._store = store = Store(self._engine._pointer, limits or Limits())
        self._memories: list[Memory] = []
        linker = store.checked(lib.ingot_linker_new(store.pointer))
        self._wasi = wasi._define(store, linker) if wasi else ffi.NULL
        self._define_imports(linker, module, imports or {})
        self._pointer = store.checked(lib.ingot_instantiate(linker, module._pointer))
        self.exports = Exports(self._find_exports(module))
        if "_initialize" in self.exports and not module._is_initialized:
            self.exports["_initialize"]()

    def _define_imports(
        self, linker: Any, module: Module, imports: Mapping[str, Mapping[str, Any]]
    ) -> None:
        store = self._store
        wanted = ffi.gc(ffi.new("wasm_importtype_vec_t *"), lib.wasm_importtype_vec_delete)
        lib.wasm_module_imports(module._pointer, wanted)
        for entry in (wanted.data[i] for i in range(wanted.size)):
            source = name_of(lib.wasm_importtype_module(entry))
            name = name_of(lib.wasm_importtype_name(entry))
            if name not in imports.get(source, {}):
                continue
            names = c_string(source), c_string(name)
            item = make_import(store, lib.wasm_importtype_type(entry), imports[source][name])
            if item is None:
                raise TypeError(f"{imports[source][name]!r} cannot be the import {source}.{name}")
            status = lib.ingot_define(linker, *names, store.checked(item))
            if lib.wasm_extern_kind(item) == lib.WASM_EXTERN_MEMORY:
                self._memories.append(Memory(store, lib.wasm_extern_as_memory(item)))
            lib.wasm_extern_delete(item)
            store.check(status)

    def _find_exports(self, module: Module) -> dict[str, Any]:
        names = ffi.gc(ffi.new("wasm_exporttype_vec_t *"), lib.wasm_exporttype_vec_delete)
        lib.wasm_module_exports(module._pointer, names)
        items = ffi.new("wasm_extern_vec_t *")
        lib.wasm_instance_exports(self._pointer, items)
        found = {}
        for i in range(min(names.size, items.size)):
            if entry := EXPORT_TYPES.get(lib.wasm_extern_kind(items.data[i])):
                wrapper, narrow = entry
                name = name_of(lib.wasm_exporttype_name(names.data[i]))
                found[name] = wrapper(self._store, narrow(items.data[i]))
        lib.wasm_extern_vec_delete(items)
        self._memories += [item for item in found.values() if isinstance(item, Memory)]
        return found

    @property
    def memory(self) -> Memory:
        """The first memory that it imports or exports."""
        if not self._memories:
            raise AttributeError("the module neither imports nor exports a memory")
        return self._memories[0]

    def run(self) -> int:
        """Runs a WASI command, and gives its exit status."""
        try:
            self.exports._start()
        except Exit as exit:
            return exit.status
        return 0

    def snapshot(self) -> Module:
        """A module whose instances start as this instance is now."""
        with self._store.lock:
            pointer = self._store.checked(lib.ingot_snapshot(self._pointer))
        module = Module.__new__(Module)
        module._adopt(self._engine, pointer, is_initialized=True)
        return module
