"""The exceptions that stand for libingot's failures."""

from __future__ import annotations

from typing import Any


class Error(Exception):
    """A bad module, a missing import, a limit that was passed, or one of the subclasses."""


class Trap(Error):
    """The guest trapped. A module's instance stays usable, and a component's does not."""

    backtrace: str = ""
    """A line for each of the guest's frames."""


class OutOfFuel(Trap):
    """The guest used up its fuel."""


class Interrupted(Trap):
    """The call passed its time limit, or `Instance.interrupt` ended it."""


class UncaughtException(Trap):
    """The guest threw an exception that nothing caught."""


class Exit(Error):
    """The guest called WASI's proc_exit."""

    status: int = 0


class Err(Exception):
    """The `err` case of a component function's result. It is no failure of the instance."""

    def __init__(self, value: object = None) -> None:
        super().__init__(value)
        self.value: Any = value
