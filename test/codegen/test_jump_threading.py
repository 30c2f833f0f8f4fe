"""A jump through a dispatch loop goes straight to its label, in both compilers."""

from compile.profiles import numbers_in

from harness import IngotTest

# It jumps forwards over one label and then backwards, `count` times.
MODULE = """(func (export "f") (param $count i32) (param $next i32) (result i32) (local $sum i32)
  (loop $dispatch
    (block $two (block $one (block $zero (br_table $zero $one $two (local.get $next)))
      (local.set $next (i32.const 2)) (br $dispatch))
      (local.set $sum (i32.const 99)))
    (local.set $sum (i32.add (local.get $sum) (local.get $count)))
    (if (local.tee $count (i32.sub (local.get $count) (i32.const 1)))
      (then (local.set $next (i32.const 0)) (br $dispatch))))
  (local.get $sum))"""


class JumpThreadingTest(IngotTest):
    def test_the_optimiser_leaves_no_way_back_to_the_table(self):
        path = self.write("m.wat", MODULE)
        for options, is_threaded in ([], True), (["--count-fuel"], False):
            code = self.ingot("compile", "-O1", *options, "--emit=llvm", path, "-o", "-").stdout
            before_table = code[code.index("define") : code.index("switch")]
            self.assertEqual(" phi " not in before_table, is_threaded, code)

    def test_the_baseline_passes_the_table_only_when_it_jumps_backwards(self):
        self.write("m.wat", MODULE)
        self.ingot("run", "--profile-out=p", "--invoke=f", "m.wat", 10, 0)
        *_, calls, _, passes = numbers_in((self.dir / "p").read_bytes())[:10]
        self.assertEqual((calls, passes), (1, 10))
