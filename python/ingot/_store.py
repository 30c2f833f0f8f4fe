"""A store of libingot's, with its limits and its failures."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any

from ._errors import Error, Exit, Interrupted, OutOfFuel, Trap, UncaughtException
from ._native import ffi, lib

ERRORS = {
    lib.INGOT_TRAP: Trap,
    lib.INGOT_EXCEPTION: UncaughtException,
    lib.INGOT_EXIT: Exit,
    lib.INGOT_OUT_OF_FUEL: OutOfFuel,
    lib.INGOT_INTERRUPTED: Interrupted,
}


@dataclass(frozen=True)
class Limits:
    """What one instance may use. Sizes are in bytes, and None is the default."""

    total_memory: int | None = None
    """The sum of its memories, tables, garbage-collected heap and stack."""
    memory: int | None = None
    """Each linear memory."""
    stack: int | None = None
    heap: int | None = None
    timeout: float | None = None
    """Seconds for each call, and for the instantiation."""
    fuel: int | None = None
    """Units of work for all calls together. It needs an `Engine(fuel=True)`."""

    def __post_init__(self) -> None:
        # To libingot, a zero would mean no limit.
        for name, value in vars(self).items():
            if value is not None and not (value > 0 or (name == "fuel" and value == 0)):
                raise ValueError(f"the limit on {name} must be above zero, not {value}")


def text_of(pointer: Any) -> str:
    return bytes(ffi.string(pointer)).decode(errors="replace")


class Store:
    """It lives as long as anything that points into it, and serves one thread at a time."""

    def __init__(self, engine: Any, limits: Limits) -> None:
        sizes = limits.memory or 0, limits.stack or 0, limits.heap or 0
        pointer = lib.ingot_store_new(engine, *sizes)
        if not pointer:
            raise MemoryError
        # The collector may drop a Reference on any thread, so its handle waits here for the lock.
        self.dropped: list[Any] = []
        self.pointer = ffi.gc(pointer, lib.wasm_store_delete)
        self.lock = threading.RLock()
        self.callbacks: list[Any] = []
        self.raised: BaseException | None = None  # by an import, on its way to the caller
        if limits.total_memory is not None:
            self.check(lib.ingot_limit_total_memory(pointer, limits.total_memory))
        if limits.fuel is not None:
            self.check(lib.ingot_set_fuel(pointer, limits.fuel))
        lib.ingot_set_timeout(pointer, limits.timeout or 0)

    def __del__(self) -> None:
        self.release_dropped()

    def release_dropped(self) -> None:
        while getattr(self, "dropped", None):
            lib.wasm_ref_delete(self.dropped.pop())

    def failure(self) -> BaseException:
        """The exception for the latest failure."""
        raised, self.raised = self.raised, None
        if raised is not None:
            return raised
        kind = ERRORS.get(lib.ingot_status(self.pointer), Error)
        error = kind(text_of(lib.ingot_message(self.pointer)))
        if isinstance(error, Trap):
            error.backtrace = text_of(lib.ingot_backtrace(self.pointer))
        if isinstance(error, Exit):
            error.status = lib.ingot_exit_status(self.pointer)
        return error

    def check(self, status: int) -> None:
        if status != lib.INGOT_OK:
            raise self.failure()

    def checked(self, pointer: Any) -> Any:
        if not pointer:
            raise self.failure()
        return pointer
