"""Engines, and the modules that they compile."""

from __future__ import annotations

import functools
import os
from typing import Any

from ._native import ffi, lib
from ._store import Limits, Store, text_of


def c_string(text: str | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise ValueError(f"{text!r} has a null character")
    return encoded


class Engine:
    """How modules are compiled.

    The settings are those of `ingot_config_set`, with `_` for `-`, and True or False for on or off:
    `Engine(tier="optimized", opt_level=2, fuel=True)`.
    """

    def __init__(self, **settings: str | int | bool) -> None:
        config = lib.wasm_config_new()
        try:
            for name, value in settings.items():
                word = ("on" if value else "off") if isinstance(value, bool) else str(value)
                problem = lib.ingot_config_set(
                    config, c_string(name.replace("_", "-")), c_string(word)
                )
                if problem:
                    raise ValueError(text_of(problem))
        except ValueError:
            lib.wasm_config_delete(config)
            raise
        pointer = lib.wasm_engine_new_with_config(config)
        if not pointer:
            raise MemoryError
        self._pointer = ffi.gc(pointer, lib.wasm_engine_delete)


@functools.cache
def default_engine() -> Engine:
    return Engine()


class Module:
    """Compiled code, which any number of instances and threads may use.

    `source` is the path of a binary or text file, or the contents of one as bytes.
    """

    def __init__(
        self,
        source: str | os.PathLike[str] | bytes | bytearray | memoryview,
        engine: Engine | None = None,
    ) -> None:
        engine = engine or default_engine()
        store = Store(engine._pointer, Limits())
        if isinstance(source, (str, os.PathLike)):
            pointer = lib.ingot_module_load(store.pointer, c_string(source))
        else:
            contents = ffi.from_buffer(source)
            pointer = lib.ingot_module_new(store.pointer, contents, len(contents))
        self._adopt(engine, store.checked(pointer), is_initialized=False)

    def _adopt(self, engine: Engine, pointer: Any, is_initialized: bool) -> None:
        self._engine = engine
        self._pointer = ffi.gc(pointer, lib.wasm_module_delete)
        self._is_initialized = is_initialized

    @classmethod
    def from_text(cls, text: str, engine: Engine | None = None) -> Module:
        """Compiles a module in the text format."""
        return cls(text.encode(), engine)
