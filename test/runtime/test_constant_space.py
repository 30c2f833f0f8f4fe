"""Garbage and tail calls take no room."""

from harness import IngotTest

# Each ring has 16 nodes of 64 bytes. The table keeps the last 10,000 rings: 10 MB.
RINGS = """
(type $node (struct (field $next (mut (ref null $node))) (field $value i64)
                    (field i64) (field i64) (field i64) (field i64) (field i64)))
(table $rings 10000 (ref null $node))
(func $node (param $next (ref null $node)) (param $value i64) (result (ref $node))
  (struct.new $node (local.get $next) (local.get $value)
    (i64.const 1) (i64.const 2) (i64.const 3) (i64.const 4) (i64.const 5)))
(func $ring (param $value i64) (result (ref $node))
  (local $last (ref $node)) (local $first (ref $node)) (local $count i32)
  (local.set $first (local.tee $last (call $node (ref.null $node) (local.get $value))))
  (loop
    (local.set $first (call $node (local.get $first) (local.get $value)))
    (br_if 0 (i32.ne (local.tee $count (i32.add (local.get $count) (i32.const 1))) (i32.const 15))))
  (struct.set $node $next (local.get $last) (local.get $first))
  (local.get $first))
(func (export "churn") (param $rings i32) (result i64)
  (local $index i32) (local $slot i32) (local $sum i64)
  (loop
    (local.set $slot (i32.rem_u (local.get $index) (i32.const 10000)))
    (block $empty
      (local.set $sum (i64.add (local.get $sum) (struct.get $node $value (struct.get $node $next
        (br_on_null $empty (table.get $rings (local.get $slot))))))))
    (table.set $rings (local.get $slot) (call $ring (i64.extend_i32_u (local.get $index))))
    (br_if 0 (i32.ne (local.tee $index (i32.add (local.get $index) (i32.const 1)))
                     (local.get $rings))))
  (local.get $sum))"""

# The two differ in their parameters, and one call goes through a table.
PING_PONG = """
(type $pong (func (param i64 f64 i64 i64 i64 i64 i64 i64) (result i64)))
(table funcref (elem $pong))
(func $ping (export "ping") (param $left i64) (param $made i64) (result i64)
  (if (i64.eqz (local.get $left)) (then (return (local.get $made))))
  (return_call_indirect (type $pong) (local.get $left) (f64.const 0) (i64.const 0) (i64.const 0)
    (i64.const 0) (i64.const 0) (i64.const 2) (local.get $made) (i32.const 0)))
(func $pong (type $pong)
  (return_call $ping (i64.sub (local.get 0) (local.get 6))
                     (i64.add (local.get 7) (local.get 6))))"""


class ConstantSpaceTest(IngotTest):
    def test_ten_gigabytes_of_cycles_fit_in_150_megabytes(self):
        rings = 10_000_000
        module = self.write("rings.wat", RINGS)
        output, megabytes = self.measure("run", "--invoke=churn", module, rings)
        self.assertEqual(int(output), sum(range(rings - 10_000)))
        self.assertLess(megabytes, 150)

    def test_a_billion_mutual_tail_calls_fit_in_a_small_stack(self):
        module = self.write("calls.wat", PING_PONG)
        for tier, calls in ("optimized", 10**9), ("baseline", 10**8), ("stress", 10**8):
            options = [f"--tier={tier}", "--max-stack=256K", "--invoke=ping"]
            self.assertEqual(self.ingot("run", *options, module, calls, 0).stdout, f"{calls}\n")
