"""Random expressions and statements without control flow, which `bodies.py` adds.

Code is a tree of folded instructions, so that the reducer can cut it. Statements may stand between
the operands of any instruction, which changes locals while their old values are on the stack.
No reference that an expression gives is null, and every array has four elements.
"""

import re

from instructions import (
    ARRAY,
    FLOATS,
    INSTRUCTIONS,
    NODE,
    add_to_sum,
    constant,
    integer,
    to_bits,
    without_nan,
    without_nan_lanes,
)

TRAP_CHANCE = 0.02  # that an operand which could trap is not made safe
FIELDS = {"i64": "$i64", "f64": "$f64"}


class Expressions:
    """`room` counts down, and code stops growing when it is spent."""

    def __init__(self, module, variables, room):
        self.module, self.rng, self.room = module, module.rng, room
        self.variables = variables  # for each of the module's types, the names of its locals
        self.families = self.rng.sample(module.FAMILIES, 4) + ["plain"] * 2

    def chance(self, probability):
        return self.rng.random() < probability

    def local(self, kind):
        return self.rng.choice(self.variables[kind])

    def leaf(self, kind):
        roll = self.rng.random()
        if roll < 0.75 and kind in self.variables:
            return f"(local.get {self.local(kind)})"
        if roll > 0.95 and kind in self.module.globals:
            return f"(global.get {self.module.globals[kind]})"
        return constant(self.rng, kind)

    def value(self, kind):
        self.room -= 1
        roll = self.rng.random()
        if self.room < 0 or roll < 0.5:
            return self.leaf(kind)
        if roll < 0.56 and kind in self.variables:
            return f"(local.tee {self.local(kind)} {self.value(kind)})"
        if roll < 0.60:
            choices = self.values([kind, kind])
            return f"(select (result {kind}) {choices} {self.condition()})"
        if roll < 0.66:
            return self.control([kind])
        if kind in (NODE, ARRAY) or (roll < 0.70 and NODE in self.variables):
            return self.with_objects(kind)
        return self.operation((kind,))

    def values(self, kinds):
        if len(kinds) > 1 and self.room > 0 and self.chance(0.06):
            cut = self.rng.randrange(len(kinds) - 1)
            return f"{self.values(kinds[:cut])} {self.control(kinds[cut:])}"
        return " ".join(self.value(kind) + self.interruption() for kind in kinds)

    def interruption(self):
        return self.statement() if self.room > 0 and self.chance(0.08) else ""

    def condition(self):
        """Mostly a comparison, which the compiler fuses with what follows."""
        roll = self.rng.random()
        if roll < 0.55:
            comparison = self.instruction(self.choose(("i32",), "comparison"))
            return f"(i32.eqz {comparison})" if roll < 0.1 else comparison
        if roll < 0.8:
            return f"(i32.and {self.value('i32')} (i32.const {1 << self.rng.randrange(4)}))"
        return self.value("i32")

    def choose(self, results, family):
        table = INSTRUCTIONS[results]
        for _ in range(8):
            row = self.rng.choice(table.get(family) or self.rng.choice([*table.values()]))
            # A function with no vectors has narrower slots.
            if "v128" in self.variables or "v128" not in row.operands:
                return row
            family = self.rng.choice([*table])
        return row

    def operation(self, results):
        return self.instruction(self.choose(results, self.rng.choice(self.families)))

    def instruction(self, row):
        name, immediates, operands = row.name, "", row.operands
        first = last = ""
        if row.immediate.startswith("MEMARG"):
            immediates, first = self.access(row.size if "atomic" in name else 1)
            operands = operands[1:]
        if row.immediate.endswith("LANE"):
            immediates += f" {self.rng.randrange(16 // row.size)}"
        elif row.immediate == "SHUFFLE":
            immediates = " ".join(str(self.rng.randrange(32)) for _ in range(16))
        if re.match(r"i\d+\.(div|rem)", name):
            operands, last = operands[:1], self.divisor(operands[1])
        elif re.search(r"copysign|reinterpret|store|splat|replace", name) and (
            operands and operands[-1] in FLOATS
        ):
            operands, last = operands[:-1], without_nan(operands[-1], self.value(operands[-1]))
        elif re.match(r"i\d+\.trunc_f", name) and not self.chance(TRAP_CHANCE):
            kind = operands[0]
            size = f"({kind}.abs {without_nan(kind, self.value(kind))})"
            operands, last = [], f"({kind}.min {size} ({kind}.const 2e9))"
        return without_nan_lanes(
            name, f"({name} {immediates} {first} {self.values(operands)} {last})"
        )

    def divisor(self, kind):
        if self.chance(4 * TRAP_CHANCE):
            return self.value(kind)
        if self.chance(0.4):
            return f"({kind}.const {integer(self.rng, kind) or 10})"
        return f"({kind}.or {self.value(kind)} ({kind}.const {self.rng.choice([1, 2, 64])}))"

    def address(self, kind, alignment=1):
        roll = self.rng.random()
        if roll < TRAP_CHANCE:
            return f"({kind}.const {65536 - self.rng.randrange(24)})"
        if roll < 0.25:
            return f"({kind}.const {self.rng.randrange(256) & -alignment})"
        if roll < 0.5:
            return f"(local.get $pointer_{kind})"
        if roll < 0.6:
            return f"(local.tee $pointer_{kind} ({kind}.and {self.value(kind)} ({kind}.const 248)))"
        if roll < 0.7 and kind == "i32":  # the upper half of its register must not count
            mask = f"(i64.const {-(2**32) | (255 & -alignment)})"
            return f"(i32.wrap_i64 (i64.and {self.value('i64')} {mask}))"
        return f"({kind}.and {self.value(kind)} ({kind}.const {255 & -alignment}))"

    def access(self, alignment):
        """The immediates and the address."""
        memory = self.rng.randrange(len(self.module.memories))
        offset = self.rng.choice([0, 0, 8, 13, 128, 200]) & -alignment
        if self.chance(TRAP_CHANCE / 8):
            offset = self.rng.choice([2**31 - 8, 2**31, 2**32 - 8])
        return f"{memory} offset={offset}", self.address(self.module.memories[memory], alignment)

    def index(self):
        if self.chance(0.5):
            return f"(i32.const {self.rng.randrange(5 if self.chance(TRAP_CHANCE) else 4)})"
        return f"(i32.and {self.value('i32')} (i32.const 3))"

    def with_objects(self, kind):
        if kind == ARRAY:
            if self.chance(0.5):
                return f"(array.new_fixed $array 4 {self.values([NODE] * 4)})"
            return f"(array.new $array {self.value(NODE)} (i32.const 4))"
        if kind == NODE:
            return self.node()
        if kind in FIELDS and self.chance(0.6):
            return f"(struct.get $node {FIELDS[kind]} {self.value(NODE)})"
        if kind != "i32" or self.chance(0.2):
            return self.through_array(kind)
        pattern, operands = self.rng.choice(
            [
                ("(struct.get_s $node $i8 {})", [NODE]),
                ("(ref.eq {})", [NODE, NODE]),
                ("(ref.test (ref $leaf) {})", [NODE]),
                ("(ref.is_null (struct.get $node $next {}))", [NODE]),
                ("(array.len {})", [ARRAY]),
                ("(i31.get_s (ref.i31 {}))", ["i32"]),
            ]
        )
        return pattern.format(self.values(operands))

    def through_array(self, kind):
        """An element of a new array of numbers."""
        element = self.rng.choice(["i8", "i16", "i32"]) if kind == "i32" else kind
        get = f"array.get_{self.rng.choice('su')}" if element != kind else "array.get"
        array = self.rng.choice(["new_fixed", "new", "new_data"])
        if array == "new_fixed":
            operands = f"4 {self.values([kind] * 4)}"
        else:
            first = self.value(kind) if array == "new" else f"$bytes {self.index()}"
            operands = f"{first} (i32.const 4)"
        return f"({get} ${element}s (array.{array} ${element}s {operands}) {self.index()})"

    def node(self):
        if self.chance(0.1):
            return f"(table.get $nodes {self.index()})"
        roll = self.rng.random()
        if roll < 0.5:
            fields = self.values(["i64", "i32", "f64", NODE])
            return f"(struct.new {'$leaf' if roll < 0.2 else '$node'} {fields})"
        if roll < 0.65:
            return f"(array.get $array {self.value(ARRAY)} {self.index()})"
        if roll < 0.7:
            return f"(ref.cast (ref $node) (ref.as_non_null {self.value(NODE)}))"
        if roll < 0.85:
            branch = f"(br_on_non_null 0 (struct.get $node $next {self.value(NODE)}))"
        else:
            cast = self.rng.choice(["br_on_cast", "br_on_cast_fail"])
            branch = f"(drop ({cast} 0 {NODE} (ref $leaf) {self.value(NODE)}))"
        return f"(block (result {NODE}) {branch} {self.value(NODE)})"

    def change_table(self):
        index, node = self.index(), self.value(NODE)
        return self.rng.choice(
            [
                f"(table.set $nodes {index} {node})",
                f"(table.fill $nodes (i32.const 0) {node} {index})",
                f"(table.copy $nodes $nodes (i32.const 1) (i32.const 0) {index})",
                self.consume(["i32"], f"(table.grow $nodes {node} {index})"),
            ]
        )

    def change_object(self):
        if self.chance(0.2):
            return self.change_table()
        roll = self.rng.random()
        if roll < 0.6:
            kind, field = self.rng.choice([*FIELDS.items(), ("i32", "$i8"), (NODE, "$next")])
            return f"(struct.set $node {field} {self.values([NODE, kind])})"
        array = self.value(ARRAY)
        if roll < 0.8:
            return f"(array.set $array {array} {self.index()} {self.value(NODE)})"
        if roll < 0.9:
            return f"(array.fill $array {array} (i32.const 1) {self.value(NODE)} {self.index()})"
        source = f"{self.value(ARRAY)} (i32.const 1)"
        return f"(array.copy $array $array {array} (i32.const 0) {source} {self.index()})"

    def change_memory(self):
        kind = self.module.memories[0]
        length = (
            self.address(kind) if self.chance(0.5) else f"({kind}.const {self.rng.randrange(70)})"
        )
        roll = self.rng.random()
        if roll < 0.4:
            return f"(memory.copy {self.address(kind)} {self.address(kind)} {length})"
        if roll < 0.5:
            return f"(memory.init $bytes {self.address(kind)} {self.index()} {self.index()})"
        if roll < 0.55:
            return self.consume([kind], "(memory.size)")
        if roll < 0.85:
            return f"(memory.fill {self.address(kind)} {self.value('i32')} {length})"
        return self.consume([kind], f"(memory.grow ({kind}.const {self.rng.randrange(2)}))")

    def consume(self, kinds, values=""):
        """Takes values off the stack, so that nearly all of them show in the end."""
        steps = [values]
        for kind in reversed(kinds):
            roll = self.rng.random()
            if roll < 0.6 and kind in self.variables:
                steps.append(f"(local.set {self.local(kind)})")
            else:
                steps.append("(drop)" if roll > 0.97 else add_to_sum(to_bits(kind)))
            steps.append(self.interruption())
        return " ".join(steps)

    def update_locals(self):
        """Many locals that depend on their old values, as in a hot loop."""
        steps = []
        for kind in self.module.some_types(self.rng.randint(2, 14)):
            name = self.local(kind)
            operator = {"v128": "i32x4.add", NODE: "", ARRAY: ""}.get(kind, f"{kind}.add")
            other = self.leaf(kind)
            value = f"({operator} (local.get {name}) {other})" if operator else other
            steps.append(f"(local.set {name} {value})")
        self.room -= len(steps)
        return " ".join(steps)

    def deep_stack(self):
        kinds = self.module.some_types(self.rng.choice([3, 5, 8, 14, 20, 27, 36]))
        pushes = [
            self.operation((k,)) if k[0] != "(" and self.chance(0.3) else self.leaf(k)
            for k in kinds
        ]
        self.room -= len(kinds) // 2
        return self.consume(kinds, f"{' '.join(pushes)} {self.statement()} {self.statement()}")

    def statement(self):
        self.room -= 1
        [kind], roll = self.module.some_types(1), self.rng.random()
        if self.room < 0 or roll < 0.25:
            return f"(local.set {self.local(kind)} {self.value(kind)})"
        if roll < 0.30:
            return add_to_sum(to_bits(kind, self.value(kind)))
        if roll < 0.33:
            return f"(global.set {self.module.globals[kind]} {self.value(kind)})"
        if roll < 0.40:
            return self.instruction(self.choose((), self.rng.choice(["memory"] * 3 + ["atomic"])))
        if roll < 0.42:
            return self.change_memory()
        if roll < 0.45:
            return self.consume(["i64", "i64"], self.operation(("i64", "i64")))
        if roll < 0.49 and NODE in self.variables:
            return self.change_object()
        if roll < 0.56:
            return self.update_locals()
        return self.deep_stack() if roll < 0.61 else self.control_statement()

    def control(self, results):
        raise NotImplementedError

    def control_statement(self):
        raise NotImplementedError
