"""Every short chain of float operations treats a signalling NaN as the specification says.

Arithmetic makes it quiet, even if it changes nothing else or cancels against other arithmetic. A
chain with no arithmetic keeps all of its payload.
"""

import itertools
import platform

from codegen.padding import FOR_CHEAP_EFFORT, FOR_NO_EFFORT

from harness import IngotTest

SHAPES = ["f32", "f64", "f32x4", "f64x2"]
CONVERSIONS = {
    "f32": ("f64", "f64.promote_f32"),
    "f64": ("f32", "f32.demote_f64"),
    "f32x4": ("f64x2", "f64x2.promote_low_f32x4"),
    "f64x2": ("f32x4", "f32x4.demote_f64x2_zero"),
}
# Each acts on the top of the stack. These give the sign of their result from that of their operand.
MOVES = {
    "neg": lambda is_negative: not is_negative,
    "abs": lambda _: False,
    "set sign": lambda _: True,
    "flip bit": lambda is_negative: not is_negative,
    "through a lane": lambda is_negative: is_negative,
    "through memory": lambda is_negative: is_negative,
    "choose": lambda is_negative: is_negative,
    "choose 1": lambda is_negative: is_negative,
}
IDENTITIES = ["mul 1", "mul -1", "div 1", "add -0", "sub 0", "min inf", "max -inf"]
WITH_A_NUMBER = [*IDENTITIES, "mul 3"]
ARITHMETIC = [*WITH_A_NUMBER, "min self", "nearest", "floor", "sqrt", "convert"]


def value_type(shape):
    return "v128" if "x" in shape else shape


def constant(shape, number):
    if "x" not in shape:
        return f"({shape}.const {number})"
    return f"(v128.const {shape} {' '.join([number] * int(shape[-1]))})"


def instructions(name, shape):
    kind, bits = value_type(shape), shape[1:3]
    twice = f"local.tee ${kind} local.get ${kind}"
    if name in WITH_A_NUMBER:
        operator, number = name.split()
        return f"{constant(shape, number)} {shape}.{operator}"
    common = {
        "convert": CONVERSIONS[shape][1],
        "min self": f"{twice} {shape}.min",
        "choose": f"{constant(shape, '2')} local.get $yes select",
        "choose 1": f"{constant(shape, '1')} local.get $yes select",
        "through memory": f"local.set ${kind} ({kind}.store (i32.const 0) (local.get ${kind}))"
        f" ({kind}.load (i32.const 0))",
    }
    if kind == "v128":
        own = {
            "set sign": f"{constant(shape, '-0')} v128.or",
            "flip bit": f"{constant(shape, '-0')} v128.xor",
            "through a lane": f"{shape}.extract_lane 1 {shape}.splat",
        }
    else:
        lanes = f"{shape}x{128 // int(bits)}"
        own = {
            "set sign": f"{constant(shape, '-1')} {shape}.copysign",
            "flip bit": f"i{bits}.reinterpret_{shape} i{bits}.const {1 << int(bits) - 1}"
            f" i{bits}.xor {shape}.reinterpret_i{bits}",
            "through a lane": f"{lanes}.splat {lanes}.extract_lane 1",
        }
    return (common | own).get(name, f"{shape}.{name}")


def all_chains():
    """Any two operations, and any two around or between a pair of conversions."""
    names = [*MOVES, *ARITHMETIC]
    yield from ((name,) for name in names)
    yield from itertools.product(names, repeat=2)
    yield from (("convert", name, "convert") for name in names)
    for first, second in itertools.product([*MOVES, "mul 1"], repeat=2):
        yield "convert", first, second, "convert"
        yield first, "convert", second, "convert"
        yield "convert", first, "convert", second


def translate(chain, shape):
    """Its instructions, and the shape and the pattern of its result."""
    parts, is_negative = [], False
    for name in chain:
        parts.append(instructions(name, shape))
        shape = CONVERSIONS[shape][0] if name == "convert" else shape
        is_negative = MOVES.get(name, bool)(is_negative)
    is_exact = all(name in MOVES for name in chain)
    return " ".join(parts), shape, f"{'-' * is_negative}nan:0x1" if is_exact else "nan:arithmetic"


def function(name, shape, result, bodies, padding):
    """It runs the body that its first parameter names, and gives lane 1 of a vector."""
    lane = f"{result}.extract_lane 1" if "x" in result else ""
    cases = "".join(
        f"(if (i32.eq (local.get 0) (i32.const {index}))"
        f" (then local.get $x {body} {lane} return))\n"
        for index, body in enumerate(bodies)
    )
    return f"""(func (export "{name}") (param i32) (param $yes i32) (param $x {value_type(shape)})
      (result {result[:3]}) (local $f32 f32) (local $f64 f64) (local $v128 v128)
      {padding} {cases} unreachable)"""


def make_script(chains_per_function, padding):
    functions, assertions = [], []
    for shape in SHAPES:
        translated = [(chain, *translate(chain, shape)) for chain in all_chains()]
        for result in shape, CONVERSIONS[shape][0]:
            cases = [case for case in translated if case[2] == result]
            for start in range(0, len(cases), chains_per_function):
                group, name = cases[start : start + chains_per_function], len(functions)
                functions.append(
                    function(name, shape, result, [case[1] for case in group], padding)
                )
                assertions += [
                    f'(assert_return (; {shape}: {", ".join(chain)} ;) (invoke "{name}"'
                    f" (i32.const {index}) (i32.const 1) {constant(shape, 'nan:0x1')})"
                    f" ({result[:3]}.const {pattern}))"
                    for index, (chain, _, _, pattern) in enumerate(group)
                ]
    return "\n".join(["(module (memory 1)", *functions, ")", *assertions]), len(assertions)


class FloatChainsTest(IngotTest):
    def check(self, settings, chains_per_function=1, padding=""):
        text, count = make_script(chains_per_function, padding)
        script = self.write("chains.wast", text)
        for options in settings:
            with self.subTest(options):
                result = self.ingot("wast", "--no-cache", *options.split(), script, status=None)
                self.assertEqual(result.stdout, f"{count} passed, 0 failed\n", result.stderr[:2000])

    def test_each_level(self):
        levels = ["-O0", "-O1", "-O2", "-O3", "-O1 --bounds=explicit", "-O3 --bounds=explicit"]
        if platform.machine() == "x86_64":
            levels += ["-O1 --cpu=x86-64", "-O3 --cpu=x86-64"]
        self.check([f"--tier=optimized {level}" for level in levels])

    def test_the_baseline(self):
        self.check(["--tier=baseline"], chains_per_function=50)

    def test_functions_past_the_limits_of_effort(self):
        for padding in FOR_CHEAP_EFFORT, FOR_NO_EFFORT:
            self.check(["--tier=optimized -O3"], chains_per_function=500, padding=padding)

    def test_the_padding_lowers_the_effort(self):
        """Only full effort merges the multiplications, and any effort removes the locals' slots."""
        product = "(i32.mul (i32.mul (local.get 0) (i32.const 1001)) (i32.const 1003))"
        for padding, signs in [
            ("", (True, False)),
            (FOR_CHEAP_EFFORT, (False, False)),
            (FOR_NO_EFFORT, (False, True)),
        ]:
            text = f'(func (export "f") (param i32) (result i32) {padding} {product})'
            self.ingot("compile", "-", "-o", "f.ll", input=text)
            code = (self.dir / "f.ll").read_text()
            self.assertEqual((str(1001 * 1003) in code, "alloca" in code), signs)
