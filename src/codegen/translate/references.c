// Null, function and i31 references, and casts.
#include "codegen/translate/translator.h"

LLVMValueRef type_pointer(Translator *t, uint32_t type) {
    return load_fixed(t->unit, t->unit->ptr, t->context,
                      t->unit->layout->types + (int64_t)(type * sizeof(DefType *)));
}

LLVMValueRef function_pointer(Translator *t, uint32_t function) {
    const ContextLayout *layout = t->unit->layout;
    return offset_pointer(t->unit, t->context,
                          layout->functions +
                              (int64_t)(layout->function_slots[function] * sizeof(Function)));
}

// A test of several steps, each of which is safe only if the one before passed.
typedef struct {
    LLVMValueRef answer;
    LLVMBasicBlockRef done;
} Test;

static Test begin_test(Translator *t) {
    return (Test){new_slot(t, t->unit->i1), new_block(t, "tested")};
}

static void answer_if(Translator *t, Test test, LLVMValueRef condition, bool answer) {
    LLVMBasicBlockRef next = new_block(t, "test");
    store_slot(t, constant(t->unit->i1, answer), test.answer);
    LLVMBuildCondBr(t->unit->builder, condition, test.done, next);
    continue_in(t, next);
}

static LLVMValueRef end_test(Translator *t, Test test, LLVMValueRef answer) {
    store_slot(t, answer, test.answer);
    LLVMBuildBr(t->unit->builder, test.done);
    continue_in(t, test.done);
    return load_slot(t, test.answer);
}

static LLVMValueRef type_of(Translator *t, LLVMValueRef object) {
    return load_from(t->unit, REGION_OBJECT_HEADER, t->unit->ptr, object);
}

LLVMValueRef has_defined_type(Translator *t, LLVMValueRef object, uint32_t type) {
    Unit *unit = t->unit;
    const DefType *wanted = t->module->types.items[type].def;
    LLVMValueRef actual = type_of(t, object);
    if (wanted->is_final)
        return compare(unit, LLVMIntEQ, actual, type_pointer(t, type));
    Test test = {0};
    if (wanted->depth >= SUPERTYPE_SLOTS) {
        test = begin_test(t);
        LLVMValueRef depth = load_fixed(unit, unit->i32, actual, offsetof(DefType, depth));
        answer_if(t, test, compare_with(unit, LLVMIntULT, depth, wanted->depth), false);
    }
    size_t slot = offsetof(DefType, supertypes) + wanted->depth * sizeof(DefType *);
    LLVMValueRef ancestor = load_fixed(unit, unit->ptr, actual, (int64_t)slot);
    LLVMValueRef matches = compare(unit, LLVMIntEQ, ancestor, type_pointer(t, type));
    return test.done ? end_test(t, test, matches) : matches;
}

static LLVMValueRef bits_of(Unit *unit, LLVMValueRef reference) {
    return LLVMBuildPtrToInt(unit->builder, reference, unit->i32, "");
}

static LLVMValueRef object_has_type(Translator *t, LLVMValueRef object, ValType type) {
    Unit *unit = t->unit;
    if (type.heap == HEAP_DEFINED)
        return has_defined_type(t, object, type.index);
    LLVMValueRef form = load_fixed(unit, unit->i32, type_of(t, object), offsetof(DefType, form));
    if (type.heap == HEAP_EQ) // only a host object has no form
        return compare_with(unit, LLVMIntNE, form, 0);
    return compare_with(unit, LLVMIntEQ, form, type.heap == HEAP_STRUCT ? FORM_STRUCT : FORM_ARRAY);
}

LLVMValueRef has_type(Translator *t, LLVMValueRef reference, ValType type) {
    Unit *unit = t->unit;
    Test test = begin_test(t);
    answer_if(t, test, LLVMBuildIsNull(unit->builder, reference, ""), type.nullable);
    if (type.heap == heap_top(type) || type.heap >= HEAP_NONE)
        return end_test(t, test, constant(unit->i1, type.heap == heap_top(type)));
    if (heap_top(type) == HEAP_ANY) {
        LLVMValueRef tag = binary(unit, LLVMAnd, bits_of(unit, reference), constant(unit->i32, 1));
        LLVMValueRef is_i31 = compare_with(unit, LLVMIntNE, tag, 0);
        if (type.heap == HEAP_I31)
            return end_test(t, test, is_i31);
        answer_if(t, test, is_i31, type.heap == HEAP_EQ);
    }
    return end_test(t, test, object_has_type(t, reference, type));
}

LLVMValueRef pop_non_null(Translator *t, Trap cause) {
    LLVMValueRef reference = pop(t);
    trap_if(t, LLVMBuildIsNull(t->unit->builder, reference, ""), cause);
    return reference;
}

bool translate_reference(Translator *t) {
    Unit *unit = t->unit;
    const Instruction *instruction = &t->instruction;
    LLVMValueRef one = constant(unit->i32, 1);
    switch (instruction->opcode) {
    case OP_REF_NULL: push(t, LLVMConstNull(unit->ptr)); break;
    case OP_REF_IS_NULL: push_condition(t, LLVMBuildIsNull(unit->builder, pop(t), "")); break;
    case OP_REF_FUNC: push(t, function_pointer(t, instruction->index)); break;
    case OP_REF_EQ: {
        const LLVMValueRef *operands = pop_many(t, 2);
        push_condition(t, compare(unit, LLVMIntEQ, operands[0], operands[1]));
        break;
    }
    case OP_REF_AS_NON_NULL: push(t, pop_non_null(t, TRAP_NULL_REFERENCE)); break;
    case OP_REF_TEST:
    case OP_REF_TEST_NULL: push_condition(t, has_type(t, pop(t), instruction->type)); break;
    case OP_REF_CAST:
    case OP_REF_CAST_NULL:
        trap_if(t,
                LLVMBuildNot(unit->builder,
                             has_type(t, VECTOR_LAST(&t->operands), instruction->type), ""),
                TRAP_CAST_FAILURE);
        break;
    case OP_ANY_CONVERT_EXTERN:
    case OP_EXTERN_CONVERT_ANY: break;
    case OP_REF_I31: {
        LLVMValueRef bits = binary(unit, LLVMOr, binary(unit, LLVMShl, pop(t), one), one);
        push(t, LLVMBuildIntToPtr(unit->builder, widen(unit, bits), unit->ptr, ""));
        break;
    }
    case OP_I31_GET_S:
    case OP_I31_GET_U:
        push(t, binary(unit, instruction->opcode == OP_I31_GET_S ? LLVMAShr : LLVMLShr,
                       bits_of(unit, pop_non_null(t, TRAP_NULL_I31)), one));
        break;
    default: return false;
    }
    return true;
}
