// Immediates, and references to labels.
#ifdef __aarch64__

#include "baseline/aarch64/encoding.h"

enum { B = 0x14000000, B_IF = 0x54000000, ADR = 0x10000000, LDR_LITERAL = 0x1c000000 };

enum {
    REFERENCE_JUMP = REFERENCE_DISTANCE + 1, // reaches 128 MiB
    REFERENCE_NEAR,                          // a conditional branch or a literal load: 1 MiB
    REFERENCE_ADDRESS,                       // ADR: 1 MiB
    REFERENCE_FAR_ADDRESS, // ADR with the distance's low half, and then MOVZ with its high half
};

bool backend_supports(CpuFeatures features) {
    (void)features;
    return true;
}

unsigned backend_extensions(CpuFeatures features) {
    return features & cpu_feature_bit(ARCHITECTURE_AARCH64, "lse") ? HAS_LSE : 0;
}

static uint64_t rotate_right(uint64_t bits, unsigned count) {
    return bits >> count % 64 | bits << -count % 64;
}

// Such a constant repeats an element of 2 to 64 bits, which is one run of ones, rotated. The fields
// hold the rotation, and in one number both the element's size and the run's length.
bool logical_immediate(Kind kind, uint64_t bits, Encoding *fields) {
    if (kind == KIND_I32)
        bits = (uint32_t)bits | bits << 32;
    if (!bits || bits == UINT64_MAX)
        return false;
    unsigned run_start = (unsigned)__builtin_ctzll(bits & ~rotate_right(bits, 63));
    uint64_t aligned = rotate_right(bits, run_start);
    unsigned ones = (unsigned)__builtin_ctzll(~aligned);
    unsigned size = ones + (unsigned)__builtin_clzll(aligned);
    if (rotate_right(bits, size) != bits)
        return false;
    *fields =
        (size / 64) << 22 | (-run_start & (size - 1)) << 16 | ((-2 * size | (ones - 1)) & 63) << 10;
    return true;
}

void add_constant(Assembler *as, Encoding flags, Kind kind, Reg to, Reg a, int64_t constant) {
    enum { BITS = 12, LIMIT = 1 << BITS, SHIFTED = 1 << 22 };
    uint32_t amount = (uint32_t)(constant < 0 ? -constant : constant);
    // Zero and the smallest i32 are their own negations, and adding them sets other flags than
    // subtracting them does. A comparison needs those of the subtraction.
    bool is_added = constant > 0 && (kind != KIND_I32 || constant <= INT32_MAX);
    Encoding op = flags | width_of(kind) | (is_added ? ADD_IMMEDIATE : SUB_IMMEDIATE);
    if (amount < LIMIT) {
        encode_unary(as, op | amount << 10, to, a);
    } else if (amount % LIMIT == 0 && amount / LIMIT < LIMIT) {
        encode_unary(as, op | SHIFTED | (amount / LIMIT) << 10, to, a);
    } else {
        emit_constant(as, KIND_I32, OPERAND_TEMP, amount);
        op = flags | width_of(kind) | (is_added ? ADD_EXTENDED : SUB_EXTENDED);
        encode(as, op | zero_extended(kind_size(kind)), to, a, OPERAND_TEMP);
    }
}

ConditionCode code_for(Condition condition) {
    static const uint8_t codes[] = {[IF_EQUAL] = CC_EQ,          [IF_NOT_EQUAL] = CC_NE,
                                    [IF_LESS] = CC_LT,           [IF_GREATER] = CC_GT,
                                    [IF_LESS_OR_EQUAL] = CC_LE,  [IF_GREATER_OR_EQUAL] = CC_GE,
                                    [IF_BELOW] = CC_LO,          [IF_ABOVE_OR_EQUAL] = CC_HS,
                                    [IF_BELOW_OR_EQUAL] = CC_LS, [IF_ABOVE] = CC_HI};
    return codes[condition];
}

void emit_jump(Assembler *as, Label label) {
    refer_to(as, label, REFERENCE_JUMP);
    put_word(as, B);
}

void overwrite_with_jump(Assembler *as, Position position, Label label) {
    memcpy(as->streams[STREAM_MAIN].start + position, &(Encoding){B}, INSTRUCTION_SIZE);
    PUSH_OR_FAIL(as, &as->references, (Reference){position, label, REFERENCE_JUMP});
}

void branch_if_code(Assembler *as, ConditionCode code, Label label) {
    enum { PAST_NEXT_INSTRUCTION = 2 << 5 };
    if (as->is_far) {
        put_word(as, B_IF | PAST_NEXT_INSTRUCTION | (code ^ 1U));
        emit_jump(as, label);
        return;
    }
    refer_to(as, label, REFERENCE_NEAR);
    put_word(as, B_IF | code);
}

void emit_branch(Assembler *as, Condition condition, Label label) {
    branch_if_code(as, code_for(condition), label);
}

// ADRP would need the code's place within a page, which is not yet known.
void load_label_address(Assembler *as, Reg to, Label label) {
    enum { HIGH_HALF = 1 << 21 };
    refer_to(as, label, as->is_far ? REFERENCE_FAR_ADDRESS : REFERENCE_ADDRESS);
    put_word(as, ADR | to);
    if (as->is_far) {
        put_word(as, MOVZ | HIGH_HALF | TEMP);
        encode(as, WIDE | ADD, to, to, TEMP);
    }
}

void load_literal(Assembler *as, Reg to, const void *bytes, unsigned size) {
    Label label = constant_label(as, bytes, size);
    if (as->is_far) {
        load_label_address(as, OPERAND_TEMP, label);
        emit_load(as, KIND_V128, size, false, to, at_offset(OPERAND_TEMP, 0));
        return;
    }
    refer_to(as, label, REFERENCE_NEAR);
    encode_unary(as, LDR_LITERAL | (size_shift(size) - 2) << 30, to, 0);
}

static bool fill_field(uint8_t *place, int32_t value, unsigned width, unsigned lowest_bit) {
    Encoding word;
    memcpy(&word, place, sizeof word);
    word |= ((uint32_t)value & ((1U << width) - 1)) << lowest_bit;
    memcpy(place, &word, sizeof word);
    return -(1 << (width - 1)) <= value && value < 1 << (width - 1);
}

// Every label is at a whole word, so ADR's field for the two lowest bits stays zero.
bool patch_reference(uint8_t *place, unsigned kind, int32_t distance) {
    if (kind == REFERENCE_JUMP)
        return fill_field(place, distance / INSTRUCTION_SIZE, 26, 0);
    if (kind != REFERENCE_FAR_ADDRESS)
        return fill_field(place, distance / INSTRUCTION_SIZE, 19, 5);
    return fill_field(place, (distance & UINT16_MAX) / INSTRUCTION_SIZE, 19, 5) &&
           fill_field(place + INSTRUCTION_SIZE, distance >> 16, 16, 5);
}

#endif
