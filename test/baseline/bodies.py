"""Random function bodies, with control flow that always ends.

A loop counts its repeats in a local of its own, and a function calls only those made before it.
"""

from collections import namedtuple

from expressions import Expressions
from instructions import NODE

MOST_LOOPS, MOST_FRAMES = 5, 9
MOST_CALLS = 300  # that one call of a function may lead to
REPEATS = 3
# `guard` is the condition without which no branch may go to the label, or None.
Label = namedtuple("Label", "name kinds guard")


def declare(keyword, kinds):
    return f"({keyword} {' '.join(kinds)})" if kinds else ""


class Body(Expressions):
    def __init__(self, module, variables, room, results):
        super().__init__(module, variables, room)
        self.results = results
        self.labels, self.catches = [], []
        self.label_count = self.loop_depth = self.try_depth = self.table_depth = 0
        self.calls = 1

    def new_label(self):
        self.label_count += 1
        return f"$l{self.label_count}"

    def few_types(self):
        return self.module.some_types(self.rng.choice([0, 0, 0, 1, 1, 1, 2, 3, 6, 11]))

    def statements(self, most=3):
        return " ".join(self.statement() for _ in range(self.rng.randint(0, most)))

    def arm(self, label, params, results, start="", end=None):
        """The code inside a frame. `end` makes what follows the statements."""
        self.labels.append(label)
        kept = 0  # parameters that stay on the stack, as the first results
        while kept < min(len(params), len(results)) and params[kept] == results[kept] and not end:
            kept += 1
        parts = [start, self.consume(params[kept:]), self.statement(), self.statements()]
        parts += [end() if end else "", self.values(results[kept:])]
        if self.chance(0.08) and label.guard is None and label.kinds == results:
            parts += [f"(br {label.name})", self.dead_code()]
        self.labels.pop()
        return " ".join(parts)

    def control(self, results):
        if len(self.labels) >= MOST_FRAMES or self.room < 0:
            return " ".join(map(self.leaf, results))
        self.room -= 3
        params = results if self.chance(0.2) else self.few_types() if self.chance(0.3) else []
        arguments = self.values(params)
        signature = f"{declare('param', params)} {declare('result', results)}"
        make = self.rng.choice(self.module.frames)
        return getattr(self, make)(
            Label(self.new_label(), results, None), params, signature, arguments
        )

    def block(self, label, params, signature, arguments):
        return (
            f"{arguments} (block {label.name} {signature} {self.arm(label, params, label.kinds)})"
        )

    def conditional(self, label, params, signature, arguments):
        condition = self.condition()
        arms = f"(then {self.arm(label, params, label.kinds)})"
        if params != label.kinds or self.chance(0.4):
            arms += f" (else {self.arm(label, params, label.kinds)})"
        return f"(if {label.name} {signature} {arguments} {condition} {arms})"

    def switch(self, label, params, signature, arguments):
        """Cases fall through to each other, and all take the same values."""
        cases = [Label(self.new_label(), params, None) for _ in range(self.rng.randint(1, 3))]
        self.labels += [label, *cases]
        code = self.branch_table(params)
        for case in reversed(cases):
            self.labels.pop()
            code = (
                f"(block {case.name} {declare('param', params)} {declare('result', params)} {code})"
            )
            code += self.statements(2)
        code += f"{self.consume(params)} {self.values(label.kinds)}"
        self.labels.pop()
        return f"{arguments} (block {label.name} {signature} {code})"

    def loop(self, label, params, signature, arguments):
        if self.loop_depth == MOST_LOOPS:
            return self.block(label, params, signature, arguments)
        counter, name = f"$count{self.loop_depth}", self.new_label()
        step = f"(local.tee {counter} (i32.sub (local.get {counter}) (i32.const 1)))"
        again = f"(i32.gt_s {step} (i32.const 0))"
        self.loop_depth += 1
        self.labels.append(label)
        if self.chance(0.6):

            def repeat():
                return self.consume(params, f"(br_if {name} {self.values(params)} {again})")

            hot = self.update_locals() if self.chance(0.6) else ""
            code = self.arm(Label(name, params, again), params, label.kinds, hot, repeat)
        else:  # the test comes first, so any branch may lead back
            leaves = " ".join(map(self.leaf, label.kinds))
            test = f"(if (i32.lt_s {step} (i32.const 0)) (then (br {label.name} {leaves})))"
            code = f"{self.arm(Label(name, params, None), params, params, test)} (br {name})"
        self.labels.pop()
        self.loop_depth -= 1
        start = f"(local.set {counter} (i32.const {self.rng.randint(2, REPEATS)}))"
        loop = f"(loop {name} {signature} {code})"
        return f"{arguments} {start} (block {label.name} {signature} {loop})"

    def dispatch_loop(self, label, params, signature, arguments):
        """As Go writes a function: a jump sets a local, and a br_table at the start reads it."""
        if self.loop_depth == MOST_LOOPS:
            return self.block(label, params, signature, arguments)
        counter, state, name = (
            f"$count{self.loop_depth}",
            f"$next{self.loop_depth}",
            self.new_label(),
        )
        step = f"(local.tee {counter} (i32.sub (local.get {counter}) (i32.const 1)))"
        cases = [self.new_label() for _ in range(self.rng.randint(2, 5))]
        self.loop_depth += 1
        code = f"(br_table {' '.join(cases)} (local.get {state}))"
        for index, case in enumerate(cases):
            code = f"(block {case} {code}) {self.statements(2)}"
            target = self.rng.randrange(len(cases) + 1)
            is_forward = min(target, len(cases) - 1) > index
            condition = self.condition() if is_forward else f"(i32.gt_s {step} (i32.const 0))"
            choose = f"(local.set {state} (i32.const {target}))"
            code += self.rng.choice(
                [f"(if {condition} (then {choose} (br {name})))"] * 3
                + [f"{choose} (br_if {name} {condition})"]
            )
        self.loop_depth -= 1
        start = f"(local.set {counter} (i32.const {REPEATS}))"
        start += f"(local.set {state} (i32.and {self.value('i32')} (i32.const 1)))"
        end = self.values(label.kinds)
        body = f"{self.consume(params)} {start} (loop {name} {code}) {end}"
        return f"{arguments} (block {signature} {body})"

    def guarded_arm(self, label, params):
        self.try_depth += 1
        thrower = self.rng.choice([self.call, self.conditional_throw])
        code = self.arm(label, params, label.kinds, end=thrower)
        self.try_depth -= 1
        return code

    def try_table(self, label, params, signature, arguments):
        tag, fields = self.rng.choice([*self.module.tags.items(), ("", [])])
        handler, keeps = self.new_label(), self.chance(0.3)
        clause = f"(catch{'' if tag else '_all'}{'_ref' if keeps else ''} {tag} {handler})"
        for other, kinds in self.module.tags.items():
            targets = self.targets(kinds)
            if targets and self.chance(0.4):
                clause = f"(catch {other} {self.rng.choice(targets)}) {clause}"
        self.table_depth += 1
        code = (
            f"(try_table {signature} {clause} {self.guarded_arm(label, params)}) (br {label.name})"
        )
        self.table_depth -= 1
        caught = declare("result", [*fields, "exnref"] if keeps else fields)
        code = f"(block {handler} {declare('param', params)} {caught} {code})"
        if keeps:
            code += "(local.set $exception)"
            code += f"(if {self.rarely()} (then (throw_ref (local.get $exception))))"
        code += self.arm(label, fields, label.kinds)
        return f"{arguments} (block {label.name} {signature} {code})"

    def legacy_try(self, label, params, signature, arguments):
        code = f"(do {self.guarded_arm(label, params)})"
        # V8 lets a delegated exception pass a try_table. cases/unwinding.wast covers that mix.
        if self.labels and not self.table_depth and self.chance(0.15):
            code += f"(delegate {self.rng.choice(self.labels).name})"
        else:
            self.catches.append(label.name)
            for tag, fields in self.module.tags.items():
                if self.chance(0.5):
                    code += f"(catch {tag} {self.arm(label, fields, label.kinds)})"
            if self.chance(0.7):
                code += f"(catch_all {self.arm(label, [], label.kinds)})"
            self.catches.pop()
        return f"{arguments} (try {label.name} {signature} {code})"

    def rarely(self):
        return f"(i32.eq (i32.and {self.leaf('i32')} (i32.const 7)) (i32.const 5))"

    def throw(self):
        if self.catches and self.chance(0.5):
            return f"(rethrow {self.rng.choice(self.catches)})"
        if self.chance(0.1):
            return "(call $throw) (unreachable)"  # in another instance
        tag, fields = self.rng.choice([*self.module.tags.items()])
        return f"(throw {tag} {self.values(fields)})"

    def conditional_throw(self):
        condition = self.condition() if self.try_depth else self.rarely()
        return f"(if {condition} (then {self.throw()} {self.dead_code()}))"

    def targets(self, kinds):
        return [label.name for label in self.labels if label.kinds == kinds and not label.guard]

    def branch_table(self, kinds):
        """For values that are on the stack."""
        names = self.rng.choices(self.targets(kinds), k=self.rng.randint(1, 7))
        index = self.value("i32")
        index = f"(i32.and {index} (i32.const 7))" if self.chance(0.8) else index
        return f"(br_table {' '.join(names)} {index}) {self.dead_code()}"

    def branch(self):
        label, roll = self.rng.choice(self.labels[1:] or self.labels), self.rng.random()
        condition = label.guard or (self.rarely if label is self.labels[0] else self.condition)()
        values = self.values(label.kinds)
        if roll < 0.5:
            return self.consume(label.kinds, f"(br_if {label.name} {values} {condition})")
        if roll < 0.6 and not label.guard and NODE in self.variables:
            reference = f"(struct.get $node $next {self.value(NODE)})"
            return self.consume(
                [*label.kinds, NODE], f"(br_on_null {label.name} {values} {reference})"
            )
        junk = " ".join(map(self.leaf, self.few_types()))  # the branch moves its values over these
        if roll < 0.8 or label.guard:
            return f"(if {condition} (then {junk} (br {label.name} {values}) {self.dead_code()}))"
        return f"(if {condition} (then {junk} {values} {self.branch_table(label.kinds)}))"

    def dead_code(self):
        """Valid only where the stack is polymorphic, and it leaves that so."""
        if self.chance(0.6):
            return ""
        odd = self.rng.choice(["(drop (i64.add))", "(drop (select))", "(br_if 0)", "(nop)"])
        return f"{self.statements(1)} {odd} (unreachable)"

    def callee(self, results=None):
        repeats = (REPEATS + 1) ** self.loop_depth
        choices = [
            function
            for function in self.module.functions
            if results in (None, function.results)
            and self.calls + repeats * function.calls <= MOST_CALLS
        ]
        function = self.rng.choice(choices) if choices else None
        self.calls += repeats * function.calls if function else 0
        return function

    def call_of(self, function, prefix=""):
        arguments, roll = self.values(function.params), self.rng.random()
        if roll < 0.6:
            return f"({prefix}call {function.name} {arguments})"
        if roll < 0.75:
            return f"({prefix}call_ref {function.name} {arguments} (ref.func {function.name}))"
        index = f"(i32.const {function.index})"
        if roll < 0.9:
            index = f"(i32.add (i32.and {self.value('i32')} (i32.const 4)) {index})"
        return f"({prefix}call_indirect (type {function.name}) {arguments} {index})"

    def call(self):
        function = self.callee()
        if not function or self.chance(0.1):
            return f"(call $log {self.value('i64')})"  # in another instance
        return self.consume(function.results, self.call_of(function))

    def leave(self):
        function = self.callee(self.results) if self.chance(0.7) else None
        if function:
            return self.call_of(function, "return_")
        return f"(return {self.values(self.results)})"

    def control_statement(self):
        roll = self.rng.random()
        if roll < 0.5:
            results = self.few_types()
            return self.consume(results, self.control(results))
        if roll < 0.72:
            return self.branch()
        if roll < 0.92 and self.makes_calls:
            return self.call()
        if roll > 0.97:
            return f"(if {self.rarely()} (then {self.leave()} {self.dead_code()}))"
        return self.conditional_throw() if roll > 0.94 else self.update_locals()

    def make(self):
        """The statements, in a block that any of them may leave."""
        self.makes_calls = self.chance(0.8 if self.module.functions else 0.3)
        self.labels.append(Label("$body", [], None))
        parts = []
        if self.module.functions:
            self.room += 20
            parts.append(self.call())
        while self.room > 0:
            parts.append(self.statement() if self.chance(0.6) else self.control([]))
        self.labels.pop()
        return f"(block $body {' '.join(parts)})"
