// Validation of the instructions on references, structs and arrays.
#include "frontend/valid/checker.h"

#include "frontend/limits.h"

static ValType named_type(const Checker *checker, bool nullable) {
    return module_ref_type(checker->module, checker->instruction.index, nullable);
}

static void push_new_object(Checker *checker) {
    if (checker->function)
        checker->function->may_collect = true;
    push_operand(checker, named_type(checker, false));
}

static void check_has_defaults(Checker *checker) {
    if (!checker->module->types.items[checker->instruction.index].def->has_defaults)
        reject(checker, "type mismatch: a non-null field has no default value");
}

static void check_get(Checker *checker, ValType field, bool extends) {
    bool is_packed = field.kind != unpacked_type(field).kind;
    if (is_packed != extends)
        reject(checker, is_packed ? "type mismatch: a packed field needs get_s or get_u"
                                  : "type mismatch: the field is not packed");
    pop_operand(checker, named_type(checker, true));
    push_operand(checker, unpacked_type(field));
}

static void check_struct(Checker *checker) {
    const Instruction *instruction = &checker->instruction;
    Opcode opcode = instruction->opcode;
    const TypeEntry *type = checked_type(checker, instruction->index, FORM_STRUCT);
    if (!type)
        return;
    if (opcode == OP_STRUCT_NEW || opcode == OP_STRUCT_NEW_DEFAULT) {
        if (opcode == OP_STRUCT_NEW_DEFAULT)
            check_has_defaults(checker);
        else
            for (uint32_t i = type->fields.count; i-- && !pops_are_moot(checker);)
                pop_operand(checker, unpacked_type(type->fields.items[i]));
        push_new_object(checker);
        return;
    }
    if (!check_index(checker, instruction->second, type->fields.count, "field"))
        return;
    ValType field = type->fields.items[instruction->second];
    if (opcode != OP_STRUCT_SET) {
        check_get(checker, field, opcode != OP_STRUCT_GET);
        return;
    }
    if (!field.is_mutable)
        reject(checker, "immutable field %u", instruction->second);
    pop_operand(checker, unpacked_type(field));
    pop_operand(checker, named_type(checker, true));
}

// Checks the segment, and pops a start in it and a length.
static void check_array_segment(Checker *checker, ValType element) {
    const Module *module = checker->module;
    uint32_t segment = checker->instruction.second;
    if (opcode_table[checker->instruction.opcode].immediate == IMM_TYPE_DATA) {
        if (element.kind == TYPE_REF)
            reject(checker, "array type is not numeric or vector");
        check_data_index(checker, segment);
    } else if (check_index(checker, segment, module->elements.count, "elem segment")) {
        check_matches(checker, module->elements.items[segment].type, element);
    }
    pop_i32(checker);
    pop_i32(checker);
}

static void check_array_new(Checker *checker, ValType element) {
    const Instruction *instruction = &checker->instruction;
    switch (instruction->opcode) {
    case OP_ARRAY_NEW:
        pop_i32(checker);
        pop_operand(checker, unpacked_type(element));
        break;
    case OP_ARRAY_NEW_DEFAULT:
        check_has_defaults(checker);
        pop_i32(checker);
        break;
    case OP_ARRAY_NEW_FIXED:
        if (instruction->second > MAX_FIXED_ARRAY_LENGTH)
            reject(checker, "too many operands: the limit is %d", MAX_FIXED_ARRAY_LENGTH);
        for (uint32_t i = 0; i < instruction->second && !pops_are_moot(checker); i++)
            pop_operand(checker, unpacked_type(element));
        break;
    default: check_array_segment(checker, element); break;
    }
    push_new_object(checker);
}

static void check_array_copy_source(Checker *checker, ValType element) {
    uint32_t index = checker->instruction.second;
    const TypeEntry *source = checked_type(checker, index, FORM_ARRAY);
    if (!source)
        return;
    if (!type_matches(source->fields.items[0], element))
        reject(checker, "array types do not match");
    pop_i32(checker);
    pop_i32(checker);
    pop_operand(checker, module_ref_type(checker->module, index, true));
}

static void check_array_write(Checker *checker, ValType element) {
    Opcode opcode = checker->instruction.opcode;
    if (!element.is_mutable)
        reject(checker, "immutable array");
    if (opcode == OP_ARRAY_FILL)
        pop_i32(checker);
    if (opcode == OP_ARRAY_FILL || opcode == OP_ARRAY_SET)
        pop_operand(checker, unpacked_type(element));
    else if (opcode == OP_ARRAY_COPY)
        check_array_copy_source(checker, element);
    else
        check_array_segment(checker, element);
    pop_i32(checker);
    pop_operand(checker, named_type(checker, true));
}

static void check_array(Checker *checker) {
    Opcode opcode = checker->instruction.opcode;
    const TypeEntry *type = checked_type(checker, checker->instruction.index, FORM_ARRAY);
    if (!type)
        return;
    ValType element = type->fields.items[0];
    switch (opcode) {
    case OP_ARRAY_NEW:
    case OP_ARRAY_NEW_DEFAULT:
    case OP_ARRAY_NEW_FIXED:
    case OP_ARRAY_NEW_DATA:
    case OP_ARRAY_NEW_ELEM: check_array_new(checker, element); break;
    case OP_ARRAY_GET:
    case OP_ARRAY_GET_S:
    case OP_ARRAY_GET_U:
        pop_i32(checker);
        check_get(checker, element, opcode != OP_ARRAY_GET);
        break;
    default: check_array_write(checker, element);
    }
}

static void check_function_reference(Checker *checker) {
    Module *module = checker->module;
    uint32_t index = checker->instruction.index;
    if (!check_index(checker, index, module->functions.count, "function"))
        return;
    FunctionEntry *function = &module->functions.items[index];
    if (!checker->function)
        function->is_declared = function->is_referenced = true;
    else if (!function->is_declared)
        reject(checker, "undeclared function reference %u", index);
    push_operand(checker, module_ref_type(module, function->type_index, false));
}

static void check_cast(Checker *checker, ValType result) {
    ValType type = checker->instruction.type;
    if (!check_type(checker, type))
        return;
    pop_operand(checker, ref_type(heap_top(type), true));
    push_operand(checker, result);
}

static void check_conversion(Checker *checker, HeapKind from, HeapKind to) {
    ValType operand = pop_operand(checker, ref_type(from, true));
    push_operand(checker, ref_type(to, operand.nullable));
}

static void check_query(Checker *checker, HeapKind operand) {
    pop_operand(checker, ref_type(operand, true));
    push_i32(checker);
}

void check_reference(Checker *checker) {
    const Instruction *instruction = &checker->instruction;
    switch (instruction->opcode) {
    case OP_REF_NULL:
        if (check_type(checker, instruction->type))
            push_operand(checker, instruction->type);
        break;
    case OP_REF_IS_NULL:
        pop_reference(checker);
        push_i32(checker);
        break;
    case OP_REF_FUNC: check_function_reference(checker); break;
    case OP_REF_EQ:
        pop_operand(checker, ref_type(HEAP_EQ, true));
        check_query(checker, HEAP_EQ);
        break;
    case OP_REF_AS_NON_NULL: {
        ValType type = pop_reference(checker);
        type.nullable = false;
        push_operand(checker, type);
        break;
    }
    case OP_REF_TEST:
    case OP_REF_TEST_NULL: check_cast(checker, plain_type(TYPE_I32)); break;
    case OP_REF_CAST:
    case OP_REF_CAST_NULL: check_cast(checker, instruction->type); break;
    case OP_ANY_CONVERT_EXTERN: check_conversion(checker, HEAP_EXTERN, HEAP_ANY); break;
    case OP_EXTERN_CONVERT_ANY: check_conversion(checker, HEAP_ANY, HEAP_EXTERN); break;
    case OP_REF_I31:
        pop_i32(checker);
        push_operand(checker, ref_type(HEAP_I31, false));
        break;
    case OP_I31_GET_S:
    case OP_I31_GET_U: check_query(checker, HEAP_I31); break;
    case OP_ARRAY_LEN: check_query(checker, HEAP_ARRAY); break;
    case OP_STRUCT_NEW:
    case OP_STRUCT_NEW_DEFAULT:
    case OP_STRUCT_GET:
    case OP_STRUCT_GET_S:
    case OP_STRUCT_GET_U:
    case OP_STRUCT_SET: check_struct(checker); break;
    default: check_array(checker);
    }
}
