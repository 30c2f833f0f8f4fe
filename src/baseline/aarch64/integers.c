// Integer arithmetic, and the conditions that comparisons leave in the flags.
#ifdef __aarch64__

#include "baseline/aarch64/vector_instructions.h"

enum { ANDS = 0x6a000000, ANDS_IMMEDIATE = 0x72000000 };
enum { LSLV = 0x1ac02000, LSRV = 0x1ac02400, ASRV = 0x1ac02800, RORV = 0x1ac02c00 };
enum { SBFM = 0x13000000, UBFM = 0x53000000, EXTR = 0x13800000 };
enum { MUL = 0x1b007c00, MSUB = 0x1b008000, SMULH = 0x1b407c00, UMULH = 0x1bc07c00 };
enum { UDIV = 0x1ac00800, SDIV = 0x1ac00c00, ADC = 0x1a000000, SBC = 0x5a000000 };
enum { RBIT = 0x5ac00000, CLZ = 0x5ac01000 };
enum { CSEL = 0x1a800000, CSINC = 0x1a800400, FCSEL = 0x1e200c00, CCMP_IMMEDIATE = 0x7a400800 };

static const struct {
    Encoding by_register;
    Encoding by_mask; // with a logical immediate
} operations[] = {
    [INTEGER_ADD] = {ADD, 0},
    [INTEGER_SUBTRACT] = {SUB, 0},
    [INTEGER_MULTIPLY] = {MUL, 0},
    [INTEGER_AND] = {AND, AND_IMMEDIATE},
    [INTEGER_OR] = {ORR, ORR_IMMEDIATE},
    [INTEGER_XOR] = {EOR, EOR_IMMEDIATE},
    [INTEGER_SHIFT_LEFT] = {LSLV, 0},
    [INTEGER_SHIFT_RIGHT_SIGNED] = {ASRV, 0},
    [INTEGER_SHIFT_RIGHT] = {LSRV, 0},
    [INTEGER_ROTATE_LEFT] = {RORV, 0}, // by the negated count
    [INTEGER_ROTATE_RIGHT] = {RORV, 0},
};

// No instruction is tied to particular registers.
RegSet integer_operation_needs(const Assembler *as, IntegerOperation operation) {
    (void)as;
    (void)operation;
    return 0;
}

RegSet instruction_needs(Opcode opcode) {
    (void)opcode;
    return 0;
}

// SBFM, UBFM and EXTR repeat their width in a second bit.
static Encoding field_width_of(Kind kind) {
    return kind == KIND_I32 ? 0 : WIDE | 1 << 22;
}

// Takes the bits up to `highest`, and rotates them to the right.
static void move_field(Assembler *as, Encoding op, Kind kind, Reg to, Reg a, unsigned rotation,
                       unsigned highest) {
    encode_unary(as, field_width_of(kind) | op | rotation << 16 | highest << 10, to, a);
}

static void shift_by_constant(Assembler *as, IntegerOperation operation, Kind kind, Reg to, Reg a,
                              unsigned count) {
    unsigned top = 8 * kind_size(kind) - 1;
    switch (operation) {
    case INTEGER_SHIFT_LEFT: move_field(as, UBFM, kind, to, a, -count & top, top - count); break;
    case INTEGER_SHIFT_RIGHT: move_field(as, UBFM, kind, to, a, count, top); break;
    case INTEGER_SHIFT_RIGHT_SIGNED: move_field(as, SBFM, kind, to, a, count, top); break;
    default:
        count = operation == INTEGER_ROTATE_LEFT ? -count & top : count;
        encode(as, field_width_of(kind) | EXTR | count << 10, to, a, a);
    }
}

// `by_mask` is the form with a logical immediate, or 0.
static void apply_constant(Assembler *as, Encoding by_register, Encoding by_mask, Kind kind, Reg to,
                           Reg a, int64_t constant) {
    Encoding fields;
    if (by_mask && logical_immediate(kind, (uint64_t)constant, &fields)) {
        encode_unary(as, width_of(kind) | by_mask | fields, to, a);
        return;
    }
    emit_constant(as, kind, OPERAND_TEMP, (uint64_t)constant);
    encode(as, width_of(kind) | by_register, to, a, OPERAND_TEMP);
}

static void operate_with_constant(Assembler *as, IntegerOperation operation, Kind kind, Reg to,
                                  Reg a, int64_t constant) {
    switch (operation) {
    case INTEGER_ADD: add_constant(as, 0, kind, to, a, constant); break;
    case INTEGER_SUBTRACT: add_constant(as, 0, kind, to, a, -constant); break;
    case INTEGER_MULTIPLY:
    case INTEGER_AND:
    case INTEGER_OR:
    case INTEGER_XOR:
        apply_constant(as, operations[operation].by_register, operations[operation].by_mask, kind,
                       to, a, constant);
        break;
    default: shift_by_constant(as, operation, kind, to, a, (unsigned)constant);
    }
}

void emit_integer(Assembler *as, IntegerOperation operation, Kind kind, Reg to, Reg a, Source b) {
    if (b.reg == NO_REG) {
        operate_with_constant(as, operation, kind, to, a, b.constant);
        return;
    }
    if (operation == INTEGER_ROTATE_LEFT) {
        encode(as, SUB, OPERAND_TEMP, ZERO, b.reg);
        b.reg = OPERAND_TEMP;
    }
    encode(as, width_of(kind) | operations[operation].by_register, to, a, b.reg);
}

void emit_compare(Assembler *as, Kind kind, Reg a, Source b) {
    if (b.reg == NO_REG)
        add_constant(as, SETS_FLAGS, kind, ZERO, a, -(int64_t)b.constant);
    else
        encode(as, width_of(kind) | SETS_FLAGS | SUB, ZERO, a, b.reg);
}

void emit_compare_with_memory(Assembler *as, Kind kind, Reg a, Address b) {
    emit_load(as, kind, kind_size(kind), false, TEMP, b);
    emit_compare(as, kind, a, from_register(TEMP));
}

void emit_test_bits(Assembler *as, Reg a, int32_t mask) {
    apply_constant(as, ANDS, ANDS_IMMEDIATE, KIND_I32, ZERO, a, mask);
}

static Encoding when(Condition condition) {
    return (Encoding)code_for(condition) << 12;
}

void emit_set_if(Assembler *as, Condition condition, Reg to) {
    encode(as, CSINC | when(opposite(condition)), to, ZERO, ZERO);
}

// No instruction chooses between whole vectors by the flags, so those become a mask.
void emit_select(Assembler *as, Condition condition, Kind kind, Reg to, Reg if_so, Reg if_not) {
    if (kind == KIND_V128) {
        emit_set_if(as, condition, TEMP);
        encode(as, SUB, TEMP, ZERO, TEMP);
        emit_across_lanes(as, OP_I32X4_SPLAT, TEMP_1, TEMP);
        select_bits(as, to, TEMP_1, if_so, if_not);
        return;
    }
    Encoding op =
        is_vector_kind(kind) ? FCSEL | (kind == KIND_F64 ? DOUBLE : 0) : CSEL | width_of(kind);
    encode(as, op | when(condition), to, if_so, if_not);
}

void emit_count_down(Assembler *as, Kind kind, Address counter, int32_t amount, Label if_negative) {
    emit_load(as, kind, kind_size(kind), false, TEMP, counter);
    add_constant(as, SETS_FLAGS, kind, TEMP, TEMP, -(int64_t)amount);
    emit_store(as, kind_size(kind), counter, from_register(TEMP));
    if (if_negative)
        branch_if_code(as, CC_MI, if_negative);
}

// If the divisor is -1, it subtracts 1 from the dividend. Only the smallest integer overflows then.
static void trap_on_overflow(Assembler *as, Kind kind, Reg dividend, Reg divisor) {
    emit_compare(as, kind, divisor, from_constant(-1));
    encode_unary(as, width_of(kind) | CCMP_IMMEDIATE | 1 << 16 | when(IF_EQUAL), 0, dividend);
    branch_if_code(as, CC_VS, trap_label(as, TRAP_INTEGER_OVERFLOW));
}

// The processor never faults, and its wrapped quotient gives the right remainder.
void emit_division(Assembler *as, Opcode opcode, Reg to, Reg a, Source b) {
    Kind kind = integer_operand_kind(opcode);
    bool is_signed = opcode_table[opcode].is_signed;
    bool is_remainder = opcode == OP_I32_REM_S || opcode == OP_I32_REM_U ||
                        opcode == OP_I64_REM_S || opcode == OP_I64_REM_U;
    bool is_safe = b.reg == NO_REG && b.constant != 0 && b.constant != -1;
    if (b.reg == NO_REG)
        emit_constant(as, kind, b.reg = SCRATCH, (uint64_t)(int64_t)b.constant);
    if (!is_safe) {
        emit_compare(as, kind, b.reg, from_constant(0));
        emit_branch(as, IF_EQUAL, trap_label(as, TRAP_DIVIDE_BY_ZERO));
    }
    if (is_signed && !is_safe && !is_remainder)
        trap_on_overflow(as, kind, a, b.reg);
    encode(as, width_of(kind) | (is_signed ? SDIV : UDIV), is_remainder ? TEMP : to, a, b.reg);
    if (is_remainder)
        encode(as, width_of(kind) | MSUB | (Encoding)a << 10, to, TEMP, b.reg);
}

void emit_wide_operation(Assembler *as, Opcode opcode, Reg a, Reg b, Reg c, Reg d) {
    if (c != NO_REG) {
        bool is_sum = opcode == OP_I64_ADD128;
        encode(as, WIDE | SETS_FLAGS | (is_sum ? ADD : SUB), a, a, c);
        encode(as, WIDE | (is_sum ? ADC : SBC), b, b, d);
        return;
    }
    encode(as, WIDE | MUL, TEMP, a, b);
    encode(as, WIDE | (opcode_table[opcode].is_signed ? SMULH : UMULH), b, a, b);
    emit_move(as, KIND_I64, a, TEMP);
}

// Only the vector unit counts bits, in each byte.
static void count_ones(Assembler *as, Reg to, Reg a) {
    encode_unary(as, WIDE | DOUBLE | FMOV_FROM_INTEGER, TEMP_1, a);
    encode_unary(as, V_CNT, TEMP_1, TEMP_1);
    encode_unary(as, V_ADDV | LANES_8, TEMP_1, TEMP_1);
    encode_unary(as, FMOV_TO_INTEGER, to, TEMP_1);
}

void emit_scalar_operation(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b) {
    Kind kind = integer_operand_kind(opcode);
    switch (opcode) {
    case OP_I32_CLZ:
    case OP_I64_CLZ: encode_unary(as, width_of(kind) | CLZ, to, a); break;
    case OP_I32_CTZ:
    case OP_I64_CTZ:
        encode_unary(as, width_of(kind) | RBIT, to, a);
        encode_unary(as, width_of(kind) | CLZ, to, to);
        break;
    case OP_I32_POPCNT:
    case OP_I64_POPCNT: count_ones(as, to, a); break;
    case OP_I32_EXTEND8_S:
    case OP_I64_EXTEND8_S: move_field(as, SBFM, kind, to, a, 0, 7); break;
    case OP_I32_EXTEND16_S:
    case OP_I64_EXTEND16_S: move_field(as, SBFM, kind, to, a, 0, 15); break;
    case OP_I64_EXTEND32_S:
    case OP_I64_EXTEND_I32_S: move_field(as, SBFM, KIND_I64, to, a, 0, 31); break;
    default:
        if (!emit_float_arithmetic(as, opcode, to, a, b, NO_REG))
            emit_conversion(as, opcode, to, a);
    }
}

#endif
