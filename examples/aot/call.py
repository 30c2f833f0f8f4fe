"""Calls maths.wat, compiled to maths.so."""

from ctypes import CDLL, CFUNCTYPE, Structure, byref, c_char_p, c_int, c_int32, c_void_p

Step = CFUNCTYPE(c_int, c_void_p, c_void_p, c_int32, c_int32)


class Imports(Structure):
    _fields_ = (("data", c_void_p), ("import_host_step", Step))


def step(_data: int, _caller: int, a: int, b: int) -> int:
    print("step", a, b)
    return 0


library = CDLL("./maths.so")
library.ingot_aot_context_new.restype = c_void_p
library.ingot_aot_message.restype = c_char_p

context = c_void_p(library.ingot_aot_context_new(None))
imports = Imports(None, Step(step))
maths, result = c_void_p(), c_int32()
if library.maths_instantiate(context, byref(imports), byref(maths)):
    raise SystemExit(library.ingot_aot_message(context).decode())
if not library.maths_call_gcd(maths, 18, 12, byref(result)):
    print("gcd", result.value)
if library.maths_call_divide(maths, 1, 0, byref(result), None):
    print("trap:", library.ingot_aot_message(context).decode())
library.ingot_aot_context_free(context)
