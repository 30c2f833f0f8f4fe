// From a guest's representation of a value to a ComponentValue.
#include <inttypes.h>

#include "component/canon.h"
#include "runtime/store/store_private.h"

bool check_guest_range(const Crossing *crossing, uint64_t address, uint64_t size,
                       uint32_t alignment, const char *what) {
    if (address & (alignment - 1))
        return fail_canon(crossing->error,
                          "unaligned pointer: %s at 0x%" PRIx64 " needs an alignment of %u", what,
                          address, alignment);
    return range_fits(address, size, crossing->options->memory->size) ||
           fail_canon(crossing->error,
                      "pointer out of bounds: %s at 0x%" PRIx64 " of %" PRIu64 " bytes", what,
                      address, size);
}

bool count_lifted(Crossing *crossing, uint64_t size) {
    crossing->lifted_bytes += size;
    return crossing->lifted_bytes <= MAX_LIFTED_BYTES ||
           fail_canon(crossing->error,
                      "the values of one call are larger than the limit of %" PRIu64 " bytes",
                      MAX_LIFTED_BYTES);
}

void *allocate_lifted(Crossing *crossing, uint64_t size) {
    const Allowance *bytes = &crossing->instance->store->quota->bytes;
    crossing->allocated_bytes += size;
    if (crossing->allocated_bytes > bytes->limit - bytes->used) {
        fail_canon(crossing->error,
                   "the values of one call do not fit within the limit on total memory");
        return NULL;
    }
    void *memory = arena_array(crossing->arena, size, 1);
    if (!memory)
        fail_no_memory(crossing->error);
    return memory;
}

// The integer of `size` bytes that is `position` words into the value.
static uint64_t load_word(const Crossing *crossing, Location from, unsigned position,
                          uint32_t size) {
    if (from.flat)
        return size == 8 ? from.flat[position].i64 : from.flat[position].i32;
    const uint8_t *at = guest_bytes(crossing, from.address + position * sizeof(uint32_t));
    uint64_t bits = 0;
    switch (size) {
    case 1: return *at;
    case 2: memcpy(&bits, at, 2); return bits;
    case 4: memcpy(&bits, at, 4); return bits;
    default: memcpy(&bits, at, 8); return bits;
    }
}

static bool allocate_items(Crossing *crossing, uint32_t count, ComponentValue *value) {
    if (!count_lifted(crossing, (uint64_t)count * sizeof *value))
        return false;
    value->items = allocate_lifted(crossing, (uint64_t)count * sizeof *value);
    return value->items != NULL;
}

static bool lift_list(Crossing *crossing, const ComponentType *type, uint32_t address,
                      uint32_t count, ComponentValue *value) {
    const ComponentType *element = type_element(type);
    uint64_t size = (uint64_t)count * element->size;
    if (size > MAX_LIST_BYTES)
        return fail_canon(crossing->error,
                          "pointer out of bounds: a list of %" PRIu64 " bytes is too long", size);
    if (!check_guest_range(crossing, address, size, element->alignment, "a list"))
        return false;
    value->count = count;
    if (list_is_packed(type)) {
        if (!count_lifted(crossing, size))
            return false;
        value->data = guest_bytes(crossing, address);
        if (!crossing->lifts_copies || size == 0)
            return true;
        void *copy = allocate_lifted(crossing, size);
        value->data = copy ? memcpy(copy, value->data, size) : NULL;
        return copy != NULL;
    }
    if (!allocate_items(crossing, count, value))
        return false;
    for (uint64_t i = 0; i < count; i++)
        if (!lift_value(crossing, element, (Location){NULL, address + i * element->size},
                        &value->items[i]))
            return false;
    return true;
}

static bool lift_fields(Crossing *crossing, const ComponentType *type, Location from,
                        ComponentValue *value) {
    if (!allocate_items(crossing, type->count, value))
        return false;
    for (uint32_t i = 0, flat_before = 0; i < type->count; i++) {
        const Member *field = &type->members[i];
        if (!lift_value(crossing, field->type, location_of_member(from, field, flat_before),
                        &value->items[i]))
            return false;
        flat_before += field->type->flat_count;
    }
    return true;
}

static bool lift_case(Crossing *crossing, const ComponentType *type, Location from,
                      ComponentValue *value) {
    value->count = (uint32_t)load_word(crossing, from, 0, discriminant_size(type));
    if (value->count >= type->count)
        return fail_canon(crossing->error,
                          "invalid variant discriminant: %u, in a type of %u cases", value->count,
                          type->count);
    const Member *chosen = &type->members[value->count];
    return !chosen->type ||
           (allocate_items(crossing, 1, value) &&
            lift_value(crossing, chosen->type, location_of_member(from, chosen, 1), value->items));
}

bool lift_value(Crossing *crossing, const ComponentType *type, Location from,
                ComponentValue *value) {
    *value = (ComponentValue){0};
    if (kind_has_fields(type->kind))
        return lift_fields(crossing, type, from, value);
    if (kind_has_cases(type->kind))
        return lift_case(crossing, type, from, value);
    if (type->has_pointers) {
        uint32_t address = (uint32_t)load_word(crossing, from, 0, 4),
                 length = (uint32_t)load_word(crossing, from, 1, 4);
        return type->kind == KIND_STRING ? lift_string(crossing, address, length, value)
                                         : lift_list(crossing, type, address, length, value);
    }
    uint64_t bits = load_word(crossing, from, 0, type->size);
    switch (type->kind) {
    case KIND_BOOL: value->bits = bits != 0; return true;
    case KIND_FLAGS: value->bits = bits & ((UINT64_C(1) << type->count) - 1); return true;
    case KIND_OWN:
    case KIND_BORROW: return lift_handle(crossing, type, (uint32_t)bits, &value->bits);
    case KIND_CHAR:
        value->bits = bits;
        return is_unicode_scalar(bits) ||
               fail_canon(crossing->error, "invalid `char` bit pattern: 0x%" PRIx64, bits);
    default: value->bits = narrowed_number(type, bits); return true;
    }
}
