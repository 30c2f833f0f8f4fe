#include "codegen/loops/fast_copy.h"

#include "codegen/bounds.h"
#include "codegen/loops/forward.h"
#include "codegen/loops/pieces.h"
#include "codegen/loops/reroll.h"
#include "codegen/loops/widen.h"

// A node that is distinct from all others, as its first operand is itself.
static LLVMMetadataRef distinct_node(Unit *unit, LLVMMetadataRef *operands, size_t count) {
    operands[0] = LLVMTemporaryMDNode(unit->context, NULL, 0);
    LLVMMetadataRef node = LLVMMDNodeInContext2(unit->context, operands, count);
    LLVMMetadataReplaceAllUsesWith(operands[0], node);
    return node;
}

static LLVMMetadataRef loop_hint(Unit *unit, const char *name, LLVMValueRef value) {
    LLVMMetadataRef operands[] = {LLVMMDStringInContext2(unit->context, name, strlen(name)),
                                  value ? LLVMValueAsMetadata(value) : NULL};
    return LLVMMDNodeInContext2(unit->context, operands, value ? 2 : 1);
}

void keep_loop_small(Unit *unit, LLVMValueRef back_edge) {
    LLVMMetadataRef hints[] = {NULL, loop_hint(unit, "llvm.loop.unroll.disable", NULL),
                               loop_hint(unit, "llvm.loop.isvectorized", constant(unit->i32, 1))};
    LLVMSetMetadata(
        back_edge, LLVMGetMDKindIDInContext(unit->context, "llvm.loop", strlen("llvm.loop")),
        LLVMMetadataAsValue(unit->context, distinct_node(unit, hints, COUNT_OF(hints))));
}

static LLVMValueRef copy_of(const Copier *copier, LLVMValueRef value) {
    return is_inside(copier->loop, value) ? node_of(copier->loop, value)->copy : value;
}

static LLVMBasicBlockRef copy_of_block(const Copier *copier, LLVMBasicBlockRef block) {
    return LLVMValueAsBasicBlock(copy_of(copier, LLVMBasicBlockAsValue(block)));
}

// Each group gets a pointer that LLVM cannot trace to the memory's base. It then analyses distances
// within a group, and treats two groups as two arrays.
static void prepare_groups(Copier *copier) {
    Unit *unit = copier->unit;
    const Ranges *ranges = &copier->version->ranges;
    LLVMValueRef base = LLVMBuildPtrToInt(
        unit->builder, memory_base(unit, LLVMGetParam(copier->loop->function, 0), 0), unit->i64,
        "");
    LLVMMetadataRef domain = distinct_node(unit, (LLVMMetadataRef[]){NULL}, 1);
    for (unsigned i = 0; i < ranges->group_count; i++) {
        const Group *group = &ranges->groups[i];
        copier->bases[i] = LLVMBuildIntToPtr(
            unit->builder, binary(unit, LLVMAdd, base, group->start), unit->ptr, "");
        copier->steps[i] =
            binary(unit, LLVMSDiv, group->step, constant(unit->i64, copier->version->factor));
        if (group->apart_from)
            copier->scopes[i] = distinct_node(unit, (LLVMMetadataRef[]){NULL, domain}, 2);
        // Scopes hold for one run of the loop, and LLVM would apply them across runs.
        copier->needs_barriers |= group->apart_from != 0;
    }
}

LLVMValueRef fast_pointer(const Copier *copier, const Access *access, LLVMValueRef iteration) {
    Unit *unit = copier->unit;
    size_t group = (size_t)(access->group - copier->version->ranges.groups);
    LLVMValueRef offset = constant(unit->i64, (uint64_t)access->offset);
    LLVMValueRef travel = LLVMBuildNSWMul(unit->builder, iteration, copier->steps[group], "");
    LLVMValueRef moved =
        LLVMBuildInBoundsGEP2(unit->builder, unit->i8, copier->bases[group], &travel, 1, "");
    if (access->index)
        moved = index_pointer(unit, unit->i8, moved, widen(unit, copy_of(copier, access->index)));
    return LLVMBuildInBoundsGEP2(unit->builder, unit->i8, moved, &offset, 1, "");
}

void add_scopes(const Copier *copier, const Access *access, LLVMValueRef copy) {
    const Ranges *ranges = &copier->version->ranges;
    LLVMMetadataRef own = copier->scopes[access->group - ranges->groups];
    LLVMMetadataRef others[MOST_GROUPS];
    size_t count = 0;
    for (unsigned i = 0; i < ranges->group_count; i++)
        if (are_apart(ranges, access->group, &ranges->groups[i]))
            others[count++] = copier->scopes[i];
    if (own) {
        set_metadata(copier->unit, copy, "alias.scope", &own, 1);
        set_metadata(copier->unit, copy, "noalias", others, count);
    }
}

static LLVMValueRef copy_instruction(const Copier *copier, const Node *node) {
    LLVMValueRef copy = LLVMInstructionClone(node->value);
    const Access *access = node->access && node->access->kind != ACCESS_CHECK ? node->access : NULL;
    for (unsigned i = 0; i < (unsigned)LLVMGetNumOperands(copy); i++) {
        bool is_pointer = access && i == (access->kind == ACCESS_STORE);
        LLVMSetOperand(copy, i,
                       is_pointer ? fast_pointer(copier, access, copier->counter)
                                  : copy_of(copier, LLVMGetOperand(copy, i)));
    }
    LLVMInsertIntoBuilder(copier->unit->builder, copy);
    if (access)
        add_scopes(copier, access, copy);
    // While an access may still fault, the stores around it keep their places.
    bool is_store = LLVMIsAStoreInst(copy);
    if (is_store ? !copier->version->ranges.unproven : access != NULL)
        LLVMSetVolatile(copy, false);
    return copy;
}

// start + count * step, in the type of `start`.
static LLVMValueRef advance(Unit *unit, LLVMValueRef start, LLVMValueRef count, LLVMValueRef step) {
    LLVMValueRef narrow = resize(unit, count, LLVMTypeOf(start), false);
    return binary(unit, LLVMAdd, start, binary(unit, LLVMMul, narrow, step));
}

static LLVMValueRef result_of(const Copier *copier, LLVMValueRef value) {
    const Version *version = copier->version;
    Loop *loop = copier->loop;
    if (version->factor == 1 || !is_inside(loop, value))
        return copy_of(copier, value);
    if (!affine_of(loop, value))
        return template_of_last(loop, version->factor, value)->copy;
    LLVMValueRef first = first_value(loop, value);
    return advance(copier->unit, first, version->last, step_value(loop, value));
}

// A later access that faults must find all of the loop's stores done.
static LLVMBasicBlockRef build_exit(const Copier *copier, LLVMBasicBlockRef from,
                                    LLVMBasicBlockRef to) {
    Unit *unit = copier->unit;
    LLVMBasicBlockRef current = LLVMGetInsertBlock(unit->builder);
    LLVMBasicBlockRef edge = LLVMInsertBasicBlockInContext(unit->context, to, "fast_exit");
    LLVMPositionBuilderAtEnd(unit->builder, edge);
    LLVMBasicBlockRef last = copier->is_in_pieces ? end_piece(copier) : edge;
    for (LLVMValueRef phi = LLVMGetFirstInstruction(to); LLVMIsAPHINode(phi);
         phi = LLVMGetNextInstruction(phi))
        add_incoming(phi, result_of(copier, incoming_from(phi, from)), last);
    if (copier->needs_barriers)
        compiler_barrier(unit);
    LLVMBuildBr(unit->builder, to);
    LLVMPositionBuilderAtEnd(unit->builder, current);
    return edge;
}

static void copy_branch(const Copier *copier, const Node *node) {
    Unit *unit = copier->unit;
    const CountedExit *exit = &copier->version->exit;
    if (node->access) {
        LLVMBuildBr(unit->builder, copy_of_block(copier, LLVMGetSuccessor(node->value, 1)));
        return;
    }
    LLVMValueRef counted = NULL;
    if (node->value == exit->branch)
        counted = compare(unit, exit->leaves_if_true ? LLVMIntEQ : LLVMIntNE, copier->counter,
                          copier->is_in_pieces
                              ? binary(unit, LLVMSub, copier->end, constant(unit->i64, 1))
                              : copier->version->last);
    LLVMValueRef copy = copy_instruction(copier, node);
    if (counted)
        LLVMSetCondition(copy, counted);
    for (unsigned i = 0; i < LLVMGetNumSuccessors(copy); i++) {
        LLVMBasicBlockRef to = LLVMGetSuccessor(node->value, i);
        if (!has_block(copier->loop, to))
            LLVMSetSuccessor(copy, i,
                             build_exit(copier, LLVMGetInstructionParent(node->value), to));
    }
}

static LLVMValueRef after_done(const Copier *copier, const Node *phi, LLVMValueRef first) {
    if (LLVMIsConstant(copier->done))
        return first;
    LLVMPositionBuilderBefore(copier->unit->builder, LLVMGetBasicBlockTerminator(copier->entry));
    return advance(copier->unit, first, copier->done, step_value(copier->loop, phi->value));
}

static void copy_phi_inputs(const Copier *copier, const Node *phi) {
    for (unsigned i = 0; i < LLVMCountIncoming(phi->value); i++) {
        LLVMBasicBlockRef from = LLVMGetIncomingBlock(phi->value, i);
        LLVMValueRef value = copy_of(copier, LLVMGetIncomingValue(phi->value, i));
        if (has_block(copier->loop, from))
            add_incoming(phi->copy, value, copy_of_block(copier, from));
        else if (from == copier->loop->preheader)
            add_incoming(phi->copy, after_done(copier, phi, value), copier->entry);
    }
}

static LLVMBasicBlockRef begin_loop(Copier *copier, LLVMBasicBlockRef header) {
    Unit *unit = copier->unit;
    LLVMBuildBr(unit->builder, header);
    LLVMPositionBuilderAtEnd(unit->builder, header);
    copier->counter = LLVMBuildPhi(unit->builder, unit->i64, "iteration");
    add_incoming(copier->counter, copier->done, copier->entry);
    return header;
}

static LLVMValueRef count_iteration(const Copier *copier) {
    Unit *unit = copier->unit;
    LLVMValueRef next = LLVMBuildNUWAdd(unit->builder, copier->counter, constant(unit->i64, 1), "");
    LLVMSetNSW(next, true);
    add_incoming(copier->counter, next, LLVMGetInsertBlock(unit->builder));
    return next;
}

static LLVMBasicBlockRef new_fast_block(const Copier *copier) {
    return LLVMInsertBasicBlockInContext(copier->unit->context, copier->loop->header, "fast");
}

static void copy_whole(Copier *copier) {
    Loop *loop = copier->loop;
    LLVMBuilderRef builder = copier->unit->builder;
    for (size_t i = 0; i < loop->blocks.count; i++)
        node_of(loop, LLVMBasicBlockAsValue(loop->blocks.items[i]))->copy =
            LLVMBasicBlockAsValue(new_fast_block(copier));
    begin_loop(copier, copy_of_block(copier, loop->header));
    for (size_t i = 0; i < loop->instructions.count; i++) {
        Node *node = loop->instructions.items[i];
        LLVMBasicBlockRef block = LLVMGetInstructionParent(node->value);
        LLVMPositionBuilderAtEnd(builder, copy_of_block(copier, block));
        if (LLVMIsAPHINode(node->value)) {
            node->copy = LLVMBuildPhi(builder, LLVMTypeOf(node->value), "");
        } else if (!LLVMIsATerminatorInst(node->value)) {
            node->copy = copy_instruction(copier, node);
        } else {
            if (block == loop->latch)
                count_iteration(copier);
            copy_branch(copier, node);
        }
    }
    for (size_t i = 0; i < loop->instructions.count; i++)
        if (LLVMIsAPHINode(loop->instructions.items[i]->value))
            copy_phi_inputs(copier, loop->instructions.items[i]);
}

// It moves in each copy by as much as its first partner is ahead of it.
static LLVMValueRef copy_affine(const Copier *copier, const Node *node) {
    Unit *unit = copier->unit;
    Loop *loop = copier->loop;
    LLVMBasicBlockRef body = LLVMGetInsertBlock(unit->builder);
    LLVMPositionBuilderBefore(unit->builder, LLVMGetBasicBlockTerminator(copier->entry));
    LLVMValueRef first = first_value(loop, node->value);
    const Sum *stride = &node->affine->stride;
    LLVMValueRef step =
        stride->count
            ? binary(unit, LLVMSub, first_value(loop, node->partners[1]), first)
            : constant(LLVMTypeOf(first), (uint64_t)(stride->constant / copier->version->factor));
    LLVMPositionBuilderAtEnd(unit->builder, body);
    return advance(unit, first, copier->counter, step);
}

static void copy_template(Copier *copier) {
    Unit *unit = copier->unit;
    Loop *loop = copier->loop;
    const CountedExit *exit = &copier->version->exit;
    LLVMBasicBlockRef body = begin_loop(copier, new_fast_block(copier));
    Node **end = loop->instructions.items + loop->instructions.count;
    for (Node **at = loop->instructions.items; at < end; at++)
        if ((*at)->partners && !(*at)->affine && LLVMIsAPHINode((*at)->value))
            (*at)->copy = LLVMBuildPhi(unit->builder, LLVMTypeOf((*at)->value), "");
    for (Node **at = loop->instructions.items; at < end; at++)
        if ((*at)->partners && !(*at)->copy)
            (*at)->copy = (*at)->affine ? copy_affine(copier, *at) : copy_instruction(copier, *at);
    for (Node **at = loop->instructions.items; at < end; at++) {
        if (!(*at)->partners || (*at)->affine || !LLVMIsAPHINode((*at)->value))
            continue;
        add_incoming((*at)->copy, incoming_from((*at)->value, loop->preheader), copier->entry);
        add_incoming((*at)->copy, copy_of(copier, (*at)->partners[1]), body);
    }
    LLVMValueRef is_done = compare(unit, LLVMIntEQ, count_iteration(copier), copier->end);
    LLVMBasicBlockRef after = LLVMGetSuccessor(exit->branch, !exit->leaves_if_true);
    LLVMBuildCondBr(unit->builder, is_done, build_exit(copier, loop->latch, after), body);
}

void rely_on_rerolling(const Version *version, LLVMValueRef *holds) {
    Loop *loop = version->loop;
    for (size_t i = 0; version->factor > 1 && i < loop->instructions.count; i++) {
        const Node *node = loop->instructions.items[i];
        for (unsigned copy = 0; node->partners && node->affine && copy < version->factor; copy++)
            rely_on(loop, node->partners[copy], version->last, holds);
        for (LLVMUseRef use = LLVMGetFirstUse(node->value); use; use = LLVMGetNextUse(use))
            if (node->affine && !is_inside(loop, LLVMGetUser(use)))
                rely_on(loop, node->value, version->last, holds);
    }
}

void build_fast_copy(const Version *version, LLVMBasicBlockRef entry) {
    Unit *unit = version->loop->unit;
    Copier copier = {.version = version, .loop = version->loop, .unit = unit};
    for (size_t i = 0; i < version->loop->instructions.count; i++)
        copier.needs_barriers |=
            unit->may_fault && LLVMIsAStoreInst(version->loop->instructions.items[i]->value);
    LLVMPositionBuilderAtEnd(unit->builder, entry);
    prepare_groups(&copier);
    LLVMValueRef rounds = LLVMBuildNUWAdd(unit->builder, version->last, constant(unit->i64, 1), "");
    copier.count = LLVMBuildNUWMul(unit->builder, rounds, constant(unit->i64, version->factor), "");
    if (copier.needs_barriers)
        compiler_barrier(unit);
    copier.done = version->width > 1 ? build_wide_loop(&copier) : constant(unit->i64, 0);
    copier.end = copier.count;
    if (version->width == 1 && version->is_straight_line)
        begin_pieces(&copier);
    copier.entry = LLVMGetInsertBlock(unit->builder);
    if (version->factor > 1)
        copy_template(&copier);
    else
        copy_whole(&copier);
    if (version->width > 1)
        keep_loop_small(unit, LLVMGetBasicBlockTerminator(LLVMGetIncomingBlock(copier.counter, 1)));
    else if (version->is_straight_line)
        forward_stores(&copier);
}
