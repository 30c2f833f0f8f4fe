"""Components, their instances and their resources."""

from __future__ import annotations

import functools
import itertools
import os
import re
import weakref
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ._component_values import Type, Variant, Writer, load
from ._errors import Err, Error, Exit
from ._instance import Exports, Sandbox, Wasi
from ._module import Engine, c_string, default_engine
from ._native import ffi, lib
from ._store import Limits, Store

RESOURCE_FUNCTION = re.compile(r"\[(\w+)\]([^.]+)\.?(.*)")

# libingot knows a Python object, and an instance, by a number. The store may drop objects while the
# collector is freeing the instance, and then finds no instance here.
KEYS = itertools.count(1)
INSTANCES: weakref.WeakValueDictionary[int, ComponentInstance] = weakref.WeakValueDictionary()


def python_name(name: str) -> str:
    return name.replace("-", "_")


def key_of(pointer: Any) -> int:
    return int(ffi.cast("uintptr_t", pointer))


def find(namespace: Any, name: str) -> Any:
    """An item of a mapping or an attribute, by its name in WIT or in Python; or None."""
    spellings = name, name.partition("@")[0], python_name(name)
    if isinstance(namespace, Mapping):
        return next((namespace[key] for key in spellings if key in namespace), None)
    return getattr(namespace, python_name(name), None)


class Component:
    """Compiled code, as a `Module` is. `source` is a path, or the contents of a file as bytes."""

    def __init__(
        self,
        source: str | os.PathLike[str] | bytes | bytearray | memoryview,
        engine: Engine | None = None,
    ) -> None:
        self._engine = engine or default_engine()
        store = Store(self._engine._pointer, Limits())
        if isinstance(source, (str, os.PathLike)):
            pointer = lib.ingot_component_load(store.pointer, c_string(source))
        else:
            contents = ffi.from_buffer(source)
            pointer = lib.ingot_component_new(store.pointer, contents, len(contents))
        self._pointer = ffi.gc(store.checked(pointer), lib.ingot_component_delete)
        self._type = Type(lib.INGOT_KIND_COMPONENT, lib.ingot_component_type(pointer))

    @classmethod
    def from_text(cls, text: str, engine: Engine | None = None) -> Component:
        return cls(text.encode(), engine)


class Resource:
    """A resource of a guest's, with its methods. It is dropped when Python no longer has it."""

    def __init__(self, instance: ComponentInstance, handle: int, is_own: bool) -> None:
        self._instance, self._handle, self._is_own = instance, handle, is_own

    def __getattr__(self, name: str) -> Any:
        with self._instance._store.lock:
            methods = self._instance._methods.get(name, [])
            fitting = [
                m for m in methods if lib.ingot_component_is_method(m._pointer, self._handle)
            ]
        if not methods:
            raise AttributeError(f"no resource has the method {name!r}")
        # A call of one that does not fit says what is wrong with the handle.
        return functools.partial((fitting or methods)[0], self)

    def drop(self) -> None:
        """Destroys it now, unless it has been dropped or given away."""
        with self._instance._store.lock:
            if self._is_own:
                self._instance._store.check(
                    lib.ingot_handle_drop(self._instance._linker, self._handle)
                )
                self._is_own = False

    def __enter__(self) -> Resource:
        return self

    def __exit__(self, *details: object) -> None:
        self.drop()

    # The collector may run at any point of any thread, so the handle waits for the next call.
    def __del__(self) -> None:
        if self._is_own:
            self._instance._garbage.append(self._handle)


class Transfer:
    """The resources in the values of one call."""

    def __init__(self, instance: ComponentInstance) -> None:
        self.instance = instance
        self.keys: list[tuple[int, bool]] = []
        self.given: list[Resource] = []

    def put(self, slot: Any, value: Any, is_own: bool) -> None:
        if not isinstance(value, Resource):
            key = next(KEYS)
            self.instance._objects[key] = value
            self.keys.append((key, is_own))
            slot.kind, slot.of.object = lib.INGOT_KIND_OBJECT, ffi.cast("void *", key)
        elif value._instance is not self.instance:
            raise ValueError("the resource belongs to another instance")
        else:
            slot.kind, slot.of.handle = lib.INGOT_KIND_HANDLE, value._handle
            self.given += [value] * is_own

    def load(self, slot: Any, is_own: bool) -> Any:
        if slot.kind == lib.INGOT_KIND_HANDLE:
            return Resource(self.instance, slot.of.handle, is_own)
        objects, key = self.instance._objects, key_of(slot.of.object)
        return objects.pop(key) if is_own else objects[key]

    def finish(self, was_passed: bool) -> None:
        for key, is_own in self.keys:
            if not (is_own and was_passed):
                self.instance._objects.pop(key, None)
        for resource in self.given:
            resource._is_own &= not was_passed


class ComponentFunction:
    """An export. If its result is a `result`, it returns the `ok` value or raises `Err`."""

    def __init__(self, instance: ComponentInstance, pointer: Any) -> None:
        self._instance, self._pointer = instance, pointer
        self._params, self._result = Type(
            lib.INGOT_KIND_FUNC, lib.ingot_component_func_type(pointer)
        ).members

    def __call__(self, *arguments: Any) -> Any:
        store, transfer = self._instance._store, Transfer(self._instance)
        writer, args, out = (
            Writer(transfer),
            ffi.new("ingot_value_t *"),
            ffi.new("ingot_value_t **"),
        )
        status = lib.INGOT_ERROR
        with store.lock:
            try:
                self._instance._drop_garbage()
                writer.put_items(args, self._params.members, list(arguments))
                status = lib.ingot_component_call(self._pointer, args.of.items, args.count, out)
                store.check(status)
                result = load(out[0], self._result, transfer)
            finally:
                transfer.finish(status != lib.INGOT_ERROR)
                lib.ingot_value_delete(out[0])
        if self._result.kind != lib.INGOT_KIND_RESULT:
            return result
        if result.case == "err":
            raise Err(result.value)
        return result.value


class HostFunction:
    def __init__(
        self, instance: ComponentInstance, function: Callable[..., Any], signature: Type
    ) -> None:
        self.instance, self.function, self.signature = instance, function, signature

    def answer(self, arguments: list[Any]) -> Any:
        if self.signature.members[1].kind != lib.INGOT_KIND_RESULT:
            return self.function(*arguments)
        try:
            return Variant("ok", self.function(*arguments))
        except Err as error:
            return Variant("err", error.value)

    def serve(self, call: Any, args: Any) -> None:
        params, result = self.signature.members
        transfer = Transfer(self.instance)
        writer, slot, status = Writer(transfer), ffi.new("ingot_value_t *"), lib.INGOT_ERROR
        self.instance._depth += 1
        try:
            arguments = [load(args[i], param, transfer) for i, param in enumerate(params.members)]
            # The answer must outlive the return, as its resources are not yet given away.
            answer = self.answer(arguments)
            writer.put(slot, result, answer)
            status = lib.ingot_component_return(call, slot)
        except BaseException as error:
            self.instance._store.raised = error
            lib.ingot_component_raise(call, b"a Python function raised an exception")
        finally:
            self.instance._depth -= 1
            transfer.finish(status == lib.INGOT_OK)


def call_component_import(data: Any, call: Any, args: Any, count: int) -> None:
    ffi.from_handle(data).serve(call, args)


def drop_component_object(data: Any, key: Any) -> None:
    """An exception from `close` is printed, as one from `__del__` is."""
    instance = INSTANCES.get(key_of(data))
    close = getattr(instance._objects.pop(key_of(key)), "close", None) if instance else None
    if instance and close:
        instance._depth += 1
        try:
            close()
        finally:
            instance._depth -= 1


ffi.def_extern()(call_component_import)
ffi.def_extern()(drop_component_object)


def find_function(namespace: Any, name: str) -> Any:
    """A resource's functions come from its class, unless they are given by their own names."""
    match = RESOURCE_FUNCTION.fullmatch(name)
    found = find(namespace, name)
    if found is not None or not match:
        return found
    kind, resource, function = match.groups()
    if kind == "method":
        return lambda self, *arguments: getattr(self, python_name(function))(*arguments)
    owner = find(namespace, resource)
    return owner if kind == "constructor" else find(owner, function)


class ComponentInstance(Sandbox):
    """A component at work, in a sandbox of its own. After a trap, every call of it traps.

    `imports` gives a callable for a function, a class for a resource, and for an interface a
    mapping or an object that has those. A function may raise `Err` if its result is a `result`.
    An object's `close`, if it has one, is called when the guest drops it.
    """

    exports: Exports

    def __init__(
        self,
        component: Component,
        imports: Mapping[str, Any] | None = None,
        *,
        wasi: Wasi | None = None,
        limits: Limits | None = None,
    ) -> None:
        self._component = component
        self._store = store = Store(component._engine._pointer, limits or Limits())
        self._key = next(KEYS)
        self._objects: dict[int, Any] = {}  # those that the guest has
        self._garbage: list[int] = []
        self._methods: dict[str, list[ComponentFunction]] = {}
        self._depth = 0  # of calls from the guest to Python
        INSTANCES[self._key] = self
        self._wasi = (
            wasi._define(store, store.checked(lib.ingot_linker_new(store.pointer)))
            if wasi
            else ffi.NULL
        )
        self._linker = store.checked(lib.ingot_component_linker_new(store.pointer, self._wasi))
        wanted, given = component._type.members
        self._define("", wanted, imports or {})
        self._pointer = store.checked(
            lib.ingot_component_instantiate(self._linker, component._pointer)
        )
        self.exports = Exports(dict(self._find_exports("", given)))

    def _define(self, interface: str, wanted: Type, namespace: Any) -> None:
        for item in wanted.members:
            names = self._linker, c_string(interface), c_string(item.name)
            if (
                item.kind == lib.INGOT_KIND_FUNC
                and (function := find_function(namespace, item.name)) is not None
            ):
                if not callable(function):
                    raise TypeError(f"{function!r} cannot be the import {item.name}")
                self._store.callbacks.append(ffi.new_handle(HostFunction(self, function, item)))
                callback = lib.call_component_import, self._store.callbacks[-1]
                self._store.check(lib.ingot_component_define_function(*names, *callback))
            elif (found := find(namespace, item.name)) is None:
                continue
            elif item.kind == lib.INGOT_KIND_INSTANCE:
                self._define(item.name, item, found)
            elif item.kind == lib.INGOT_KIND_RESOURCE:
                callback = lib.drop_component_object, ffi.cast("void *", self._key)
                self._store.check(lib.ingot_component_define_resource(*names, *callback))

    def _find_exports(self, interface: str, given: Type) -> Iterator[tuple[str, Any]]:
        """Each export under its own name, and under the one that suits an attribute."""
        for item in given.members:
            if item.kind == lib.INGOT_KIND_INSTANCE and not interface:
                exports = Exports(dict(self._find_exports(item.name, item)))
                plain = item.name.partition("@")[0]
                for name in python_name(plain.rpartition("/")[2]), plain, item.name:
                    yield name, exports
            elif item.kind == lib.INGOT_KIND_FUNC:
                pointer = lib.ingot_component_export(
                    self._pointer, c_string(interface), c_string(item.name)
                )
                function = ComponentFunction(self, self._store.checked(pointer))
                yield item.name, function
                match = RESOURCE_FUNCTION.fullmatch(item.name)
                if match and match[1] == "method":
                    self._methods.setdefault(python_name(match[3]), []).append(function)
                else:
                    name = "_".join(filter(None, match.groups()[1:])) if match else item.name
                    yield python_name(name), function

    def _drop_garbage(self) -> None:
        """A guest that is waiting for Python cannot be entered."""
        while self._garbage and not self._depth:
            self._store.check(lib.ingot_handle_drop(self._linker, self._garbage.pop()))

    def run(self) -> int:
        """Runs a WASI command, and gives its exit status."""
        if "wasi:cli/run" not in self.exports:
            raise Error("the component is no WASI command: it does not export wasi:cli/run")
        try:
            self.exports["wasi:cli/run"].run()
        except Exit as exit:
            return exit.status
        except Err:
            return 1
        return 0
