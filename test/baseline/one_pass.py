"""Makes modules of what one-pass compilers get wrong, as cases for test/differential."""

import random
from collections import defaultdict, namedtuple

from bodies import MOST_LOOPS, Body, declare
from instructions import (
    ARRAY,
    NODE,
    NUMBERS,
    TYPES,
    add_to_sum,
    constant,
    from_bits,
    to_bits,
)

Function = namedtuple("Function", "name index params results calls")

FIELDS = f"""(field $i64 (mut i64)) (field $i8 (mut i8)) (field $f64 (mut f64))
  (field $next (mut {NODE}))"""
PRELUDE = f"""(type $node (sub (struct {FIELDS}))) (type $leaf (sub final $node (struct {FIELDS})))
(type $array (array (mut {NODE})))
{" ".join(f"(type ${kind}s (array (mut {kind})))" for kind in ("i8", "i16", *NUMBERS))}
(import "fuzzing-support" "throw" (func $throw))
(import "fuzzing-support" "log-i64" (func $log (param i64)))
(global $sum (mut i64) (i64.const 0))
(global $root (ref $node) {from_bits(NODE, "(i64.const 77)")})
(global $roots (ref $array) (array.new $array (global.get $root) (i32.const 4)))
(data $bytes "{"0123456789abcdefghij" * 4}")"""
SPARES = {f"$spare_{kind}": kind for kind in ("f32", "f64", "v128")}
SPARES |= {"$pointer_i32": "i32", "$pointer_i64": "i64", "$exception": "exnref"}
SPARES |= {f"${name}{depth}": "i32" for name in ("count", "next") for depth in range(MOST_LOOPS)}
FRAMES = [
    "dispatch_loop",
    "block",
    "conditional",
    "switch",
    "loop",
    "loop",
    "try_table",
    "legacy_try",
]
CALLS = 4


def spares_for(code):
    """Only those that it uses, as a vector or a reference among the locals changes the frame."""
    return " ".join(f"(local {name} {kind})" for name, kind in SPARES.items() if name in code)


class Module:
    """Each module favours a few types and constructs, so that these are under real pressure."""

    FAMILIES = (
        "plain",
        "fixed registers",
        "comparison",
        "conversion",
        "memory",
        "atomic",
        "vector",
    )

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.types = ["i32", "i64", *rng.choices(TYPES, k=rng.choice([0, 2, 4, 8]))]
        self.types += [rng.choice(self.types)] * rng.choice([0, 4, 12])
        self.frames = ["conditional", "loop", *rng.choices(FRAMES, k=4)]
        self.memories = [rng.choice(["i32", "i32", "i64"]) for _ in range(rng.choice([1, 1, 2]))]
        self.globals = {kind: f"$g{i}" for i, kind in enumerate(dict.fromkeys(self.types))}
        self.tags = {f"$t{i}": self.some_types(rng.choice([0, 1, 2, 9])) for i in range(2)}
        self.functions = []

    def some_types(self, count):
        return self.rng.choices(self.types, k=count)

    def initial_value(self, kind, variables):
        if kind in NUMBERS and self.rng.random() < 0.5:
            return constant(self.rng, kind)
        salt = constant(self.rng, "i64")
        return from_bits(kind, f"(i64.xor (local.get {variables['i64'][0]}) {salt})")

    def function(self, room):
        rng, index = self.rng, len(self.functions)
        params = ["i64", *self.some_types(rng.choice([0, 1, 3, 6, 10, 18]))]
        rng.shuffle(params)
        results = self.some_types(rng.choice([0, 1, 1, 1, 2, 3, 5, 12]))
        if index and rng.random() < 0.5:
            results = rng.choice(self.functions).results  # for tail calls
        kinds = [*params, *self.globals, *self.some_types(rng.choice([0, 0, 4, 10, 22]))]
        variables, header, start = defaultdict(list), [], []
        for i, kind in enumerate(kinds):
            variables[kind].append(f"$v{i}")
            header.append(f"({'param' if i < len(params) else 'local'} $v{i} {kind})")
            if i >= len(params) and (kind in (NODE, ARRAY) or rng.random() < 0.8):
                start.append(f"(local.set $v{i} {self.initial_value(kind, variables)})")
        header.insert(len(params), declare("result", results))

        body = Body(self, dict(variables), room, results)
        code = body.make()
        share = rng.choice([1, 1, 0.9, 0.3])  # the others die early, which the collector is told
        shown = [
            to_bits(k, f"(local.get $v{i})") for i, k in enumerate(kinds) if body.chance(share)
        ]
        code = f"{' '.join(start)}\n{code}\n{add_to_sum('(i64.const 1)', *shown)} {body.leave()}"
        name = f"$f{index}"
        self.functions.append(Function(name, index, params, results, body.calls))
        return f"""(type {name} (func {declare("param", params)} {declare("result", results)}))
(func {name} (type {name}) {" ".join(header)} {spares_for(code)}\n{code})"""

    def entry(self):
        """The tool that counts fuel gives "starved" only as much as its first argument says."""
        main = self.functions[-1]
        arguments = [
            from_bits(kind, f"(i64.rotl (local.get 1) (i64.const {7 * i}))")
            for i, kind in enumerate(main.params)
        ]
        results = [add_to_sum(to_bits(kind)) for kind in reversed(main.results)]
        code = f"(call {main.name} {' '.join(arguments)}) {' '.join(results)}"
        exports = '(export "run") (export "starved")'
        return f"(func {exports} (param i64 i64) {spares_for(code)} {code})"

    def state(self):
        """The tester reads the first memory. Code reaches only the start of the second."""
        bits = [to_bits(kind, f"(global.get {name})") for kind, name in self.globals.items()]
        code = add_to_sum(to_bits(ARRAY, "(global.get $roots)"), *bits)
        for kind in self.memories[1:]:
            at = f"$pointer_{kind}"
            step = f"(local.tee {at} ({kind}.add (local.get {at}) ({kind}.const 8)))"
            word = add_to_sum(f"(i64.load 1 (local.get {at}))")
            code += f"(loop {word} (br_if 0 ({kind}.lt_u {step} ({kind}.const 512))))"
        return f'(func (export "state") (result i64) {spares_for(code)} {code} (global.get $sum))'

    def text(self):
        rng = self.rng
        fields = [PRELUDE]
        for i, kind in enumerate(self.memories):
            data = "".join(f"\\{byte:02x}" for byte in rng.randbytes(256))
            fields.append(f'(memory {kind} 1 2) (data (memory {i}) ({kind}.const 0) "{data}")')
        for kind, name in self.globals.items():
            fields.append(f"(global {name} (mut {kind}) {constant(rng, kind)})")
        fields += [f"(tag {name} {declare('param', kinds)})" for name, kinds in self.tags.items()]
        rooms = rng.choice([[110], [15, 80], [50, 50], [5, 30, 55]])
        fields += [self.function(room) for room in rooms]
        # Each function is in the table twice, four places apart.
        names = " ".join(self.functions[i % 4 % len(rooms)].name for i in range(8))
        fields += [f"(table funcref (elem {names}))", '(export "memory" (memory 0))']
        root = from_bits(NODE, "(i64.const 78)")
        fields.append(f"(table $nodes 4 9 {NODE} {root})")
        return "\n".join(["(module $case", *fields, self.entry(), self.state(), ")"])


def make_case(seed):
    module = Module(seed)
    rng, lines = module.rng, ['(invoke $support "clear")', module.text()]
    lines += [f'(register "case") (module instance $reader $read_{module.memories[0]})']
    for name, calls in (("run", CALLS), ("starved", 2)):
        for _ in range(calls):
            arguments = f"(i64.const {rng.randrange(900)}) (i64.const {rng.getrandbits(64)})"
            lines.append(f'(invoke $case "{name}" {arguments}) (invoke $case "state")')
        lines.append('(get $support "log") (invoke $reader "hash")')
    return "\n".join(lines) + "\n"
