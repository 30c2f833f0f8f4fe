#include "baseline/helpers.h"

#include "runtime/layout.h"

// An interrupt cannot stop the C library, so a long range looks for one first.
static void check_range(uint64_t start, uint64_t count, uint64_t size, Trap cause) {
    if (!range_fits(start, count, size))
        ingot_rt_trap(cause, 0);
    if (count >= LONG_RANGE)
        ingot_rt_notice_interrupt();
}

void fill_memory(Memory *memory, uint64_t to, uint32_t byte, uint64_t count) {
    check_range(to, count, memory->size, TRAP_MEMORY_BOUNDS);
    if (count < LONG_RANGE)
        memset(memory->base + to, (uint8_t)byte, count);
    else
        ingot_rt_fill_bytes(memory->base + to, byte, count);
}

void copy_memory(Memory *target, uint64_t to, uint64_t from, uint64_t count, Memory *source) {
    check_range(to, count, target->size, TRAP_MEMORY_BOUNDS);
    check_range(from, count, source->size, TRAP_MEMORY_BOUNDS);
    if (count < LONG_RANGE)
        memmove(target->base + to, source->base + from, count);
    else
        ingot_rt_move_bytes(target->base + to, source->base + from, count);
}

static size_t element_size(const DefType *type) {
    return type_size(type->fields.items[0]);
}

static const DefType *type_of(Ref array) {
    if (!array)
        ingot_rt_trap(TRAP_NULL_ARRAY, 0);
    return ((const ArrayHeader *)array)->type;
}

static uint8_t *checked_elements(Ref array, uint32_t start, uint32_t count) {
    check_range(start, count, ((const ArrayHeader *)array)->length, TRAP_ARRAY_BOUNDS);
    return (uint8_t *)array + LONG_HEADER_SIZE + start * element_size(type_of(array));
}

// Each copy doubles what is filled, up to a length that stays in the nearest cache.
static void repeat_element(uint8_t *first, const void *element, size_t size, uint32_t count) {
    enum { LONGEST_COPY = 8 << 10 };
    size_t total = size * count;
    if (size == 1 || !count) {
        ingot_rt_fill_bytes(first, *(const uint8_t *)element, count);
        return;
    }
    memcpy(first, element, size);
    for (size_t done = size; done < total;) {
        size_t length = done < LONGEST_COPY ? done : LONGEST_COPY;
        length = length < total - done ? length : total - done;
        ingot_rt_move_bytes(first + done, first, length);
        done += length;
    }
}

Ref new_filled_array(void *context, const DefType *type, uint32_t length, const void *element) {
    size_t size = element_size(type);
    ArrayHeader *array =
        ingot_rt_allocate(context, align_up(LONG_HEADER_SIZE + length * size, OBJECT_ALIGNMENT));
    array->type = type;
    array->length = length;
    static const Value zero = {.v128 = {0}};
    if (element && memcmp(element, &zero, size) != 0)
        repeat_element((uint8_t *)array + LONG_HEADER_SIZE, element, size, length);
    return array;
}

static const void *segment_range(void *context, const DefType *type, uint32_t segment,
                                 uint32_t from, uint32_t count) {
    if (type->fields.items[0].kind == TYPE_REF)
        return ingot_rt_elem_range(context, segment, from, count);
    return ingot_rt_data_range(context, segment, from, count * element_size(type));
}

// A dropped segment may have no address.
static void copy_elements(void *to, const void *from, const DefType *type, uint32_t count) {
    if (count)
        ingot_rt_move_bytes(to, from, count * element_size(type));
}

Ref new_array_from_segment(void *context, const DefType *type, uint32_t length, uint32_t segment,
                           uint32_t from) {
    const void *source = segment_range(context, type, segment, from, length);
    uint8_t *array = new_filled_array(context, type, length, NULL);
    copy_elements(array + LONG_HEADER_SIZE, source, type, length);
    return array;
}

void fill_array(Ref array, uint32_t to, const void *element, uint32_t count) {
    size_t size = element_size(type_of(array));
    repeat_element(checked_elements(array, to, count), element, size, count);
}

void copy_array(Ref array, uint32_t to, Ref source, uint32_t from, uint32_t count) {
    type_of(source);
    const DefType *type = type_of(array);
    uint8_t *first = checked_elements(array, to, count);
    copy_elements(first, checked_elements(source, from, count), type, count);
}

void init_array(Ref array, uint32_t to, uint32_t segment, uint32_t from, uint32_t count,
                void *context) {
    const DefType *type = type_of(array);
    uint8_t *first = checked_elements(array, to, count);
    copy_elements(first, segment_range(context, type, segment, from, count), type, count);
}

// The code's address goes after the values.
const void *const *report_heat(Counters *counters, void *context, uint32_t block,
                               uint32_t slot_size, const uint8_t *slots, uint32_t value_count) {
    const void *code =
        atomic_load(&counters->on_hot)(counters, context, block, slot_size ? value_count + 1 : 0);
    if (!code)
        return NULL;
    Value *values = context_header(context)->state->hand_over;
    for (size_t i = 0; i < value_count; i++)
        memcpy(&values[i], slots + i * slot_size, slot_size);
    return memcpy(&values[value_count], (const void *)&code, sizeof code);
}
