// The variant of a function that starts at one of its loops. Baseline code moves there in the
// middle of a call, and hands over its locals and operands; see Counters.
#include "codegen/translate/translator.h"

static LLVMValueRef hand_over_slot(Translator *t, size_t index) {
    Unit *unit = t->unit;
    LLVMValueRef values = load_from(unit, REGION_STORE_STATE, unit->ptr,
                                    store_state(t, offsetof(StoreState, hand_over)));
    return offset_pointer(unit, values, (int64_t)(index * sizeof(Value)));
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
