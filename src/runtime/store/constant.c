#include "runtime/store/constant.h"

#include "frontend/binary/instruction.h"

static Value pop(Evaluator *evaluator) {
    return evaluator->stack.items[--evaluator->stack.count];
}

// The values stay in place until the next push.
static const Value *pop_many(Evaluator *evaluator, uint32_t count) {
    evaluator->stack.count -= count;
    return evaluator->stack.items + evaluator->stack.count;
}

static uint64_t arithmetic(Evaluator *evaluator, Opcode opcode) {
    uint64_t right = pop(evaluator).i64;
    uint64_t left = pop(evaluator).i64;
    if (opcode == OP_I32_ADD || opcode == OP_I64_ADD)
        return left + right;
    return opcode == OP_I32_SUB || opcode == OP_I64_SUB ? left - right : left * right;
}

static Ref new_object(Evaluator *evaluator, const Instruction *instruction) {
    Store *store = evaluator->instance->store;
    Error *error = evaluator->error;
    const DefType *type = evaluator->instance->program->module.types.items[instruction->index].def;
    Value element = {.v128 = {0}};
    switch (instruction->opcode) {
    case OP_STRUCT_NEW:
        return struct_new(store, type, pop_many(evaluator, type->fields.count), error);
    case OP_STRUCT_NEW_DEFAULT: return struct_new(store, type, NULL, error);
    case OP_ARRAY_NEW_FIXED: {
        const Value *elements = pop_many(evaluator, instruction->second);
        Ref array = array_new(store, type, instruction->second, element, error);
        for (uint32_t i = 0; array && i < instruction->second; i++)
            object_set(array, i, elements[i]);
        return array;
    }
    default: {
        uint32_t length = pop(evaluator).i32;
        return array_new(store, type, length,
                         instruction->opcode == OP_ARRAY_NEW ? pop(evaluator) : element, error);
    }
    }
}

static bool step(Evaluator *evaluator, const Instruction *instruction, Value *value) {
    Instance *instance = evaluator->instance;
    switch (instruction->opcode) {
    case OP_I32_CONST:
    case OP_I64_CONST:
    case OP_F32_CONST:
    case OP_F64_CONST: value->i64 = instruction->bits; return true;
    case OP_V128_CONST:
        memcpy(value->v128, instruction->list.data, sizeof value->v128);
        return true;
    case OP_I32_ADD:
    case OP_I32_SUB:
    case OP_I32_MUL: value->i32 = (uint32_t)arithmetic(evaluator, instruction->opcode); return true;
    case OP_I64_ADD:
    case OP_I64_SUB:
    case OP_I64_MUL: value->i64 = arithmetic(evaluator, instruction->opcode); return true;
    case OP_GLOBAL_GET: {
        const Global *global = instance->globals[instruction->index];
        memcpy(value, global->value, type_size(global->type));
        return true;
    }
    case OP_REF_NULL: return true;
    case OP_REF_FUNC:
        value->ref = instance_item(instance, EXTERN_FUNC, instruction->index).function;
        return true;
    case OP_REF_I31: value->ref = ref_from_i31(pop(evaluator).i32); return true;
    case OP_ANY_CONVERT_EXTERN:
    case OP_EXTERN_CONVERT_ANY: *value = pop(evaluator); return true;
    default: {
        RootRange roots = {evaluator->stack.items, evaluator->stack.count,
                           instance->store->root_ranges};
        instance->store->root_ranges = &roots;
        value->ref = new_object(evaluator, instruction);
        instance->store->root_ranges = roots.outer;
        return value->ref != NULL;
    }
    }
}

bool evaluate_next(Evaluator *evaluator, Reader *reader, Value *result) {
    uint32_t number;
    if (read_short_i32_expression(reader, &number)) {
        *result = (Value){.v128 = {0}};
        result->i32 = number;
        return true;
    }
    Instruction instruction;
    if (!VECTOR_RESERVE(&evaluator->stack, 1))
        return fail_no_memory(evaluator->error);
    while (read_instruction(reader, &instruction) && instruction.opcode != OP_END) {
        Value value = {.v128 = {0}};
        if (!step(evaluator, &instruction, &value))
            return false;
        if (!VECTOR_PUSH(&evaluator->stack, value))
            return fail_no_memory(evaluator->error);
    }
    *result = pop(evaluator);
    return true;
}

bool evaluate(Evaluator *evaluator, Bytes expression, Value *result) {
    Reader reader =
        reader_over(&evaluator->instance->program->module, expression, evaluator->error);
    return evaluate_next(evaluator, &reader, result);
}
