// Throwing and catching. An exception is a GC object. One that is thrown inside a try of the same
// function jumps straight to that try's dispatch; the others go through the runtime.
//
// At a dispatch, the exception is in CAUGHT and every local is in its slot. From there on it is an
// operand, in the slot at the try's own height, where `rethrow` finds it.
#include "baseline/operands.h"

enum { CAUGHT = CALL_TARGET };

static Label dispatch_of(Walker *w, uint32_t handler) {
    Frame *frame = &w->frames.items[handler];
    if (!frame->dispatch)
        frame->dispatch = new_label(&w->as);
    return frame->dispatch;
}

static void throw_to(Walker *w, uint32_t handler, Operand exception) {
    if (handler) {
        store_pins(w, w->pinned);
        move_operand(w, CAUGHT, exception);
        emit_jump(&w->as, dispatch_of(w, handler));
    } else {
        move_operand(w, integer_arguments[0], exception);
        emit_runtime_call(&w->as, ingot_rt_throw);
    }
    w->is_reachable = false;
}

void compile_throw(Walker *w, const Instruction *instruction) {
    uint32_t index = instruction->index;
    Operand exception;
    if (instruction->opcode == OP_RETHROW) {
        exception = w->operands.items[frame_at_depth(w, index)->height];
    } else {
        Reg reg = instruction->opcode == OP_THROW
                      ? new_record(w, w->module->tags.items[index].type_index, index, true)
                      : non_null_register(w, pop_operand(w), TRAP_NULL_EXCEPTION);
        exception = register_operand(KIND_REF, reg);
    }
    throw_to(w, frame_at_depth(w, 0)->handler, exception);
}

void note_handler(Walker *w) {
    uint32_t handler = frame_at_depth(w, 0)->handler;
    if (!handler)
        return;
    Frame *frame = &w->frames.items[handler];
    dispatch_of(w, handler);
    if (!frame->landing_pad)
        frame->landing_pad = new_label(&w->as);
    PUSH_OR_FAIL(&w->as, &w->tables.handlers,
                 (Handler){current_position(&w->as), frame->landing_pad});
}

static void begin_dispatch(Walker *w, Frame *frame) {
    Assembler *as = &w->as;
    if (frame->landing_pad) {
        bind_label(as, frame->landing_pad);
        load_store_state(w, CAUGHT);
        load_pointer(w, CAUGHT, CAUGHT, offsetof(StoreState, exception));
    }
    bind_label(as, frame->dispatch);
    emit_store(as, sizeof(Ref), slot_address(w, stack_slot(w, frame->height)),
               from_register(CAUGHT));
    reload_locals(w, w->pinned);
    frame->otherwise = new_label(as); // the first test comes next
}

// Goes on at the next test, with the exception as the frame's only operand.
static Operand resume_tests(Walker *w, Frame *frame) {
    truncate_operands(w, frame->height);
    forget_cached(w, w->cached);
    w->locked = 0;
    bind_label(&w->as, frame->otherwise);
    frame->otherwise = NO_LABEL;
    push_slot(w, KIND_REF);
    w->is_reachable = true;
    return VECTOR_LAST(&w->operands);
}

// Goes on where the exception matched, with its values pushed. `otherwise` becomes the label of the
// next test, or NO_LABEL if nothing can miss this one.
static void match(Walker *w, Frame *frame, bool has_tag, uint32_t tag) {
    Operand exception = resume_tests(w, frame);
    if (!has_tag)
        return;
    Reg object = to_register(w, exception);
    load_pointer(w, SCRATCH, object, offsetof(ExceptionHeader, tag));
    emit_compare_with_memory(&w->as, KIND_REF, SCRATCH, at_offset(CONTEXT, tag_offset(w, tag)));
    emit_branch(&w->as, IF_NOT_EQUAL, frame->otherwise = new_label(&w->as));
    const DefType *type = module_tag_type(w->module, tag);
    for (uint32_t i = 0; i < type->fields.count; i++) {
        w->locked = REG_BIT(object);
        push_field(w, object, type, i);
    }
}

void begin_catch(Walker *w, const Instruction *instruction) {
    Frame *frame = frame_at_depth(w, 0);
    end_arm(w, frame);
    if (frame->part == OP_TRY && frame->dispatch)
        begin_dispatch(w, frame);
    frame->part = (uint16_t)instruction->opcode;
    frame->handler = frame[-1].handler;
    frame->in_catch = true;
    if (frame->otherwise)
        match(w, frame, instruction->opcode == OP_CATCH, instruction->index);
}

static void test_clauses(Walker *w, Frame *frame) {
    Instruction opening;
    Error ignored; // the body is valid
    read_general(w->module, frame->opening, &opening);
    Reader clauses = reader_over(w->module, opening.list, &ignored);
    while (reader_remaining(&clauses) && frame->otherwise) {
        CatchClause clause = read_catch_clause(&clauses);
        match(w, frame, clause.kind < CATCH_ALL, clause.tag);
        w->locked = 0;
        if (clause.kind == CATCH_TAG_REF || clause.kind == CATCH_ALL_REF)
            push_register(w, KIND_REF, to_register(w, w->operands.items[frame->height]));
        compile_br(w, clause.label + 1);
    }
}

void finish_try(Walker *w, const Instruction *delegate) {
    Frame *frame = frame_at_depth(w, 0);
    if (frame->part == OP_TRY || frame->part == OP_TRY_TABLE)
        begin_dispatch(w, frame);
    if (frame->part == OP_TRY_TABLE)
        test_clauses(w, frame);
    if (frame->otherwise)
        throw_to(w, frame_at_depth(w, 1 + (delegate ? delegate->index : 0))->handler,
                 resume_tests(w, frame));
}
