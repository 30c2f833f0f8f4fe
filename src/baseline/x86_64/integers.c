// Integer arithmetic, and the conditions that comparisons leave in the flags.
#ifdef __x86_64__

#include "baseline/x86_64/encoding.h"

enum { LEA = 0x8d, IMUL = M0F | 0xaf, IMUL_CONSTANT = 0x69, SETCC = M0F | BYTE_RM | 0x90 };
enum { SHIFT_BY_CONSTANT = 0xc1, SHIFT_BY_CL = 0xd3, RORX = PF2 | M3A | 0xf0 };
enum { POPCNT = PF3 | M0F | 0xb8, BSF = M0F | 0xbc, BSR = M0F | 0xbd, EXTEND_INTO_RDX = 0x99 };

static ConditionCode code_for(Condition condition) {
    static const uint8_t codes[] = {
        [IF_EQUAL] = CC_E,   [IF_NOT_EQUAL] = CC_NE,      [IF_LESS] = CC_L,
        [IF_GREATER] = CC_G, [IF_LESS_OR_EQUAL] = CC_LE,  [IF_GREATER_OR_EQUAL] = CC_GE,
        [IF_BELOW] = CC_B,   [IF_ABOVE_OR_EQUAL] = CC_AE, [IF_BELOW_OR_EQUAL] = CC_BE,
        [IF_ABOVE] = CC_A};
    return codes[condition];
}

static const struct {
    uint8_t extension;    // of the opcodes that shift by a constant or by CL
    Encoding by_register; // with BMI2; a rotation has none
} shifts[] = {
    [INTEGER_SHIFT_LEFT] = {4, P66 | M38 | 0xf7},
    [INTEGER_SHIFT_RIGHT] = {5, PF2 | M38 | 0xf7},
    [INTEGER_SHIFT_RIGHT_SIGNED] = {7, PF3 | M38 | 0xf7},
    [INTEGER_ROTATE_LEFT] = {0, 0},
    [INTEGER_ROTATE_RIGHT] = {1, 0},
};

RegSet integer_operation_needs(const Assembler *as, IntegerOperation operation) {
    return shifts[operation].by_register && as->extensions & HAS_BMI2 ? 0 : REG_BIT(RCX);
}

static void shift_by_constant(Assembler *as, IntegerOperation operation, Kind kind, Reg to, Reg a,
                              unsigned count) {
    if (!shifts[operation].by_register && as->extensions & HAS_BMI2) {
        encode_vex(as, width_of(kind) | RORX, to, 0, a);
        put_byte(as, (operation == INTEGER_ROTATE_LEFT ? -count : count) % (8 * kind_size(kind)));
        return;
    }
    move_unless_same(as, kind, to, a);
    encode(as, width_of(kind) | SHIFT_BY_CONSTANT, shifts[operation].extension, to);
    put_byte(as, count);
}

static void shift(Assembler *as, IntegerOperation operation, Kind kind, Reg to, Reg a, Source b) {
    if (b.reg == NO_REG) {
        shift_by_constant(as, operation, kind, to, a, (unsigned)b.constant);
    } else if (!integer_operation_needs(as, operation)) {
        encode_vex(as, width_of(kind) | shifts[operation].by_register, to, b.reg, a);
    } else {
        emit_move(as, KIND_I32, RCX, b.reg);
        move_unless_same(as, kind, to, a);
        encode(as, width_of(kind) | SHIFT_BY_CL, shifts[operation].extension, to);
    }
}

static void commutative(Assembler *as, Alu operation, Kind kind, Reg to, Reg a, Source b) {
    if (b.reg == to) {
        alu(as, operation, width_of(kind), to, a);
        return;
    }
    move_unless_same(as, kind, to, a);
    if (b.reg == NO_REG)
        alu_constant(as, operation, width_of(kind), to, b.constant);
    else
        alu(as, operation, width_of(kind), to, b.reg);
}

static void add(Assembler *as, Kind kind, Reg to, Reg a, Source b) {
    if (to == a || to == b.reg)
        commutative(as, ALU_ADD, kind, to, a, b);
    else
        encode_memory(as, width_of(kind) | LEA, to, (Address){a, b.reg, 0, b.constant});
}

static void subtract(Assembler *as, Kind kind, Reg to, Reg a, Source b) {
    if (b.reg == NO_REG && b.constant != INT32_MIN) {
        add(as, kind, to, a, from_constant(-b.constant));
    } else if (b.reg == to && a != to) {
        encode(as, width_of(kind) | UNARY_GROUP, UNARY_NEG, to);
        alu(as, ALU_ADD, width_of(kind), to, a);
    } else {
        commutative(as, ALU_SUB, kind, to, a, b);
    }
}

static void multiply(Assembler *as, Kind kind, Reg to, Reg a, Source b) {
    if (b.reg == NO_REG) {
        encode(as, width_of(kind) | IMUL_CONSTANT, to, a);
        put_immediate(as, (uint32_t)b.constant, sizeof b.constant);
    } else if (b.reg == to) {
        encode(as, width_of(kind) | IMUL, to, a);
    } else {
        move_unless_same(as, kind, to, a);
        encode(as, width_of(kind) | IMUL, to, b.reg);
    }
}

static void bitwise_and(Assembler *as, Kind kind, Reg to, Reg a, Source b) {
    if (b.constant == UINT8_MAX || b.constant == UINT16_MAX)
        encode(as, b.constant == UINT8_MAX ? MOVZX_BYTE : MOVZX_WORD, to, a);
    else
        commutative(as, ALU_AND, kind, to, a, b);
}

void emit_integer(Assembler *as, IntegerOperation operation, Kind kind, Reg to, Reg a, Source b) {
    switch (operation) {
    case INTEGER_ADD: add(as, kind, to, a, b); break;
    case INTEGER_SUBTRACT: subtract(as, kind, to, a, b); break;
    case INTEGER_MULTIPLY: multiply(as, kind, to, a, b); break;
    case INTEGER_AND: bitwise_and(as, kind, to, a, b); break;
    case INTEGER_OR: commutative(as, ALU_OR, kind, to, a, b); break;
    case INTEGER_XOR: commutative(as, ALU_XOR, kind, to, a, b); break;
    default: shift(as, operation, kind, to, a, b);
    }
}

void emit_compare(Assembler *as, Kind kind, Reg a, Source b) {
    if (b.reg != NO_REG)
        alu(as, ALU_CMP, width_of(kind), a, b.reg);
    else if (b.constant)
        alu_constant(as, ALU_CMP, width_of(kind), a, b.constant);
    else
        encode(as, width_of(kind) | TEST, a, a);
}

void emit_compare_with_memory(Assembler *as, Kind kind, Reg a, Address b) {
    encode_memory(as, width_of(kind) | (ALU_CMP << 3 | 3), a, b);
}

void emit_test_bits(Assembler *as, Reg a, int32_t mask) {
    bool is_byte = (uint32_t)mask <= UINT8_MAX;
    encode(as, is_byte ? BYTE_RM | (UNARY_GROUP - 1) : UNARY_GROUP, UNARY_TEST, a);
    put_immediate(as, (uint32_t)mask, is_byte ? 1 : sizeof mask);
}

void emit_set_if(Assembler *as, Condition condition, Reg to) {
    encode(as, SETCC + code_for(condition), 0, to);
    encode(as, MOVZX_BYTE, to, to);
}

void emit_branch(Assembler *as, Condition condition, Label label) {
    branch_if_code(as, code_for(condition), label);
}

void emit_select(Assembler *as, Condition condition, Kind kind, Reg to, Reg if_so, Reg if_not) {
    Reg other = if_not;
    if (to == if_not) {
        other = if_so;
        condition = opposite(condition);
    } else {
        move_unless_same(as, kind, to, if_so);
    }
    if (!is_vector_kind(kind)) {
        encode(as, width_of(kind) | (CMOV + code_for(opposite(condition))), to, other);
        return;
    }
    Label chosen = new_label(as);
    emit_branch(as, condition, chosen);
    emit_move(as, kind, to, other);
    bind_label(as, chosen);
}

void emit_count_down(Assembler *as, Kind kind, Address counter, int32_t amount, Label if_negative) {
    bool is_short = fits_byte(amount);
    encode_memory(as, width_of(kind) | (is_short ? 0x83 : 0x81), ALU_SUB, counter);
    put_immediate(as, (uint32_t)amount, is_short ? 1 : sizeof amount);
    if (if_negative)
        branch_if_code(as, CC_S, if_negative);
}

RegSet instruction_needs(Opcode opcode) {
    const OpcodeInfo *info = &opcode_table[opcode];
    if (info->family == FAMILY_ATOMIC)
        return info->memory_op == MEMOP_LOAD ? 0 : REG_BIT(RAX);
    return opcode == OP_I64_ADD128 || opcode == OP_I64_SUB128 ? 0 : REG_BIT(RAX) | REG_BIT(RDX);
}

// The processor faults on the smallest integer divided by -1, even for the remainder.
static void divide_by_minus_one(Assembler *as, Kind kind, bool is_remainder, Reg divisor,
                                Label done) {
    alu_constant(as, ALU_CMP, width_of(kind), divisor, -1);
    begin_detour(as, CC_E);
    if (is_remainder) {
        alu(as, ALU_XOR, 0, RDX, RDX);
    } else {
        encode(as, width_of(kind) | UNARY_GROUP, UNARY_NEG, RAX);
        branch_if_code(as, CC_O, trap_label(as, TRAP_INTEGER_OVERFLOW));
    }
    end_detour(as, done);
}

void emit_division(Assembler *as, Opcode opcode, Reg to, Reg a, Source b) {
    Kind kind = integer_operand_kind(opcode);
    bool is_signed = opcode_table[opcode].is_signed;
    bool is_remainder = opcode == OP_I32_REM_S || opcode == OP_I32_REM_U ||
                        opcode == OP_I64_REM_S || opcode == OP_I64_REM_U;
    bool is_safe = b.reg == NO_REG && b.constant != 0 && b.constant != -1;
    if (b.reg == NO_REG)
        emit_constant(as, kind, b.reg = SCRATCH, (uint64_t)(int64_t)b.constant);
    Label done = new_label(as);
    emit_move(as, kind, RAX, a);
    if (!is_safe) {
        emit_compare(as, kind, b.reg, from_constant(0));
        branch_if_code(as, CC_E, trap_label(as, TRAP_DIVIDE_BY_ZERO));
    }
    if (is_signed && !is_safe)
        divide_by_minus_one(as, kind, is_remainder, b.reg, done);
    if (is_signed)
        as->at = put_opcode(reserve_bytes(as), width_of(kind) | EXTEND_INTO_RDX, 0, false);
    else
        alu(as, ALU_XOR, 0, RDX, RDX);
    encode(as, width_of(kind) | UNARY_GROUP, is_signed ? UNARY_IDIV : UNARY_DIV, b.reg);
    bind_label(as, done);
    emit_move(as, kind, to, is_remainder ? RDX : RAX);
}

void emit_wide_operation(Assembler *as, Opcode opcode, Reg a, Reg b, Reg c, Reg d) {
    if (c != NO_REG) {
        bool is_sum = opcode == OP_I64_ADD128;
        alu(as, is_sum ? ALU_ADD : ALU_SUB, WIDE, a, c);
        alu(as, is_sum ? ALU_ADC : ALU_SBB, WIDE, b, d);
        return;
    }
    emit_move(as, KIND_I64, RAX, a);
    encode(as, WIDE | UNARY_GROUP, opcode_table[opcode].is_signed ? UNARY_IMUL : UNARY_MUL, b);
    emit_move(as, KIND_I64, a, RAX);
    emit_move(as, KIND_I64, b, RDX);
}

// BSR and BSF give the index of a bit, and no result for zero. With a prefix they count zeros.
static void count_zeros(Assembler *as, Encoding scan, Kind kind, Reg to, Reg a) {
    int32_t bits = 8 * (int32_t)kind_size(kind);
    if (as->extensions & (scan == BSR ? HAS_LZCNT : HAS_BMI1)) {
        encode(as, PF3 | width_of(kind) | scan, to, a);
        return;
    }
    emit_constant(as, KIND_I32, SCRATCH, (uint64_t)(scan == BSR ? 2 * bits - 1 : bits));
    encode(as, width_of(kind) | scan, to, a);
    encode(as, CMOV + CC_E, to, SCRATCH);
    if (scan == BSR)
        alu_constant(as, ALU_XOR, 0, to, bits - 1);
}

void emit_scalar_operation(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b) {
    Kind kind = integer_operand_kind(opcode);
    switch (opcode) {
    case OP_I32_CLZ:
    case OP_I64_CLZ: count_zeros(as, BSR, kind, to, a); break;
    case OP_I32_CTZ:
    case OP_I64_CTZ: count_zeros(as, BSF, kind, to, a); break;
    case OP_I32_POPCNT:
    case OP_I64_POPCNT: encode(as, width_of(kind) | POPCNT, to, a); break;
    case OP_I32_EXTEND8_S:
    case OP_I64_EXTEND8_S: encode(as, width_of(kind) | MOVSX_BYTE, to, a); break;
    case OP_I32_EXTEND16_S:
    case OP_I64_EXTEND16_S: encode(as, width_of(kind) | MOVSX_WORD, to, a); break;
    case OP_I64_EXTEND32_S:
    case OP_I64_EXTEND_I32_S: encode(as, MOVSXD, to, a); break;
    default:
        if (!emit_float_arithmetic(as, opcode, to, a, b, NO_REG))
            emit_conversion(as, opcode, to, a);
    }
}

#endif
