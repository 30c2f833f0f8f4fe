// The entry points for instructions on whole memories, tables and segments.
#include "runtime/exec/activation.h"

void ingot_rt_notice_interrupt(void) {
    if (current_activation()->store->interrupted)
        ingot_rt_trap(TRAP_INTERRUPTED, 0);
}

static size_t next_part(uint64_t rest) {
    if (rest >= LONG_RANGE)
        ingot_rt_notice_interrupt();
    return rest < BYTES_BETWEEN_POLLS ? rest : BYTES_BETWEEN_POLLS;
}

// If the target overlaps the end of the source, the last part goes first.
void ingot_rt_move_bytes(void *to, const void *from, uint64_t size) {
    bool goes_backwards = (uintptr_t)to - (uintptr_t)from < size;
    for (uint64_t done = 0, part = 0; done < size; done += part) {
        part = next_part(size - done);
        uint64_t offset = goes_backwards ? size - done - part : done;
        memmove((uint8_t *)to + offset, (const uint8_t *)from + offset, part);
    }
}

void ingot_rt_fill_bytes(void *to, uint32_t byte, uint64_t size) {
    for (uint64_t done = 0, part = 0; done < size; done += part) {
        part = next_part(size - done);
        memset((uint8_t *)to + done, (uint8_t)byte, part);
    }
}

static void check_range(uint64_t start, uint64_t count, uint64_t size, Trap trap) {
    if (!range_fits(start, count, size))
        ingot_rt_trap(trap, 0);
    if (count >= LONG_RANGE)
        ingot_rt_notice_interrupt();
}

uint64_t ingot_rt_memory_grow(Memory *memory, uint64_t pages) {
    ensure_headroom();
    return memory_grow(memory, pages);
}

const void *ingot_rt_data_range(void *context, uint32_t segment, uint32_t from, uint64_t size) {
    Bytes data = context_instance(context)->datas[segment];
    check_range(from, size, data.size, TRAP_MEMORY_BOUNDS);
    return data.data + from;
}

void ingot_rt_memory_init(void *context, uint32_t segment, Memory *memory, uint64_t to,
                          uint32_t from, uint32_t count) {
    ensure_headroom();
    check_range(to, count, memory->size, TRAP_MEMORY_BOUNDS);
    ingot_rt_move_bytes(memory->base + to, ingot_rt_data_range(context, segment, from, count),
                        count);
}

void ingot_rt_data_drop(void *context, uint32_t segment) {
    context_instance(context)->datas[segment].size = 0;
}

uint64_t ingot_rt_table_grow(Table *table, Ref init, uint64_t count) {
    ensure_headroom();
    return table_grow(table, count, init);
}

void ingot_rt_table_fill(Table *table, uint64_t to, Ref value, uint64_t count) {
    check_range(to, count, table->size, TRAP_TABLE_BOUNDS);
    for (uint64_t i = 0; i < count; i++)
        table->elements[to + i] = value;
}

void ingot_rt_table_copy(Table *target, Table *source, uint64_t to, uint64_t from, uint64_t count) {
    ensure_headroom();
    check_range(to, count, target->size, TRAP_TABLE_BOUNDS);
    check_range(from, count, source->size, TRAP_TABLE_BOUNDS);
    memmove((void *)(target->elements + to), (const void *)(source->elements + from),
            count * sizeof(Ref));
}

const void *ingot_rt_elem_range(void *context, uint32_t segment, uint32_t from, uint64_t count) {
    ElementInstance element = context_instance(context)->elements[segment];
    check_range(from, count, element.count, TRAP_TABLE_BOUNDS);
    return (const void *)(element.items + from);
}

void ingot_rt_table_init(void *context, uint32_t segment, Table *table, uint64_t to, uint32_t from,
                         uint32_t count) {
    ensure_headroom();
    check_range(to, count, table->size, TRAP_TABLE_BOUNDS);
    memcpy((void *)(table->elements + to), ingot_rt_elem_range(context, segment, from, count),
           count * sizeof(Ref));
}

void ingot_rt_elem_drop(void *context, uint32_t segment) {
    context_instance(context)->elements[segment].count = 0;
}
