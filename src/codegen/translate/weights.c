// Turns a function's profile into weights on its branches. LLVM derives from them the layout of the
// blocks, where to spill registers, which calls are cold, and each loop's usual number of
// iterations.
#include "codegen/translate/translator.h"

// Fewer runs of a branch than this say too little about the later ones.
enum { FEWEST_SAMPLES = 24 };

static const FunctionProfile *usable_profile(const Translator *t) {
    return t->unit->request->effort == EFFORT_NONE ? NULL : t->which->profile;
}

bool weigh_branch(Translator *t, LLVMValueRef branch) {
    const FunctionProfile *profile = usable_profile(t);
    uint64_t total = profile ? count_at(profile, t->instruction.offset) : 0;
    if (total < FEWEST_SAMPLES)
        return false;
    uint64_t went_on = count_after(profile, t->instruction.offset);
    uint64_t jumped = went_on < total ? total - went_on : 0;
    bool goes_on_if_true = t->instruction.opcode == OP_IF;
    set_weights(
        t->unit, branch,
        (uint64_t[]){goes_on_if_true ? went_on : jumped, goes_on_if_true ? jumped : went_on}, 2);
    return true;
}

// Lists the blocks of the function in the order of their starts.
static void find_block_ends(Translator *t) {
    Error ignored; // the body is valid
    Reader reader =
        reader_over(t->module, t->module->functions.items[t->which->index].body, &ignored);
    VECTOR(size_t) open = {0};
    Instruction instruction;
    bool ok = true;
    skip_locals(&reader);
    while (ok && reader_remaining(&reader) && read_instruction(&reader, &instruction)) {
        if (opens_block(&instruction))
            ok = VECTOR_PUSH(&open, t->block_spans.count) &&
                 VECTOR_PUSH(&t->block_spans, (BlockSpan){instruction.offset, 0});
        else if (open.count && (instruction.opcode == OP_END || instruction.opcode == OP_DELEGATE))
            t->block_spans.items[open.items[--open.count]].end = instruction.offset;
    }
    t->unit->out_of_memory |= !ok;
    VECTOR_FREE(&open);
}

static int by_start(const void *start, const void *span) {
    uint32_t a = *(const uint32_t *)start;
    uint32_t b = ((const BlockSpan *)span)->start;
    return (a > b) - (a < b);
}

static uint64_t count_at_label(const Translator *t, const Frame *frame) {
    const BlockSpan *span = t->block_spans.count
                                ? bsearch(&frame->opener.offset, t->block_spans.items,
                                          t->block_spans.count, sizeof *span, by_start)
                                : NULL;
    return span ? count_after(t->which->profile, frame->part == OP_LOOP ? span->start : span->end)
                : 0;
}

// The profile counts a label, not the edges that lead there. So a label's count is shared among the
// entries that name it, and is taken to be at most the table's own.
void weigh_table_branch(Translator *t, LLVMValueRef table) {
    const Instruction *instruction = &t->instruction;
    const FunctionProfile *profile = usable_profile(t);
    uint64_t total = profile ? count_at(profile, instruction->offset) : 0;
    uint64_t *weights =
        total >= FEWEST_SAMPLES ? calloc(instruction->count + 1, sizeof *weights) : NULL;
    if (!weights)
        return;
    if (!t->block_spans.count)
        find_block_ends(t);
    Reader labels = reader_over(t->module, instruction->list, t->reader.error);
    Reader again = labels;
    for (uint32_t i = 0; i < instruction->count; i++)
        frame_at_depth(t, read_u32(&labels))->table_entries++;
    unsigned count = 0;
    weights[count++] = count_at_label(t, frame_at_depth(t, instruction->index));
    labels = again;
    for (uint32_t i = 0; i < instruction->count; i++) {
        uint32_t depth = read_u32(&labels);
        const Frame *frame = frame_at_depth(t, depth);
        if (depth != instruction->index)
            weights[count++] = count_at_label(t, frame) / frame->table_entries;
    }
    for (uint32_t i = 0; i < instruction->count; i++)
        frame_at_depth(t, read_u32(&again))->table_entries = 0;
    for (unsigned i = 0; i < count; i++)
        weights[i] = weights[i] < total ? weights[i] : total;
    set_weights(t->unit, table, weights, count);
    free(weights);
}
