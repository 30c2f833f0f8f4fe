"""Runs WebAssembly from Python.

>>> module = ingot.Module("add.wasm")
>>> ingot.Instance(module).exports.add(2, 3)
5
"""

from ._component import Component, ComponentFunction, ComponentInstance, Resource
from ._component_values import Variant
from ._errors import Err, Error, Exit, Interrupted, OutOfFuel, Trap, UncaughtException
from ._instance import NEW, Exports, Instance, Wasi
from ._items import Global, Memory, Table
from ._module import Engine, Module
from ._native import ffi, lib
from ._store import Limits
from ._values import Function, Reference

__version__: str = ffi.string(lib.ingot_version()).decode()

__all__ = [
    "NEW",
    "Component",
    "ComponentFunction",
    "ComponentInstance",
    "Engine",
    "Err",
    "Error",
    "Exit",
    "Exports",
    "Function",
    "Global",
    "Instance",
    "Interrupted",
    "Limits",
    "Memory",
    "Module",
    "OutOfFuel",
    "Reference",
    "Resource",
    "Table",
    "Trap",
    "UncaughtException",
    "Variant",
    "Wasi",
]
