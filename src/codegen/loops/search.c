#include "codegen/loops/search.h"

#include "codegen/bounds.h"
#include "codegen/lanewise.h"

// A longer body is seldom a plain search, and its probe would cost too much when the loop is short.
enum { MOST_INSTRUCTIONS = 48, MOST_CASES = 6, MOST_OPERANDS = 3 };
enum { MOST_PROBED = 16, VECTOR_BYTES = 32 };
// Many searches end at once, and the exact loop is faster for those.
enum { EXACT_ITERATIONS = 1 };

// The `wide` of a value's node is the value in all lanes. That of a block's is the mask of the
// lanes that reach the block.
typedef struct {
    Loop *loop;
    Unit *unit;
    Ranges *ranges;
    unsigned lanes;
    size_t phi_count;
} Search;

static LLVMValueRef instruction_at(const Search *search, size_t position) {
    return search->loop->instructions.items[position]->value;
}

// Gives 0 unless each load stays in its place or moves on to the next element, and one moves.
static unsigned choose_lanes(const Ranges *ranges) {
    int64_t widest = 0;
    for (size_t i = 0; i < ranges->accesses.count; i++) {
        const Access *access = ranges->accesses.items[i];
        if (access->kind == ACCESS_CHECK)
            continue;
        if (access->group->affine->stride.count || is_vector(LLVMTypeOf(access->node->value)) ||
            (stride_of(access) != 0 && stride_of(access) != access->size &&
             stride_of(access) != -access->size))
            return 0;
        widest = stride_of(access) && access->size > widest ? access->size : widest;
    }
    unsigned lanes = widest ? VECTOR_BYTES / (unsigned)widest : 0;
    return lanes < MOST_PROBED ? lanes : MOST_PROBED;
}

// The load whose value, perhaps extended, a phi passes to the next iteration. NULL if there is
// none.
static LLVMValueRef carried_load(Loop *loop, LLVMValueRef phi) {
    LLVMValueRef value = incoming_from(phi, loop->latch);
    if (LLVMIsAZExtInst(value) || LLVMIsASExtInst(value))
        value = LLVMGetOperand(value, 0);
    return LLVMIsALoadInst(value) && node_of(loop, value)->access ? value : NULL;
}

static bool has_effect(const Node *node) {
    return LLVMIsAStoreInst(node->value) ||
           (LLVMIsALoadInst(node->value) && !node->access &&
            (LLVMGetVolatile(node->value) ||
             LLVMGetOrdering(node->value) != LLVMAtomicOrderingNotAtomic));
}

// None of these can trap or give poison, whatever a lane that has already left may hold.
static bool is_harmless(LLVMValueRef value) {
    LLVMTypeRef type = LLVMTypeOf(value);
    for (int i = 0; i < LLVMGetNumOperands(value); i++) {
        LLVMTypeRef input = LLVMTypeOf(LLVMGetOperand(value, (unsigned)i));
        if (is_vector(input) || LLVMGetTypeKind(input) == LLVMPointerTypeKind)
            return false;
    }
    switch (opcode_of(value)) {
    case LLVMShl:
    case LLVMLShr:
    case LLVMAShr: return LLVMIsAConstantInt(LLVMGetOperand(value, 1));
    case LLVMAdd:
    case LLVMSub:
    case LLVMAnd:
    case LLVMOr:
    case LLVMXor:
    case LLVMZExt:
    case LLVMSExt:
    case LLVMTrunc:
    case LLVMICmp:
    case LLVMFCmp:
    case LLVMSelect:
    case LLVMPHI: return !is_vector(type);
    default: return false;
    }
}

static LLVMValueRef condition_of(LLVMValueRef branch) {
    return LLVMIsASwitchInst(branch) ? LLVMGetOperand(branch, 0) : LLVMGetCondition(branch);
}

// Marks what decides the path of an iteration. False if the probe cannot compute all of that.
static bool mark_conditions(const Search *search) {
    Loop *loop = search->loop;
    bool depends_on_data = false;
    for (size_t i = loop->instructions.count; i--;) {
        const Node *node = loop->instructions.items[i];
        LLVMValueRef value = node->value;
        if (has_effect(node))
            return false;
        if (i < search->phi_count) {
            if (!affine_of(loop, value) && !carried_load(loop, value))
                return false;
            depends_on_data |= node->is_widened && !affine_of(loop, value);
        } else if (node->access) {
            depends_on_data |= node->is_widened && stride_of(node->access);
        } else if (LLVMIsATerminatorInst(value)) {
            if (LLVMGetNumSuccessors(value) > MOST_CASES + 1)
                return false;
            if (LLVMGetNumSuccessors(value) > 1)
                node_of(loop, condition_of(value))->is_widened = true;
        } else if (node->is_widened) {
            if (!is_harmless(value))
                return false;
            for (int j = 0; j < LLVMGetNumOperands(value); j++)
                node_of(loop, LLVMGetOperand(value, (unsigned)j))->is_widened = true;
        }
    }
    return depends_on_data;
}

static LLVMTypeRef wide_type(const Search *search, LLVMValueRef value) {
    return LLVMVectorType(LLVMTypeOf(value), search->lanes);
}

static LLVMValueRef all_lanes(const Search *search, bool is_set) {
    return constant(LLVMVectorType(search->unit->i1, search->lanes), is_set);
}

// What the loop uses only on some paths may be poison on the others.
static LLVMValueRef in_lanes(const Search *search, LLVMValueRef value) {
    if (is_inside(search->loop, value))
        return node_of(search->loop, value)->wide;
    LLVMValueRef frozen = LLVMBuildFreeze(search->unit->builder, value, "");
    return splat(search->unit, frozen, wide_type(search, value));
}

// Lane i of the result is lane `first` + i * `step` of the two vectors, end to end.
static LLVMValueRef reorder(const Search *search, LLVMValueRef a, LLVMValueRef b, int first,
                            int step) {
    LLVMValueRef indices[MOST_PROBED];
    for (unsigned i = 0; i < search->lanes; i++)
        indices[i] = constant(search->unit->i32, (uint64_t)(first + (int64_t)i * step));
    return LLVMBuildShuffleVector(search->unit->builder, a, b,
                                  LLVMConstVector(indices, search->lanes), "");
}

static LLVMValueRef load_lanes(const Search *search, const Access *access, LLVMValueRef base) {
    Unit *unit = search->unit;
    LLVMValueRef load = access->node->value;
    int last = (int)search->lanes - 1;
    int64_t lowest = access->offset + (stride_of(access) < 0 ? last * stride_of(access) : 0);
    LLVMValueRef pointer =
        offset_pointer(unit, index_pointer(unit, unit->i8, base, access->group->start), lowest);
    LLVMTypeRef type = stride_of(access) ? wide_type(search, load) : LLVMTypeOf(load);
    LLVMValueRef loaded = load_from(unit, REGION_MEMORY, type, pointer);
    if (!stride_of(access))
        return splat(unit, loaded, wide_type(search, load));
    return stride_of(access) < 0 ? reorder(search, loaded, loaded, last, -1) : loaded;
}

// What each lane passes on to a phi that carries a load.
static LLVMValueRef passed_on(const Search *search, LLVMValueRef phi) {
    LLVMValueRef loaded = in_lanes(search, carried_load(search->loop, phi));
    LLVMValueRef value = incoming_from(phi, search->loop->latch);
    return LLVMIsALoadInst(value)
               ? loaded
               : build_lanewise(search->unit, value, wide_type(search, value), &loaded);
}

static LLVMValueRef widen_header_phi(const Search *search, LLVMValueRef phi) {
    Loop *loop = search->loop;
    LLVMValueRef first = node_of(loop, phi)->first;
    if (affine_of(loop, phi))
        return build_progression(search->unit, first, step_value(loop, phi), search->lanes);
    return reorder(search, splat(search->unit, first, wide_type(search, phi)),
                   passed_on(search, phi), (int)search->lanes - 1, 1);
}

// The lanes in which the branch goes to its successor of that index, if they reach it.
static LLVMValueRef lanes_for_successor(const Search *search, LLVMValueRef branch, unsigned index) {
    Unit *unit = search->unit;
    if (LLVMGetNumSuccessors(branch) == 1 || node_of(search->loop, branch)->access)
        return all_lanes(search, true); // the ranges have proven each bounds check
    LLVMValueRef condition = in_lanes(search, condition_of(branch));
    if (LLVMIsABranchInst(branch))
        return index ? LLVMBuildNot(unit->builder, condition, "") : condition;
    LLVMValueRef matches = all_lanes(search, false);
    for (unsigned i = 1; i < LLVMGetNumSuccessors(branch); i++)
        if (!index || i == index)
            matches = binary(unit, LLVMOr, matches,
                             compare(unit, LLVMIntEQ, condition,
                                     in_lanes(search, LLVMGetSwitchCaseValue(branch, i))));
    return index ? matches : LLVMBuildNot(unit->builder, matches, ""); // 0 is the default
}

static LLVMValueRef lanes_on_edge(const Search *search, LLVMBasicBlockRef from,
                                  LLVMBasicBlockRef to) {
    LLVMValueRef branch = LLVMGetBasicBlockTerminator(from);
    LLVMValueRef taken = all_lanes(search, false);
    for (unsigned i = 0; i < LLVMGetNumSuccessors(branch); i++)
        if (LLVMGetSuccessor(branch, i) == to)
            taken = binary(search->unit, LLVMOr, taken, lanes_for_successor(search, branch, i));
    return binary(search->unit, LLVMAnd, in_lanes(search, LLVMBasicBlockAsValue(from)), taken);
}

static LLVMValueRef widen_instruction(const Search *search, LLVMValueRef value) {
    if (!LLVMIsAPHINode(value)) {
        LLVMValueRef operands[MOST_OPERANDS] = {0};
        for (int i = 0; i < LLVMGetNumOperands(value); i++)
            operands[i] = in_lanes(search, LLVMGetOperand(value, (unsigned)i));
        return build_lanewise(search->unit, value, wide_type(search, value), operands);
    }
    LLVMValueRef merged = in_lanes(search, LLVMGetIncomingValue(value, 0));
    for (unsigned i = 1; i < LLVMCountIncoming(value); i++) {
        LLVMValueRef arrives =
            lanes_on_edge(search, LLVMGetIncomingBlock(value, i), LLVMGetInstructionParent(value));
        merged =
            choose(search->unit, arrives, in_lanes(search, LLVMGetIncomingValue(value, i)), merged);
    }
    return merged;
}

static void find_lanes_of_block(const Search *search, size_t index) {
    LLVMBasicBlockRef *blocks = search->loop->blocks.items;
    LLVMValueRef reached = all_lanes(search, index == 0);
    for (size_t i = 0; i < index; i++)
        reached =
            binary(search->unit, LLVMOr, reached, lanes_on_edge(search, blocks[i], blocks[index]));
    node_of(search->loop, LLVMBasicBlockAsValue(blocks[index]))->wide = reached;
}

// Gives an integer with a bit for each lane that leaves the loop.
static LLVMValueRef test_lanes(const Search *search) {
    Loop *loop = search->loop;
    Unit *unit = search->unit;
    LLVMValueRef base = memory_base(unit, LLVMGetParam(loop->function, 0), 0);
    for (size_t i = 0; i < search->ranges->accesses.count; i++) {
        const Access *access = search->ranges->accesses.items[i];
        if (access->kind == ACCESS_LOAD)
            access->node->wide = load_lanes(search, access, base);
    }
    for (size_t i = 0, blocks = 0; i < loop->instructions.count; i++) {
        Node *node = loop->instructions.items[i];
        if (i == 0 || LLVMIsATerminatorInst(instruction_at(search, i - 1)))
            find_lanes_of_block(search, blocks++);
        if (i < search->phi_count)
            node->wide = widen_header_phi(search, node->value);
        else if (node->is_widened && !node->access)
            node->wide = widen_instruction(search, node->value);
    }
    LLVMValueRef repeats = lanes_on_edge(search, loop->latch, loop->header);
    return reinterpret(unit, LLVMBuildNot(unit->builder, repeats, ""),
                       LLVMIntTypeInContext(unit->context, search->lanes));
}

// The value of a header's phi after `count` lanes have repeated: an i32, or NULL for all of them.
static LLVMValueRef after_lanes(const Search *search, LLVMValueRef phi, LLVMValueRef count) {
    Unit *unit = search->unit;
    const Node *node = node_of(search->loop, phi);
    if (node->affine) {
        count = count ? resize(unit, count, LLVMTypeOf(phi), false)
                      : constant(LLVMTypeOf(phi), search->lanes);
        return binary(unit, LLVMAdd, node->first,
                      binary(unit, LLVMMul, count, step_value(search->loop, phi)));
    }
    return count ? LLVMBuildExtractElement(unit->builder, node->wide, count, "")
                 : LLVMBuildExtractElement(unit->builder, passed_on(search, phi),
                                           constant(unit->i32, search->lanes - 1), "");
}

static LLVMBasicBlockRef new_block(const Search *search, const char *name) {
    return LLVMInsertBasicBlockInContext(search->unit->context, search->loop->header, name);
}

// The probe has a phi for each of the header's. As the `first` of their nodes, those make the
// checks of the ranges start at the probe's first lane.
static void build_probe(const Search *search, LLVMBasicBlockRef probe) {
    Loop *loop = search->loop;
    Unit *unit = search->unit;
    Node **phis = loop->instructions.items;
    LLVMBasicBlockRef test = new_block(search, "test");
    LLVMBasicBlockRef skip = new_block(search, "skip");
    LLVMBasicBlockRef found = new_block(search, "found");
    LLVMPositionBuilderAtEnd(unit->builder, probe);
    for (size_t i = 0; i < search->phi_count; i++) {
        phis[i]->first = LLVMBuildPhi(unit->builder, LLVMTypeOf(phis[i]->value), "");
        add_incoming(phis[i]->value, phis[i]->first, probe);
    }
    LLVMValueRef holds = constant(unit->i1, true);
    check_ranges(loop, search->ranges, constant(unit->i64, search->lanes - 1), &holds);
    set_likely(unit, LLVMBuildCondBr(unit->builder, holds, test, loop->header), true);

    LLVMPositionBuilderAtEnd(unit->builder, test);
    LLVMValueRef leaving = test_lanes(search);
    LLVMBuildCondBr(unit->builder, compare_with(unit, LLVMIntEQ, leaving, 0), skip, found);

    LLVMPositionBuilderAtEnd(unit->builder, skip);
    for (size_t i = 0; i < search->phi_count; i++)
        add_incoming(phis[i]->first, after_lanes(search, phis[i]->value, NULL), skip);
    LLVMBuildBr(unit->builder, probe);

    LLVMPositionBuilderAtEnd(unit->builder, found);
    LLVMValueRef count =
        intrinsic(unit, "llvm.cttz", unit->i32,
                  VALUES(resize(unit, leaving, unit->i32, false), constant(unit->i1, true)));
    for (size_t i = 0; i < search->phi_count; i++)
        add_incoming(phis[i]->value, after_lanes(search, phis[i]->value, count), found);
    LLVMBuildBr(unit->builder, loop->header);
}

// The header counts the iterations, and takes the probe once.
static void join_probe(const Search *search) {
    Loop *loop = search->loop;
    Unit *unit = search->unit;
    LLVMBasicBlockRef probe = new_block(search, "probe");
    LLVMValueRef back_edge = LLVMGetBasicBlockTerminator(loop->latch);
    LLVMSetCurrentDebugLocation2(unit->builder, LLVMInstructionGetDebugLoc(back_edge));
    build_probe(search, probe);

    LLVMValueRef first_phi = instruction_at(search, 0);
    split_before(unit, instruction_at(search, search->phi_count));
    LLVMBasicBlockRef head = LLVMGetInsertBlock(unit->builder);
    for (size_t i = 0; i < search->phi_count; i++)
        add_incoming(loop->instructions.items[i]->first, instruction_at(search, i), head);
    LLVMValueRef iteration = LLVMBuildPhi(unit->builder, unit->i32, "iteration");
    LLVMValueRef next = binary(unit, LLVMAdd, iteration, constant(unit->i32, 1));
    for (unsigned i = 0; i < LLVMCountIncoming(first_phi); i++) {
        LLVMBasicBlockRef from = LLVMGetIncomingBlock(first_phi, i);
        add_incoming(iteration, from == loop->preheader ? constant(unit->i32, 0) : next, from);
    }
    LLVMBuildCondBr(unit->builder, compare_with(unit, LLVMIntEQ, iteration, EXACT_ITERATIONS),
                    probe, loop->header);
}

bool add_probe(Loop *loop, Ranges *ranges) {
    Search search = {loop, loop->unit, ranges, choose_lanes(ranges), 0};
    if (!search.lanes || ranges->unproven || ranges->has_lookups ||
        loop->instructions.count > MOST_INSTRUCTIONS)
        return false;
    while (is_header_phi(loop, instruction_at(&search, search.phi_count)))
        search.phi_count++;
    if (!mark_conditions(&search) || loop->unit->out_of_memory)
        return false;
    join_probe(&search);
    return true;
}
