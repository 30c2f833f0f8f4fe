// Float arithmetic and comparisons, on scalars and on lanes.
#ifdef __aarch64__

#include "baseline/aarch64/vector_instructions.h"

// clang-format off
enum {
    FADD = 0x1e202800, V_FADD = 0x4e20d400, FSUB = 0x1e203800, V_FSUB = 0x4ea0d400,
    FMUL = 0x1e200800, V_FMUL = 0x6e20dc00, FDIV = 0x1e201800, V_FDIV = 0x6e20fc00,
    FMIN = 0x1e205800, V_FMIN = 0x4ea0f400, FMAX = 0x1e204800, V_FMAX = 0x4e20f400,
    FABS = 0x1e20c000, V_FABS = 0x4ea0f800, FNEG = 0x1e214000, V_FNEG = 0x6ea0f800,
    FSQRT = 0x1e21c000, V_FSQRT = 0x6ea1f800,
    FRINTN = 0x1e244000, V_FRINTN = 0x4e218800, FRINTM = 0x1e254000, V_FRINTM = 0x4e219800,
    FRINTP = 0x1e24c000, V_FRINTP = 0x4ea18800, FRINTZ = 0x1e25c000, V_FRINTZ = 0x4ea19800,
    FCMP = 0x1e202000, V_FCMEQ = 0x4e20e400, V_FCMGT = 0x6ea0e400, V_FCMGE = 0x6e20e400,
    V_FMLA = 0x4e20cc00, V_FMLS = 0x4ea0cc00,
};
// clang-format on

typedef enum {
    FORM_NONE,
    FORM_BINARY,
    FORM_UNARY,
    FORM_SIGN, // unary, and it keeps a NaN's other bits
    FORM_COPY_SIGN,
    FORM_CONDITION, // of scalars; `op` is a Condition
    FORM_MASK,
    FORM_MASK_SWAPPED,
    FORM_MASK_INVERTED,
    FORM_PSEUDO_MIN,
    FORM_PSEUDO_MAX,
    FORM_MULTIPLY_ADD,
} Form;

typedef struct {
    uint8_t form;
    uint8_t kind; // of a scalar or a lane
    Encoding op;
} Row;

// An unordered comparison sets the flags for "less" and for "above". So the conditions for the
// other two directions are false for a NaN, as they should be.
// clang-format off
#define SCALAR(name, form, op) \
    [OP_F32_##name] = {FORM_##form, KIND_F32, op}, [OP_F64_##name] = {FORM_##form, KIND_F64, op}
#define LANES(name, form, op) \
    [OP_F32X4_##name] = {FORM_##form, KIND_F32, op}, [OP_F64X2_##name] = {FORM_##form, KIND_F64, op}
#define BOTH(name, form, op) SCALAR(name, form, op), LANES(name, form, V_##op)

static const Row rows[OPCODE_COUNT] = {
    BOTH(ADD, BINARY, FADD), BOTH(SUB, BINARY, FSUB), BOTH(MUL, BINARY, FMUL),
    BOTH(DIV, BINARY, FDIV), BOTH(MIN, BINARY, FMIN), BOTH(MAX, BINARY, FMAX),
    BOTH(SQRT, UNARY, FSQRT), BOTH(NEAREST, UNARY, FRINTN), BOTH(FLOOR, UNARY, FRINTM),
    BOTH(CEIL, UNARY, FRINTP), BOTH(TRUNC, UNARY, FRINTZ),
    BOTH(ABS, SIGN, FABS), BOTH(NEG, SIGN, FNEG), SCALAR(COPYSIGN, COPY_SIGN, FABS),
    SCALAR(EQ, CONDITION, IF_EQUAL), SCALAR(NE, CONDITION, IF_NOT_EQUAL),
    SCALAR(LT, CONDITION, IF_BELOW), SCALAR(LE, CONDITION, IF_BELOW_OR_EQUAL),
    SCALAR(GT, CONDITION, IF_GREATER), SCALAR(GE, CONDITION, IF_GREATER_OR_EQUAL),
    LANES(EQ, MASK, V_FCMEQ), LANES(NE, MASK_INVERTED, V_FCMEQ),
    LANES(GT, MASK, V_FCMGT), LANES(LT, MASK_SWAPPED, V_FCMGT),
    LANES(GE, MASK, V_FCMGE), LANES(LE, MASK_SWAPPED, V_FCMGE),
    LANES(PMIN, PSEUDO_MIN, V_FCMGT), LANES(PMAX, PSEUDO_MAX, V_FCMGT),
    LANES(RELAXED_MIN, BINARY, V_FMIN), LANES(RELAXED_MAX, BINARY, V_FMAX),
    LANES(RELAXED_MADD, MULTIPLY_ADD, V_FMLA), LANES(RELAXED_NMADD, MULTIPLY_ADD, V_FMLS),
};
// clang-format on

static Encoding precision_of(Kind kind) {
    return kind == KIND_F64 ? DOUBLE : 0;
}

void canonicalize(Assembler *as, Kind lanes, Reg value) {
    if (!as->is_deterministic)
        return;
    uint64_t bits = lanes == KIND_F64 ? UINT64_C(0x7ff8000000000000) : UINT64_C(0x7fc000007fc00000);
    load_literal(as, TEMP_1, (uint64_t[]){bits, bits}, sizeof(Value));
    encode(as, V_FCMEQ | precision_of(lanes), TEMP_2, value, value);
    select_bits(as, value, TEMP_2, value, TEMP_1);
}

// Deterministic mode rounds twice, as it must on a processor that cannot fuse.
static void multiply_add(Assembler *as, Row row, Reg to, Reg a, Reg b, Reg c) {
    Encoding precision = precision_of(row.kind);
    if (as->is_deterministic) {
        encode(as, V_FMUL | precision, TEMP_1, a, b);
        encode(as, (row.op == V_FMLA ? V_FADD : V_FSUB) | precision, to, c, TEMP_1);
        return;
    }
    Reg sum = to == c ? to : TEMP_1;
    move_unless_same(as, KIND_V128, sum, c);
    encode(as, row.op | precision, sum, a, b);
    move_unless_same(as, KIND_V128, to, sum);
}

// These keep a NaN's bits.
static void emit_without_arithmetic(Assembler *as, Form form, Encoding op, Reg to, Reg a, Reg b) {
    switch (form) {
    case FORM_SIGN: encode_unary(as, op, to, a); break;
    case FORM_COPY_SIGN:
        encode_unary(as, V_MOVI_ONES, TEMP_1, 0);
        encode_unary(as, op, TEMP_1, TEMP_1); // all bits but the sign
        select_bits(as, to, TEMP_1, a, b);
        break;
    case FORM_MASK: encode(as, op, to, a, b); break;
    case FORM_MASK_SWAPPED: encode(as, op, to, b, a); break;
    case FORM_MASK_INVERTED:
        encode(as, op, to, a, b);
        encode_unary(as, V_MVN, to, to);
        break;
    default:
        encode(as, op, TEMP_1, form == FORM_PSEUDO_MIN ? a : b, form == FORM_PSEUDO_MIN ? b : a);
        select_bits(as, to, TEMP_1, b, a);
    }
}

bool emit_float_arithmetic(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b, Reg c) {
    Row row = rows[opcode];
    Encoding op = row.op | precision_of(row.kind);
    switch (row.form) {
    case FORM_NONE: return false;
    case FORM_BINARY: encode(as, op, to, a, b); break;
    case FORM_UNARY: encode_unary(as, op, to, a); break;
    case FORM_MULTIPLY_ADD: multiply_add(as, row, to, a, b, c); break;
    default: emit_without_arithmetic(as, row.form, op, to, a, b); return true;
    }
    canonicalize(as, row.kind, to);
    return true;
}

Condition emit_float_compare(Assembler *as, Opcode opcode, Reg a, Reg b) {
    encode(as, FCMP | precision_of(rows[opcode].kind), 0, a, b);
    return (Condition)rows[opcode].op;
}

#endif
