"""Makes scripts of random loops, in the shapes that producers emit, and calls that stress them."""

import random
from dataclasses import dataclass

PAGE = 65536
# The instruction's suffixes for loading and storing, and its size, for each type of value.
WIDTHS = {
    "i32": [("8_u", "8", 1), ("8_s", "8", 1), ("16_u", "16", 2), ("16_s", "16", 2), ("", "", 4)],
    "i64": [("", "", 8), ("", "", 8), ("32_u", "32", 4), ("8_s", "8", 1)],
    "f32": [("", "", 4)],
    "f64": [("", "", 8)],
    "v128": [("", "", 16)] * 5 + [("8x8_u", "", 8), ("32_splat", "", 4)],
}
OPERATORS = {
    "i32": ["i32.add", "i32.sub", "i32.xor", "i32.mul", "i32.add", "i32.shr_u"],
    "i64": ["i64.add", "i64.sub", "i64.xor", "i64.mul", "i64.rotl"],
    "f32": ["f32.add", "f32.sub", "f32.mul"],
    "f64": ["f64.add", "f64.sub", "f64.mul"],
    "v128": ["i32x4.add", "i8x16.sub_sat_u", "v128.xor", "i16x8.mul", "i8x16.narrow_i16x8_u"],
}
OPERATORS["v128"] += ["i32x4.gt_s", "i8x16.shuffle 0 17 2 3 4 5 22 23 8 9 10 11 15 14 13 12"]
OPERATORS["v128"] += ["i32x4.min_s", "i32x4.extmul_low_i16x8_s", "i32x4.dot_i16x8_s"]
OPERATORS["v128"] += ["i32x4.replace_lane 2", "f32x4.pmin", "i8x16.avgr_u"]
OPERATORS["v128"] += ["i8x16.swizzle", "i16x8.q15mulr_sat_s", "i8x16.narrow_i16x8_s"]
OPERATORS["v128"] += ["i16x8.narrow_i32x4_s", "i16x8.narrow_i32x4_u"]

BY_COUNTER = ("index", "or", "xor")
# Indices from the data, which is below 64 in each byte. Most can reach the bound that they show.
LOOKUPS = [
    "({A}.load8_u {place})",
    "({A}.load8_s {place})",
    "({A}.shl ({A}.and ({A}.load {place}) ({A}.const 7)) ({A}.const 3))",
    "({A}.mul ({A}.and ({A}.load16_u {place}) ({A}.const 3)) ({A}.const 12))",
    "({A}.xor ({A}.and ({A}.load8_u {place}) ({A}.const 5)) ({A}.const 10))",
    "({A}.shr_u ({A}.sub ({A}.const 0) ({A}.load8_u {place})) ({A}.const -3))",
]

# The checksum has a multiplication between any two words, so no change to one of them cancels.
MEMORY_FUNCTIONS = """
(func (export "reset") (local $at {A}) (local $state i64)
  (loop
    (local.set $state (i64.add (i64.mul (local.get $state) (i64.const 6364136223846793005))
                               (i64.const 1442695040888963407)))
    (i64.store (local.get $at) (i64.and (local.get $state) (i64.const 0x3f3f3f3f3f3f3f3f)))
    (br_if 0 ({A}.lt_u (local.tee $at ({A}.add (local.get $at) ({A}.const 8))) ({A}.const 65536)))))
(func (export "checksum") (result i64) (local $at {A}) (local $sum i64)
  (local.set $sum (global.get $seen))
  (loop
    (local.set $sum (i64.mul (i64.const 0x9e3779b97f4a7c15)
      (i64.xor (i64.rotl (local.get $sum) (i64.const 29)) (i64.load (local.get $at)))))
    (br_if 0 ({A}.lt_u (local.tee $at ({A}.add (local.get $at) ({A}.const 8)))
                       {size})))
  (local.get $sum))
"""


def memory_size(address, page_size):
    """In bytes."""
    return (
        f"({address}.shl (memory.size) ({address}.const 16))" if page_size > 1 else "(memory.size)"
    )


def convert(text, source, target, is_signed=False):
    if source == target:
        return text
    if target == "i32":
        return f"(i32.wrap_i64 {text})"
    return f"(i64.extend_i32_{'s' if is_signed else 'u'} {text})"


@dataclass
class Stream:
    """An array that the loop walks: by a pointer of its own, or by the counter."""

    number: int
    stride: int  # in bytes, for one copy of the body
    style: str
    width: tuple
    offset: int
    lookup: str  # the index of a gather


class Loop:
    def __init__(self, rng, address, page_size):
        self.rng = rng
        self.address = address
        self.page_size = page_size
        self.has_own_check = self.chance(15 if page_size > 1 else 40)
        self.type = rng.choice(["i32", "i32", "i64", "f32", "f64", "f64", "v128", "v128"])
        self.counter = rng.choice([address, address, address, "i32", "i64"])
        self.copies = rng.choice([1, 1, 1, 2, 2, 3, 4, 5])
        self.direction = rng.choice([1, 1, 1, -1])
        self.unit = rng.choice([1, 1, 1, 2, 4, 8]) * self.direction
        self.test = rng.choice(["ne", "ne", "ne", "strict_u", "strict_s", "loose_u", "loose_s"])
        self.has_variable_step = self.test != "ne" and self.chance(10)
        self.tests_first = self.chance(15)
        self.rounds = rng.choice([1, 1, 1, 3])
        self.is_plain = self.chance(60 if self.type == "v128" else 15)
        self.adjust()
        self.streams = self.make_streams()
        self.statements = [self.make_statement() for _ in range(rng.choice([1, 1, 1, 2, 3]))]

    def chance(self, percent):
        return self.rng.randrange(100) < percent

    def adjust(self):
        """For a kind of loop that needs other choices."""

    def make_streams(self):
        return [self.make_stream(number) for number in range(self.rng.randint(1, 3))]

    def make_stream(self, number):
        width = self.rng.choice(WIDTHS[self.type])
        steps = [1] * 9 + [-1, 2, 3, 25] + ([0, 0] if number else [])
        stride = width[2] * self.rng.choice(steps) * self.direction
        styles = ["pointer"] * 4 + (["variable", "gather"] if number else [])
        if stride % self.unit == 0 and not self.has_variable_step:
            styles += ["index"] * 6 + ["or", "xor"]
        offset = self.rng.choice([0, 0, 0, 8, 1000, PAGE - 2000])
        return Stream(
            number, stride, self.rng.choice(styles), width, offset, self.rng.choice(LOOKUPS)
        )

    def constant(self, value):
        return f"({self.address}.const {value})"

    def one_page(self):
        return self.constant(PAGE // self.page_size)

    def own_check(self):
        """What precedes the loop, and a guest's comparison that looks like a bounds check.

        The size is read before the memory may grow, so the comparison must stay.
        """
        if not self.has_own_check:
            return "", ""
        before = f"(local.set $size {memory_size(self.address, self.page_size)})"
        before += f"(drop (memory.grow {self.one_page()}))" if self.chance(80) else ""
        stream = self.streams[0]
        offset, address = self.place(stream, 0, 0).split(" ", 1)
        extent = int(offset.removeprefix("offset=")) + stream.width[2]
        end = f"(i64.add {convert(address, self.address, 'i64')} (i64.const {extent}))"
        leaves = f"(i64.gt_u {end} {convert('(local.get $size)', self.address, 'i64')})"
        exits = [f"(br_if $done {leaves})", f"(if {leaves} (then unreachable))"]
        return before, self.rng.choice(exits)

    def index(self, copy, style="index"):
        """An `or` or an `xor` adds only where the counter's low bits are clear."""
        kind = self.counter
        if style == "xor" and self.unit > 0:
            flipped = f"({kind}.xor (local.get $i) ({kind}.const {-1 - copy * self.unit}))"
            return f"({kind}.sub ({kind}.const -1) {flipped})"
        operator = "or" if style == "or" and self.unit > 0 else "add"
        return f"({kind}.{operator} (local.get $i) ({kind}.const {copy * self.unit}))"

    def place(self, stream, shift, copy):
        kind = self.address
        base = f"(local.get $p{stream.number})"
        if stream.style in BY_COUNTER:
            index = self.index(copy, stream.style)
            index = convert(index, self.counter, kind, self.test.endswith("_s"))
            scaled = f"({kind}.mul {index} {self.constant(stream.stride // self.unit)})"
            base = f"({kind}.add {base} {scaled})"
        elif stream.style == "gather":
            place = self.place(self.streams[0], 0, copy)
            base = f"({kind}.add {base} {stream.lookup.format(A=kind, place=place)})"
        elif stream.style == "variable":
            base = f"({kind}.add {base} ({kind}.mul (local.get $stride) {self.constant(copy)}))"
        else:
            shift += copy * stream.stride
        if shift > 0 and self.chance(30):
            return f"offset={stream.offset + shift} {base}"
        return f"offset={stream.offset} ({kind}.add {base} {self.constant(shift)})"

    def make_access(self):
        stream = self.rng.choice(self.streams)
        size = stream.width[2]
        return stream, self.rng.choice([0] * 6 + [size, -size, 2 * size, 1, 40 * size])

    def make_expression(self, depth=2):
        if depth and self.chance(65):
            operands = [self.make_expression(depth - 1) for _ in range(2)]
            return ("apply", self.rng.choice(OPERATORS[self.type]), *operands)
        leaf = self.rng.choice(
            ["load"] * 8 + ["fixed"] * 2 + ["index", "previous"] * (not self.is_plain)
        )
        return (leaf, *self.make_access())

    def make_statement(self):
        kinds = ["store"] * 24 + ["sum"] * 6 + ["carry", "guarded", "guarded", "copy"] * 2
        kinds += ["leave", "divide", "global", "grow", "drop"]
        kinds = ["store"] if self.is_plain else kinds
        operator = self.rng.choice(OPERATORS[self.type][:5])
        return (self.rng.choice(kinds), self.make_expression(), operator, *self.make_access())

    def load(self, stream, shift, copy):
        return f"({self.type}.load{stream.width[0]} {self.place(stream, shift, copy)})"

    def from_integer(self, text, source):
        if self.type == "v128":
            return f"(i32x4.splat {convert(text, source, 'i32')})"
        if self.type[0] == "f":
            return f"({self.type}.convert_{source}_s {text})"
        return convert(text, source, self.type)

    def to_i64(self, text):
        if self.type == "v128":
            text = f"(local.tee $value {text})"
            high = "(i64.rotl (i64x2.extract_lane 1 (local.get $value)) (i64.const 7))"
            return f"(i64.xor (i64x2.extract_lane 0 {text}) {high})"
        if self.type == "f32":
            return convert(f"(i32.reinterpret_f32 {self.without_nan(text)})", "i32", "i64")
        if self.type == "f64":
            return f"(i64.reinterpret_f64 {self.without_nan(text)})"
        return convert(text, self.type, "i64")

    def without_nan(self, text):
        """A NaN's bits may differ between two correct runs."""
        if self.type[0] != "f":
            return text
        is_number = f"({self.type}.eq (local.get $value) (local.get $value))"
        return f"(select (local.tee $value {text}) ({self.type}.const 0) {is_number})"

    def expression(self, tree, copy):
        if tree[0] == "apply" and tree[1] == "i32x4.replace_lane 2":
            lane = f"(i16x8.extract_lane_s 5 {self.expression(tree[3], copy)})"
            return f"({tree[1]} {self.expression(tree[2], copy)} {lane})"
        if tree[0] == "apply":
            return f"({tree[1]} {self.expression(tree[2], copy)} {self.expression(tree[3], copy)})"
        if tree[0] == "load":
            return self.load(tree[1], tree[2], copy)
        if tree[0] == "index":
            return self.from_integer(self.index(copy), self.counter)
        return f"(local.get ${tree[0]})"

    def statement(self, statement, copy):
        """Its computation, and the part that may be moved away from that."""
        kind, tree, operator, stream, shift = statement
        value = self.expression(tree, copy)
        bits = convert(self.to_i64(value), "i64", "i32")
        rare = f"(i32.and {bits} (i32.const 63))"
        store = f"{self.type}.store{stream.width[1]} {self.place(stream, shift, copy)}"
        if kind in ("store", "copy"):
            value = self.without_nan(value) if kind == "store" else self.load(stream, 0, copy)
            return f"(local.set $t{copy} {value})", f"({store} (local.get $t{copy}))"
        texts = {
            "sum": f"(local.set $sum ({operator} (local.get $sum) {value}))",
            "carry": f"(local.set $previous {self.load(stream, shift, copy)})",
            "guarded": f"(if (i32.and {bits} (i32.const 1)) (then ({store} (local.get $fixed))))",
            "leave": f"(br_if $done (i32.eqz {rare}))",
            "divide": f"(drop (i32.div_u (i32.const 1) {rare}))",
            "global": f"(global.set $seen {self.to_i64(value)})",
            "grow": f"(if (i32.eqz {rare}) (then (drop (memory.grow {self.one_page()}))))",
            "drop": f"(drop {value})",
        }
        return texts[kind], ""

    def body(self):
        """Some bodies only look unrolled: a copy differs, or the stores have another order."""
        odd_copy = self.rng.randrange(self.copies) if self.chance(12) else None
        copies = [
            [
                self.statement(self.make_statement() if copy == odd_copy else statement, copy)
                for statement in self.statements
            ]
            for copy in range(self.copies)
        ]
        if self.chance(15):
            copies.reverse()
        parts = [part for copy in copies for part in copy]
        if self.chance(20):
            return " ".join([first for first, _ in parts] + [second for _, second in parts])
        return " ".join(f"{first} {second}" for first, second in parts)

    def advance(self):
        kind = self.address
        step = f"({self.counter}.const {self.unit * self.copies})"
        if self.has_variable_step:
            step = convert("(local.get $stride)", kind, self.counter, is_signed=True)
        lines = [f"(local.set $i ({self.counter}.add (local.get $i) {step}))"]
        for stream in self.streams:
            amount = self.constant(stream.stride * self.copies)
            if stream.style == "variable":
                amount = f"({kind}.mul (local.get $stride) {self.constant(self.copies)})"
            if stream.style in ("pointer", "variable"):
                name = f"$p{stream.number}"
                lines.append(f"(local.set {name} ({kind}.add (local.get {name}) {amount}))")
        return " ".join(lines)

    def condition(self):
        names = {"strict": ("lt", "gt"), "loose": ("le", "ge")}
        operator = swapped = "ne"
        if self.test != "ne":
            family, sign = self.test.split("_")
            operator, swapped = (f"{name}_{sign}" for name in names[family][:: self.direction])
        if self.chance(25):
            return f"({self.counter}.{swapped} (local.get $end) (local.get $i))"
        return f"({self.counter}.{operator} (local.get $i) (local.get $end))"

    def function(self, name, padding):
        kind = self.address
        before, check = self.own_check()
        # An access that always moves, so that a huge count ends in a trap.
        body = f"{check} (drop {self.load(self.streams[0], 0, 0)}) {self.body()} {self.advance()}"
        if self.tests_first:
            loop = f"(loop $next (br_if $done (i32.eqz {self.condition()})) {body} (br $next))"
        else:
            loop = f"(loop $next {body} (br_if $next {self.condition()}))"
        bumps = " ".join(
            f"(local.set $p{n} ({kind}.add (local.get $p{n}) {self.constant(bump)}))"
            for n, bump in enumerate(self.rng.choices([0, 16, 16, -8, 512], k=3))
        )
        # What follows a loop must not pass it: this load may trap, and the store hides the loop's.
        last = self.streams[-1]
        after = f"(i32.store8 {self.place(last, 0, 0)} (i32.const 1))"
        after = f"(drop (i32.load (local.get $probe))) {after}" if self.chance(20) else ""
        results = [self.to_i64("(local.get $sum)"), self.to_i64("(local.get $previous)")]
        results += [convert("(local.get $i)", self.counter, "i64")]
        results += [convert("(local.get $p0)", kind, "i64")]
        temporaries = " ".join(f"(local $t{copy} {self.type})" for copy in range(self.copies))
        return f"""(func (export "{name}")
  (param $p0 {kind}) (param $p1 {kind}) (param $p2 {kind}) (param $stride {kind})
  (param $probe {kind}) (param $start {self.counter}) (param $end {self.counter})
  (result i64 i64 i64 i64)
  (local $i {self.counter}) (local $round i32) (local $value {self.type}) (local $sum {self.type})
  (local $previous {self.type}) (local $fixed {self.type}) (local $size {kind}) {temporaries}
  {padding} {before}
  (local.set $fixed {self.from_integer("(local.get $end)", self.counter)})
  {self.second_pointer()}
  (loop $outer
    (local.set $i (local.get $start))
    (block $done {loop})
    {after} {bumps}
    (br_if $outer (i32.lt_u (local.tee $round (i32.add (local.get $round) (i32.const 1)))
                            (i32.const {self.rounds}))))
  {" ".join(results)})"""

    def second_pointer(self):
        """Sometimes the compiler can see that two streams are in one array."""
        if not self.chance(15):
            return ""
        distance = self.constant(self.rng.choice([0, 1, 4, 8, -8, 16, 64, -64, 4096]))
        return f"(local.set $p1 ({self.address}.add (local.get $p0) {distance}))"

    def first_address(self, stream, trips, mode, others):
        """Where the stream's first access goes."""
        rng = self.rng
        travel = (trips * self.copies - 1) * stream.stride
        if stream.style == "gather":
            travel = rng.choice([7, 15, 36, 56, 63])
        lowest = max(stream.offset, 200) - min(travel, 0)
        highest = PAGE - stream.width[2] - max(travel, 0)
        if mode == "edge":
            near = rng.choice([0, 0, 1, -1, stream.width[2], stream.stride * self.copies, 7])
            return stream.offset - travel - near if travel < 0 else highest + near
        if mode == "across":
            return PAGE - travel // 2
        if mode == "overlap" and others:
            distances = [0, 1, -1, 4, -4, 8, -8, 16, -16, 32, travel, -travel, travel // 2]
            return rng.choice(others) + rng.choice(distances)
        if mode == "wrap":
            return stream.offset + rng.choice([-16, -4096, 2**31, 2**32 - 8, 2**63])
        return rng.randint(lowest, max(lowest, highest - 1500)) & ~rng.choice([0, 7, 7])

    def arguments(self):
        rng = self.rng
        trips = rng.choice([0, 1, 2, 3, 7, 16, 19, 33, 64, 100, 100, 257, 257])
        bits = int(self.counter[1:])
        starts = [0] * 6 + [1, 8, -8, -100, 2 ** (bits - 1) - 40, 2**32 - 40]
        start = rng.choice(starts) + (trips * self.copies * -self.unit if self.unit < 0 else 0)
        end = start + (trips - self.test.startswith("loose")) * self.copies * self.unit
        if self.chance(10):
            end = rng.choice([end + 1, end - 1, -1, 0, 2 ** (bits - 1) - 1, end + 2**31])
        mode = rng.choice(["inside"] * 3 + ["edge"] * 3 + ["overlap"] * 3 + ["wrap"])
        special = rng.randrange(len(self.streams))
        if self.has_own_check and self.chance(50):
            mode, special = "across", 0
        firsts, pointers = [], [0, 0, 0]
        for stream in self.streams:
            own_mode = mode if mode == "overlap" or stream.number == special else "inside"
            firsts.append(self.first_address(stream, trips, own_mode, firsts))
            indexed = start * (stream.stride // self.unit) if stream.style in BY_COUNTER else 0
            pointers[stream.number] = firsts[-1] - stream.offset - indexed
        stride = rng.choice([self.unit * self.copies] * 3 + [0, 8, -8, 3, 1000, 2**31, 2**32])
        probe = rng.choice([0, 0, 4 * PAGE])
        values = [(self.address, value) for value in [*pointers, stride, probe]]
        values += [(self.counter, start), (self.counter, end)]
        return " ".join(f"({kind}.const {value % 2 ** int(kind[1:])})" for kind, value in values)


class Search(Loop):
    """It only reads, until an element ends it."""

    def adjust(self):
        self.type = self.rng.choice(["i32", "i32", "i32", "i64", "f32", "f64"])
        self.copies, self.unit = 1, self.direction

    def make_stream(self, number):
        stream = super().make_stream(number)
        stream.stride = stream.width[2] * self.rng.choice([1, 1, 1, -1] + [0] * bool(number))
        stream.style = "index" if stream.style in BY_COUNTER else "pointer"
        return stream

    def operand(self):
        others = ["(local.get $previous)", "(local.get $fixed)"]
        return self.rng.choice(others) if self.chance(20) else self.load(*self.make_access(), 0)

    def low_bits(self, mask):
        bits = convert(f"({self.type}.xor {self.operand()} {self.operand()})", self.type, "i32")
        return f"(i32.and {bits} (i32.const {mask}))"

    def rare_test(self):
        if self.type[0] == "f":
            limit = {"f32": 0.4, "f64": 1e-5}[self.type]
            return f"({self.type}.gt {self.operand()} ({self.type}.const {limit}))"
        return f"(i32.eq {self.low_bits(self.rng.choice([7, 63, 63]))} (i32.const 5))"

    def body(self):
        leave = self.rng.choice(["(br $done)"] * 5 + ["unreachable"])
        bodies = [f"(if {self.rare_test()} (then {leave}))"] * 3
        bodies.append(f"(if {self.rare_test()} (then (br_if $done {self.rare_test()})))")
        bodies.append(f"(br_if $done {self.rare_test()}) (if {self.rare_test()} (then {leave}))")
        if self.type[0] == "i":
            bodies.append(f"(block (br_table 0 $done 0 0 $done 0 {self.low_bits(63)}))")
            odd, even = self.low_bits(31), self.low_bits(15)
            chosen = f"(if (result i32) {self.low_bits(1)} (then {odd}) (else {even}))"
            bodies.append(f"(br_if $done (i32.eq {chosen} (i32.const 9)))")
        carry = f"(local.set $previous {self.load(*self.make_access(), 0)})"
        return self.rng.choice(bodies) + carry * self.chance(40)


class OwnElement(Loop):
    """It reads one fixed element of the array that it writes."""

    def adjust(self):
        self.is_plain, self.has_variable_step, self.direction, self.unit = True, False, 1, 1

    def make_streams(self):
        row, element = self.make_stream(0), self.make_stream(1)
        row.stride, element.stride, element.offset = row.width[2], 0, row.offset
        row.style = element.style = "index"
        return [row, element]

    def make_statement(self):
        row, element = self.streams
        operator = self.rng.choice(OPERATORS[self.type][:3])
        return ("store", ("apply", operator, ("load", row, 0), ("load", element, 0)), "", row, 0)

    def second_pointer(self):
        kind = self.address
        index = f"({kind}.and (local.get $p1) {self.constant(63)})"
        distance = f"({kind}.shl {index} {self.constant(self.rng.choice([1, 2, 3]))})"
        return f"(local.set $p1 ({kind}.add (local.get $p0) {distance}))"


class TableLookup(Loop):
    """It reads or writes a table at indices that it loads."""

    def adjust(self):
        self.is_plain = True

    def make_streams(self):
        indices, table = self.make_stream(0), self.make_stream(1)
        table.style = "gather"
        return [indices, table]


def make_script(seed, loops, calls=8, page_size=PAGE, paddings=()):
    """Each call is followed by a checksum of all of the memory. The first loops are padded."""
    rng = random.Random(seed)
    address = "i64" if seed % 4 == 3 else "i32"
    kinds = rng.choices([Loop, Search, TableLookup, OwnElement], weights=[14, 3, 2, 1], k=loops)
    made = [kind(rng, address, page_size) for kind in kinds]
    functions = [
        loop.function(f"loop{number}", paddings[number] if number < len(paddings) else "")
        for number, loop in enumerate(made)
    ]
    limits = "1 2" if page_size == PAGE else f"{PAGE} {2 * PAGE} (pagesize 1)"
    lines = [
        f"(module definition $loops (memory {address} {limits})",
        "(global $seen (mut i64) (i64.const 0))",
        MEMORY_FUNCTIONS.format(A=address, size=memory_size(address, page_size)),
        *functions,
        ")",
    ]
    for number, loop in enumerate(made):
        for count in range(calls):
            if count == 0 or loop.has_own_check:  # a memory can grow only once
                lines.append("(module instance $instance $loops)")
            call = f'(invoke "loop{number}" {loop.arguments()})'
            lines += ['(invoke "reset")', call, '(invoke "checksum")']
    return "\n".join(lines) + "\n"
