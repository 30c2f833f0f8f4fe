"""Makes loop nests two to four deep, as producers emit them, and calls that put them in danger.

The sizes, the length of a row and the three arrays are arguments. So one nest is called with arrays
that are apart, that overlap in each direction, that wrap around, and that end past the memory.
"""

import random

MEMORY = 3 << 16
SIZES = {"i32": 4, "i64": 8, "f32": 4, "f64": 8, "v128": 16}
PARAMS = ["rounds", "lanes", "steps", "row", "limit", "a", "b", "c"]
ARRAYS = PARAMS[-3:]
# The memory starts as floats of moderate size, whichever way it is read.
SUPPORT = f"""(memory {MEMORY >> 16})
(func (export "reset") (local $at i32)
  (loop
    (i32.store (local.get $at) (i32.or (i32.const 0x3f000000)
      (i32.shr_u (i32.mul (local.get $at) (i32.const 0x9e3779b1)) (i32.const 8))))
    (local.set $at (i32.add (local.get $at) (i32.const 4)))
    (br_if 0 (i32.ne (local.get $at) (i32.const {MEMORY})))))
(func (export "hash") (result i64) (local $at i32) (local $hash i64)
  (loop
    (local.set $hash (i64.add (i64.load (local.get $at))
      (i64.rotl (i64.mul (local.get $hash) (i64.const 0x100000001b3)) (i64.const 29))))
    (br_if 0 (i32.ne (local.tee $at (i32.add (local.get $at) (i32.const 8))) (i32.const {MEMORY}))))
  (local.get $hash))"""


def get(name):
    return f"(local.get ${name})"


def plus(value, number):
    return f"(i32.add {value} (i32.const {number}))" if number else value


class Nest:
    """The loop over `j` is the one that may run in lockstep. `i` is outside it, and `k` inside."""

    def __init__(self, rng):
        self.rng = rng
        self.kind = rng.choice(["f64", "f64", "f32", "f32", "i32", "i64", "v128", "v128"])
        self.size = SIZES[self.kind]
        self.pointers = []  # their names, starts and steps, for the inner loop being made
        self.pointer_count = 0
        self.depth = rng.choice([2, 2, 3, 3, 4])

    def chance(self, probability):
        return self.rng.random() < probability

    def operate(self, a, b):
        if self.kind[0] == "i":
            return f"({self.kind}.{self.rng.choice(['add', 'mul', 'xor', 'sub'])} {a} {b})"
        operation = self.rng.choice(["add", "add", "mul", "sub", "min"])
        return f"({'f32x4' if self.kind == 'v128' else self.kind}.{operation} {a} {b})"

    def without_nan(self, value):
        """The tiers may differ in the bits of a NaN."""
        kept, again = f"(local.tee $spare {value})", get("spare")
        if self.kind == "v128":
            return f"(v128.and {kept} (f32x4.eq {again} {again}))"
        if self.kind[0] == "i":
            return value
        return f"(select {kept} ({self.kind}.const 1.5) ({self.kind}.eq {again} {again}))"

    def index(self, name):
        if not name:
            return f"(i32.const {self.rng.randrange(3)})"
        if self.chance(0.06):
            return f"(i32.sub (i32.const 70) {get(name)})"
        return plus(get(name), self.rng.choice([0] * 7 + [-1, 1, 2]))

    def place(self, in_inner, array=None, is_stored=False):
        """An address and an offset."""
        outside = [("i", "j")] * 3 + [("j", "i"), ("", "j")] + ([] if is_stored else [("i", "")])
        inside = [("k", "j")] * 4 + [("j", "k"), ("i", "k"), ("i", "k"), ("i", "j"), ("k", "i")]
        row, column = self.rng.choice(inside if in_inner else outside)
        address = (
            f"(i32.add {get(array or self.rng.choice(ARRAYS[:2] if self.chance(0.85) else ARRAYS))}"
        )
        address += f" (i32.add (i32.mul {self.index(row)} {get('row')})"
        address += f" (i32.mul {self.index(column)} (i32.const {self.size}))))"
        if in_inner and "k" in (row, column) and "70" not in address and self.chance(0.4):
            name, self.pointer_count = f"p{self.pointer_count}", self.pointer_count + 1
            self.pointers.append(
                (name, address, get("row") if row == "k" else f"(i32.const {self.size})")
            )
            address = get(name)
        return address, self.rng.choice([0] * 8 + [self.size, 1])

    def load(self, place):
        narrow = (
            self.rng.choice(["8_u", "16_s"]) if self.kind[0] == "i" and self.chance(0.15) else ""
        )
        return f"({self.kind}.load{narrow} offset={place[1]} {place[0]})"

    def store(self, place, value):
        return f"({self.kind}.store offset={place[1]} {place[0]} {self.without_nan(value)})"

    def term(self, in_inner):
        value = self.load(self.place(in_inner))
        if self.kind == "v128" and self.chance(0.4):
            lanes = " ".join(
                str(4 * lane + byte) for lane in self.rng.sample(range(8), 4) for byte in range(4)
            )
            other = f"(f32x4.extract_lane {self.rng.randrange(4)} {self.term(in_inner)})"
            return self.rng.choice(
                [
                    f"(i8x16.shuffle {lanes} {value} (f32x4.splat {other}))",
                    f"(f32x4.replace_lane {self.rng.randrange(4)} {value} {other})",
                ]
            )
        if self.kind != "v128" and self.chance(0.15):
            convert = {"i32": "i32.extend16_s", "i64": "i64.extend_i32_s"}.get(
                self.kind, f"{self.kind}.convert_i32_s"
            )
            counter = f"({convert} {self.index(self.rng.choice('jk' if in_inner else 'ij'))})"
            return self.operate(value, counter)
        return self.operate(value, self.load(self.place(in_inner))) if self.chance(0.6) else value

    def inner_statement(self):
        choice = self.rng.random()
        if choice < 0.55:
            return f"(local.set $sum {self.operate(get('sum'), self.term(True))})"
        target = self.place(True, "c", is_stored=True)
        if choice < 0.65:
            return self.store(target, get("sum"))
        if choice < 0.93:
            return self.store(target, self.operate(self.load(target), self.term(True)))
        is_odd = f"(i32.and {get(self.rng.choice('kkj'))} (i32.const 1))"
        return f"(if {is_odd} (then {self.store(target, get('sum'))}))"

    def guard(self, names):
        how = self.rng.choice(["ge_u", "ge_u", "gt_s", "eq", "lt_s"])
        index = f"(i32.add {get(self.rng.choice(names))} {get(self.rng.choice(names))})"
        limit = f"(i32.sub {get('limit')} (i32.const 200))" if how == "lt_s" else get("limit")
        return f"(if (i32.{how} {index} {limit}) (then unreachable))" if self.chance(0.15) else ""

    def loop(self, name, end, body, step=1):
        """It runs while at least `step` iterations are left."""
        fits = f"(i32.le_s {plus(get(name), step)} {end})"
        again = f"(i32.ne {get(name)} {end})" if step == 1 and self.chance(0.5) else fits
        advance = f"(local.set ${name} {plus(get(name), 1)})"
        return f"(if {fits} (then (loop {(body + advance) * step} (br_if 0 {again}))))"

    def inner_loop(self):
        self.pointers = []
        body = self.guard("ijk") + "".join(
            self.inner_statement() for _ in range(self.rng.choice([1, 1, 2, 3]))
        )
        body += "".join(
            f"(local.set ${name} (i32.add {get(name)} {step}))" for name, _, step in self.pointers
        )
        start = self.rng.choice(["(i32.const 0)"] * 9 + [get("i"), get("i"), get("j")])
        end = get(self.rng.choice(["steps"] * 15 + ["j"]))
        code = f"(local.set $k {start})" + "".join(
            f"(local.set ${name} {at})" for name, at, _ in self.pointers
        )
        unrolled = self.loop("k", end, body, self.rng.choice([2, 3])) if self.chance(0.25) else ""
        return code + unrolled + self.loop("k", end, body)

    def lane_body(self):
        code = "" if self.chance(0.03) else f"(local.set $sum {self.term(False)})"
        code += self.guard("ij")
        if self.chance(0.2):
            code += self.store(self.place(False, "c", True), get("sum"))
        code += "".join(self.inner_loop() for _ in range(self.rng.choice([1, 1, 1, 2])))
        if self.chance(0.2):
            sides = [self.place(False, self.rng.choice(ARRAYS))[0] for _ in range(2)]
            sides = self.rng.choice([sides, [get("j"), get("steps")]])
            test = f"(i32.{self.rng.choice(['lt_u', 'ge_s', 'ne', 'eq'])} {' '.join(sides)})"
            code += f"(if {test} (then {self.inner_loop()}))"
        for _ in range(self.rng.choice([1, 1, 1, 2])):
            code += self.store(
                self.place(False, "c" if self.chance(0.9) else None, True), get("sum")
            )
        if self.chance(0.25):
            code += f"(local.set $total {self.operate(get('total'), get('sum'))})"
        return code

    def function(self, name):
        start = self.rng.choice(["(i32.const 0)"] * 3 + [get("i"), plus(get("i"), 1)])
        code = f"(local.set $j {start})" + self.loop("j", get("lanes"), self.lane_body())
        for counter, end in [("i", get("rounds")), ("h", "(i32.const 2)")][: self.depth - 2]:
            code = f"(local.set ${counter} (i32.const 0))" + self.loop(counter, end, code)
        counters = [*"hijk", *(f"p{index}" for index in range(self.pointer_count))]
        declarations = [f"(param ${param} i32)" for param in PARAMS] + [f"(result {self.kind} i32)"]
        declarations += [f"(local ${local} i32)" for local in counters]
        declarations += [f"(local ${local} {self.kind})" for local in ("sum", "total", "spare")]
        counter = get("j") if self.chance(0.3) else "(i32.const 0)"
        results = f"{self.without_nan(get('total'))} {counter}"
        return f'(func (export "{name}") {" ".join(declarations)}\n{code}\n{results})'

    def arguments(self):
        rng, size = self.rng, self.size
        lanes = rng.choice([rng.randrange(12), rng.randrange(12, 46), rng.randrange(33, 46)])
        steps = rng.choice([rng.randrange(4), rng.randrange(20, 40), rng.randrange(20, 40)])
        if self.chance(0.15):  # enough work for a jammed nest
            steps = rng.randrange(60, 130)
        row = size * rng.choice([48] * 6 + [lanes, 32, 31, 8, 7, 1, 0, -48]) + rng.choice(
            [0] * 12 + [1, -1]
        )
        arrays = [0x2000 + index * 0x10000 for index in range(3)]
        for _ in range(rng.choice([0, 0, 1, 1, 2])):
            near = rng.choice(arrays) + rng.randrange(-3, 4) * row + rng.randrange(-9, 10) * size
            edge = (
                MEMORY - rng.choice([steps, lanes, 1]) * row - rng.randrange(-1, lanes + 3) * size
            )
            arrays[rng.randrange(3)] = rng.choice(
                [near, near, near, rng.choice(arrays), edge, -rng.randrange(3) * row, near + 1]
            )
        return [
            rng.randrange(1, 4),
            lanes,
            steps,
            row,
            rng.choice([200] * 4 + [rng.randrange(90), 210]),
            *arrays,
        ]


def make_module(seed, count):
    rng = random.Random(seed)
    nests = [Nest(rng) for _ in range(count)]
    functions = "\n".join(nest.function(f"f{index}") for index, nest in enumerate(nests))
    return f"(module {SUPPORT}\n{functions})", nests


def make_script(seed, count, calls=16):
    module, nests = make_module(seed, count)
    lines = [module]
    for index, nest in enumerate(nests):
        for _ in range(calls):
            arguments = " ".join(f"(i32.const {value})" for value in nest.arguments())
            lines += ['(invoke "reset")', f'(invoke "f{index}" {arguments})', '(invoke "hash")']
    return "\n".join(lines) + "\n"
