"""Calls a module from Python, and Python from the module. The argument is the library's path."""

import sys
from ctypes import CDLL, CFUNCTYPE, c_char_p, c_int32, c_size_t, c_void_p
from typing import Any

TEXT = b"""
(module
  (import "python" "square" (func $square (param i32) (result i32)))
  (func (export "fourth") (param i32) (result i32) (call $square (call $square (local.get 0)))))
"""
Unary = CFUNCTYPE(c_int32, c_int32)

library = CDLL(sys.argv[1] if len(sys.argv) > 1 else "libingot.so.1")
library.ingot_message.restype = c_char_p


def make(name: str, *arguments: Any) -> c_void_p:
    """Calls a function that returns a pointer."""
    function = library[name]
    function.restype = c_void_p
    return c_void_p(function(*arguments))


engine = make("wasm_engine_new")
store = make("wasm_store_new", engine)
module = make("ingot_module_new", store, TEXT, c_size_t(len(TEXT)))
linker = make("ingot_linker_new", store)
square = Unary(lambda n: n * n)  # it must live as long as the store
library.ingot_define_function(linker, b"python", b"square", b"i32 -> i32", square, None)
export = make("ingot_export_func", make("ingot_instantiate", linker, module), b"fourth")
pointer = make("ingot_func_pointer", export, b"i32 -> i32")
if not pointer.value:
    raise SystemExit(library.ingot_message(store).decode())
print("3 to the fourth is", Unary(pointer.value)(3))

library.wasm_module_delete(module)
library.wasm_store_delete(store)
library.wasm_engine_delete(engine)
