// Locals, globals, constants, drop and select.
#include "codegen/translate/translator.h"

// NULL if the instruction is no constant.
static LLVMValueRef constant_value(Unit *unit, const Instruction *instruction) {
    switch (instruction->opcode) {
    case OP_I32_CONST: return constant(unit->i32, instruction->bits);
    case OP_I64_CONST: return constant(unit->i64, instruction->bits);
    case OP_F32_CONST: return LLVMConstBitCast(constant(unit->i32, instruction->bits), unit->f32);
    case OP_F64_CONST: return LLVMConstBitCast(constant(unit->i64, instruction->bits), unit->f64);
    case OP_V128_CONST: {
        uint64_t halves[2];
        memcpy(halves, instruction->list.data, sizeof halves);
        return LLVMConstVector(
            VALUES(constant(unit->i64, halves[0]), constant(unit->i64, halves[1])));
    }
    default: return NULL;
    }
}

static LLVMValueRef global_address(Translator *t, uint32_t index) {
    int64_t offset = t->unit->layout->globals + (int64_t)(index * sizeof(Value));
    return global_is_indirect(t->module, index)
               ? load_fixed(t->unit, t->unit->ptr, t->context, offset)
               : offset_pointer(t->unit, t->context, offset);
}

static LLVMValueRef get_global(Translator *t, uint32_t index) {
    const GlobalEntry *global = &t->module->globals.items[index];
    LLVMTypeRef type = llvm_type(t->unit, global->type);
    if (global->type.is_mutable)
        return load_from(t->unit, REGION_GLOBAL, type, global_address(t, index));
    Reader init = reader_over(t->module, global->init, t->reader.error);
    Instruction first;
    LLVMValueRef value = NULL;
    if (global->init.size && read_instruction(&init, &first) && reader_remaining(&init) == 1)
        value = constant_value(t->unit, &first);
    if (value)
        return value;
    value = load_fixed(t->unit, type, global_address(t, index), 0);
    LLVMSetAlignment(value, OBJECT_ALIGNMENT);
    return value;
}

static LLVMValueRef get_local(Translator *t, uint32_t index) {
    Local *local = &t->locals.items[index];
    LLVMBasicBlockRef block = LLVMGetInsertBlock(t->unit->builder);
    if (local->known_in != block)
        local->value = load_slot(t, local_slot(t, index));
    local->known_in = block;
    return local->value;
}

static void set_local(Translator *t, uint32_t index, LLVMValueRef value) {
    Local *local = &t->locals.items[index];
    store_slot(t, value, local_slot(t, index));
    local->value = value;
    local->known_in = LLVMGetInsertBlock(t->unit->builder);
}

bool translate_variable(Translator *t) {
    uint32_t index = t->instruction.index;
    switch (t->instruction.opcode) {
    case OP_LOCAL_GET: push(t, get_local(t, index)); return true;
    case OP_LOCAL_SET: set_local(t, index, pop(t)); return true;
    case OP_LOCAL_TEE: set_local(t, index, VECTOR_LAST(&t->operands)); return true;
    case OP_GLOBAL_GET: push(t, get_global(t, index)); return true;
    case OP_GLOBAL_SET:
        store_visibly(t, REGION_GLOBAL, pop(t), global_address(t, index));
        return true;
    case OP_DROP: pop(t); return true;
    case OP_SELECT:
    case OP_SELECT_TYPED: {
        LLVMValueRef condition = pop_condition(t);
        LLVMValueRef second = pop(t);
        push(t, choose(t->unit, condition, pop_as(t, LLVMTypeOf(second)), second));
        return true;
    }
    default: {
        LLVMValueRef value = constant_value(t->unit, &t->instruction);
        if (value)
            push(t, value);
        return value != NULL;
    }
    }
}
