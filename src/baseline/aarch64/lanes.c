// The vector instructions that move bits between lanes or within them: splats, tests of all lanes,
// single lanes, shuffles and shifts.
#ifdef __aarch64__

#include "baseline/aarch64/vector_instructions.h"

// Each of these names a lane; see lane_field.
enum { DUP_INTEGER = 0x4e000c00, DUP_LANE = 0x4e000400, DUP_TO_SCALAR = 0x5e000400 };
enum { INS_INTEGER = 0x4e001c00, INS_LANE = 0x6e000400, SMOV = 0x0e002c00, UMOV = 0x0e003c00 };
enum { UMOV_64_BITS = 1 << 30, TWO_TABLES = 1 << 13, VECTOR_BYTES = 16 };

typedef enum {
    FORM_NONE,
    FORM_SPLAT,
    FORM_ANY_TRUE,
    FORM_ALL_TRUE,
    FORM_BITMASK,
    FORM_SHIFT_LEFT,
    FORM_SHIFT_RIGHT,
} Form;

typedef struct {
    uint8_t form;
    uint8_t size; // of a lane
} Row;

// clang-format off
#define ROWS(name, form) \
    [OP_I8X16_##name] = {FORM_##form, 1}, [OP_I16X8_##name] = {FORM_##form, 2}, \
    [OP_I32X4_##name] = {FORM_##form, 4}, [OP_I64X2_##name] = {FORM_##form, 8}

static const Row rows[OPCODE_COUNT] = {
    ROWS(SPLAT, SPLAT), [OP_F32X4_SPLAT] = {FORM_SPLAT, 4}, [OP_F64X2_SPLAT] = {FORM_SPLAT, 8},
    [OP_V128_ANY_TRUE] = {FORM_ANY_TRUE, 1}, ROWS(ALL_TRUE, ALL_TRUE), ROWS(BITMASK, BITMASK),
    ROWS(SHL, SHIFT_LEFT), ROWS(SHR_S, SHIFT_RIGHT), ROWS(SHR_U, SHIFT_RIGHT),
};
// clang-format on

static Encoding lanes_of(unsigned size) {
    return size_shift(size) << 22;
}

// The lowest set bit gives the size, and the lane's number lies above it.
static Encoding lane_field(unsigned size, unsigned lane) {
    return (2 * lane + 1) * size << 16;
}

static void splat(Assembler *as, unsigned size, Reg to, Reg a) {
    encode_unary(as, (is_vector_register(a) ? DUP_LANE : DUP_INTEGER) | lane_field(size, 0), to, a);
}

static void compare_with_zero(Assembler *as, Condition condition, Reg to, Reg vector) {
    encode(as, V_UMAXP | LANES_32, TEMP_1, vector, vector);
    encode_unary(as, WIDE | DOUBLE | FMOV_TO_INTEGER, TEMP, TEMP_1);
    emit_compare(as, KIND_I64, TEMP, from_constant(0));
    emit_set_if(as, condition, to);
}

// Each negative lane keeps its own bit of the result, and those are summed. A byte cannot hold the
// bits from 8 on, so the two halves are first interleaved into lanes of 16 bits.
static void gather_signs(Assembler *as, unsigned size, Reg to, Reg a) {
    uint8_t bits[VECTOR_BYTES] = {0};
    for (size_t lane = 0; lane < VECTOR_BYTES / size; lane++)
        bits[lane * size] = (uint8_t)(1U << lane % 8);
    emit_vector_constant(as, TEMP_2, bits);
    encode_unary(as, V_CMLT_ZERO | lanes_of(size), TEMP_1, a);
    encode(as, V_AND, TEMP_1, TEMP_1, TEMP_2);
    if (size == 1) {
        encode_unary(as, DUP_LANE | lane_field(sizeof(uint64_t), 1), TEMP_2, TEMP_1);
        encode(as, V_ZIP1 | LANES_8, TEMP_1, TEMP_1, TEMP_2);
    }
    encode_unary(as, V_ADDV | LANES_16, TEMP_1, TEMP_1);
    encode_unary(as, FMOV_TO_INTEGER, to, TEMP_1);
}

void emit_across_lanes(Assembler *as, Opcode opcode, Reg to, Reg a) {
    Row row = rows[opcode];
    switch (row.form) {
    case FORM_SPLAT: splat(as, row.size, to, a); break;
    case FORM_ANY_TRUE: compare_with_zero(as, IF_NOT_EQUAL, to, a); break;
    case FORM_ALL_TRUE:
        encode_unary(as, V_CMEQ_ZERO | lanes_of(row.size), TEMP_1, a);
        compare_with_zero(as, IF_EQUAL, to, TEMP_1);
        break;
    default: gather_signs(as, row.size, to, a);
    }
}

static Encoding extraction(const OpcodeInfo *info, Reg to) {
    if (is_vector_register(to))
        return DUP_TO_SCALAR;
    if (info->is_signed)
        return SMOV;
    return info->size == sizeof(uint64_t) ? UMOV | UMOV_64_BITS : UMOV;
}

void emit_lane_operation(Assembler *as, Opcode opcode, Reg to, Reg a, Reg value, unsigned lane) {
    const OpcodeInfo *info = &opcode_table[opcode];
    Encoding field = lane_field(info->size, lane);
    if (value == NO_REG) {
        encode_unary(as, extraction(info, to) | field, to, a);
        return;
    }
    Reg result = to == value ? TEMP_1 : to;
    move_unless_same(as, KIND_V128, result, a);
    encode_unary(as, (is_vector_register(value) ? INS_LANE : INS_INTEGER) | field, result, value);
    move_unless_same(as, KIND_V128, to, result);
}

void emit_shuffle(Assembler *as, Reg to, Reg a, Reg b, const uint8_t lanes[16]) {
    uint8_t indices[VECTOR_BYTES];
    unsigned count_from_a = 0;
    for (unsigned i = 0; i < VECTOR_BYTES; i++) {
        indices[i] = lanes[i] % VECTOR_BYTES;
        count_from_a += lanes[i] < VECTOR_BYTES;
    }
    if (a == b || count_from_a == 0 || count_from_a == VECTOR_BYTES) {
        emit_vector_constant(as, TEMP_3, indices);
        encode(as, V_TBL, to, count_from_a ? a : b, TEMP_3);
        return;
    }
    if (b != a + 1) {
        emit_move(as, KIND_V128, TEMP_1, a);
        emit_move(as, KIND_V128, TEMP_2, b);
        a = TEMP_1;
    }
    emit_vector_constant(as, TEMP_3, lanes);
    encode(as, V_TBL | TWO_TABLES, to, a, TEMP_3);
}

// A shift by a register goes to the left, or to the right for a negative count. It reads only the
// lowest byte of each lane's count. A shift to the right by a constant cannot encode zero.
void emit_vector_shift(Assembler *as, Opcode opcode, Reg to, Reg a, Source count) {
    Row row = rows[opcode];
    bool is_signed = opcode_table[opcode].is_signed;
    unsigned bits = 8U * row.size;
    unsigned constant = (unsigned)count.constant % bits;
    if (count.reg != NO_REG) {
        emit_integer(as, INTEGER_AND, KIND_I32, TEMP, count.reg, from_constant((int32_t)bits - 1));
        if (row.form == FORM_SHIFT_RIGHT)
            encode(as, SUB, TEMP, ZERO, TEMP);
        splat(as, 1, TEMP_1, TEMP);
        encode(as, (is_signed ? V_SSHL : V_USHL) | lanes_of(row.size), to, a, TEMP_1);
    } else if (row.form == FORM_SHIFT_LEFT || !constant) {
        encode_unary(as, V_SHL | SHIFTED_LEFT(bits, constant), to, a);
    } else {
        encode_unary(as, (is_signed ? V_SSHR : V_USHR) | (2 * bits - constant) << 16, to, a);
    }
}

#endif
