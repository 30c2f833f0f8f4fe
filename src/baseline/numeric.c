// Arithmetic, comparisons and conversions, on scalars and on vectors.
#include "baseline/operands.h"

typedef enum {
    FORM_BY_SIGNATURE, // the back end has a sequence for the opcode
    FORM_INTEGER,      // `how` is an IntegerOperation
    FORM_COMPARE,      // `how` is a Condition
    FORM_EQZ,
    FORM_DIVISION, // `how` is what an unsigned one by a power of two becomes
    FORM_FLOAT_COMPARE,
    FORM_WRAP,
    FORM_EXTEND_UNSIGNED,
    FORM_WIDE,
    FORM_VECTOR_SHIFT,
} Form;

typedef struct {
    uint8_t form, how;
    uint8_t kind; // of an integer's operands
} Row;

// clang-format off
#define BOTH_WIDTHS(name, form, how) \
    [OP_I32_##name] = {form, how, KIND_I32}, [OP_I64_##name] = {form, how, KIND_I64}
#define BOTH_FLOATS(name) \
    [OP_F32_##name] = {.form = FORM_FLOAT_COMPARE}, [OP_F64_##name] = {.form = FORM_FLOAT_COMPARE}
#define SHIFTS(shape) \
    [OP_##shape##_SHL] = {.form = FORM_VECTOR_SHIFT}, \
    [OP_##shape##_SHR_S] = {.form = FORM_VECTOR_SHIFT}, \
    [OP_##shape##_SHR_U] = {.form = FORM_VECTOR_SHIFT}

static const Row rows[OPCODE_COUNT] = {
    BOTH_WIDTHS(ADD, FORM_INTEGER, INTEGER_ADD),
    BOTH_WIDTHS(SUB, FORM_INTEGER, INTEGER_SUBTRACT),
    BOTH_WIDTHS(MUL, FORM_INTEGER, INTEGER_MULTIPLY),
    BOTH_WIDTHS(AND, FORM_INTEGER, INTEGER_AND),
    BOTH_WIDTHS(OR, FORM_INTEGER, INTEGER_OR),
    BOTH_WIDTHS(XOR, FORM_INTEGER, INTEGER_XOR),
    BOTH_WIDTHS(SHL, FORM_INTEGER, INTEGER_SHIFT_LEFT),
    BOTH_WIDTHS(SHR_S, FORM_INTEGER, INTEGER_SHIFT_RIGHT_SIGNED),
    BOTH_WIDTHS(SHR_U, FORM_INTEGER, INTEGER_SHIFT_RIGHT),
    BOTH_WIDTHS(ROTL, FORM_INTEGER, INTEGER_ROTATE_LEFT),
    BOTH_WIDTHS(ROTR, FORM_INTEGER, INTEGER_ROTATE_RIGHT),
    BOTH_WIDTHS(DIV_S, FORM_DIVISION, 0),
    BOTH_WIDTHS(REM_S, FORM_DIVISION, 0),
    BOTH_WIDTHS(DIV_U, FORM_DIVISION, INTEGER_SHIFT_RIGHT),
    BOTH_WIDTHS(REM_U, FORM_DIVISION, INTEGER_AND),
    BOTH_WIDTHS(EQZ, FORM_EQZ, 0),
    BOTH_WIDTHS(EQ, FORM_COMPARE, IF_EQUAL),
    BOTH_WIDTHS(NE, FORM_COMPARE, IF_NOT_EQUAL),
    BOTH_WIDTHS(LT_S, FORM_COMPARE, IF_LESS),
    BOTH_WIDTHS(GE_S, FORM_COMPARE, IF_GREATER_OR_EQUAL),
    BOTH_WIDTHS(GT_S, FORM_COMPARE, IF_GREATER),
    BOTH_WIDTHS(LE_S, FORM_COMPARE, IF_LESS_OR_EQUAL),
    BOTH_WIDTHS(LT_U, FORM_COMPARE, IF_BELOW),
    BOTH_WIDTHS(GE_U, FORM_COMPARE, IF_ABOVE_OR_EQUAL),
    BOTH_WIDTHS(GT_U, FORM_COMPARE, IF_ABOVE),
    BOTH_WIDTHS(LE_U, FORM_COMPARE, IF_BELOW_OR_EQUAL),
    BOTH_FLOATS(EQ), BOTH_FLOATS(NE), BOTH_FLOATS(LT),
    BOTH_FLOATS(GT), BOTH_FLOATS(LE), BOTH_FLOATS(GE),
    [OP_I32_WRAP_I64] = {.form = FORM_WRAP},
    [OP_I64_EXTEND_I32_U] = {.form = FORM_EXTEND_UNSIGNED},
    [OP_I64_ADD128] = {.form = FORM_WIDE}, [OP_I64_MUL_WIDE_S] = {.form = FORM_WIDE},
    [OP_I64_SUB128] = {.form = FORM_WIDE}, [OP_I64_MUL_WIDE_U] = {.form = FORM_WIDE},
    SHIFTS(I8X16), SHIFTS(I16X8), SHIFTS(I32X4), SHIFTS(I64X2),
};
// clang-format on

// Paying for fuel changes the flags, and comes just before each branch.
static bool next_takes_flags(const Walker *w) {
    Opcode next = w->decoder.opcodes[*w->at];
    return next == OP_I32_EQZ || next == OP_SELECT ||
           ((next == OP_BR_IF || next == OP_IF) && !w->counts_fuel);
}

void push_condition(Walker *w, Condition condition) {
    if (next_takes_flags(w)) {
        push_operand(w, (Operand){.location = IN_FLAGS, .kind = KIND_I32, .bits = condition});
        return;
    }
    Reg to = result_register(w, KIND_I32, NO_REG);
    emit_set_if(&w->as, condition, to);
    push_register(w, KIND_I32, to);
}

Condition test_operand(Walker *w, Operand operand) {
    if (operand.location == IN_FLAGS)
        return (Condition)operand.bits;
    emit_compare(&w->as, operand.kind, to_register(w, operand), from_constant(0));
    return IF_NOT_EQUAL;
}

static bool is_commutative(IntegerOperation operation) {
    return operation == INTEGER_ADD || operation == INTEGER_MULTIPLY || operation == INTEGER_AND ||
           operation == INTEGER_OR || operation == INTEGER_XOR;
}

static bool takes_count(IntegerOperation operation) {
    return !is_commutative(operation) && operation != INTEGER_SUBTRACT;
}

static void compile_integer(Walker *w, IntegerOperation operation, Kind kind) {
    Operand *top = &VECTOR_LAST(&w->operands);
    if (takes_count(operation)) {
        bool has_constant = top->location == IN_CONSTANT;
        if (has_constant)
            top->bits &= 8 * kind_size(kind) - 1;
        else
            reserve_registers(w, integer_operation_needs(&w->as, operation));
    }
    Operand second = pop_operand(w);
    Operand first = pop_operand(w);
    // The first operand is overwritten where it can be, and only the second can be a constant.
    if (is_commutative(operation) &&
        (first.location == IN_CONSTANT ||
         (second.location == IN_REGISTER && first.location != IN_REGISTER))) {
        Operand other = first;
        first = second;
        second = other;
    }
    Reg a = to_register(w, first);
    Source b = to_source(w, second);
    if (operation == INTEGER_AND && kind == KIND_I32 && b.reg == NO_REG && next_takes_flags(w)) {
        emit_test_bits(&w->as, a, b.constant);
        push_condition(w, IF_NOT_EQUAL);
        return;
    }
    Reg to = result_register(w, kind, a);
    emit_integer(&w->as, operation, kind, to, a, b);
    push_register(w, kind, to);
}

static void compile_compare(Walker *w, Condition condition, Kind kind) {
    Operand second = pop_operand(w);
    Reg a = pop_register(w);
    emit_compare(&w->as, kind, a, to_source(w, second));
    push_condition(w, condition);
}

static void compile_division(Walker *w, Opcode opcode, Row row) {
    Operand *divisor = &VECTOR_LAST(&w->operands);
    if (!opcode_table[opcode].is_signed && divisor->location == IN_CONSTANT && divisor->bits &&
        !(divisor->bits & (divisor->bits - 1))) {
        divisor->bits =
            row.how == INTEGER_AND ? divisor->bits - 1 : (uint64_t)__builtin_ctzll(divisor->bits);
        compile_integer(w, row.how, row.kind);
        return;
    }
    reserve_registers(w, instruction_needs(opcode));
    Operand second = pop_operand(w);
    Reg a = pop_register(w);
    Source b = to_source(w, second);
    Reg to = result_register(w, row.kind, a);
    emit_division(&w->as, opcode, to, a, b);
    push_register(w, row.kind, to);
}

// Both directions keep the low half and clear the upper one.
static void change_width(Walker *w, Kind kind) {
    Operand operand = pop_operand(w);
    if (operand.location == IN_CONSTANT) {
        push_operand(w, constant_operand(kind, (uint32_t)operand.bits));
        return;
    }
    Reg from = register_holding(w, operand);
    Reg to = result_register(w, kind, from);
    if (from == NO_REG)
        load_value(w, KIND_I32, to, slot_address(w, operand.slot));
    else if (to != from || kind == KIND_I32)
        emit_move(&w->as, KIND_I32, to, from);
    push_register(w, kind, to);
}

static void compile_wide(Walker *w, Opcode opcode) {
    reserve_registers(w, instruction_needs(opcode));
    bool has_four = opcode == OP_I64_ADD128 || opcode == OP_I64_SUB128;
    Operand fourth = has_four ? pop_operand(w) : (Operand){0};
    Operand third = has_four ? pop_operand(w) : (Operand){0};
    Operand second = pop_operand(w);
    Reg a = to_own_register(w, pop_operand(w));
    Reg b = to_own_register(w, second);
    Reg c = has_four ? to_register(w, third) : NO_REG;
    Reg d = has_four ? to_register(w, fourth) : NO_REG;
    emit_wide_operation(&w->as, opcode, a, b, c, d);
    push_register(w, KIND_I64, a);
    push_register(w, KIND_I64, b);
}

// The registers for an instruction with up to three operands and one result.
typedef struct {
    Reg inputs[3];
    Reg result;
    Kind result_kind;
} Assignment;

static Assignment assign_by_signature(Walker *w, Opcode opcode) {
    const char *signature = opcode_table[opcode].signature;
    size_t count = 1;
    while (signature[count] != ':')
        count++;
    Assignment assignment = {
        {NO_REG, NO_REG, NO_REG}, NO_REG, kind_of_letter(signature[count + 1])};
    while (count--)
        assignment.inputs[count] = pop_register(w);
    assignment.result = result_register(w, assignment.result_kind, assignment.inputs[0]);
    return assignment;
}

static void compile_float_compare(Walker *w, Opcode opcode) {
    Reg b = pop_register(w);
    Reg a = pop_register(w);
    push_condition(w, emit_float_compare(&w->as, opcode, a, b));
}

void compile_numeric(Walker *w, Opcode opcode) {
    Row row = rows[opcode];
    switch (row.form) {
    case FORM_INTEGER: compile_integer(w, row.how, row.kind); break;
    case FORM_COMPARE: compile_compare(w, row.how, row.kind); break;
    case FORM_EQZ: push_condition(w, opposite(test_operand(w, pop_operand(w)))); break;
    case FORM_DIVISION: compile_division(w, opcode, row); break;
    case FORM_FLOAT_COMPARE: compile_float_compare(w, opcode); break;
    case FORM_WRAP: change_width(w, KIND_I32); break;
    case FORM_EXTEND_UNSIGNED: change_width(w, KIND_I64); break;
    case FORM_WIDE: compile_wide(w, opcode); break;
    default: {
        Assignment regs = assign_by_signature(w, opcode);
        emit_scalar_operation(&w->as, opcode, regs.result, regs.inputs[0], regs.inputs[1]);
        push_register(w, regs.result_kind, regs.result);
    }
    }
}

static void compile_vector_shift(Walker *w, Opcode opcode) {
    Source count = to_source(w, pop_operand(w));
    Reg a = pop_register(w);
    Reg to = result_register(w, KIND_V128, a);
    emit_vector_shift(&w->as, opcode, to, a, count);
    push_register(w, KIND_V128, to);
}

void compile_vector(Walker *w, const Instruction *instruction) {
    Opcode opcode = instruction->opcode;
    if (rows[opcode].form == FORM_VECTOR_SHIFT) {
        compile_vector_shift(w, opcode);
        return;
    }
    Assignment regs = assign_by_signature(w, opcode);
    const Reg *in = regs.inputs;
    if (opcode_table[opcode].immediate == IMM_LANE)
        emit_lane_operation(&w->as, opcode, regs.result, in[0], in[1], instruction->lane);
    else if (opcode == OP_I8X16_SHUFFLE)
        emit_shuffle(&w->as, regs.result, in[0], in[1], instruction->list.data);
    else
        emit_vector_operation(&w->as, opcode, regs.result, in[0], in[1], in[2]);
    push_register(w, regs.result_kind, regs.result);
}
