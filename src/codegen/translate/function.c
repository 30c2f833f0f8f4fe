// The walk over a function's body, and what all families of instructions share.
#include "codegen/debug/source.h"
#include "codegen/translate/translator.h"

LLVMValueRef new_slot(Translator *t, LLVMTypeRef type) {
    return LLVMBuildAlloca(t->prologue, type, "");
}

LLVMValueRef local_slot(Translator *t, uint32_t index) {
    Local *local = &t->locals.items[index];
    if (local->slot)
        return local->slot;
    Unit *unit = t->unit;
    LLVMTypeRef type = llvm_type(unit, local->type);
    local->slot = new_slot(t, type);
    if (t->which->loop)
        LLVMBuildStore(t->prologue, receive_at_loop(t, index, type), local->slot);
    else if (index >= t->type->fields.count)
        LLVMBuildStore(t->prologue, LLVMConstNull(type), local->slot);
    return local->slot;
}

LLVMValueRef load_slot(Translator *t, LLVMValueRef slot) {
    return LLVMBuildLoad2(t->unit->builder, LLVMGetAllocatedType(slot), slot, "");
}

void store_slot(Translator *t, LLVMValueRef value, LLVMValueRef slot) {
    LLVMBuildStore(t->unit->builder, reinterpret(t->unit, value, LLVMGetAllocatedType(slot)), slot);
}

LLVMBasicBlockRef new_block(Translator *t, const char *name) {
    return LLVMAppendBasicBlockInContext(t->unit->context, t->function, name);
}

void continue_in(Translator *t, LLVMBasicBlockRef block) {
    LLVMMoveBasicBlockAfter(block, LLVMGetInsertBlock(t->unit->builder));
    LLVMPositionBuilderAtEnd(t->unit->builder, block);
    t->is_reachable = true;
}

void mark_location(Translator *t) {
    uint32_t offset = t->instruction.offset;
    LLVMSetCurrentDebugLocation2(
        t->unit->builder,
        t->source ? source_location(t->source, offset, false)
                  : LLVMDIBuilderCreateDebugLocation(t->unit->context, offset, 0, t->scope, NULL));
}

static void emit_trap(Translator *t, Trap cause, LLVMValueRef element) {
    Unit *unit = t->unit;
    mark_location(t);
    unit_runtime_call(
        unit, "trap", unit->none,
        VALUES(constant(unit->i32, cause), element ? element : LLVMGetPoison(unit->i64)));
    LLVMBuildUnreachable(unit->builder);
}

void trap(Translator *t, Trap cause) {
    emit_trap(t, cause, NULL);
    t->is_reachable = false;
}

void trap_at_element_if(Translator *t, LLVMValueRef condition, Trap cause, LLVMValueRef element) {
    if (LLVMIsAConstantInt(condition) && LLVMIsNull(condition))
        return;
    LLVMBasicBlockRef failed = new_block(t, "trap");
    LLVMBasicBlockRef passed = new_block(t, "checked");
    LLVMBuildCondBr(t->unit->builder, condition, failed, passed);
    continue_in(t, passed);
    LLVMPositionBuilderAtEnd(t->unit->builder, failed);
    emit_trap(t, cause, element);
    LLVMPositionBuilderAtEnd(t->unit->builder, passed);
}

void trap_if(Translator *t, LLVMValueRef condition, Trap cause) {
    trap_at_element_if(t, condition, cause, NULL);
}

LLVMValueRef store_state(Translator *t, size_t offset) {
    int64_t at = (int64_t)offsetof(ContextHeader, state) - (int64_t)sizeof(ContextHeader);
    return offset_pointer(t->unit, load_fixed(t->unit, t->unit->ptr, t->context, at),
                          (int64_t)offset);
}

void store_visibly(Translator *t, Region region, LLVMValueRef value, LLVMValueRef pointer) {
    LLVMSetVolatile(store_to(t->unit, region, value, pointer), t->unit->may_fault);
}

LLVMValueRef as_condition(const Unit *unit, LLVMValueRef value) {
    LLVMValueRef source = LLVMIsAZExtInst(value) ? LLVMGetOperand(value, 0) : NULL;
    return source && LLVMTypeOf(source) == unit->i1 ? source : NULL;
}

LLVMValueRef pop_condition(Translator *t) {
    LLVMValueRef value = pop(t);
    LLVMValueRef condition = as_condition(t->unit, value);
    return condition ? condition : compare_with(t->unit, LLVMIntNE, value, 0);
}

void push_condition(Translator *t, LLVMValueRef condition) {
    LLVMValueRef value = resize(t->unit, condition, t->unit->i32, false);
    push(t, value);
    if (LLVMIsAZExtInst(value) && t->unit->request->effort == EFFORT_NONE)
        t->unit->out_of_memory |= !VECTOR_PUSH(&t->conditions, value);
}

// Without optimisation no pass removes them, and LLVM does not fuse a comparison that has a second
// use with its branch. Programs then take about half as long again.
static void erase_unused_conditions(Translator *t) {
    while (t->conditions.count) {
        LLVMValueRef value = t->conditions.items[--t->conditions.count];
        if (!LLVMGetFirstUse(value))
            LLVMInstructionEraseFromParent(value);
    }
}

// Each instruction costs 1, but for those that only give structure. The sum is paid before any
// that may leave the straight line, so it does not depend on the tier or the optimiser.
static void count_fuel(Translator *t) {
    const OpcodeInfo *info = &opcode_table[t->instruction.opcode];
    t->unpaid_fuel += !info->is_free;
    if (!t->unpaid_fuel || !info->ends_fuel_run)
        return;
    Unit *unit = t->unit;
    LLVMValueRef fuel = store_state(t, offsetof(StoreState, fuel));
    LLVMValueRef left = binary(unit, LLVMSub, load_from(unit, REGION_STORE_STATE, unit->i64, fuel),
                               constant(unit->i64, t->unpaid_fuel));
    // Where threads share fuel, another thread reads it.
    LLVMSetVolatile(store_to(unit, REGION_STORE_STATE, left, fuel),
                    unit->may_fault || (t->module->used & FEATURE_THREADS));
    trap_if(t, compare_with(unit, LLVMIntSLT, left, 0), TRAP_OUT_OF_FUEL);
    t->unpaid_fuel = 0;
}

// Where its fast instruction selector gives up, LLVM hands the rest of the block to the slow one,
// which takes quadratic time.
static void keep_block_short(Translator *t) {
    enum { LONGEST_BLOCK = 256 };
    if (t->unit->request->effort != EFFORT_NONE || t->source ||
        ++t->instruction_count % LONGEST_BLOCK)
        return;
    LLVMBasicBlockRef next = new_block(t, "next");
    LLVMBuildBr(t->unit->builder, next);
    continue_in(t, next);
}

static void translate_instruction(Translator *t) {
    if (!t->is_reachable) {
        skip_unreachable(t);
        return;
    }
    if (t->source)
        begin_source_instruction(t);
    keep_block_short(t);
    if (t->unit->options->counts_fuel)
        count_fuel(t);
    (void)(translate_variable(t) || translate_numeric(t) || translate_memory(t) ||
           translate_control(t) || translate_call(t) || translate_table(t) ||
           translate_reference(t) || translate_object(t));
    follow_source_variables(t);
}

static bool read_locals(Translator *t) {
    for (uint32_t i = 0; i < t->type->fields.count; i++)
        if (!VECTOR_PUSH(&t->locals, (Local){.type = t->type->fields.items[i]}))
            return false;
    for (uint32_t groups = read_u32(&t->reader); groups; groups--) {
        LocalGroup group = read_local_group(&t->reader);
        for (uint32_t i = 0; i < group.count; i++)
            if (!VECTOR_PUSH(&t->locals, (Local){.type = group.type}))
                return false;
    }
    return true;
}

// With this room, no one instruction's translation can run out of memory.
static bool make_room(Translator *t) {
    return !t->unit->out_of_memory &&
           VECTOR_RESERVE(&t->operands, t->operands.count + MAX_FIELDS) &&
           VECTOR_RESERVE(&t->frames, t->frames.count + 1) &&
           VECTOR_RESERVE(&t->saved, t->saved.count + MAX_PARAMS + MAX_RESULTS);
}

static bool translate_body(Translator *t) {
    LLVMBasicBlockRef entry = new_block(t, "entry");
    LLVMBasicBlockRef start = new_block(t, "start");
    LLVMPositionBuilderAtEnd(t->prologue, entry);
    LLVMPositionBuilderAtEnd(t->unit->builder, start);
    t->instruction.offset = (uint32_t)reader_offset(&t->reader);
    mark_location(t);
    if (!read_locals(t) || !make_room(t))
        return false;
    open_function_frame(t);
    if (t->which->loop)
        find_loops_around_entry(t);
    else
        receive_arguments(t);
    declare_source_variables(t);
    while (t->frames.count) {
        if (!make_room(t))
            return false;
        read_instruction(&t->reader, &t->instruction);
        translate_instruction(t);
    }
    if (t->is_reachable)
        emit_return(t);
    erase_unused_conditions(t);
    LLVMBuildBr(t->prologue, t->loop_entry ? t->loop_entry : start);
    return true;
}

// `*calls_next` tells whether that copy is needed too.
static bool translate_copy(Unit *unit, const UnitFunction *which, unsigned copy, bool *calls_next) {
    Error ignored; // the body is valid
    const Module *module = unit->module;
    Translator t = {.unit = unit,
                    .module = module,
                    .which = which,
                    .copy = copy,
                    .type = module_function_type(module, which->index),
                    .prologue = LLVMCreateBuilderInContext(unit->context),
                    .reader =
                        reader_over(module, module->functions.items[which->index].body, &ignored),
                    .is_reachable = true};
    LLVMTypeRef type = which->loop ? loop_entry_signature(unit, which->index)
                                   : function_signature(unit, which->index);
    t.function = unit_function(unit, which->index, which->loop, copy, type);
    t.context = LLVMGetParam(t.function, 0);
    LLVMSetValueName2(t.context, "context", strlen("context"));
    t.scope = unit_define(unit, t.function, which);
    if (unit->request->source && !unit->out_of_memory)
        t.source = source_function_new(unit, which->index, t.function, t.scope);
    bool ok = (t.source || !unit->request->source) && translate_body(&t);
    *calls_next = t.calls_next_copy;
    LLVMDisposeBuilder(t.prologue);
    VECTOR_FREE(&t.locals);
    VECTOR_FREE(&t.operands);
    VECTOR_FREE(&t.frames);
    VECTOR_FREE(&t.block_spans);
    VECTOR_FREE(&t.saved);
    VECTOR_FREE(&t.conditions);
    VECTOR_FREE(&t.declared_globals);
    VECTOR_FREE(&t.loops_around_entry);
    return ok;
}

bool translate_function(Unit *unit, const UnitFunction *which) {
    UnitFunction private_copy = *which;
    private_copy.role = ROLE_PRIVATE;
    bool calls_next = true;
    for (unsigned copy = 0; calls_next; copy++)
        if (!translate_copy(unit, copy ? &private_copy : which, copy, &calls_next))
            return false;
    return true;
}
