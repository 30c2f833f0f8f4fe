"""Components in the package. test_wheel.py runs this where the wheel is installed."""

import gc
import math
import unittest
import weakref
from pathlib import Path

import ingot
from ingot import Variant

LIBRARY = ingot.Component(Path(__file__).parents[1] / "component/guests/library.wat")
ITEM = {"name": "é", "is-new": True, "offset": -(2**63), "color": "red", "style": {"thin"}}
ITEM |= {"shape": Variant("line", (0.5, 0.1)), "sizes": [0, 65535], "note": None}

# WASI's own functions, exported again.
STREAMS = """(component
  (import "wasi:io/error@0.2.0" (instance $errors (export "error" (type (sub resource)))))
  (alias export $errors "error" (type $error))
  (import "wasi:io/poll@0.2.0" (instance $poll
    (export "pollable" (type $p (sub resource)))
    (export "poll" (func (param "in" (list (borrow $p))) (result (list u32))))))
  (alias export $poll "pollable" (type $pollable))
  (import "wasi:io/streams@0.2.0" (instance $streams
    (export "error" (type $e (eq $error)))
    (export "pollable" (type $p (eq $pollable)))
    (type $v (variant (case "last-operation-failed" (own $e)) (case "closed")))
    (export "stream-error" (type $s (eq $v)))
    (export "input-stream" (type $in (sub resource)))
    (export "output-stream" (type $out (sub resource)))
    (export "[method]input-stream.subscribe" (func (param "self" (borrow $in)) (result (own $p))))
    (export "[method]output-stream.subscribe" (func (param "self" (borrow $out)) (result (own $p))))
    (export "[method]input-stream.read"
      (func (param "self" (borrow $in)) (param "len" u64) (result (result (list u8) (error $s)))))
    (export "[method]output-stream.write"
      (func (param "self" (borrow $out)) (param "c" (list u8)) (result (result (error $s)))))))
  (alias export $streams "input-stream" (type $in))
  (alias export $streams "output-stream" (type $out))
  (import "wasi:cli/stdin@0.2.0" (instance $stdin (export "get-stdin" (func (result (own $in))))))
  (import "wasi:cli/stdout@0.2.0" (instance $stdout
    (export "get-stdout" (func (result (own $out))))))
  (import "wasi:clocks/monotonic-clock@0.2.0" (instance $clock
    (export "subscribe-duration" (func (param "when" u64) (result (own $pollable))))))
  (export "streams" (instance $streams))
  (export "poll" (func $poll "poll"))
  (export "timer" (func $clock "subscribe-duration"))
  (export "stdin" (func $stdin "get-stdin"))
  (export "stdout" (func $stdout "get-stdout")))"""


class File:
    closed = 0

    def __init__(self, size):
        self.length = size

    def size(self):
        return self.length

    def close(self):
        File.closed += self.length


def shout(text):
    if not text:
        raise ingot.Err(7)
    return {"bad": 1}.get(text) or text.upper() + "!" * (1 // (text != "zero"))


class ComponentTest(unittest.TestCase):
    def setUp(self):
        self.instance = ingot.ComponentInstance(
            LIBRARY, {"example:host/tools": {"file": File, "shout": shout}}
        )
        self.exports = self.instance.exports

    def test_values_are_pythons_own(self):
        other = ITEM | {"shape": Variant("dot"), "note": "x", "style": set()}
        self.assertEqual(self.exports.echo([ITEM, other]), [ITEM, other])
        self.assertEqual(self.exports.echo_bytes(bytearray(b"\0\xff")), b"\0\xff")
        self.assertEqual(self.exports["echo-bytes"]([1, 2]), b"\1\2")
        self.assertEqual(self.exports.echo_wide("☃ 🍰"), "☃ 🍰")
        self.assertEqual(self.exports.echo_floats([1, math.inf]), [1.0, math.inf])
        nested = [None, Variant("some", None), Variant("some", Variant("err", "no"))]
        self.assertEqual(self.exports.echo_nested(nested), nested)

    def test_wrong_values_raise_before_the_guest_runs(self):
        for error, name, value in (
            (OverflowError, "narrow", 128),
            (TypeError, "narrow", 1.5),
            (TypeError, "echo_wide", b"bytes"),
            (TypeError, "echo_floats", "12"),
            (UnicodeEncodeError, "echo_wide", "\ud800"),
            (ValueError, "echo", [ITEM | {"color": "blue"}]),
            (ValueError, "echo", [ITEM | {"colour": "red"}]),
            (ValueError, "echo", [{}]),
            (ingot.Error, "consume", File(1)),
        ):
            self.assertRaises(error, getattr(self.exports, name), value)
        self.assertRaises(TypeError, self.exports.narrow)
        self.assertEqual(self.exports.narrow(-128), -128)

    def test_a_result_is_a_value_or_an_exception(self):
        self.assertEqual(self.exports.relay("hi"), "HI!")
        with self.assertRaises(ingot.Err) as caught:
            self.exports.relay("")
        self.assertEqual(caught.exception.value, 7)

    def test_any_other_exception_reaches_the_caller_and_locks_the_instance(self):
        self.assertRaises(ZeroDivisionError, self.exports.relay, "zero")
        self.assertRaisesRegex(ingot.Trap, "cannot enter", self.exports.narrow, 1)
        self.setUp()
        self.assertRaisesRegex(TypeError, "expected str", self.exports.relay, "bad")

    def test_a_class_serves_as_a_resource(self):
        File.closed = 0
        self.assertEqual((self.exports.measure(42), File.closed), (42, 42))
        lent = File(5)
        self.assertEqual((self.exports.peek(lent), File.closed), (5, 42))
        alive = weakref.ref(lent)
        del lent
        self.assertIsNone(alive())

    def test_a_guests_resource_has_methods_and_is_dropped_once(self):
        with self.exports.counter(1) as counter:
            self.assertEqual(counter.get(), 1)
        self.assertRaisesRegex(ingot.Error, "dropped", counter.get)
        self.assertEqual(self.exports.counter(20).get(), 20)
        self.exports.consume(self.exports.counter(300))
        self.assertEqual(self.exports.status.dropped(), 21)

    def test_an_instance_that_holds_objects_is_collected(self):
        self.exports.keep(1)
        alive = weakref.ref(self.instance)
        del self.instance, self.exports
        gc.collect()
        self.assertIsNone(alive())

    def test_a_missing_import_is_named(self):
        self.assertRaisesRegex(
            ingot.Error,
            '"shout"',
            ingot.ComponentInstance,
            LIBRARY,
            {"example:host/tools@1.2.3": {"file": File}},
        )

    def test_wasi_has_the_streams_that_python_gives(self):
        instance = ingot.ComponentInstance(
            ingot.Component.from_text(STREAMS), wasi=ingot.Wasi(stdin=b"abc")
        )
        exports = instance.exports
        source, sink = exports.stdin(), exports.stdout()
        self.assertEqual(
            exports.poll([exports.timer(10**12), source.subscribe(), sink.subscribe()]), [1, 2]
        )
        self.assertEqual(exports.poll([exports.timer(10**12), exports.timer(10**6)]), [1])
        sink.write(source.read(2))
        self.assertEqual((source.read(9), instance.stdout), (b"c", b"ab"))
        with self.assertRaises(ingot.Err) as caught:
            source.read(1)
        self.assertEqual(caught.exception.value, Variant("closed"))


if __name__ == "__main__":
    unittest.main()
