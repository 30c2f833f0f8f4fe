// The counts that find hot code and steer the optimiser, and the move to optimised code at a loop.
#include "baseline/helpers.h"
#include "baseline/operands.h"

void finish_counted_block(Walker *w) {
    if (w->counted_blocks.count)
        VECTOR_LAST(&w->counted_blocks).instructions = w->block_instructions;
    w->block_instructions = 0;
}

static void count_down(Walker *w, Label if_spent) {
    Assembler *as = &w->as;
    finish_counted_block(w);
    w->has_uncounted_join = false;
    emit_constant(as, KIND_I64, SCRATCH,
                  (uintptr_t)&w->request->counters->budgets[w->counted_blocks.count]);
    emit_count_down(as, KIND_I64, at_offset(SCRATCH, 0), 1, if_spent);
    PUSH_OR_FAIL(as, &w->counted_blocks, (CountedBlock){.offset = as->source});
}

void count_block(Walker *w) {
    if (w->request->counters && w->is_reachable)
        count_down(w, NO_LABEL);
}

// A row of `end` instructions gets one count, after the last of them.
void count_block_after_join(Walker *w) {
    if (w->has_uncounted_join && w->decoder.opcodes[*w->at] != OP_END)
        count_block(w);
}

static bool can_hand_over(const Walker *w) {
    const Frame *frame = &VECTOR_LAST(&w->frames);
    return w->operands.count <= MOST_OPERANDS_HANDED_OVER &&
           frame->loop_depth <= DEEPEST_LOOP_HANDED_OVER && !frame->in_catch;
}

// The slots of the locals and the operands lie in the order in which they are handed over.
static void call_on_hot(Walker *w, bool may_move) {
    Assembler *as = &w->as;
    uint32_t value_count = stack_slot(w, w->operands.count);
    for (size_t i = 0; may_move && i < w->operands.count; i++)
        if (w->operands.items[i].location == IN_CONSTANT)
            store_operand(w, slot_address(w, stack_slot(w, i)), w->operands.items[i]);
    if (may_move && w->slot_count < value_count)
        w->slot_count = value_count;
    emit_constant(as, KIND_I64, integer_arguments[0], (uintptr_t)w->request->counters);
    emit_move(as, KIND_I64, integer_arguments[1], CONTEXT);
    emit_constant(as, KIND_I32, integer_arguments[2], w->counted_blocks.count - 1);
    emit_constant(as, KIND_I32, integer_arguments[3], may_move ? 1U << w->slot_shift : 0);
    if (may_move) {
        emit_address(as, integer_arguments[4], slot_address(w, 0));
        emit_constant(as, KIND_I32, integer_arguments[5], value_count);
    }
    emit_runtime_call(as, report_heat);
}

static void move_if_possible(Walker *w) {
    Assembler *as = &w->as;
    Label stay = new_label(as);
    emit_compare(as, KIND_I64, integer_results[0], from_constant(0));
    emit_branch(as, IF_EQUAL, stay);
    clear_reference_slots(w);
    emit_move(as, KIND_I64, SCRATCH, integer_results[0]);
    emit_move(as, KIND_I64, integer_arguments[0], CONTEXT);
    emit_tail_call(as, w->saved);
    bind_label(as, stay);
}

void count_and_check_budget(Walker *w, bool at_loop) {
    Assembler *as = &w->as;
    if (!w->request->counters)
        return;
    Label spent = new_label(as);
    Label counted = new_label(as);
    count_down(w, spent);
    bind_label(as, counted);

    bool may_move = at_loop && can_hand_over(w);
    switch_stream(as, STREAM_COLD);
    bind_label(as, spent);
    store_pins(w, w->pinned);
    call_on_hot(w, may_move);
    if (may_move)
        move_if_possible(w);
    reload_locals(w, (w->pinned | w->cached) & ~PRESERVED_INTEGERS);
    emit_jump(as, counted);
    switch_stream(as, STREAM_MAIN);
}
