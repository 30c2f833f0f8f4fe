// The vector instructions that move bits between lanes or within them: splats, single lanes,
// shuffles and shifts.
#ifdef __x86_64__

#include "baseline/x86_64/vector_instructions.h"

enum { LANES = 16, ZERO_LANE = 0x80 };

static void splat_first_byte(Assembler *as, Reg vector) {
    fill_lanes(as, TEMP_3, 0, 8);
    vector_binary(as, PSHUFB, vector, vector, TEMP_3);
}

bool emit_splat(Assembler *as, Opcode opcode, Reg to, Reg a) {
    switch (opcode) {
    case OP_I8X16_SPLAT:
        vector_unary(as, MOVD_TO_VECTOR, to, a);
        splat_first_byte(as, to);
        break;
    case OP_I16X8_SPLAT:
        vector_unary(as, MOVD_TO_VECTOR, to, a);
        vector_unary(as, PSHUFLW, to, to);
        put_byte(as, 0);
        permute_words(as, to, to, 0);
        break;
    case OP_I32X4_SPLAT:
        vector_unary(as, MOVD_TO_VECTOR, to, a);
        permute_words(as, to, to, 0);
        break;
    case OP_I64X2_SPLAT:
        vector_unary(as, WIDE | MOVD_TO_VECTOR, to, a);
        permute_words(as, to, to, LOW_HALF_TWICE);
        break;
    case OP_F32X4_SPLAT: permute_words(as, to, a, 0); break;
    case OP_F64X2_SPLAT: permute_words(as, to, a, LOW_HALF_TWICE); break;
    default: return false;
    }
    return true;
}

static void extract_lane(Assembler *as, const OpcodeInfo *info, Reg to, Reg a, unsigned lane) {
    static const Encoding by_size[] = {[1] = PEXTRB, [2] = PEXTRW, [4] = PEXTRD, [8] = PEXTRQ};
    if (is_vector_register(to)) {
        unsigned half = lane ? HIGH_HALF_TWICE : LOW_HALF_TWICE;
        permute_words(as, to, a, info->size == sizeof(float) ? lane : half);
        return;
    }
    vector_unary(as, by_size[info->size], a, to);
    put_byte(as, lane);
    if (info->is_signed)
        encode(as, info->size == 1 ? MOVSX_BYTE : MOVSX_WORD, to, to);
}

static void replace_lane(Assembler *as, unsigned size, Reg to, Reg a, Reg value, unsigned lane) {
    static const Encoding by_size[] = {[1] = PINSRB, [2] = PINSRW, [4] = PINSRD, [8] = PINSRQ};
    if (!is_vector_register(value))
        vector_binary_with(as, by_size[size], to, a, value, lane);
    else if (size == sizeof(float))
        vector_binary_with(as, INSERTPS, to, a, value, lane << 4);
    else if (lane)
        vector_binary(as, PUNPCKLQDQ, to, a, value);
    else
        vector_binary_with(as, BLENDPD, to, a, value, 1);
}

void emit_lane_operation(Assembler *as, Opcode opcode, Reg to, Reg a, Reg value, unsigned lane) {
    if (value == NO_REG)
        extract_lane(as, &opcode_table[opcode], to, a, lane);
    else
        replace_lane(as, opcode_table[opcode].size, to, a, value, lane);
}

static void select_bytes(Assembler *as, Reg to, Reg a, const uint8_t *indices) {
    emit_vector_constant(as, TEMP_1, indices);
    vector_binary(as, PSHUFB, to, a, TEMP_1);
}

void emit_shuffle(Assembler *as, Reg to, Reg a, Reg b, const uint8_t lanes[16]) {
    uint8_t from_a[LANES];
    uint8_t from_b[LANES];
    unsigned count_from_a = 0;
    for (unsigned i = 0; i < LANES; i++) {
        bool is_from_a = lanes[i] < LANES || a == b;
        from_a[i] = is_from_a ? lanes[i] % LANES : ZERO_LANE;
        from_b[i] = is_from_a ? ZERO_LANE : lanes[i] % LANES;
        count_from_a += is_from_a;
    }
    if (count_from_a < LANES)
        select_bytes(as, count_from_a ? TEMP_2 : to, b, from_b);
    if (count_from_a)
        select_bytes(as, to, a, from_a);
    if (count_from_a && count_from_a < LANES)
        vector_binary(as, POR, to, to, TEMP_2);
}

// The form with a constant has one opcode for each lane size, and the direction in its `reg` field.
void shift_lanes_by(Assembler *as, Encoding op, Reg to, Reg a, unsigned count) {
    Encoding by_constant = SSE2 | 0x70 | (op & 3);
    unsigned direction = 2 * (op >> 4 & 3);
    if (as->extensions & HAS_AVX) {
        encode_vex(as, by_constant, direction, to, a);
    } else {
        move_unless_same(as, KIND_V128, to, a);
        encode(as, by_constant, direction, to);
    }
    put_byte(as, count);
}

// A count in a register is in TEMP_1.
static void shift_lanes(Assembler *as, Encoding op, Reg to, Reg a, Source count) {
    if (count.reg == NO_REG)
        shift_lanes_by(as, op, to, a, (unsigned)count.constant);
    else
        vector_binary(as, op, to, a, TEMP_1);
}

static Source prepare_count(Assembler *as, Source count, int32_t lane_bits, int32_t extra) {
    if (count.reg == NO_REG)
        return from_constant((count.constant & (lane_bits - 1)) + extra);
    emit_integer(as, INTEGER_AND, KIND_I32, SCRATCH, count.reg, from_constant(lane_bits - 1));
    if (extra)
        alu_constant(as, ALU_ADD, 0, SCRATCH, extra);
    vector_unary(as, MOVD_TO_VECTOR, TEMP_1, SCRATCH);
    return from_register(TEMP_1);
}

// There is no shift of bytes. Words are shifted, and the bits from the neighbour are masked off.
static void shift_bytes_left(Assembler *as, Reg to, Reg a, Source count) {
    count = prepare_count(as, count, 8, 0);
    fill_lanes(as, TEMP_2, UINT64_MAX, 8);
    shift_lanes(as, PSLLW, TEMP_2, TEMP_2, count);
    splat_first_byte(as, TEMP_2);
    shift_lanes(as, PSLLW, to, a, count);
    vector_binary(as, PAND, to, to, TEMP_2);
}

// Each byte becomes the upper half of a word.
static void shift_bytes_right(Assembler *as, bool is_signed, Reg to, Reg a, Source count) {
    count = prepare_count(as, count, 8, 8);
    vector_binary(as, PUNPCKHBW, TEMP_2, a, a);
    vector_binary(as, PUNPCKLBW, to, a, a);
    shift_lanes(as, is_signed ? PSRAW : PSRLW, TEMP_2, TEMP_2, count);
    shift_lanes(as, is_signed ? PSRAW : PSRLW, to, to, count);
    vector_binary(as, is_signed ? PACKSSWB : PACKUSWB, to, to, TEMP_2);
}

// It shifts without sign, and then extends the sign from the place that it moved to.
static void shift_quadwords_signed(Assembler *as, Reg to, Reg a, Source count) {
    count = prepare_count(as, count, 64, 0);
    fill_lanes(as, TEMP_2, UINT64_C(1) << 63, 8);
    shift_lanes(as, PSRLQ, TEMP_2, TEMP_2, count);
    shift_lanes(as, PSRLQ, to, a, count);
    vector_binary(as, PXOR, to, to, TEMP_2);
    vector_binary(as, PSUBQ, to, to, TEMP_2);
}

static void shift_directly(Assembler *as, Encoding op, int32_t bits, Reg to, Reg a, Source count) {
    shift_lanes(as, op, to, a, prepare_count(as, count, bits, 0));
}

void emit_vector_shift(Assembler *as, Opcode opcode, Reg to, Reg a, Source count) {
    switch (opcode) {
    case OP_I8X16_SHL: shift_bytes_left(as, to, a, count); break;
    case OP_I16X8_SHL: shift_directly(as, PSLLW, 16, to, a, count); break;
    case OP_I16X8_SHR_S: shift_directly(as, PSRAW, 16, to, a, count); break;
    case OP_I16X8_SHR_U: shift_directly(as, PSRLW, 16, to, a, count); break;
    case OP_I32X4_SHL: shift_directly(as, PSLLD, 32, to, a, count); break;
    case OP_I32X4_SHR_S: shift_directly(as, PSRAD, 32, to, a, count); break;
    case OP_I32X4_SHR_U: shift_directly(as, PSRLD, 32, to, a, count); break;
    case OP_I64X2_SHL: shift_directly(as, PSLLQ, 64, to, a, count); break;
    case OP_I64X2_SHR_S: shift_quadwords_signed(as, to, a, count); break;
    case OP_I64X2_SHR_U: shift_directly(as, PSRLQ, 64, to, a, count); break;
    default: shift_bytes_right(as, opcode_table[opcode].is_signed, to, a, count);
    }
}

#endif
