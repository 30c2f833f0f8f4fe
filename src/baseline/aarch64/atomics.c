// Atomic accesses. Each has acquire and release semantics, which makes them sequentially
// consistent.
#ifdef __aarch64__

#include "baseline/aarch64/encoding.h"

// The forms for a byte.
enum { LDARB = 0x08dffc00, STLRB = 0x089ffc00, LDAXRB = 0x085ffc00, STLXRB = 0x0800fc00 };
enum { LDADDALB = 0x38e00000, LDCLRALB = 0x38e01000, LDEORALB = 0x38e02000 };
enum { LDSETALB = 0x38e03000, SWPALB = 0x38e08000, CASALB = 0x08e0fc00 };
#define DMB_ISH UINT32_C(0xd5033bbf)

static const struct {
    Encoding combine; // makes the new value from the old one and the operand; 0 takes the operand
    Encoding at_once; // with LSE
    Encoding prepare; // LSE can only add the negation, and clear the bits of the complement
} updates[] = {
    [MEMOP_ADD] = {ADD, LDADDALB, 0},   [MEMOP_SUB] = {SUB, LDADDALB, SUB},
    [MEMOP_AND] = {AND, LDCLRALB, ORN}, [MEMOP_OR] = {ORR, LDSETALB, 0},
    [MEMOP_XOR] = {EOR, LDEORALB, 0},   [MEMOP_EXCHANGE] = {0, SWPALB, 0},
    [MEMOP_COMPARE_EXCHANGE] = {0},
};

static Encoding sized(Encoding op, unsigned size) {
    return op | size_shift(size) << 30;
}

// This and the next leave the old value in TEMP.
static void update_at_once(Assembler *as, MemoryOperation operation, unsigned size, Reg address,
                           Reg value, Reg expected) {
    if (operation == MEMOP_COMPARE_EXCHANGE) {
        emit_move(as, KIND_I64, TEMP, expected);
        encode(as, sized(CASALB, size), value, address, TEMP);
        return;
    }
    if (updates[operation].prepare) {
        encode(as, WIDE | updates[operation].prepare, SCRATCH, ZERO, value);
        value = SCRATCH;
    }
    encode(as, sized(updates[operation].at_once, size), TEMP, address, value);
}

// The store fails if another thread has interfered since the load, and then it all starts again.
static void update_in_loop(Assembler *as, MemoryOperation operation, unsigned size, Reg address,
                           Reg value, Reg expected) {
    Label again = new_label(as);
    Label done = new_label(as);
    bind_label(as, again);
    encode_unary(as, sized(LDAXRB, size), TEMP, address);
    if (operation == MEMOP_COMPARE_EXCHANGE) {
        encode(as, WIDE | SETS_FLAGS | SUB_EXTENDED | zero_extended(size), ZERO, TEMP, expected);
        emit_branch(as, IF_NOT_EQUAL, done);
    } else if (updates[operation].combine) {
        encode(as, WIDE | updates[operation].combine, SCRATCH, TEMP, value);
        value = SCRATCH;
    }
    encode(as, sized(STLXRB, size), value, address, OPERAND_TEMP);
    emit_compare(as, KIND_I32, OPERAND_TEMP, from_constant(0));
    emit_branch(as, IF_NOT_EQUAL, again);
    bind_label(as, done);
}

void emit_atomic(Assembler *as, MemoryOperation operation, unsigned size, Reg to, Reg address,
                 Reg value, Reg expected) {
    if (operation == MEMOP_LOAD) {
        encode_unary(as, sized(LDARB, size), to, address);
    } else if (operation == MEMOP_STORE) {
        encode_unary(as, sized(STLRB, size), value, address);
    } else {
        if (as->extensions & HAS_LSE)
            update_at_once(as, operation, size, address, value, expected);
        else
            update_in_loop(as, operation, size, address, value, expected);
        emit_move(as, KIND_I64, to, TEMP);
    }
}

void emit_fence(Assembler *as) {
    put_word(as, DMB_ISH);
}

#endif
