// A *dispatch loop* starts with a row of blocks and a br_table on a local. A jump in it sets that
// local to a constant and repeats the loop; Go writes every branch like this. A jump forwards goes
// straight to its label here. A jump backwards still passes the loop's start, which counts it and
// may move to optimised code.
#include "baseline/operands.h"

static bool is_at(const Walker *w, const uint8_t *at, Opcode opcode) {
    return w->decoder.opcodes[*at] == opcode;
}

// The instructions that a jump would skip cost fuel.
void look_for_dispatch(Walker *w) {
    const uint8_t *at = w->at;
    uint32_t blocks = 0;
    for (; is_at(w, at, OP_BLOCK) && at[1] == CODE_EMPTY_BLOCK; at += 2)
        blocks++;
    if (w->counts_fuel || VECTOR_LAST(&w->frames).param_count || !is_at(w, at++, OP_LOCAL_GET))
        return;
    uint32_t local = next_index(&at);
    if (!is_at(w, at, OP_BR_TABLE))
        return;
    Dispatch *dispatch = &w->dispatch;
    dispatch->loop = (uint32_t)w->frames.count - 1;
    dispatch->local = local;
    dispatch->table = at++;
    dispatch->targets.count = 0;
    for (uint64_t count = next_unsigned(&at) + 1; count; count--) {
        uint32_t depth = next_index(&at);
        PUSH_OR_FAIL(&w->as, &dispatch->targets,
                     depth < blocks ? dispatch->loop + blocks - depth : 0);
    }
}

// A frame that has closed since the table may have left its place to a later one.
static Frame *open_target(Walker *w, uint32_t index) {
    const Dispatch *dispatch = &w->dispatch;
    uint32_t target = index < dispatch->targets.count ? dispatch->targets.items[index]
                                                      : VECTOR_LAST(&dispatch->targets);
    return target && target < w->frames.count && w->frames.items[target].opening < dispatch->table
               ? &w->frames.items[target]
               : NULL;
}

void thread_jump(Walker *w, uint32_t index) {
    const uint8_t *at = w->at;
    if (!is_at(w, at++, OP_LOCAL_SET) || next_index(&at) != w->dispatch.local ||
        !is_at(w, at++, OP_BR) || next_index(&at) != w->frames.count - 1 - w->dispatch.loop)
        return;
    Frame *target = open_target(w, index);
    if (!target)
        return;
    w->at = at;
    compile_local_set(w, w->dispatch.local, false);
    jump_to_frame(w, target);
    w->is_reachable = false;
}
