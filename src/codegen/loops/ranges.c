#include "codegen/loops/ranges.h"

#include "codegen/bounds.h"
#include "codegen/loops/lookup.h"

// These keep every sum in the checks far from the ends of an i64.
#define LARGEST_OFFSET (UINT64_C(1) << 40)
enum { LARGEST_DISTANCE = 1 << 30, MOST_OVERLAP_CHECKS = 24 };

static bool is_near(int64_t distance) {
    return distance > -LARGEST_DISTANCE && distance < LARGEST_DISTANCE;
}

static Group *find_group(Ranges *ranges, LLVMValueRef address, const Affine *affine,
                         int64_t *distance) {
    unsigned bits = bits_of(address);
    for (Group *group = ranges->groups; group < ranges->groups + ranges->group_count; group++)
        if (sums_equal(&affine->stride, &group->affine->stride, bits) &&
            sum_distance(&affine->start, &group->affine->start, bits, distance) &&
            is_near(*distance))
            return group;
    if (ranges->group_count == MOST_GROUPS)
        return NULL;
    *distance = 0;
    ranges->groups[ranges->group_count] = (Group){.address = address, .affine = affine};
    return &ranges->groups[ranges->group_count++];
}

static bool add_access(Loop *loop, Ranges *ranges, Access access, uint64_t offset) {
    const Affine *affine = access.address ? affine_of(loop, access.address) : NULL;
    Lookup lookup;
    if (access.address && !affine && (uint64_t)access.size <= LARGEST_OFFSET &&
        find_lookup(loop, access.address, &lookup)) {
        access.address = lookup.table;
        access.index = lookup.index;
        access.size += (int64_t)lookup.largest_index;
        affine = affine_of(loop, access.address);
        ranges->has_lookups = true;
    }
    if (!affine || offset > LARGEST_OFFSET || (uint64_t)access.size > LARGEST_OFFSET)
        return false;
    Access *kept = loop_allocate(loop, 1, sizeof *kept);
    int64_t distance;
    if (!kept || !VECTOR_RESERVE(&ranges->accesses, ranges->accesses.count + 1) ||
        !(access.group = find_group(ranges, access.address, affine, &distance)))
        return false;
    if (distance < 0) {
        access.group->address = access.address;
        access.group->affine = affine;
        for (size_t i = 0; i < ranges->accesses.count; i++)
            if (ranges->accesses.items[i]->group == access.group)
                ranges->accesses.items[i]->offset -= distance;
        distance = 0;
    }
    access.offset = distance + (int64_t)offset;
    *kept = access;
    ranges->accesses.items[ranges->accesses.count++] = access.node->access = kept;
    return true;
}

static void read_load_or_store(Loop *loop, Ranges *ranges, Node *node) {
    Unit *unit = loop->unit;
    bool is_store = LLVMIsAStoreInst(node->value);
    Region region = region_of(unit, node->value);
    if (region == REGION_FIRST_MEMORY &&
        LLVMGetOrdering(node->value) == LLVMAtomicOrderingNotAtomic) {
        LLVMTypeRef type = LLVMTypeOf(is_store ? LLVMGetOperand(node->value, 0) : node->value);
        uint64_t offset;
        Access access = {
            .node = node,
            .kind = is_store ? ACCESS_STORE : ACCESS_LOAD,
            .address = accessed_address(unit, LLVMGetOperand(node->value, is_store), &offset),
            .size = (int64_t)LLVMStoreSizeOfType(LLVMGetModuleDataLayout(unit->llvm), type)};
        if (add_access(loop, ranges, access, offset))
            return;
    }
    // What has no region may be an access to a memory, unless it is a plain load.
    bool is_plain_load = !is_store && !LLVMGetVolatile(node->value);
    ranges->unproven += region == REGION_COUNT ? !is_plain_load : region <= REGION_FIRST_MEMORY;
}

static void read_bounds_check(Loop *loop, Ranges *ranges, Node *node) {
    uint64_t extent = 0;
    Access check = {.node = node,
                    .kind = ACCESS_CHECK,
                    .address = checked_address(loop->unit, node->value, &extent)};
    check.size = (int64_t)extent;
    if (!has_block(loop, LLVMGetSuccessor(node->value, 0)))
        add_access(loop, ranges, check, 0);
}

static void measure_groups(Ranges *ranges) {
    for (unsigned i = 0; i < ranges->group_count; i++)
        ranges->groups[i].begin = INT64_MAX;
    for (size_t i = 0; i < ranges->accesses.count; i++) {
        const Access *access = ranges->accesses.items[i];
        Group *group = access->group;
        group->is_loaded |= access->kind == ACCESS_LOAD;
        group->is_stored |= access->kind == ACCESS_STORE;
        if (access->kind != ACCESS_CHECK && access->offset < group->begin)
            group->begin = access->offset;
        if (access->offset + access->size > group->end)
            group->end = access->offset + access->size;
    }
}

void find_ranges(Loop *loop, Ranges *ranges) {
    for (size_t i = 0; i < loop->instructions.count; i++) {
        Node *node = loop->instructions.items[i];
        LLVMOpcode opcode = opcode_of(node->value);
        if (opcode == LLVMLoad || opcode == LLVMStore)
            read_load_or_store(loop, ranges, node);
        else if (opcode == LLVMBr && LLVMIsConditional(node->value))
            read_bounds_check(loop, ranges, node);
    }
    measure_groups(ranges);
}

// A term that is added once and is no count of iterations is likely to be an array's address.
static bool is_likely_base(Term term) {
    return term.scale == 1 && !term.cofactor && !LLVMValueIsBasicBlock(term.factor);
}

static bool has_bases_of(const Sum *sum, const Sum *other) {
    for (unsigned i = 0; i < other->count; i++) {
        bool is_found = !is_likely_base(other->terms[i]);
        for (unsigned j = 0; j < sum->count; j++)
            is_found |=
                is_likely_base(sum->terms[j]) && sum->terms[j].factor == other->terms[i].factor;
        if (!is_found)
            return false;
    }
    return true;
}

static bool groups_may_conflict(const Group *a, const Group *b) {
    return (a->is_stored || b->is_stored) && (a->is_loaded || a->is_stored) &&
           (b->is_loaded || b->is_stored);
}

// Two parts of one array often do overlap, and a check that fails costs the whole fast version.
// They stay free to overlap, and LLVM's vectoriser adds a check of its own if it needs one.
static bool is_worth_checking(const Group *a, const Group *b) {
    const Sum *first = &a->affine->start;
    const Sum *second = &b->affine->start;
    return groups_may_conflict(a, b) &&
           !(has_bases_of(first, second) && has_bases_of(second, first));
}

unsigned plan_overlap_checks(Ranges *ranges) {
    unsigned count = 0;
    for (unsigned i = 0; i < ranges->group_count; i++) {
        for (unsigned j = 0; j < i && count < MOST_OVERLAP_CHECKS; j++) {
            if (!is_worth_checking(&ranges->groups[i], &ranges->groups[j]))
                continue;
            ranges->groups[i].apart_from |= UINT32_C(1) << j;
            ranges->groups[j].apart_from |= UINT32_C(1) << i;
            count++;
        }
    }
    return count;
}

// Take the address as the exact integer start + k * step, with a signed step. It is monotonic in k,
// so over the loop it stays between its values at 0 and at `last`. If the smaller is not negative,
// and the larger plus `end` is at most the memory's size, then each member's address, which is this
// one plus a distance of at least 0, fits the address type. So it is what the wrapping program
// computes, and every access is within the memory, which never shrinks.
//
// Nothing here wraps: |step| <= 2^31, last < 2^31, and start <= size < 2^57.
static void check_bounds(Loop *loop, Group *group, LLVMValueRef last, LLVMValueRef size,
                         LLVMValueRef *holds) {
    Unit *unit = loop->unit;
    LLVMValueRef zero = constant(unit->i64, 0);
    group->start = widen(unit, first_value(loop, group->address));
    group->step = resize(unit, step_value(loop, group->address), unit->i64, true);
    if (bits_of(group->address) == 64) {
        LLVMValueRef biased = binary(unit, LLVMAdd, group->step, constant(unit->i64, INT32_MAX));
        require(unit, holds, compare_with(unit, LLVMIntULT, biased, UINT32_MAX));
        require(unit, holds, compare(unit, LLVMIntULE, group->start, size));
    }
    LLVMValueRef is_downward = compare_with(unit, LLVMIntSLT, group->step, 0);
    LLVMValueRef finish =
        binary(unit, LLVMAdd, group->start, binary(unit, LLVMMul, last, group->step));
    LLVMValueRef smallest = choose(unit, is_downward, finish, group->start);
    LLVMValueRef largest = choose(unit, is_downward, group->start, finish);
    group->low = binary(unit, LLVMAdd, smallest, constant(unit->i64, (uint64_t)group->begin));
    group->high = binary(unit, LLVMAdd, largest, constant(unit->i64, (uint64_t)group->end));
    if (is_downward != constant(unit->i1, false))
        require(unit, holds, compare(unit, LLVMIntSGE, smallest, zero));
    require(unit, holds, compare(unit, LLVMIntULE, group->high, size));
}

// Two ranges are apart if one ends before the other begins.
static void check_overlap(Unit *unit, const Group *a, const Group *b, LLVMValueRef *holds) {
    LLVMValueRef a_is_first = compare(unit, LLVMIntULE, a->high, b->low);
    require(unit, holds,
            binary(unit, LLVMOr, a_is_first, compare(unit, LLVMIntULE, b->high, a->low)));
}

void check_ranges(Loop *loop, Ranges *ranges, LLVMValueRef last, LLVMValueRef *holds) {
    LLVMValueRef size = memory_size(loop->unit, LLVMGetParam(loop->function, 0), 0);
    for (size_t i = 0; i < ranges->accesses.count; i++)
        rely_on(loop, ranges->accesses.items[i]->address, last, holds);
    for (unsigned i = 0; i < ranges->group_count; i++) {
        check_bounds(loop, &ranges->groups[i], last, size, holds);
        for (unsigned j = 0; j < i; j++)
            if (are_apart(ranges, &ranges->groups[i], &ranges->groups[j]))
                check_overlap(loop->unit, &ranges->groups[i], &ranges->groups[j], holds);
    }
}

void check_other_overlaps(Unit *unit, const Ranges *ranges, LLVMValueRef *holds) {
    for (const Group *a = ranges->groups; a < ranges->groups + ranges->group_count; a++)
        for (const Group *b = ranges->groups; b < a; b++)
            if (groups_may_conflict(a, b) && !are_apart(ranges, a, b))
                check_overlap(unit, a, b, holds);
}
