"""The package as its users see it. test_wheel.py runs this where the wheel is installed."""

import gc
import sys
import tempfile
import threading
import unittest
import weakref
from pathlib import Path

import numpy

import ingot

GUEST = """(import "host" "pair" (func $pair (param i32) (result i64 f32)))
(import "host" "base" (global $base i32))
(type $box (struct (field i32)))
(memory (export "memory") 1) (table (export "table") funcref (elem $add))
(global (export "counter") (mut i64) (i64.const 5))
(func $add (export "add") (param i32) (result i32) (i32.add (local.get 0) (global.get $base)))
(func (export "pair") (param i32) (result i64 f32) (call $pair (local.get 0)))
(func (export "same") (param externref v128) (result externref v128) (local.get 0) (local.get 1))
(func (export "box") (result (ref $box)) (struct.new $box (i32.const 9)))
(func (export "unbox") (param (ref $box)) (result i32) (struct.get $box 0 (local.get 0)))
(func $spin (export "spin") (i32.store (i32.const 0) (i32.const 1)) (loop (br 0)))
(func (export "grow") (param i32) (result i32) (memory.grow (local.get 0)))"""

ECHO = """
(import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
(import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
(import "wasi_snapshot_preview1" "args_sizes_get" (func $sizes (param i32 i32) (result i32)))
(import "wasi_snapshot_preview1" "fd_prestat_get" (func $folder (param i32 i32) (result i32)))
(import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
(import "env" "memory" (memory 1)) (data (i32.const 0) "\\20\\00\\00\\00\\20")
(func (export "_start")
  (drop (call $read (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 4)))
  (drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 8)))
  (drop (call $sizes (i32.const 8) (i32.const 12)))
  (call $exit (i32.add (i32.load (i32.const 8)) (call $folder (i32.const 3) (i32.const 16)))))"""


def start(pair=lambda n: (n, 0.5), engine=None, **limits):
    imports = {"host": {"pair": pair, "base": 40}}
    module = ingot.Module.from_text(GUEST, engine)
    return ingot.Instance(module, imports, limits=ingot.Limits(**limits))


class UsageTest(unittest.TestCase):
    def test_it_uses_the_libraries_of_the_wheel(self):
        self.assertEqual(start(engine=ingot.Engine(tier="optimized")).exports.add(2), 42)
        lines = Path("/proc/self/maps").read_text().splitlines()
        loaded = {Path(line.split()[-1]) for line in lines if "libingot" in line}
        self.assertEqual([path.is_relative_to(sys.prefix) for path in loaded], [True, True])
        self.assertTrue(Path(ingot.__file__).with_name("py.typed").exists())

    def test_values(self):
        exports = start().exports
        self.assertEqual((exports.add(0xFFFFFFFF), exports.pair(-3)), (39, (-3, 0.5)))
        thing = object()
        self.assertEqual(exports.same(thing, b"x" * 16), (thing, b"x" * 16))
        self.assertEqual((exports.unbox(exports.box()), exports.table[0](1)), (9, 41))
        exports.counter.value += 1
        self.assertEqual(exports["counter"].value, 6)
        self.assertRaises(OverflowError, exports.add, 1 << 32)
        self.assertRaises(TypeError, exports.add, 1.5)
        self.assertRaises(TypeError, exports.add)
        self.assertRaisesRegex(ingot.Error, "another store", start().exports.unbox, exports.box())

    def test_failures(self):
        self.assertRaisesRegex(ingot.Error, "1:8", ingot.Module.from_text, "(func (nonsense))")
        self.assertRaisesRegex(ingot.Error, "pair", ingot.Instance, ingot.Module(GUEST.encode()))
        self.assertRaises(ValueError, ingot.Engine, tier="fast")
        self.assertRaises(ValueError, ingot.Limits, timeout=0)
        exports = start(lambda n: (1 // n,) * n).exports
        self.assertRaises(ZeroDivisionError, exports.pair, 0)
        self.assertRaises(TypeError, exports.pair, 3)
        self.assertEqual(exports.pair(2), (0, 0))

    def test_limits(self):
        with self.assertRaisesRegex(ingot.Interrupted, "time limit") as caught:
            start(timeout=0.05).exports.spin()
        self.assertIn("spin", caught.exception.backtrace)
        self.assertRaises(
            ingot.OutOfFuel, start(engine=ingot.Engine(fuel=True), fuel=99).exports.spin
        )
        grow = start(total_memory=1 << 20).exports.grow
        self.assertEqual((grow(1), grow(15)), (1, -1))

    def test_other_threads_run_during_a_call(self):
        instance = start()
        flag = instance.memory.view(0, 1)

        def stop():
            while not flag[0]:
                pass
            instance.interrupt()

        threading.Thread(target=stop).start()
        self.assertRaises(ingot.Interrupted, instance.exports.spin)

    def test_a_view_outlives_growth_and_its_instance(self):
        for bounds in "guard", "explicit":
            instance = start(engine=ingot.Engine(bounds=bounds))
            array = numpy.frombuffer(instance.memory.view(), dtype=numpy.uint8)
            array[:] = 7
            instance.memory.grow(2000)
            self.assertEqual(instance.memory.read(65535, 2), b"\7\0")
            self.assertRaises(IndexError, instance.memory.view, len(instance.memory), 1)
            store = weakref.ref(instance._store)
            del instance
            gc.collect()
            start().memory.write(0, b"other")
            self.assertIn(set(array), [{7}] if bounds == "guard" else [{7}, {0}])
            del array
            gc.collect()
            self.assertIsNone(store())

    def test_wasi(self):
        with tempfile.TemporaryDirectory() as folder:
            wasi = ingot.Wasi(["a", "b"], directories={"/": folder}, stdin=b"hello", output_limit=4)
            imports = {"env": {"memory": ingot.NEW}}
            instance = ingot.Instance(ingot.Module.from_text(ECHO), imports, wasi=wasi)
        self.assertEqual((instance.run(), instance.stdout, instance.stderr), (2, b"hell", b""))

    def test_a_snapshot_is_initialised_once(self):
        text = """(global $n (export "n") (mut i32) (i32.const 0))
        (func (export "_initialize") (global.set $n (i32.add (global.get $n) (i32.const 1))))"""
        snapshot = ingot.Instance(ingot.Module.from_text(text)).snapshot()
        self.assertEqual(ingot.Instance(snapshot).exports.n.value, 1)


if __name__ == "__main__":
    unittest.main()
