// Throwing and catching. An exception is a GC object. One that is thrown inside a try of the same
// function branches straight to that try's dispatch; the others go through the runtime.
#include "codegen/translate/translator.h"

static LLVMValueRef tag_pointer(Translator *t, uint32_t tag) {
    return load_fixed(t->unit, t->unit->ptr, t->context,
                      t->unit->layout->tags + (int64_t)(tag * sizeof(Tag *)));
}

// Ends the current block.
static void throw_to(Translator *t, size_t handler, LLVMValueRef exception) {
    Unit *unit = t->unit;
    t->is_reachable = false;
    if (!handler) {
        unit_runtime_call(unit, "throw", unit->none, VALUES(exception));
        LLVMBuildUnreachable(unit->builder);
        return;
    }
    Frame *frame = &t->frames.items[handler];
    if (!t->thrown)
        t->thrown = new_slot(t, unit->ptr);
    if (!frame->dispatch)
        frame->dispatch = new_block(t, "dispatch");
    store_slot(t, exception, t->thrown);
    LLVMBuildBr(unit->builder, frame->dispatch);
}

void translate_throw(Translator *t) {
    uint32_t index = t->instruction.index;
    LLVMValueRef exception;
    mark_location(t);
    if (t->instruction.opcode == OP_THROW) {
        exception = new_record(t, t->module->tags.items[index].type_index, tag_pointer(t, index));
    } else if (t->instruction.opcode == OP_RETHROW) {
        exception = frame_at_depth(t, index)->caught;
    } else {
        exception = pop_non_null(t, TRAP_NULL_EXCEPTION);
    }
    throw_to(t, frame_at_depth(t, 0)->handler, exception);
}

static LLVMValueRef personality(Unit *unit) {
    const char *name = "ingot_rt_personality";
    LLVMValueRef function = LLVMGetNamedFunction(unit->llvm, name);
    return function ? function
                    : LLVMAddFunction(unit->llvm, name, LLVMFunctionType(unit->i32, NULL, 0, true));
}

LLVMBasicBlockRef current_landing_pad(Translator *t) {
    Unit *unit = t->unit;
    size_t handler = frame_at_depth(t, 0)->handler;
    Frame *frame = &t->frames.items[handler];
    if (!handler || frame->landing_pad)
        return frame->landing_pad;
    LLVMBasicBlockRef current = LLVMGetInsertBlock(unit->builder);
    frame->landing_pad = new_block(t, "landing");
    LLVMPositionBuilderAtEnd(unit->builder, frame->landing_pad);
    LLVMTypeRef pair =
        LLVMStructTypeInContext(unit->context, (LLVMTypeRef[]){unit->ptr, unit->i32}, 2, false);
    LLVMAddClause(LLVMBuildLandingPad(unit->builder, pair, personality(unit), 1, ""),
                  LLVMConstNull(unit->ptr));
    throw_to(t, handler,
             load_from(unit, REGION_STORE_STATE, unit->ptr,
                       store_state(t, offsetof(StoreState, exception))));
    LLVMPositionBuilderAtEnd(unit->builder, current);
    t->is_reachable = true;
    return frame->landing_pad;
}

static void begin_dispatch(Translator *t, Frame *frame) {
    continue_in(t, frame->dispatch);
    frame->caught = load_slot(t, t->thrown);
    frame->otherwise = new_block(t, "test");
    LLVMBuildBr(t->unit->builder, frame->otherwise);
    t->is_reachable = false;
}

// Goes on where the exception matched, with its values pushed. `otherwise` becomes the block for
// the next test, or NULL if nothing can miss this one.
static void match(Translator *t, Frame *frame, bool has_tag, uint32_t tag) {
    Unit *unit = t->unit;
    continue_in(t, frame->otherwise);
    frame->otherwise = NULL;
    t->operands.count = frame->height;
    if (!has_tag)
        return;
    LLVMValueRef actual =
        load_from(unit, REGION_OBJECT_HEADER, unit->ptr,
                  offset_pointer(unit, frame->caught, offsetof(ExceptionHeader, tag)));
    LLVMBasicBlockRef matched = new_block(t, "catch");
    frame->otherwise = new_block(t, "test");
    LLVMBuildCondBr(unit->builder, compare(unit, LLVMIntEQ, actual, tag_pointer(t, tag)), matched,
                    frame->otherwise);
    continue_in(t, matched);
    const DefType *type = module_tag_type(t->module, tag);
    for (uint32_t i = 0; i < type->fields.count; i++)
        push(t, load_field(t, frame->caught, type, i));
}

void begin_catch(Translator *t, Frame *frame) {
    if (frame->part == OP_TRY && frame->dispatch)
        begin_dispatch(t, frame);
    frame->part = t->instruction.opcode;
    frame->handler = frame[-1].handler;
    if (frame->otherwise)
        match(t, frame, frame->part == OP_CATCH, t->instruction.index);
}

void finish_try(Translator *t, Frame *frame) {
    if (!frame->caught)
        begin_dispatch(t, frame);
    Bytes list = frame->part == OP_TRY_TABLE ? frame->opener.list : (Bytes){0};
    Reader clauses = reader_over(t->module, list, t->reader.error);
    while (reader_remaining(&clauses) && frame->otherwise) {
        CatchClause clause = read_catch_clause(&clauses);
        match(t, frame, clause.kind < CATCH_ALL, clause.tag);
        if (clause.kind == CATCH_TAG_REF || clause.kind == CATCH_ALL_REF)
            push(t, frame->caught);
        LLVMBuildBr(t->unit->builder, prepare_branch(t, clause.label + 1));
        t->is_reachable = false;
    }
    if (!frame->otherwise)
        return;
    uint32_t depth = t->instruction.opcode == OP_DELEGATE ? t->instruction.index : 0;
    continue_in(t, frame->otherwise);
    throw_to(t, frame_at_depth(t, depth + 1)->handler, frame->caught);
}
