"""Constants, offsets, frames and distances on both sides of what one machine instruction can hold.

These need no LLVM, so they also run on the other processor, under emulation."""

import operator

from harness import IngotTest


def signed(value, bits):
    return value - (value >> (bits - 1) << bits)


def quotient(a, b):
    return abs(a) // abs(b) * (-1 if (a < 0) != (b < 0) else 1)


def operations(bits):
    """What each instruction gives for two unsigned operands."""

    def with_sign(function):
        return lambda a, b: function(signed(a, bits), signed(b, bits))

    return {
        "add": operator.add,
        "sub": operator.sub,
        "mul": operator.mul,
        "and": operator.and_,
        "or": operator.or_,
        "xor": operator.xor,
        "shl": lambda a, b: a << b % bits,
        "shr_u": lambda a, b: a >> b % bits,
        "shr_s": lambda a, b: signed(a, bits) >> b % bits,
        "rotl": lambda a, b: a << b % bits | a >> -b % bits,
        "rotr": lambda a, b: a >> b % bits | a << -b % bits,
        "div_u": operator.floordiv,
        "rem_u": operator.mod,
        "div_s": with_sign(quotient),
        "rem_s": with_sign(lambda a, b: a - b * quotient(a, b)),
        "eq": operator.eq,
        "lt_u": operator.lt,
        "le_u": operator.le,
        "lt_s": with_sign(operator.lt),
        "le_s": with_sign(operator.le),
    }


def edges(bits):
    """Numbers around the limits of the forms for addition, and of halfwords."""
    limits = [0, 1 << 7, 1 << 12, 1 << 16, 0xFFF000, 1 << 24, 1 << 31, 1 << 32, 0x1234 << 48]
    near = {sign * (limit + step) for limit in limits for step in (-1, 0, 1) for sign in (1, -1)}
    return sorted({value % (1 << bits) for value in near | {0x123456789ABCDEF, 0xFFFF1234FFFF}})


def masks(bits):
    """Each repeated and rotated run of ones, which AArch64 encodes, and a neighbour of each."""
    for size in (size for size in (2, 4, 8, 16, 32, 64) if size <= bits):
        repeat = ((1 << bits) - 1) // ((1 << size) - 1)
        for ones in range(1, size):
            for start in range(size):
                run = ((1 << ones) - 1) << start
                mask = (run | run >> size) % (1 << size) * repeat
                yield from (mask, mask ^ 1 << (ones * 7 + start) % bits)


class EncodingsTest(IngotTest):
    def check(self, fields, assertions, *options):
        script = self.write("script.wast", "\n".join([f"(module {fields})", *assertions]))
        result = self.ingot("wast", "--tier=baseline", *options, script)
        self.assertEqual(result.stdout.splitlines()[-1], f"{len(assertions)} passed, 0 failed")

    def check_with_constants(self, bits, names, constants, operands):
        """One function for each instruction applies every constant, and hashes the results."""
        functions, assertions, kind = [], [], f"i{bits}"
        for name in names:
            usable = [c for c in constants if c or name[:3] not in ("div", "rem")]
            is_narrow = bits == 32 or name[:2] in ("eq", "lt", "le")
            widen = "i64.extend_i32_u" if is_narrow else ""
            steps = "".join(
                f"(i64.mul (i64.const 31)) ({kind}.{name} (local.get 0) ({kind}.const {constant}))"
                f" {widen} i64.add\n"
                for constant in usable
            )
            functions.append(
                f'(func (export "{name}") (param {kind}) (result i64) (i64.const 0) {steps})'
            )
            function = operations(bits)[name]
            for operand in (x for x in operands if name != "div_s" or x != 1 << (bits - 1)):
                total = 0
                for constant in usable:
                    total = (31 * total + function(operand, constant) % (1 << bits)) % (1 << 64)
                call = f'(invoke "{name}" ({kind}.const {operand}))'
                assertions.append(f"(assert_return {call} (i64.const {total}))")
        self.check("".join(functions), assertions)

    def test_each_integer_instruction_with_each_kind_of_constant(self):
        for bits in (32, 64):
            self.check_with_constants(bits, operations(bits), edges(bits), edges(bits))

    def test_every_bit_mask(self):
        for bits in (32, 64):
            operands = [0, (1 << bits) - 1, 0x9E3779B97F4A7C15 % (1 << bits)]
            self.check_with_constants(bits, ["and", "or", "xor"], [*masks(bits)], operands)

    def test_each_access_at_each_kind_of_offset(self):
        """A store at an offset is read back through the address alone, and the other way round."""
        accesses = [
            ("i32.store8", "i32.load8_s", "(i32.const -3)"),
            ("i64.store16", "i64.load16_s", "(i64.const -300)"),
            ("i32.store", "i32.load", "(i32.const 0x12345678)"),
            ("i64.store", "i64.load", "(i64.const -0x12345678)"),
            ("f64.store", "f64.load", "(f64.const 1.5)"),
            ("v128.store", "v128.load", "(v128.const i64x2 -1 2)"),
        ]
        limits = [256, 1 << 12, 1 << 13, 1 << 14, 1 << 15, 1 << 16, 1 << 24]
        offsets = [limit + step for limit in limits for step in (-16, -1, 0, 1)]
        fields, assertions = ["(memory 257)"], []
        for store, load, value in accesses:
            kind = store.split(".")[0]
            for offset in offsets:
                forms = [f"offset={offset} (local.get 0)", f"(i32.const {offset + 5})"]
                forms.append(f"(i32.add (local.get 0) (i32.const {offset}))")
                for writing, reading in zip(forms, forms[1:] + forms[:1]):
                    fields.append(f"""(func (export "{len(fields)}") (param i32) (result {kind})
                        (memory.fill (i32.const {offset}) (i32.const 0) (i32.const 32))
                        ({store} {writing} {value}) ({load} {reading}))""")
                    call = f'(invoke "{len(fields) - 1}" (i32.const 5))'
                    assertions.append(f"(assert_return {call} {value})")
        for bounds in ("guard", "explicit"):
            self.check("\n".join(fields), assertions, f"--bounds={bounds}")

    def test_a_store_across_the_end_writes_nothing(self):
        stores = {
            "i32.store16": "(i32.const -1)",
            "i32.store": "(i32.const -1)",
            "i64.store": "(i64.const -1)",
            "v128.store": "(v128.const i64x2 -1 -1)",
            "v128.store64_lane 1": "(v128.const i64x2 -1 -1)",
        }
        fields = ['(memory 1) (func (export "last") (result v128) (v128.load (i32.const 65520)))']
        assertions = []
        for store, value in stores.items():
            fields.append(f'(func (export "{store}") (param i32) ({store} (local.get 0) {value}))')
            for address in (65535, 65528) if store == "v128.store" else (65535,):
                call = f'(invoke "{store}" (i32.const {address}))'
                assertions.append(f'(assert_trap {call} "out of bounds memory access")')
                assertions.append('(assert_return (invoke "last") (v128.const i64x2 0 0))')
        self.check("".join(fields), assertions)

    def test_frames_of_each_size_keep_their_locals_and_overflow_cleanly(self):
        fields, assertions = [], []
        for count in (30, 500, 510, 520, 4100, 16380, 16400, 49000):
            fields.append(f"""
                (func $f{count} (export "{count}") (param i64) (result i64) (local {"i64 " * count})
                  (local.set 1 (local.get 0)) (local.set {count} (local.get 0))
                  (if (result i64) (i64.eqz (local.get 0)) (then (local.get {count // 2}))
                    (else (call $f{count} (i64.sub (local.get 0) (i64.const 1)))
                      (i64.add (i64.mul (local.get 1) (local.get {count}))))))""")
            assertions += [
                f'(assert_return (invoke "{count}" (i64.const 3)) (i64.const 14))',
                f'(assert_exhaustion (invoke "{count}" (i64.const -1)) "call stack exhausted")',
            ]
        self.check("".join(fields), assertions)

    def test_branches_constants_and_traps_reach_across_a_huge_function(self):
        steps = 200_000
        step = "(global.set $sum (i32.add (global.get $sum) (i32.const 3)))\n"
        path = self.write(
            "huge.wat",
            f"""(global $sum (mut i32) (i32.const 0))
            (func (export "huge") (param $way i32) (param $by i32) (result i32) (local $real f64)
              (local.set $by (i32.div_u (i32.const 4) (local.get $by)))
              (local.set $real (f64x2.extract_lane 1 (v128.const f64x2 1 100)))
              (local.set $real (f64.mul (local.get $real) (f64.const 0.5)))
              (block $end
                (br_if $end (i32.eqz (local.get $way)))
                (block $start (br_table $start $end $start (local.get $way)))
                (loop $again {step * steps}
                  (br_if $again (local.tee $by (i32.sub (local.get $by) (i32.const 1))))))
              (i32.add (global.get $sum) (i32.trunc_f64_s (local.get $real))))""",
        )
        self.ingot("convert", path, "-o", "huge.wasm")
        run = ["run", "--tier=baseline", "--invoke=huge"]
        for way, expected in enumerate([50, 50, 50 + 2 * 3 * steps]):
            self.assertEqual(int(self.ingot(*run, "huge.wasm", way, 2).stdout), expected)
        trap = self.ingot(*run, "huge.wasm", 0, 0, status=None)
        self.assertIn("integer divide by zero", trap.stderr)
