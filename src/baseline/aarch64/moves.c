// Moves, constants, loads and stores.
#ifdef __aarch64__

#include "baseline/aarch64/vector_instructions.h"

// The forms for a byte and an unscaled offset. The other ways to address are flags.
enum { STURB = 0x38000000, LDURB = 0x38400000, LDURSB_WIDE = 0x38800000, LDURSB = 0x38c00000 };
enum { SCALED_OFFSET = 0x01000000, INDEXED = 0x00206800, SCALED_INDEX = 0x1000 };
enum { OF_VECTOR = 0x04000000, OF_16_BYTES = 0x00800000 };

void emit_move(Assembler *as, Kind kind, Reg to, Reg from) {
    if (is_vector_kind(kind))
        encode(as, V_ORR, to, from, from);
    else
        encode(as, width_of(kind) | ORR, to, ZERO, from);
}

static unsigned count_halfwords_other_than(uint64_t bits, uint16_t background) {
    unsigned count = 0;
    for (unsigned shift = 0; shift < 64; shift += 16)
        count += (uint16_t)(bits >> shift) != background;
    return count;
}

// The first instruction sets one halfword, and the rest to all zeros or all ones. Each further one
// replaces a halfword.
static void move_halfwords(Assembler *as, Kind kind, Reg to, uint64_t bits, bool is_on_ones) {
    uint64_t differing = is_on_ones ? ~bits : bits;
    Encoding op = is_on_ones ? MOVN : MOVZ;
    do {
        unsigned index = differing ? (unsigned)__builtin_ctzll(differing) / 16 : 0;
        Encoding halfword = (uint16_t)((op == MOVN ? ~bits : bits) >> 16 * index);
        put_word(as, width_of(kind) | op | index << 21 | halfword << 5 | to);
        differing &= ~((uint64_t)UINT16_MAX << 16 * index);
        op = MOVK;
    } while (differing);
}

static void emit_integer_constant(Assembler *as, Reg to, uint64_t bits) {
    // The forms for 32 bits clear the upper half, whatever they do to the lower one.
    Kind kind = bits > UINT32_MAX ? KIND_I64 : KIND_I32;
    uint64_t with_ones = kind == KIND_I32 ? bits | ~(uint64_t)UINT32_MAX : bits;
    unsigned on_zeros = count_halfwords_other_than(bits, 0);
    unsigned on_ones = count_halfwords_other_than(with_ones, UINT16_MAX);
    Encoding fields;
    if (on_zeros > 1 && on_ones > 1 && logical_immediate(kind, bits, &fields))
        encode_unary(as, width_of(kind) | ORR_IMMEDIATE | fields, to, ZERO);
    else
        move_halfwords(as, kind, to, on_ones < on_zeros ? with_ones : bits, on_ones < on_zeros);
}

void emit_constant(Assembler *as, Kind kind, Reg to, uint64_t bits) {
    if (!is_vector_kind(kind))
        emit_integer_constant(as, to, kind == KIND_I32 ? (uint32_t)bits : bits);
    else if (!bits)
        encode_unary(as, V_MOVI_ZEROS, to, 0);
    else
        load_literal(as, to, &bits, kind_size(kind));
}

void emit_vector_constant(Assembler *as, Reg to, const uint8_t bytes[16]) {
    uint64_t halves[2];
    memcpy(halves, bytes, sizeof halves);
    if (!(halves[0] | halves[1]))
        encode_unary(as, V_MOVI_ZEROS, to, 0);
    else if ((halves[0] & halves[1]) == UINT64_MAX)
        encode_unary(as, V_MOVI_ONES, to, 0);
    else
        load_literal(as, to, bytes, sizeof halves);
}

// Only the extended form can add to the stack pointer, and some processors take longer for it.
static void add_index(Assembler *as, Reg to, Reg base, Address address) {
    Encoding op = base == STACK_POINTER ? ADD_EXTENDED | zero_extended(sizeof(uint64_t)) : ADD;
    encode(as, WIDE | op | (Encoding)address.shift << 10, to, base, address.index);
}

void emit_address(Assembler *as, Reg to, Address address) {
    if (address.index == NO_REG) {
        if (address.offset || to != address.base)
            add_constant(as, 0, KIND_I64, to, address.base, address.offset);
        return;
    }
    if (address.offset)
        add_constant(as, 0, KIND_I64, OPERAND_TEMP, address.base, address.offset);
    add_index(as, to, address.offset ? OPERAND_TEMP : address.base, address);
}

// False if no form of a load or store can hold the offset.
static bool offset_fields(int32_t offset, unsigned shift, Encoding *fields) {
    enum { SCALED_LIMIT = 1 << 12, UNSCALED_LIMIT = 1 << 8 };
    if (offset >= 0 && offset % (1 << shift) == 0 && offset >> shift < SCALED_LIMIT) {
        *fields = SCALED_OFFSET | (Encoding)(offset >> shift) << 10;
        return true;
    }
    *fields = ((Encoding)offset & (2 * UNSCALED_LIMIT - 1)) << 12;
    return -UNSCALED_LIMIT <= offset && offset < UNSCALED_LIMIT;
}

// An instruction has either an offset or an index, and shifts an index only by the access's size.
static void access_memory(Assembler *as, Encoding op, unsigned size, Reg reg, Address address) {
    unsigned shift = size_shift(size);
    op |= (shift % 4) << 30 | (size == sizeof(Value) ? OF_16_BYTES : 0);
    op |= is_vector_register(reg) ? OF_VECTOR : 0;
    Encoding fields;
    if (address.index != NO_REG && !address.offset && (!address.shift || address.shift == shift)) {
        encode(as, op | INDEXED | (address.shift ? SCALED_INDEX : 0), reg, address.base,
               address.index);
    } else if (offset_fields(address.offset, shift, &fields)) {
        if (address.index != NO_REG)
            add_index(as, OPERAND_TEMP, address.base, address);
        encode_unary(as, op | fields, reg, address.index == NO_REG ? address.base : OPERAND_TEMP);
    } else if (address.index == NO_REG) {
        emit_constant(as, KIND_I64, OPERAND_TEMP, (uint64_t)(int64_t)address.offset);
        encode(as, op | INDEXED, reg, address.base, OPERAND_TEMP);
    } else {
        emit_address(as, OPERAND_TEMP, address);
        encode_unary(as, op, reg, OPERAND_TEMP);
    }
}

void emit_load(Assembler *as, Kind kind, unsigned size, bool is_signed, Reg to, Address from) {
    Encoding op = LDURB;
    if (is_signed && !is_vector_kind(kind) && size < kind_size(kind))
        op = kind == KIND_I32 ? LDURSB : LDURSB_WIDE;
    access_memory(as, op, size, to, from);
}

void emit_store(Assembler *as, unsigned size, Address to, Source from) {
    if (from.reg == NO_REG) {
        from.reg = from.constant ? TEMP : ZERO;
        if (from.constant)
            emit_constant(as, size == sizeof(uint64_t) ? KIND_I64 : KIND_I32, TEMP,
                          (uint64_t)(int64_t)from.constant);
    }
    access_memory(as, STURB, size, from.reg, to);
}

// A store that crosses into a guard page may write the bytes before that page. A load faults first.
void emit_store_probe(Assembler *as, unsigned size, Address to) {
    if (size > 1)
        access_memory(as, LDURB, size, size == sizeof(Value) ? TEMP_1 : TEMP, to);
}

#endif
