// Validation of blocks, branches, calls and exceptions.
#include "frontend/valid/checker.h"

#include "frontend/limits.h"

static void mark_unreachable(Checker *checker) {
    CheckerFrame *frame = &VECTOR_LAST(&checker->frames);
    checker->operands.count = frame->height;
    frame->is_unreachable = true;
}

static const DefType *checked_tag(Checker *checker, uint32_t tag) {
    if (!check_index(checker, tag, checker->module->tags.count, "tag"))
        return NULL;
    return module_tag_type(checker->module, tag);
}

static void check_catch_clause(Checker *checker, CatchClause clause) {
    TypeList values = {0};
    if (clause.kind < CATCH_ALL) {
        const DefType *tag = checked_tag(checker, clause.tag);
        if (!tag)
            return;
        values = tag->fields;
    }
    TypeList label = label_types(checker, clause.label);
    if (clause.kind == CATCH_TAG_REF || clause.kind == CATCH_ALL_REF) {
        if (!label.count || !type_matches(ref_type(HEAP_EXN, false), label.items[--label.count]))
            reject(checker, "type mismatch: label %u does not end in exnref", clause.label);
    }
    if (!types_match(values, label))
        reject_mismatch(checker, label, values);
}

static void open_block(Checker *checker) {
    const Instruction *block = &checker->instruction;
    if (block->shape == BLOCK_INDEXED && !checked_type(checker, block->index, FORM_FUNC))
        return;
    if (block->shape == BLOCK_RESULT && !check_type(checker, block->type))
        return;
    if (block->opcode == OP_IF)
        pop_i32(checker);
    if (block->opcode == OP_LOOP)
        checker->function->has_loop = true;
    if (block->opcode == OP_TRY_TABLE) {
        Reader clauses = reader_over(checker->module, block->list, checker->reader.error);
        for (uint32_t i = 0; i < block->count; i++)
            check_catch_clause(checker, read_catch_clause(&clauses));
    }
    CheckerFrame frame = {.opcode = block->opcode,
                          .params = block_params(checker->module, block),
                          .results = block_results(checker->module, block),
                          .set_locals = checker->set_locals.count};
    if (block->shape != BLOCK_INDEXED) {
        frame.results.items = NULL;
        frame.result = block->type;
    }
    pop_operands(checker, frame.params);
    frame.height = checker->operands.count;
    if (checker->frames.count > MAX_NESTING)
        reject(checker, "blocks are nested deeper than the limit of %d", MAX_NESTING);
    else if (!VECTOR_PUSH(&checker->frames, frame))
        reject_no_memory(checker);
    push_operands(checker, frame.params);
}

// Ends the innermost frame's current part, and begins the part that the instruction names.
static void end_part(Checker *checker) {
    CheckerFrame *frame = &VECTOR_LAST(&checker->frames);
    TypeList results = frame_results(frame);
    uint32_t count = (uint32_t)(checker->operands.count - frame->height);
    if (count > results.count)
        reject_mismatch(checker, results,
                        (TypeList){checker->operands.items + frame->height, count});
    pop_operands(checker, results);
    forget_set_locals(checker, frame->set_locals);
    frame->opcode = checker->instruction.opcode;
    frame->is_unreachable = false;
}

static void close_block(Checker *checker) {
    CheckerFrame frame = VECTOR_LAST(&checker->frames);
    end_part(checker);
    if (frame.opcode == OP_IF && !types_match(frame.params, frame_results(&frame)))
        reject_mismatch(checker, frame_results(&frame), frame.params);
    checker->frames.count--;
    push_operands(checker, frame_results(&frame));
}

static void check_next_part(Checker *checker) {
    const Instruction *instruction = &checker->instruction;
    CheckerFrame *frame = &VECTOR_LAST(&checker->frames);
    if (!instruction_continues(frame->opcode, instruction->opcode)) {
        reject(checker, "misplaced %s", opcode_table[instruction->opcode].name);
    } else if (instruction->opcode == OP_DELEGATE) {
        close_block(checker);
        label_types(checker, instruction->index);
    } else {
        end_part(checker);
        if (instruction->opcode == OP_ELSE)
            push_operands(checker, frame->params);
        if (instruction->opcode == OP_CATCH && checked_tag(checker, instruction->index))
            push_operands(checker, module_tag_type(checker->module, instruction->index)->fields);
    }
}

static void check_branch_table(Checker *checker) {
    const Instruction *instruction = &checker->instruction;
    pop_i32(checker);
    TypeList fallback = label_types(checker, instruction->index);
    Reader labels = reader_over(checker->module, instruction->list, checker->reader.error);
    for (uint32_t i = 0; i < instruction->count && !checker->failed; i++) {
        TypeList types = label_types(checker, read_u32(&labels));
        if (types.count != fallback.count)
            reject_mismatch(checker, fallback, types);
        if (types.items != fallback.items)
            peek_operands(checker, types);
    }
    pop_operands(checker, fallback);
    mark_unreachable(checker);
}

static void check_conditional_branch(Checker *checker, TypeList types) {
    pop_operands(checker, types);
    push_operands(checker, types);
}

// A branch that takes `reference` along, on top of the label's other values.
static void check_branch_with(Checker *checker, ValType reference) {
    TypeList types = label_types(checker, checker->instruction.index);
    if (types.count == 0) {
        reject_mismatch(checker, types, (TypeList){&reference, 1});
        return;
    }
    check_matches(checker, reference, types.items[--types.count]);
    check_conditional_branch(checker, types);
}

static void check_branch_on_null(Checker *checker) {
    ValType reference = pop_reference(checker);
    reference.nullable = false;
    if (checker->instruction.opcode == OP_BR_ON_NON_NULL) {
        check_branch_with(checker, reference);
        return;
    }
    check_conditional_branch(checker, label_types(checker, checker->instruction.index));
    push_operand(checker, reference);
}

static void check_branch_on_cast(Checker *checker) {
    const Instruction *cast = &checker->instruction;
    if (!check_type(checker, cast->type) || !check_type(checker, cast->target))
        return;
    check_matches(checker, cast->target, cast->type);
    pop_operand(checker, cast->type);
    ValType rest = cast->type;
    rest.nullable = rest.nullable && !cast->target.nullable;
    bool on_success = cast->opcode == OP_BR_ON_CAST;
    check_branch_with(checker, on_success ? cast->target : rest);
    push_operand(checker, on_success ? rest : cast->target);
}

// Pops what selects the callee, and gives its type.
static const TypeEntry *check_callee(Checker *checker, bool is_tail) {
    const Instruction *call = &checker->instruction;
    Module *module = checker->module;
    Immediate immediate = opcode_table[call->opcode].immediate;
    if (immediate == IMM_FUNC) {
        if (!check_index(checker, call->index, module->functions.count, "function"))
            return NULL;
        FunctionEntry *callee = &module->functions.items[call->index];
        if (is_tail)
            set_shared_fact(&callee->in_tail_call);
        return &module->types.items[callee->type_index];
    }
    if (immediate == IMM_INDIRECT) {
        if (!check_index(checker, call->second, module->tables.count, "table"))
            return NULL;
        TableType table = module->tables.items[call->second].type;
        check_matches(checker, table.element, ref_type(HEAP_FUNC, true));
        pop_operand(checker, address_type(table.limits));
    }
    const TypeEntry *type = checked_type(checker, call->index, FORM_FUNC);
    if (type && immediate == IMM_TYPE)
        pop_operand(checker, module_ref_type(module, call->index, true));
    return type;
}

void check_call(Checker *checker) {
    bool is_tail = opcode_table[checker->instruction.opcode].is_tail_call;
    const TypeEntry *type = check_callee(checker, is_tail);
    if (!type)
        return;
    checker->function->may_collect = true;
    pop_operands(checker, type->fields);
    if (!is_tail) {
        push_operands(checker, type->results);
        return;
    }
    set_shared_fact(&checker->function->in_tail_call);
    TypeList results = frame_results(&checker->frames.items[0]);
    if (!types_match(type->results, results))
        reject_mismatch(checker, results, type->results);
    mark_unreachable(checker);
}

static void check_throw(Checker *checker) {
    uint32_t index = checker->instruction.index;
    checker->function->may_collect = true;
    if (checker->instruction.opcode == OP_THROW_REF) {
        pop_operand(checker, ref_type(HEAP_EXN, true));
    } else if (checker->instruction.opcode == OP_THROW) {
        const DefType *tag = checked_tag(checker, index);
        if (tag)
            pop_operands(checker, tag->fields);
    } else if (check_index(checker, index, checker->frames.count, "label")) {
        Opcode part = checker->frames.items[checker->frames.count - 1 - index].opcode;
        if (part != OP_CATCH && part != OP_CATCH_ALL)
            reject(checker, "invalid rethrow label %u: it is not a catch", index);
    }
    mark_unreachable(checker);
}

void check_control(Checker *checker) {
    const Instruction *instruction = &checker->instruction;
    switch (instruction->opcode) {
    case OP_UNREACHABLE: mark_unreachable(checker); break;
    case OP_BLOCK:
    case OP_LOOP:
    case OP_IF:
    case OP_TRY:
    case OP_TRY_TABLE: open_block(checker); break;
    case OP_ELSE:
    case OP_CATCH:
    case OP_CATCH_ALL:
    case OP_DELEGATE: check_next_part(checker); break;
    case OP_END: close_block(checker); break;
    case OP_BR:
        pop_operands(checker, label_types(checker, instruction->index));
        mark_unreachable(checker);
        break;
    case OP_BR_IF:
        pop_i32(checker);
        check_conditional_branch(checker, label_types(checker, instruction->index));
        break;
    case OP_BR_TABLE: check_branch_table(checker); break;
    case OP_BR_ON_NULL:
    case OP_BR_ON_NON_NULL: check_branch_on_null(checker); break;
    case OP_BR_ON_CAST:
    case OP_BR_ON_CAST_FAIL: check_branch_on_cast(checker); break;
    case OP_RETURN:
        pop_operands(checker, frame_results(&checker->frames.items[0]));
        mark_unreachable(checker);
        break;
    case OP_THROW:
    case OP_THROW_REF:
    case OP_RETHROW: check_throw(checker); break;
    default: break; // nop
    }
}
