// Blocks, loops and branches.
#include "baseline/operands.h"

static Frame *push_frame(Walker *w) {
    if (!VECTOR_RESERVE(&w->frames, w->frames.count + 1))
        assembler_fail(&w->as, FAILURE_NO_MEMORY);
    Frame *frame = &w->frames.items[w->frames.count++];
    memset(frame, 0, offsetof(Frame, at_label));
    return frame;
}

void open_function_frame(Walker *w) {
    Frame *frame = push_frame(w);
    frame->part = OP_BLOCK;
    frame->type = w->type;
    frame->result_count = (uint16_t)w->type->results.count;
}

// `type` is NULL for a block without parameters and results.
static Frame *open_frame(Walker *w, Opcode opcode, const Instruction *type) {
    settle_operands(w);
    Frame *frame = push_frame(w);
    const Frame *outer = frame - 1;
    frame->part = (uint16_t)opcode;
    frame->pin_level = (uint8_t)w->pin_level;
    frame->loop_depth = outer->loop_depth;
    frame->in_catch = outer->in_catch;
    frame->opening = w->binary + w->as.source;
    frame->handler = opcode == OP_TRY || opcode == OP_TRY_TABLE
                         ? (uint32_t)(frame - w->frames.items)
                         : outer->handler;
    if (type && type->shape == BLOCK_INDEXED) {
        frame->type = w->module->types.items[type->index].def;
        frame->param_count = (uint16_t)frame->type->fields.count;
        frame->result_count = (uint16_t)frame->type->results.count;
    } else if (type && type->shape == BLOCK_RESULT) {
        frame->result_kind = (uint8_t)kind_of(type->type);
        frame->result_count = 1;
    }
    frame->height = (uint32_t)w->operands.count - frame->param_count;
    return frame;
}

static void push_params(Walker *w, const Frame *frame) {
    truncate_operands(w, frame->height);
    for (uint32_t i = 0; i < frame->param_count; i++)
        push_slot(w, kind_of(frame->type->fields.items[i]));
}

// Another path will find the parameters in their slots, so even constants go there.
static void store_params(Walker *w, const Frame *frame) {
    for (size_t i = frame->height; i < w->operands.count; i++)
        if (w->operands.items[i].location == IN_CONSTANT)
            store_operand(w, slot_address(w, stack_slot(w, i)), w->operands.items[i]);
    push_params(w, frame);
}

static void open_loop(Walker *w, const Instruction *type) {
    Frame *frame = open_frame(w, OP_LOOP, type);
    frame->loop_depth += frame->loop_depth <= DEEPEST_LOOP_HANDED_OVER;
    store_params(w, frame);
    enter_loop(w);
    frame->pin_level = (uint8_t)w->pin_level;
    frame->label = new_label(&w->as);
    bind_label(&w->as, frame->label);
    count_and_check_budget(w, true);
    look_for_dispatch(w);
}

static void open_if(Walker *w, const Instruction *type) {
    Condition condition = test_operand(w, pop_operand(w));
    Frame *frame = open_frame(w, OP_IF, type);
    store_params(w, frame);
    frame->otherwise = new_label(&w->as);
    take_snapshot(w, &frame->at_otherwise);
    emit_branch(&w->as, opposite(condition), frame->otherwise);
    count_block(w);
}

void compile_block(Walker *w, Opcode opcode, const Instruction *type) {
    if (opcode == OP_LOOP)
        open_loop(w, type);
    else if (opcode == OP_IF)
        open_if(w, type);
    else
        open_frame(w, opcode, type);
}

void end_arm(Walker *w, Frame *frame) {
    if (w->is_reachable)
        jump_to_frame(w, frame);
    w->is_reachable = false;
    truncate_operands(w, frame->height);
}

static void begin_else(Walker *w, Frame *frame) {
    end_arm(w, frame);
    frame->part = OP_ELSE;
    bind_label(&w->as, frame->otherwise);
    restore_snapshot(w, &frame->at_otherwise);
    push_params(w, frame);
    w->is_reachable = true;
}

static void close_loop(Walker *w, const Frame *frame) {
    unsigned outer_level = frame[-1].pin_level;
    if (!w->is_reachable)
        truncate_operands(w, frame->height);
    if (outer_level == w->pin_level)
        return;
    if (w->is_reachable) {
        settle_operands(w);
        emit_pin_change(w, &w->pins[outer_level]);
    }
    adopt_pins(w, outer_level);
}

// With no branch to its end, a block's results stay wherever they are.
static void close_block(Walker *w, Frame *frame, const Instruction *delegate) {
    if (frame->part == OP_IF && frame->param_count)
        begin_else(w, frame);
    else if (frame->part == OP_IF)
        join_false_side(frame);
    // The exception of a `catch` lies below its results.
    if (frame->dispatch || frame->part == OP_CATCH || frame->part == OP_CATCH_ALL)
        end_arm(w, frame);
    if (frame->dispatch)
        finish_try(w, delegate);
    if (frame->label)
        join_at_end(w, frame);
    else if (!w->is_reachable)
        truncate_operands(w, frame->height);
    if (frame->part == OP_IF)
        bind_label(&w->as, frame->otherwise);
    w->has_uncounted_join |= frame->label != NO_LABEL;
}

static void close_function(Walker *w, Frame *frame) {
    if (frame->result_count > 1)
        end_arm(w, frame);
    if (frame->label)
        join_at_end(w, frame);
    if (w->is_reachable)
        return_results(w);
    truncate_operands(w, 0);
}

void compile_end(Walker *w, const Instruction *delegate) {
    Frame *frame = frame_at_depth(w, 0);
    if (frame->part == OP_LOOP)
        close_loop(w, frame);
    else if (frame == w->frames.items)
        close_function(w, frame);
    else
        close_block(w, frame, delegate);
    if (--w->frames.count)
        count_block_after_join(w);
}

void compile_br(Walker *w, uint32_t depth) {
    jump_to_frame(w, frame_at_depth(w, depth));
    w->is_reachable = false;
}

void compile_br_if(Walker *w, uint32_t depth) {
    Condition condition = test_operand(w, pop_operand(w));
    emit_branch(&w->as, condition, branch_target(w, frame_at_depth(w, depth)));
    count_block(w);
}

// Entries with the same label share the code that leads there.
static Label table_target(Walker *w, uint32_t depth) {
    Frame *frame = frame_at_depth(w, depth);
    if (frame->table_source != w->as.source) {
        frame->table_source = w->as.source;
        frame->table_target = branch_target(w, frame);
    }
    return frame->table_target;
}

static void compile_br_table(Walker *w, const Instruction *instruction) {
    Assembler *as = &w->as;
    Reg index = to_own_register(w, pop_operand(w));
    emit_compare(as, KIND_I32, index, from_constant((int32_t)instruction->count));
    emit_branch(as, IF_ABOVE_OR_EQUAL, table_target(w, instruction->index));
    const uint8_t *at = instruction->list.data;
    for (uint32_t i = 0; i < instruction->count; i++)
        table_target(w, next_index(&at));
    Label table = new_label(as);
    emit_table_jump(as, index, table);
    switch_stream(as, STREAM_CONSTANTS);
    bind_label(as, table);
    at = instruction->list.data;
    for (uint32_t i = 0; i < instruction->count; i++) {
        refer_to(as, frame_at_depth(w, next_index(&at))->table_target, REFERENCE_DISTANCE);
        put_word(as, i * (uint32_t)sizeof(int32_t));
    }
    switch_stream(as, STREAM_MAIN);
    w->is_reachable = false;
}

static void branch_on_reference(Walker *w, const Instruction *instruction) {
    Frame *frame = frame_at_depth(w, instruction->index);
    Opcode opcode = instruction->opcode;
    Reg reference = to_own_register(w, pop_operand(w));
    if (opcode != OP_BR_ON_NULL)
        push_register(w, KIND_REF, reference);
    Label target = branch_target(w, frame);
    if (opcode == OP_BR_ON_CAST || opcode == OP_BR_ON_CAST_FAIL) {
        branch_on_type(w, reference, instruction->target, opcode == OP_BR_ON_CAST, target);
        return;
    }
    emit_compare(&w->as, KIND_REF, reference, from_constant(0));
    emit_branch(&w->as, opcode == OP_BR_ON_NULL ? IF_EQUAL : IF_NOT_EQUAL, target);
    if (opcode == OP_BR_ON_NULL)
        push_register(w, KIND_REF, reference);
    else
        pop_operand(w);
}

void compile_control(Walker *w, const Instruction *instruction) {
    switch (instruction->opcode) {
    case OP_NOP: break;
    case OP_UNREACHABLE:
        emit_trap(&w->as, TRAP_UNREACHABLE, NO_REG);
        w->is_reachable = false;
        break;
    case OP_TRY:
    case OP_TRY_TABLE: open_frame(w, instruction->opcode, instruction); break;
    case OP_ELSE:
        begin_else(w, frame_at_depth(w, 0));
        count_block(w);
        break;
    case OP_CATCH:
    case OP_CATCH_ALL:
        begin_catch(w, instruction);
        count_block(w);
        break;
    case OP_DELEGATE: compile_end(w, instruction); break;
    case OP_BR_TABLE: compile_br_table(w, instruction); break;
    case OP_RETURN: compile_br(w, (uint32_t)w->frames.count - 1); break;
    case OP_THROW:
    case OP_THROW_REF:
    case OP_RETHROW: compile_throw(w, instruction); break;
    default: branch_on_reference(w, instruction); count_block(w);
    }
}
