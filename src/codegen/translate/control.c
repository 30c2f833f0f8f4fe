// Blocks, loops and branches.
#include "codegen/translate/translator.h"

static TypeList frame_params(const Translator *t, const Frame *frame) {
    return frame == t->frames.items ? (TypeList){0} : block_params(t->module, &frame->opener);
}

static TypeList frame_results(const Translator *t, const Frame *frame) {
    return frame == t->frames.items ? t->type->results : block_results(t->module, &frame->opener);
}

static LLVMValueRef *result_slots(const Translator *t, const Frame *frame) {
    return t->saved.items + frame->saved;
}

static LLVMValueRef *saved_params(const Translator *t, const Frame *frame) {
    return result_slots(t, frame) + frame_results(t, frame).count;
}

Frame *frame_at_depth(Translator *t, uint32_t depth) {
    return &t->frames.items[t->frames.count - 1 - depth];
}

static void store_top_operands(Translator *t, TypeList types, LLVMValueRef *slots) {
    const LLVMValueRef *values = t->operands.items + t->operands.count - types.count;
    for (uint32_t i = 0; i < types.count; i++) {
        if (!slots[i])
            slots[i] = new_slot(t, llvm_type(t->unit, types.items[i]));
        store_slot(t, values[i], slots[i]);
    }
}

static void load_operands(Translator *t, const Frame *frame, uint32_t count,
                          const LLVMValueRef *slots) {
    t->operands.count = frame->height;
    for (uint32_t i = 0; i < count; i++)
        push(t, load_slot(t, slots[i]));
}

static LLVMBasicBlockRef prepare_exit(Translator *t, Frame *frame) {
    store_top_operands(t, frame_results(t, frame), result_slots(t, frame));
    if (!frame->exit)
        frame->exit = new_block(t, "end");
    return frame->exit;
}

// The stores are harmless if the branch is not taken: a slot is read only at its label.
LLVMBasicBlockRef prepare_branch(Translator *t, uint32_t depth) {
    Frame *frame = frame_at_depth(t, depth);
    if (frame->part != OP_LOOP)
        return prepare_exit(t, frame);
    store_top_operands(t, frame_params(t, frame), saved_params(t, frame));
    return target_of_back_edge(t, frame);
}

static Frame *open_frame(Translator *t) {
    size_t index = t->frames.count++;
    Frame *frame = &t->frames.items[index];
    Opcode opcode = t->instruction.opcode;
    *frame = (Frame){.opener = t->instruction, .part = opcode, .saved = t->saved.count};
    if (index)
        frame->handler = opcode == OP_TRY || opcode == OP_TRY_TABLE ? index : frame[-1].handler;
    frame->is_in_loop = opcode == OP_LOOP || (index && frame[-1].is_in_loop);
    uint32_t params = frame_params(t, frame).count;
    frame->height = t->operands.count - params;
    for (uint32_t i = params + frame_results(t, frame).count; i; i--)
        t->saved.items[t->saved.count++] = NULL;
    return frame;
}

void open_function_frame(Translator *t) {
    t->instruction.opcode = OP_BLOCK;
    open_frame(t);
}

static void begin_loop_body(Translator *t, Frame *frame) {
    continue_in(t, frame->header);
    load_operands(t, frame, frame_params(t, frame).count, saved_params(t, frame));
    t->instruction = frame->opener;
    mark_location(t);
}

static void open_loop(Translator *t) {
    uint32_t offset = t->instruction.offset;
    if (offset == t->which->loop && !t->loop_entry)
        enter_at_loop(t);
    Frame *frame = open_frame(t);
    frame->header = new_block(t, "loop");
    // Entering an inner loop from outside would make the outer ones irreducible. So the rest of
    // their first iteration is a copy, and their back edges lead to a second, ordinary copy.
    if (t->loops_around_entry.count && VECTOR_LAST(&t->loops_around_entry) == offset) {
        t->loops_around_entry.count--;
        frame->repeat_from = t->reader.at;
        store_top_operands(t, frame_params(t, frame), saved_params(t, frame));
        return;
    }
    LLVMBuildBr(t->unit->builder, prepare_branch(t, 0));
    begin_loop_body(t, frame);
}

static void branch_on(Translator *t, LLVMValueRef condition, LLVMBasicBlockRef taken,
                      LLVMBasicBlockRef not_taken) {
    LLVMValueRef branch = LLVMBuildCondBr(t->unit->builder, condition, taken, not_taken);
    const BranchHint *hint = module_find_branch_hint(t->module, t->instruction.offset);
    if (!weigh_branch(t, branch) && hint)
        set_likely(t->unit, branch, hint->is_likely);
}

static void open_if(Translator *t) {
    LLVMValueRef condition = pop_condition(t);
    Frame *frame = open_frame(t);
    for (uint32_t i = 0; i < frame_params(t, frame).count; i++)
        saved_params(t, frame)[i] = t->operands.items[frame->height + i];
    LLVMBasicBlockRef then = new_block(t, "then");
    frame->otherwise = new_block(t, "else");
    branch_on(t, condition, then, frame->otherwise);
    continue_in(t, then);
}

// A block that would hold only this jump is left out. Moving many uses along a chain of such blocks
// would take quadratic time.
static void jump_to(Translator *t, LLVMBasicBlockRef target) {
    enum { FEW_USES = 8 };
    LLVMBasicBlockRef block = LLVMGetInsertBlock(t->unit->builder);
    if (block != t->joining || LLVMGetFirstInstruction(block) ||
        count_predecessors(block, FEW_USES + 1) > FEW_USES) {
        LLVMBuildBr(t->unit->builder, target);
        return;
    }
    LLVMReplaceAllUsesWith(LLVMBasicBlockAsValue(block), LLVMBasicBlockAsValue(target));
    LLVMPositionBuilderAtEnd(t->unit->builder, LLVMGetPreviousBasicBlock(block));
    LLVMDeleteBasicBlock(block);
    t->joining = NULL;
}

static void end_part(Translator *t, Frame *frame) {
    if (t->is_reachable)
        jump_to(t, prepare_exit(t, frame));
    t->is_reachable = false;
    t->operands.count = frame->height;
}

static void begin_else(Translator *t, Frame *frame) {
    end_part(t, frame);
    frame->part = OP_ELSE;
    continue_in(t, t->joining = frame->otherwise);
    for (uint32_t i = 0; i < frame_params(t, frame).count; i++)
        push(t, saved_params(t, frame)[i]);
}

static void close_frame(Translator *t) {
    Frame *frame = frame_at_depth(t, 0);
    if (frame->repeat_from) {
        end_part(t, frame);
        t->reader.at = frame->repeat_from;
        frame->repeat_from = NULL;
        begin_loop_body(t, frame);
        return;
    }
    finish_dispatch(t, frame);
    if (frame->part == OP_IF)
        begin_else(t, frame);
    if (frame->exit || frame->dispatch)
        end_part(t, frame);
    if (frame->dispatch)
        finish_try(t, frame);
    if (frame->exit) {
        continue_in(t, t->joining = frame->exit);
        load_operands(t, frame, frame_results(t, frame).count, result_slots(t, frame));
    }
    t->saved.count = frame->saved;
    t->frames.count--;
}

static void branch_if(Translator *t, LLVMValueRef condition) {
    LLVMBasicBlockRef next = new_block(t, "next");
    branch_on(t, condition, prepare_branch(t, t->instruction.index), next);
    continue_in(t, t->joining = next);
}

static void branch_by_table(Translator *t) {
    const Instruction *instruction = &t->instruction;
    LLVMValueRef index = pop(t);
    Reader labels = reader_over(t->module, instruction->list, t->reader.error);
    for (uint32_t i = 0; i < instruction->count; i++)
        frame_at_depth(t, read_u32(&labels))->table_target = NULL;
    LLVMBasicBlockRef fallback = prepare_branch(t, instruction->index);
    LLVMValueRef table = LLVMBuildSwitch(t->unit->builder, index, fallback, instruction->count);
    LLVMPositionBuilderBefore(t->unit->builder, table);
    labels = reader_over(t->module, instruction->list, t->reader.error);
    for (uint32_t i = 0; i < instruction->count; i++) {
        uint32_t depth = read_u32(&labels);
        if (depth == instruction->index)
            continue;
        Frame *frame = frame_at_depth(t, depth);
        if (!frame->table_target)
            frame->table_target = prepare_branch(t, depth);
        LLVMAddCase(table, constant(t->unit->i32, i), frame->table_target);
    }
    weigh_table_branch(t, table);
    note_dispatch(t, table);
    t->is_reachable = false;
}

static void branch_on_reference(Translator *t) {
    LLVMBuilderRef builder = t->unit->builder;
    LLVMValueRef reference = VECTOR_LAST(&t->operands);
    switch (t->instruction.opcode) {
    case OP_BR_ON_NULL:
        pop(t);
        branch_if(t, LLVMBuildIsNull(builder, reference, ""));
        push(t, reference);
        break;
    case OP_BR_ON_NON_NULL:
        branch_if(t, LLVMBuildIsNotNull(builder, reference, ""));
        pop(t);
        break;
    case OP_BR_ON_CAST: branch_if(t, has_type(t, reference, t->instruction.target)); break;
    default: branch_if(t, LLVMBuildNot(builder, has_type(t, reference, t->instruction.target), ""));
    }
}

bool translate_control(Translator *t) {
    switch (t->instruction.opcode) {
    case OP_NOP: break;
    case OP_UNREACHABLE: trap(t, TRAP_UNREACHABLE); break;
    case OP_BLOCK:
    case OP_TRY:
    case OP_TRY_TABLE: open_frame(t); break;
    case OP_LOOP: open_loop(t); break;
    case OP_IF: open_if(t); break;
    case OP_ELSE: begin_else(t, frame_at_depth(t, 0)); break;
    case OP_CATCH:
    case OP_CATCH_ALL:
        end_part(t, frame_at_depth(t, 0));
        begin_catch(t, frame_at_depth(t, 0));
        break;
    case OP_DELEGATE:
    case OP_END: close_frame(t); break;
    case OP_BR:
        jump_to(t, prepare_branch(t, t->instruction.index));
        t->is_reachable = false;
        break;
    case OP_BR_IF: branch_if(t, pop_condition(t)); break;
    case OP_BR_TABLE: branch_by_table(t); break;
    case OP_BR_ON_NULL:
    case OP_BR_ON_NON_NULL:
    case OP_BR_ON_CAST:
    case OP_BR_ON_CAST_FAIL: branch_on_reference(t); break;
    case OP_RETURN: emit_return(t); break;
    case OP_THROW:
    case OP_THROW_REF:
    case OP_RETHROW: translate_throw(t); break;
    default: return false;
    }
    return true;
}

void skip_unreachable(Translator *t) {
    Opcode opcode = t->instruction.opcode;
    Immediate immediate = opcode_table[opcode].immediate;
    bool closes = opcode == OP_END || opcode == OP_DELEGATE;
    if (immediate == IMM_BLOCK || immediate == IMM_TRY_TABLE)
        t->skipped_depth++;
    else if (t->skipped_depth)
        t->skipped_depth -= closes;
    else if (closes || opcode == OP_ELSE || opcode == OP_CATCH || opcode == OP_CATCH_ALL)
        translate_control(t);
}
