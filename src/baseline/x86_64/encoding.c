#ifdef __x86_64__

#include "baseline/x86_64/encoding.h"

static bool has_all(CpuFeatures features, const char *const *names) {
    for (; *names; names++)
        if (!(features & cpu_feature_bit(ARCHITECTURE_X86_64, *names)))
            return false;
    return true;
}

bool backend_supports(CpuFeatures features) {
    static const char *const needed[] = {"ssse3", "sse4.1", "sse4.2", "popcnt", NULL};
    return has_all(features, needed);
}

unsigned backend_extensions(CpuFeatures features) {
    static const char *const names[] = {"avx", "fma", "bmi", "bmi2", "lzcnt"};
    unsigned extensions = 0;
    for (unsigned i = 0; i < COUNT_OF(names); i++)
        extensions |= features & cpu_feature_bit(ARCHITECTURE_X86_64, names[i]) ? 1U << i : 0;
    return extensions;
}

// Every reference of this processor is a REFERENCE_DISTANCE.
// NOLINTNEXTLINE(readability-non-const-parameter)
bool patch_reference(uint8_t *place, unsigned kind, int32_t distance) {
    (void)place, (void)kind, (void)distance;
    return false;
}

static uint8_t *put_vex(uint8_t *at, Encoding op, unsigned extension, unsigned other) {
    unsigned map = op >> MAP_SHIFT & 3;
    unsigned last = (~other & 15) << 3 | (op >> PREFIX_SHIFT & 3);
    if (map == 1 && !(op & WIDE) && !(extension & 3)) {
        *at++ = 0xc5;
        *at++ = (uint8_t)((~extension & 4) << 5 | last);
    } else {
        *at++ = 0xc4;
        *at++ = (uint8_t)((~extension & 7) << 5 | map);
        *at++ = (uint8_t)((op & WIDE ? 0x80 : 0) | last);
    }
    *at++ = (uint8_t)op;
    return at;
}

void encode_vex(Assembler *as, Encoding op, unsigned reg, unsigned other, unsigned rm) {
    as->at = put_vex(reserve_bytes(as), op, register_extension(reg, rm), other);
    put_byte(as, register_operands(reg, rm));
}

// The processor counts from the end of the distance, which here is the end of the instruction.
static void put_distance(Assembler *as, Label label) {
    refer_to(as, label, REFERENCE_DISTANCE);
    put_immediate(as, (uint32_t)-(int32_t)sizeof(int32_t), sizeof(int32_t));
}

void encode_at_label(Assembler *as, Encoding op, unsigned reg, Label label) {
    enum { FROM_INSTRUCTION_POINTER = 5 };
    uint8_t *at = reserve_bytes(as);
    unsigned extension = register_extension(reg, 0);
    as->at = is_vector_register((Reg)reg) && as->extensions & HAS_AVX
                 ? put_vex(at, op, extension, 0)
                 : put_opcode(at, op, extension, false);
    put_byte(as, (reg & 7) << 3 | FROM_INSTRUCTION_POINTER);
    put_distance(as, label);
}

// Only a label that is already bound, in the same stream, is known to be near.
static bool emit_short_jump(Assembler *as, unsigned opcode, Label label) {
    enum { LENGTH = 2 };
    reserve_bytes(as);
    Position target = as->labels.items[label];
    int64_t distance = (int64_t)target - (current_position(as) + LENGTH);
    if (target == UNBOUND || !fits_byte(distance))
        return false;
    put_byte(as, opcode);
    put_byte(as, (uint8_t)distance);
    return true;
}

void emit_jump(Assembler *as, Label label) {
    if (emit_short_jump(as, 0xeb, label))
        return;
    put_byte(as, 0xe9);
    put_distance(as, label);
}

void branch_if_code(Assembler *as, ConditionCode code, Label label) {
    if (emit_short_jump(as, 0x70 | code, label))
        return;
    put_byte(as, 0x0f);
    put_byte(as, 0x80 | code);
    put_distance(as, label);
}

Label begin_detour(Assembler *as, ConditionCode code) {
    Label detour = new_label(as);
    Label back = new_label(as);
    branch_if_code(as, code, detour);
    bind_label(as, back);
    switch_stream(as, STREAM_COLD);
    bind_label(as, detour);
    return back;
}

void end_detour(Assembler *as, Label back) {
    emit_jump(as, back);
    switch_stream(as, STREAM_MAIN);
}

void vector_unary(Assembler *as, Encoding op, Reg reg, Reg rm) {
    if (as->extensions & HAS_AVX)
        encode_vex(as, op, reg, 0, rm);
    else
        encode(as, op, reg, rm);
}

// The operands are never swapped, as their order decides which of two NaNs is the result.
void vector_binary(Assembler *as, Encoding op, Reg to, Reg a, Reg b) {
    if (as->extensions & HAS_AVX) {
        encode_vex(as, op, to, a, b);
        return;
    }
    if (to == b && to != a) {
        encode(as, MOVAPS, VECTOR_SCRATCH, b);
        b = VECTOR_SCRATCH;
    }
    if (to != a)
        encode(as, MOVAPS, to, a);
    encode(as, op, to, b);
}

void vector_memory(Assembler *as, Encoding op, Reg reg, Address address) {
    if (!(as->extensions & HAS_AVX)) {
        encode_memory(as, op, reg, address);
        return;
    }
    uint8_t *at = put_vex(reserve_bytes(as), op, memory_extension(reg, address), 0);
    as->at = put_memory_operands(at, reg, address);
}

void fill_lanes(Assembler *as, Reg to, uint64_t bits, unsigned size) {
    uint8_t bytes[16];
    for (unsigned i = 0; i < sizeof bytes; i += size)
        memcpy(bytes + i, &bits, size);
    emit_vector_constant(as, to, bytes);
}

#endif
