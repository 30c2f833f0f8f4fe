// Validation of a function's locals, and of the instructions on them.
#include "frontend/valid/checker.h"

#include "frontend/limits.h"

static bool add_locals(Checker *checker, LocalGroup group) {
    checker->local_count += group.count;
    size_t most = checker->param_count + checker->function->body.size;
    size_t listed = checker->local_count < most ? checker->local_count : most;
    if (!VECTOR_RESERVE(&checker->locals, listed) ||
        !VECTOR_PUSH(&checker->local_ranges, (LocalRange){checker->local_count, group.type}))
        return reject_no_memory(checker);
    while (checker->locals.count < listed)
        checker->locals.items[checker->locals.count++] = group.type;
    return true;
}

bool check_local_declarations(Checker *checker, TypeList params) {
    Reader *reader = &checker->reader;
    checker->locals.count = checker->local_ranges.count = 0;
    checker->local_count = checker->param_count = params.count;
    if (!VECTOR_RESERVE(&checker->locals, params.count))
        return reject_no_memory(checker);
    for (uint32_t i = 0; i < params.count; i++)
        checker->locals.items[checker->locals.count++] = params.items[i];
    for (uint32_t groups = read_count(reader, UINT32_MAX, "locals"); groups; groups--) {
        checker->instruction.offset = (uint32_t)reader_offset(reader);
        LocalGroup group = read_local_group(reader);
        if (reader->failed)
            return false;
        if (checker->local_count - params.count + (uint64_t)group.count > MAX_LOCALS)
            return reject(checker, "too many locals: the limit is %d", MAX_LOCALS);
        // An empty group declares nothing, so the specification does not validate its type.
        if (group.count && !(check_type(checker, group.type) && add_locals(checker, group)))
            return false;
    }
    return !reader->failed;
}

static ValType local_type(const Checker *checker, uint32_t index) {
    if (index < checker->locals.count)
        return checker->locals.items[index];
    size_t low = 0, high = checker->local_ranges.count - 1;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (checker->local_ranges.items[middle].end <= index)
            low = middle + 1;
        else
            high = middle;
    }
    return checker->local_ranges.items[low].type;
}

static bool is_set(const Checker *checker, uint32_t index) {
    return index / 8 < checker->set_bits.count &&
           checker->set_bits.items[index / 8] >> index % 8 & 1;
}

static bool mark_set(Checker *checker, uint32_t index) {
    while (checker->set_bits.count <= index / 8)
        if (!VECTOR_PUSH(&checker->set_bits, 0))
            return false;
    if (!VECTOR_PUSH(&checker->set_locals, index))
        return false;
    checker->set_bits.items[index / 8] |= (uint8_t)(1 << index % 8);
    return true;
}

void forget_set_locals(Checker *checker, size_t count) {
    while (checker->set_locals.count > count) {
        uint32_t index = checker->set_locals.items[--checker->set_locals.count];
        checker->set_bits.items[index / 8] &= (uint8_t)~(1 << index % 8);
    }
}

void check_local(Checker *checker) {
    Opcode opcode = checker->instruction.opcode;
    uint32_t index = checker->instruction.index;
    if (!check_index(checker, index, checker->local_count, "local"))
        return;
    ValType type = local_type(checker, index);
    if (opcode != OP_LOCAL_GET)
        pop_operand(checker, type);
    if (!type_has_default(type) && index >= checker->param_count && !is_set(checker, index)) {
        if (opcode == OP_LOCAL_GET)
            reject(checker, "uninitialized local %u", index);
        else if (!mark_set(checker, index))
            reject_no_memory(checker);
    }
    if (opcode != OP_LOCAL_SET)
        push_operand(checker, type);
}
