// Changing tier. Baseline code counts its calls and loop iterations; when a loop is hot, it hands
// its locals and operands to an optimised variant of the function that starts at that loop.
#include "codegen/translate/translator.h"

// Each loop's hand-over stores its operands, so a deep stack would make the code quadratic.
enum { MOST_OPERANDS_HANDED_OVER = 32 };
// So would a deep nest, as the variant has a second copy of each loop around its start.
enum { DEEPEST_LOOP_HANDED_OVER = 32 };

static bool can_hand_over(const Translator *t) {
    const Frame *frame = &VECTOR_LAST(&t->frames);
    return t->operands.count <= MOST_OPERANDS_HANDED_OVER &&
           frame->loop_depth <= DEEPEST_LOOP_HANDED_OVER && !frame->in_catch;
}

static LLVMValueRef counter_address(Translator *t) {
    Unit *unit = t->unit;
    LLVMValueRef counters = LLVMGetNamedGlobal(unit->llvm, COUNTERS_SYMBOL);
    if (!counters)
        counters = LLVMAddGlobal(unit->llvm, unit->i8, COUNTERS_SYMBOL);
    return offset_pointer(unit, counters, (int64_t)(t->which->index * sizeof(TierCounter)));
}

static LLVMValueRef hand_over_slot(Translator *t, size_t index) {
    Unit *unit = t->unit;
    LLVMValueRef values = load_from(unit, REGION_STORE_STATE, unit->ptr,
                                    store_state(t, offsetof(StoreState, hand_over)));
    return offset_pointer(unit, values, (int64_t)(index * sizeof(Value)));
}

static void begin_hand_over(Translator *t, LLVMValueRef code) {
    if (!t->hand_over) {
        t->hand_over = new_block(t, "hand_over");
        t->hand_over_to = new_slot(t, t->unit->ptr);
    }
    for (size_t i = 0; i < t->operands.count; i++)
        store_to(t->unit, REGION_STORE_STATE, t->operands.items[i],
                 hand_over_slot(t, t->locals.count + i));
    store_slot(t, code, t->hand_over_to);
    LLVMBuildBr(t->unit->builder, t->hand_over);
}

void count_heat(Translator *t, bool at_loop) {
    Unit *unit = t->unit;
    if (!unit->request->counts_heat)
        return;
    LLVMBuilderRef builder = unit->builder;
    bool may_move = at_loop && can_hand_over(t);
    LLVMValueRef counter = counter_address(t);
    // Threads may race here; a lost count does no harm.
    LLVMValueRef budget = binary(unit, LLVMSub, LLVMBuildLoad2(builder, unit->i32, counter, ""),
                                 constant(unit->i32, 1));
    LLVMBuildStore(builder, budget, counter);
    if (!at_loop && t->module->functions.items[t->which->index].has_loop) {
        LLVMValueRef calls = offset_pointer(unit, counter, offsetof(TierCounter, calls));
        LLVMValueRef before = LLVMBuildLoad2(builder, unit->i32, calls, "");
        LLVMBuildStore(builder, binary(unit, LLVMAdd, before, constant(unit->i32, 1)), calls);
    }
    LLVMBasicBlockRef hot = new_block(t, "hot");
    LLVMBasicBlockRef next = new_block(t, "counted");
    LLVMBuildCondBr(builder, compare_with(unit, LLVMIntSLT, budget, 0), hot, next);
    continue_in(t, next);

    LLVMPositionBuilderAtEnd(builder, hot);
    LLVMTypeRef params[] = {unit->ptr, unit->ptr, unit->i32, unit->i32};
    LLVMValueRef code = LLVMBuildCall2(
        builder, LLVMFunctionType(unit->ptr, params, COUNT_OF(params), false),
        load_fixed(unit, unit->ptr, counter, offsetof(TierCounter, on_hot)),
        VALUES(counter, t->context, constant(unit->i32, may_move ? t->instruction.offset : 0),
               constant(unit->i32, t->locals.count + t->operands.count)),
        "");
    if (may_move) {
        LLVMBasicBlockRef move = new_block(t, "move");
        LLVMBuildCondBr(builder, LLVMBuildIsNull(builder, code, ""), next, move);
        LLVMPositionBuilderAtEnd(builder, move);
        begin_hand_over(t, code);
    } else {
        LLVMBuildBr(builder, next);
    }
    LLVMPositionBuilderAtEnd(builder, next);
}

void finish_hand_over(Translator *t) {
    if (!t->hand_over)
        return;
    LLVMPositionBuilderAtEnd(t->unit->builder, t->hand_over);
    LLVMValueRef values = hand_over_slot(t, 0);
    for (size_t i = 0; i < t->locals.count; i++)
        if (t->locals.items[i].slot)
            store_to(t->unit, REGION_STORE_STATE, load_slot(t, t->locals.items[i].slot),
                     offset_pointer(t->unit, values, (int64_t)(i * sizeof(Value))));
    call_loop_entry(t, load_slot(t, t->hand_over_to));
}

void find_loops_around_entry(Translator *t) {
    VECTOR(uint32_t) open = {0}; // a loop's offset, or 0 for another block
    Reader reader = t->reader;
    Instruction instruction;
    while (read_instruction(&reader, &instruction) && instruction.offset != t->which->loop) {
        Immediate immediate = opcode_table[instruction.opcode].immediate;
        if (immediate == IMM_BLOCK || immediate == IMM_TRY_TABLE)
            t->unit->out_of_memory |=
                !VECTOR_PUSH(&open, instruction.opcode == OP_LOOP ? instruction.offset : 0);
        else if (open.count && (instruction.opcode == OP_END || instruction.opcode == OP_DELEGATE))
            open.count--;
    }
    while (open.count--)
        if (open.items[open.count])
            t->unit->out_of_memory |= !VECTOR_PUSH(&t->loops_around_entry, open.items[open.count]);
    VECTOR_FREE(&open);
}

// Loads in the entry block, before anything can overwrite the values.
LLVMValueRef receive_at_loop(Translator *t, size_t index, LLVMTypeRef type) {
    LLVMBuilderRef builder = t->unit->builder;
    t->unit->builder = t->prologue;
    LLVMValueRef value = load_from(t->unit, REGION_STORE_STATE, type, hand_over_slot(t, index));
    t->unit->builder = builder;
    return value;
}

// What was translated up to here is dead code.
void enter_at_loop(Translator *t) {
    LLVMBuildUnreachable(t->unit->builder);
    t->loop_entry = new_block(t, "enter");
    continue_in(t, t->loop_entry);
    for (size_t i = 0; i < t->operands.count; i++)
        t->operands.items[i] =
            receive_at_loop(t, t->locals.count + i, LLVMTypeOf(t->operands.items[i]));
}
