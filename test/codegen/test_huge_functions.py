"""No shape of function takes unbounded time. The harness's timeout is the bound."""

from harness import IngotTest


def blocks(count):
    step = """(block (br_if 0 (i32.eq (local.get 0) (i32.const {0})))
                     (local.set 1 (i32.add (local.get 1) (i32.const 3))))"""
    body = "".join(step.format(index) for index in range(count))
    return f"(local i32) {body} (local.get 1)", 3 * (count - 1)


def many_locals(count):
    chain = "".join(
        f"(local.set {index} (i32.add (local.get {index - 1}) (i32.load8_u (i32.const {index}))))"
        for index in range(1, count)
    )
    total = "".join(f"local.get {index} i32.add " for index in range(1, count))
    return f"(local {'i32 ' * (count - 1)}) {chain} local.get 0 {total}", 7 * count


def deep_stack(count):
    pushes = "".join(f"(i32.add (local.get 0) (i32.load (i32.const {i}))) " for i in range(count))
    return pushes + "i32.add " * (count - 1), 7 * count


def deep_stack_across_calls(count):
    return "(call $same (local.get 0)) " * count + "i32.add " * (count - 1), 7 * count


def branch_table(count):
    labels = " ".join(map(str, range(count)))
    ends = "".join(f"end (return (i32.const {3 * index})) " for index in range(count))
    return f"{'block ' * count} (br_table {labels} (local.get 0)) {ends}", 21


def nested_blocks(count):
    return "block (br_if 0 (i32.eqz (local.get 0))) " * count + "end " * count + "(local.get 0)", 7


SHAPES = {
    "nest": (nested_blocks, 50_000),
    "blocks": (blocks, 100_000),
    "locals": (many_locals, 50_000),
    "stack": (deep_stack, 10_000),
    "calls": (deep_stack_across_calls, 10_000),
    "table": (branch_table, 50_000),
}


def module(body):
    return f"""(memory 1) (func $same (param i32) (result i32) (local.get 0))
               (func (export "f") (param i32) (result i32) {body})"""


class HugeFunctionsTest(IngotTest):
    def test_each_shape_compiles_and_runs(self):
        for name, (shape, count) in SHAPES.items():
            body, expected = shape(count)
            path = self.write(f"{name}.wat", module(body))
            for tier in "auto", "optimized":
                with self.subTest(name, tier=tier):
                    result = self.ingot("run", f"--tier={tier}", "--invoke=f", path, 7)
                    self.assertEqual(result.stdout, f"{expected}\n")

    def test_a_long_chain_of_calls_compiles_in_little_memory(self):
        count = 20_000
        text = "".join(f"(func (result i32) (call {index + 1}))" for index in range(count))
        text += '(func (result i32) (i32.const 7)) (export "f" (func 0))'
        path = self.write("chain.wat", text)
        output, megabytes = self.measure("run", "--tier=optimized", "--invoke=f", path)
        self.assertEqual(output, "7\n")
        self.assertLess(megabytes, 400)

    def test_changing_tier_in_deeply_nested_loops_takes_little_memory(self):
        body = "loop " * 600 + "(br_if 0 (i32.eqz (local.get 0))) end " * 600 + "(local.get 0)"
        path = self.write("nest.wat", module(body))
        output, megabytes = self.measure("run", "--tier=stress", "--invoke=f", path, 7)
        self.assertEqual(output, "7\n")
        self.assertLess(megabytes, 200)
