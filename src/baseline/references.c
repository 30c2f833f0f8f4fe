// Null, function and i31 references, and casts.
#include "baseline/operands.h"

// The two ways out of a test of several steps. One of them is the code that follows the test.
typedef struct {
    Label yes, no;
    Label next;
} Outcomes;

static Outcomes begin_test(Walker *w, bool answer, Label label) {
    Label next = new_label(&w->as);
    return answer ? (Outcomes){label, next, next} : (Outcomes){next, label, next};
}

// `condition` holds if the answer is yes.
static void end_test(Walker *w, Outcomes outcomes, Condition condition) {
    if (outcomes.yes == outcomes.next)
        emit_branch(&w->as, opposite(condition), outcomes.no);
    else
        emit_branch(&w->as, condition, outcomes.yes);
    bind_label(&w->as, outcomes.next);
}

static void load_type_field(Walker *w, Reg object, size_t field) {
    load_pointer(w, SCRATCH, object, 0);
    load_value(w, KIND_I32, SCRATCH, at_offset(SCRATCH, (int64_t)field));
}

static void test_defined_type(Walker *w, Reg object, uint32_t type, Outcomes outcomes) {
    const DefType *wanted = w->module->types.items[type].def;
    if (!wanted->is_final && wanted->depth >= SUPERTYPE_SLOTS) {
        load_type_field(w, object, offsetof(DefType, depth));
        emit_compare(&w->as, KIND_I32, SCRATCH, from_constant((int32_t)wanted->depth));
        emit_branch(&w->as, IF_BELOW, outcomes.no);
    }
    load_pointer(w, SCRATCH, object, 0);
    if (!wanted->is_final)
        load_pointer(w, SCRATCH, SCRATCH,
                     (int64_t)(offsetof(DefType, supertypes) + wanted->depth * sizeof(DefType *)));
    emit_compare_with_memory(&w->as, KIND_REF, SCRATCH, at_offset(CONTEXT, type_offset(w, type)));
    end_test(w, outcomes, IF_EQUAL);
}

void branch_on_defined_type(Walker *w, Reg object, uint32_t type, bool answer, Label label) {
    test_defined_type(w, object, type, begin_test(w, answer, label));
}

// Only a host object has no form, and every other object is an `eq`.
static void test_form(Walker *w, Reg object, HeapKind heap, Outcomes outcomes) {
    TypeForm form = heap == HEAP_STRUCT ? FORM_STRUCT : FORM_ARRAY;
    load_type_field(w, object, offsetof(DefType, form));
    emit_compare(&w->as, KIND_I32, SCRATCH, from_constant(heap == HEAP_EQ ? 0 : (int32_t)form));
    end_test(w, outcomes, heap == HEAP_EQ ? IF_NOT_EQUAL : IF_EQUAL);
}

static bool is_bottom(HeapKind heap) {
    return heap == HEAP_NONE || heap == HEAP_NOEXTERN || heap == HEAP_NOFUNC || heap == HEAP_NOEXN;
}

void branch_on_type(Walker *w, Reg reference, ValType type, bool answer, Label label) {
    Assembler *as = &w->as;
    Outcomes outcomes = begin_test(w, answer, label);
    emit_compare(as, KIND_REF, reference, from_constant(0));
    emit_branch(as, IF_EQUAL, type.nullable ? outcomes.yes : outcomes.no);
    if (type.heap == heap_top(type) || is_bottom(type.heap)) {
        end_test(w, outcomes, is_bottom(type.heap) ? IF_EQUAL : IF_NOT_EQUAL);
        return;
    }
    if (heap_top(type) == HEAP_ANY) {
        emit_test_bits(as, reference, 1);
        if (type.heap == HEAP_I31) {
            end_test(w, outcomes, IF_NOT_EQUAL);
            return;
        }
        emit_branch(as, IF_NOT_EQUAL, type.heap == HEAP_EQ ? outcomes.yes : outcomes.no);
    }
    if (type.heap == HEAP_DEFINED)
        test_defined_type(w, reference, type.index, outcomes);
    else
        test_form(w, reference, type.heap, outcomes);
}

Reg non_null_register(Walker *w, Operand reference, Trap cause) {
    Reg reg = to_register(w, reference);
    emit_compare(&w->as, KIND_REF, reg, from_constant(0));
    trap_if(w, IF_EQUAL, cause);
    return reg;
}

static void push_test(Walker *w, ValType type) {
    Reg reference = pop_register(w);
    Reg answer = take_register(w, KIND_I32);
    Label done = new_label(&w->as);
    emit_constant(&w->as, KIND_I32, answer, 0);
    branch_on_type(w, reference, type, false, done);
    emit_constant(&w->as, KIND_I32, answer, 1);
    bind_label(&w->as, done);
    push_register(w, KIND_I32, answer);
}

static void check_reference(Walker *w, const Instruction *instruction) {
    Operand operand = pop_operand(w);
    Reg reference = to_register(w, operand);
    if (instruction->opcode == OP_REF_AS_NON_NULL)
        non_null_register(w, register_operand(KIND_REF, reference), TRAP_NULL_REFERENCE);
    else
        branch_on_type(w, reference, instruction->type, false,
                       trap_label(&w->as, TRAP_CAST_FAILURE));
    if (operand.location == IN_LOCAL)
        push_operand(w, operand);
    else
        push_register(w, KIND_REF, reference);
}

static void make_i31(Walker *w) {
    Reg bits = pop_register(w);
    Reg to = result_register(w, KIND_REF, bits);
    emit_integer(&w->as, INTEGER_SHIFT_LEFT, KIND_I32, to, bits, from_constant(1));
    emit_integer(&w->as, INTEGER_OR, KIND_I32, to, to, from_constant(1));
    push_register(w, KIND_REF, to);
}

static void get_i31(Walker *w, bool is_signed) {
    Reg reference = non_null_register(w, pop_operand(w), TRAP_NULL_I31);
    Reg to = result_register(w, KIND_I32, reference);
    emit_integer(&w->as, is_signed ? INTEGER_SHIFT_RIGHT_SIGNED : INTEGER_SHIFT_RIGHT, KIND_I32, to,
                 reference, from_constant(1));
    push_register(w, KIND_I32, to);
}

void compile_reference(Walker *w, const Instruction *instruction) {
    switch (instruction->opcode) {
    case OP_REF_NULL: push_operand(w, constant_operand(KIND_REF, 0)); break;
    case OP_REF_IS_NULL: compile_numeric(w, OP_I64_EQZ); break;
    case OP_REF_EQ: compile_numeric(w, OP_I64_EQ); break;
    case OP_REF_FUNC: {
        Reg to = result_register(w, KIND_REF, NO_REG);
        emit_address(&w->as, to, at_offset(CONTEXT, function_offset(w, instruction->index)));
        push_register(w, KIND_REF, to);
        break;
    }
    case OP_REF_TEST:
    case OP_REF_TEST_NULL: push_test(w, instruction->type); break;
    case OP_REF_I31: make_i31(w); break;
    case OP_I31_GET_S:
    case OP_I31_GET_U: get_i31(w, opcode_table[instruction->opcode].is_signed); break;
    case OP_ANY_CONVERT_EXTERN:
    case OP_EXTERN_CONVERT_ANY: break; // both forms have the same bits
    default: check_reference(w, instruction);
    }
}
