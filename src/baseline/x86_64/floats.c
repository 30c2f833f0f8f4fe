// Float arithmetic and comparisons, on scalars and on lanes.
#ifdef __x86_64__

#include "baseline/x86_64/encoding.h"

typedef enum {
    FORM_NONE,
    FORM_ARITHMETIC, // `how` is the opcode
    FORM_ROOT,
    FORM_ROUND, // `how` is the rounding mode
    FORM_ABS,
    FORM_NEGATE,
    FORM_COPY_SIGN,
    FORM_EXTREME,         // min or max; `how` is the opcode
    FORM_PSEUDO_EXTREME,  // likewise
    FORM_RELAXED_EXTREME, // likewise
    FORM_COMPARE,         // `how` is the predicate
    FORM_COMPARE_SWAPPED, // likewise
    FORM_MULTIPLY_ADD,    // `how` is the opcode of the addition or subtraction
} Form;

typedef struct {
    uint8_t form;
    uint16_t shape; // a FloatShape
    uint16_t how;
} Row;

enum { FLOAT_DIVIDE = M0F | 0x5e, FLOAT_ROOT = M0F | 0x51, UNORDERED_COMPARE = M0F | 0x2e };
enum { ROUND_NEAREST, ROUND_DOWN, ROUND_UP, ROUND_TO_ZERO };

// clang-format off
#define ROW(s, name, form, how) [OP_##s##_##name] = {FORM_##form, SHAPE_##s, how}
#define COMMON_ROWS(s) \
    ROW(s, ADD, ARITHMETIC, FLOAT_ADD), ROW(s, SUB, ARITHMETIC, FLOAT_SUBTRACT), \
    ROW(s, MUL, ARITHMETIC, FLOAT_MULTIPLY), ROW(s, DIV, ARITHMETIC, FLOAT_DIVIDE), \
    ROW(s, SQRT, ROOT, 0), ROW(s, ABS, ABS, 0), ROW(s, NEG, NEGATE, 0), \
    ROW(s, NEAREST, ROUND, ROUND_NEAREST), ROW(s, FLOOR, ROUND, ROUND_DOWN), \
    ROW(s, CEIL, ROUND, ROUND_UP), ROW(s, TRUNC, ROUND, ROUND_TO_ZERO), \
    ROW(s, MIN, EXTREME, FLOAT_MIN), ROW(s, MAX, EXTREME, FLOAT_MAX), \
    ROW(s, EQ, COMPARE, CMP_EQ), ROW(s, NE, COMPARE, CMP_NE), \
    ROW(s, LT, COMPARE, CMP_LT), ROW(s, GT, COMPARE_SWAPPED, CMP_LT), \
    ROW(s, LE, COMPARE, CMP_LE), ROW(s, GE, COMPARE_SWAPPED, CMP_LE)
#define SCALAR_ROWS(s) COMMON_ROWS(s), ROW(s, COPYSIGN, COPY_SIGN, 0)
#define VECTOR_ROWS(s) COMMON_ROWS(s), \
    ROW(s, PMIN, PSEUDO_EXTREME, FLOAT_MIN), ROW(s, PMAX, PSEUDO_EXTREME, FLOAT_MAX), \
    ROW(s, RELAXED_MIN, RELAXED_EXTREME, FLOAT_MIN), ROW(s, RELAXED_MAX, RELAXED_EXTREME, FLOAT_MAX), \
    ROW(s, RELAXED_MADD, MULTIPLY_ADD, FLOAT_ADD), ROW(s, RELAXED_NMADD, MULTIPLY_ADD, FLOAT_SUBTRACT)

static const Row rows[OPCODE_COUNT] = {
    SCALAR_ROWS(F32), SCALAR_ROWS(F64), VECTOR_ROWS(F32X4), VECTOR_ROWS(F64X2),
};
// clang-format on

static bool is_double(FloatShape shape) {
    return shape == SHAPE_F64 || shape == SHAPE_F64X2;
}

static bool is_scalar(FloatShape shape) {
    return shape == SHAPE_F32 || shape == SHAPE_F64;
}

static void fill_sign_bits(Assembler *as, FloatShape shape, Reg to, bool is_inverted) {
    unsigned size = is_double(shape) ? sizeof(double) : sizeof(float);
    uint64_t sign = UINT64_C(1) << (8 * size - 1);
    fill_lanes(as, to, is_inverted ? ~sign : sign, size);
}

// Sets all bits of each lane that the mask in TEMP_2 marks, and then clears those that the
// canonical NaN lacks.
static void replace_marked_by_nan(Assembler *as, FloatShape shape, Reg to, Reg value) {
    const uint64_t double_nan = UINT64_C(0x7ff8000000000000);
    const uint64_t float_nan = 0x7fc00000;
    vector_binary(as, ORPS, to, value, TEMP_2);
    fill_lanes(as, TEMP_3, is_double(shape) ? ~double_nan : ~float_nan, is_double(shape) ? 8 : 4);
    vector_binary(as, ANDPS, TEMP_2, TEMP_2, TEMP_3);
    vector_binary(as, XORPS, to, to, TEMP_2);
}

void canonicalize(Assembler *as, FloatShape shape, Reg value) {
    if (!as->is_deterministic)
        return;
    vector_binary_with(as, shape | FLOAT_COMPARE, TEMP_2, value, value, CMP_UNORDERED);
    replace_marked_by_nan(as, shape, value, value);
}

// The processor gives its second operand for two zeros and for a NaN. So both orders are tried, and
// the signs of zeros are combined.
static void extreme(Assembler *as, Row row, Reg to, Reg a, Reg b) {
    vector_binary(as, row.shape | row.how, TEMP_1, a, b);
    vector_binary(as, row.shape | row.how, TEMP_2, b, a);
    vector_binary(as, row.how == FLOAT_MIN ? ORPS : ANDPS, TEMP_1, TEMP_1, TEMP_2);
    vector_binary_with(as, row.shape | FLOAT_COMPARE, TEMP_2, a, b, CMP_UNORDERED);
    replace_marked_by_nan(as, row.shape, to, TEMP_1);
}

// A scalar form merges into another register, and takes its own operand for that.
static void unary(Assembler *as, FloatShape shape, Encoding op, Reg to, Reg a) {
    if (is_scalar(shape))
        vector_binary(as, op, to, a, a);
    else
        vector_unary(as, op, to, a);
}

static void round_to_integer(Assembler *as, Row row, Reg to, Reg a) {
    enum { ROUNDPS = P66 | M3A | 0x08, WITHOUT_INEXACT = 8 };
    unary(as, row.shape, ROUNDPS + 2U * is_scalar(row.shape) + is_double(row.shape), to, a);
    put_byte(as, WITHOUT_INEXACT | row.how);
}

static void copy_sign(Assembler *as, FloatShape shape, Reg to, Reg a, Reg b) {
    fill_sign_bits(as, shape, TEMP_1, false);
    vector_binary(as, ANDPS, TEMP_2, TEMP_1, b);
    vector_binary(as, ANDNPS, TEMP_1, TEMP_1, a);
    vector_binary(as, ORPS, to, TEMP_1, TEMP_2);
}

static void multiply_add(Assembler *as, Row row, Reg to, Reg a, Reg b, Reg c) {
    enum { FMADD_231 = P66 | M38 | 0xb8, FNMADD_231 = P66 | M38 | 0xbc };
    if (as->extensions & HAS_FMA && !as->is_deterministic) {
        Encoding op = row.how == FLOAT_ADD ? FMADD_231 : FNMADD_231;
        emit_move(as, KIND_V128, TEMP_1, c);
        encode_vex(as, op | (is_double(row.shape) ? WIDE : 0), TEMP_1, a, b);
        emit_move(as, KIND_V128, to, TEMP_1);
        return;
    }
    vector_binary(as, row.shape | FLOAT_MULTIPLY, TEMP_1, a, b);
    vector_binary(as, row.shape | row.how, to, c, TEMP_1);
}

// These keep a NaN's bits, or make the canonical one by themselves.
static void emit_without_arithmetic(Assembler *as, Row row, Reg to, Reg a, Reg b) {
    switch (row.form) {
    case FORM_ABS:
    case FORM_NEGATE:
        fill_sign_bits(as, row.shape, TEMP_1, row.form == FORM_ABS);
        vector_binary(as, row.form == FORM_ABS ? ANDPS : XORPS, to, a, TEMP_1);
        break;
    case FORM_COPY_SIGN: copy_sign(as, row.shape, to, a, b); break;
    case FORM_PSEUDO_EXTREME: vector_binary(as, row.shape | row.how, to, b, a); break;
    case FORM_COMPARE: vector_binary_with(as, row.shape | FLOAT_COMPARE, to, a, b, row.how); break;
    case FORM_COMPARE_SWAPPED:
        vector_binary_with(as, row.shape | FLOAT_COMPARE, to, b, a, row.how);
        break;
    default:
        if (row.form == FORM_RELAXED_EXTREME && !as->is_deterministic)
            vector_binary(as, row.shape | row.how, to, a, b);
        else
            extreme(as, row, to, a, b);
    }
}

bool emit_float_arithmetic(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b, Reg c) {
    Row row = rows[opcode];
    switch (row.form) {
    case FORM_NONE: return false;
    case FORM_ARITHMETIC: vector_binary(as, row.shape | row.how, to, a, b); break;
    case FORM_ROOT: unary(as, row.shape, row.shape | FLOAT_ROOT, to, a); break;
    case FORM_ROUND: round_to_integer(as, row, to, a); break;
    case FORM_MULTIPLY_ADD: multiply_add(as, row, to, a, b, c); break;
    default: emit_without_arithmetic(as, row, to, a, b); return true;
    }
    canonicalize(as, row.shape, to);
    return true;
}

// An unordered comparison sets the flags as "below" and "equal" do. So only the conditions with
// "above" can be used directly.
Condition emit_float_compare(Assembler *as, Opcode opcode, Reg a, Reg b) {
    Row row = rows[opcode];
    if (row.how == CMP_EQ || row.how == CMP_NE) {
        vector_binary_with(as, row.shape | FLOAT_COMPARE, TEMP_1, a, b, row.how);
        vector_unary(as, MOVD_FROM_VECTOR, TEMP_1, SCRATCH);
        emit_compare(as, KIND_I32, SCRATCH, from_constant(0));
        return IF_NOT_EQUAL;
    }
    Encoding op = (is_double(row.shape) ? P66 : 0) | UNORDERED_COMPARE;
    if (row.form == FORM_COMPARE_SWAPPED)
        vector_unary(as, op, a, b);
    else
        vector_unary(as, op, b, a);
    return row.how == CMP_LT ? IF_ABOVE : IF_ABOVE_OR_EQUAL;
}

#endif
