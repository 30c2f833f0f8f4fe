// Moves, constants, loads and stores, atomic ones too.
#ifdef __x86_64__

#include "baseline/x86_64/vector_instructions.h"

enum { MOV_CONSTANT = 0xb8, MOV_STORE_CONSTANT = 0xc7, LEA = 0x8d, LOCK = 0xf0 };
enum { VECTOR_LOAD = M0F | 0x10, VECTOR_STORE = M0F | 0x11 };
enum { EXCHANGE = 0x87, EXCHANGE_ADD = M0F | 0xc1, COMPARE_EXCHANGE = M0F | 0xb1 };

void emit_move(Assembler *as, Kind kind, Reg to, Reg from) {
    if (is_vector_kind(kind))
        vector_unary(as, MOVAPS, to, from);
    else
        encode(as, width_of(kind) | MOV_LOAD, to, from);
}

static Encoding vector_size_prefix(unsigned size) {
    if (size == sizeof(float))
        return SHAPE_F32;
    return size == sizeof(double) ? SHAPE_F64 : SHAPE_F32X4;
}

// Even a zero is moved, as `xor` would change the flags.
static void emit_integer_constant(Assembler *as, Reg to, uint64_t bits) {
    if (bits > UINT32_MAX && (int64_t)bits == (int32_t)bits) {
        encode(as, WIDE | MOV_STORE_CONSTANT, 0, to);
        put_immediate(as, bits, sizeof(int32_t));
        return;
    }
    Encoding op = (bits > UINT32_MAX ? WIDE : 0) | (MOV_CONSTANT + (to & 7U));
    as->at = put_opcode(reserve_bytes(as), op, register_extension(0, to), false);
    put_immediate(as, bits, op & WIDE ? sizeof(uint64_t) : sizeof(uint32_t));
}

void emit_constant(Assembler *as, Kind kind, Reg to, uint64_t bits) {
    unsigned size = kind_size(kind);
    if (!is_vector_kind(kind))
        emit_integer_constant(as, to, kind == KIND_I32 ? (uint32_t)bits : bits);
    else if (!bits)
        vector_binary(as, XORPS, to, to, to);
    else
        encode_at_label(as, vector_size_prefix(size) | VECTOR_LOAD, to,
                        constant_label(as, &bits, size));
}

void emit_vector_constant(Assembler *as, Reg to, const uint8_t bytes[16]) {
    uint64_t halves[2];
    memcpy(halves, bytes, sizeof halves);
    if (!(halves[0] | halves[1]))
        vector_binary(as, XORPS, to, to, to);
    else if ((halves[0] & halves[1]) == UINT64_MAX)
        vector_binary(as, PCMPEQD, to, to, to);
    else
        encode_at_label(as, VECTOR_LOAD, to, constant_label(as, bytes, sizeof halves));
}

static Encoding extending_move(Kind kind, unsigned size, bool is_signed) {
    if (size == 1)
        return is_signed ? MOVSX_BYTE | width_of(kind) : MOVZX_BYTE;
    if (size == 2)
        return is_signed ? MOVSX_WORD | width_of(kind) : MOVZX_WORD;
    if (size == 4)
        return is_signed && kind != KIND_I32 ? MOVSXD : MOV_LOAD;
    return WIDE | MOV_LOAD;
}

void emit_load(Assembler *as, Kind kind, unsigned size, bool is_signed, Reg to, Address from) {
    if (is_vector_kind(kind))
        vector_memory(as, vector_size_prefix(size) | VECTOR_LOAD, to, from);
    else
        encode_memory(as, extending_move(kind, size, is_signed), to, from);
}

// From the form for 32 bits. The form for a byte has the opcode just before it.
static Encoding sized(Encoding op, unsigned size) {
    switch (size) {
    case 1: return BYTE_REG | (op - 1);
    case 2: return P66 | op;
    case 4: return op;
    default: return WIDE | op;
    }
}

void emit_store(Assembler *as, unsigned size, Address to, Source from) {
    if (from.reg == NO_REG) {
        encode_memory(as, sized(MOV_STORE_CONSTANT, size), 0, to);
        put_immediate(as, (uint32_t)from.constant, size < 4 ? size : 4);
    } else if (is_vector_register(from.reg)) {
        vector_memory(as, vector_size_prefix(size) | VECTOR_STORE, from.reg, to);
    } else {
        encode_memory(as, sized(MOV_STORE, size), from.reg, to);
    }
}

// A store that faults has written nothing.
void emit_store_probe(Assembler *as, unsigned size, Address to) {
    (void)as;
    (void)size;
    (void)to;
}

void emit_address(Assembler *as, Reg to, Address address) {
    if (address.index == NO_REG && !address.offset)
        move_unless_same(as, KIND_I64, to, address.base);
    else
        encode_memory(as, WIDE | LEA, to, address);
}

static void encode_locked(Assembler *as, Encoding op, unsigned size, Reg reg, Reg address) {
    reserve_bytes(as);
    put_byte(as, LOCK);
    encode_memory(as, sized(op, size), reg, at_offset(address, 0));
}

// No instruction does these and gives the old value, so it tries until no other thread interferes.
static void update_bits(Assembler *as, Alu operation, unsigned size, Reg address, Reg value) {
    Label again = new_label(as);
    emit_load(as, KIND_I64, size, false, RAX, at_offset(address, 0));
    bind_label(as, again);
    emit_move(as, KIND_I64, SCRATCH, RAX);
    alu(as, operation, WIDE, SCRATCH, value);
    encode_locked(as, COMPARE_EXCHANGE, size, SCRATCH, address);
    branch_if_code(as, CC_NE, again);
}

// The old value ends up in RAX. Even a store is an exchange, which orders it before later loads.
void emit_atomic(Assembler *as, MemoryOperation operation, unsigned size, Reg to, Reg address,
                 Reg value, Reg expected) {
    switch (operation) {
    case MEMOP_LOAD: emit_load(as, KIND_I64, size, false, to, at_offset(address, 0)); return;
    case MEMOP_AND: update_bits(as, ALU_AND, size, address, value); break;
    case MEMOP_OR: update_bits(as, ALU_OR, size, address, value); break;
    case MEMOP_XOR: update_bits(as, ALU_XOR, size, address, value); break;
    case MEMOP_COMPARE_EXCHANGE:
        emit_move(as, KIND_I64, RAX, expected);
        encode_locked(as, COMPARE_EXCHANGE, size, value, address);
        break;
    default:
        emit_move(as, KIND_I64, RAX, value);
        if (operation == MEMOP_SUB)
            encode(as, WIDE | UNARY_GROUP, UNARY_NEG, RAX);
        encode_locked(as,
                      operation == MEMOP_ADD || operation == MEMOP_SUB ? EXCHANGE_ADD : EXCHANGE,
                      size, RAX, address);
    }
    if (to != NO_REG)
        encode(as, extending_move(KIND_I64, size, false), to, RAX);
}

void emit_fence(Assembler *as) {
    enum { FENCE_GROUP = M0F | 0xae, MFENCE = 6 };
    encode(as, FENCE_GROUP, MFENCE, 0);
}

#endif
