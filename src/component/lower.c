// From a ComponentValue to a guest's representation of it.
#include <inttypes.h>

#include "component/canon.h"

bool guest_reallocate(Crossing *crossing, GuestBlock *block, uint32_t alignment, uint64_t size) {
    if (size > UINT32_MAX)
        return fail_canon(crossing->error, "a value of %" PRIu64 " bytes is too large for a guest",
                          size);
    Value args[] = {
        {.i32 = block->address}, {.i32 = block->size}, {.i32 = alignment}, {.i32 = (uint32_t)size}};
    Value address;
    crossing->instance->may_leave = false;
    if (!call_core(crossing->instance, crossing->options->realloc, args, &address, crossing->error))
        return false;
    crossing->instance->may_leave = true;
    *block = (GuestBlock){address.i32, (uint32_t)size};
    return check_guest_range(crossing, block->address, size, alignment, "the result of realloc");
}

// Writes an integer of `size` bytes, `position` words into the value.
static void store_word(const Crossing *crossing, Location to, unsigned position, uint32_t size,
                       uint64_t bits) {
    if (to.flat) {
        to.flat[position].i64 = size == 8 ? bits : (uint32_t)bits;
        return;
    }
    uint8_t *at = guest_bytes(crossing, to.address + position * sizeof(uint32_t));
    switch (size) {
    case 1: *at = (uint8_t)bits; break;
    case 2: memcpy(at, &bits, 2); break;
    case 4: memcpy(at, &bits, 4); break;
    default: memcpy(at, &bits, 8);
    }
}

static bool lower_list(Crossing *crossing, const ComponentType *type, const ComponentValue *value,
                       uint32_t *address) {
    const ComponentType *element = type_element(type);
    GuestBlock block = {0};
    if (!guest_reallocate(crossing, &block, element->alignment,
                          (uint64_t)value->count * element->size))
        return false;
    *address = block.address;
    if (list_is_packed(type)) {
        if (block.size)
            memcpy(guest_bytes(crossing, block.address), value->data, block.size);
        return true;
    }
    for (uint64_t i = 0; i < value->count; i++)
        if (!lower_value(crossing, element, &value->items[i],
                         (Location){NULL, block.address + i * element->size}))
            return false;
    return true;
}

static bool lower_fields(Crossing *crossing, const ComponentType *type, const ComponentValue *value,
                         Location to) {
    for (uint32_t i = 0, flat_before = 0; i < type->count; i++) {
        const Member *field = &type->members[i];
        if (!lower_value(crossing, field->type, &value->items[i],
                         location_of_member(to, field, flat_before)))
            return false;
        flat_before += field->type->flat_count;
    }
    return true;
}

// Flat values start as zeros, which is what those that a case leaves unused must be.
bool lower_value(Crossing *crossing, const ComponentType *type, const ComponentValue *value,
                 Location to) {
    if (kind_has_fields(type->kind))
        return lower_fields(crossing, type, value, to);
    if (kind_has_cases(type->kind)) {
        const Member *chosen = &type->members[value->count];
        store_word(crossing, to, 0, discriminant_size(type), value->count);
        return !chosen->type ||
               lower_value(crossing, chosen->type, value->items, location_of_member(to, chosen, 1));
    }
    if (type->has_pointers) {
        uint32_t address = 0, length = value->count;
        if (type->kind == KIND_STRING ? !lower_string(crossing, value, &address, &length)
                                      : !lower_list(crossing, type, value, &address))
            return false;
        store_word(crossing, to, 0, 4, address);
        store_word(crossing, to, 1, 4, length);
        return true;
    }
    uint64_t bits = value->bits;
    if ((type->kind == KIND_OWN || type->kind == KIND_BORROW) &&
        !lower_handle(crossing, type, value->bits, &bits))
        return false;
    store_word(crossing, to, 0, type->size, bits);
    return true;
}
