// The values that component functions take and give. A value does not carry its type, and owns
// nothing: its parts lie in an arena, in the host's own data, or in a guest's memory.
#ifndef INGOT_COMPONENT_VALUE_H
#define INGOT_COMPONENT_VALUE_H

#include "frontend/component/types.h"

// The most bytes that the canonical ABI allows in one string or list.
enum { MAX_LIST_BYTES = (1 << 28) - 1 };

// The host only ever sees UTF-8. The last two come from the encoding latin1+utf16.
typedef enum { STRING_UTF8, STRING_UTF16, STRING_LATIN1, STRING_TAGGED_UTF16 } StringForm;

// What each kind of type uses:
//   bool, integer, char, flags      bits; a signed integer is sign-extended
//   float                           bits, as they lie in memory
//   own, borrow                     bits or object: the resource's representation
//   string                          data, count of code units, form
//   list of integers or floats      data, packed as in memory but perhaps unaligned; count
//   other list                      items, count
//   record, tuple                   items, one for each field
//   variant, enum, option, result   count: the number of the case; items: its payload
typedef struct ComponentValue {
    union {
        uint64_t bits;
        void *object;
        const void *data;
        struct ComponentValue *items;
    };
    uint32_t count;
    uint8_t form; // a StringForm
} ComponentValue;

static inline bool list_is_packed(const ComponentType *list) {
    return kind_is_number(type_element(list)->kind);
}

// For a UTF-8 string, or a list of bytes.
static inline Bytes value_bytes(ComponentValue value) {
    return (Bytes){value.data, value.count};
}

static inline ComponentValue value_of_bytes(Bytes bytes) {
    return (ComponentValue){.data = bytes.data, .count = (uint32_t)bytes.size};
}

// Keeps the bits that a number of this type has, and extends its sign.
static inline uint64_t narrowed_number(const ComponentType *type, uint64_t bits) {
    unsigned spare = 64 - 8 * type->size;
    return kind_is_signed(type->kind) ? (uint64_t)((int64_t)(bits << spare) >> spare)
                                      : bits << spare >> spare;
}

static inline ComponentValue list_element(const ComponentType *list, ComponentValue value,
                                          size_t index) {
    if (!list_is_packed(list))
        return value.items[index];
    const ComponentType *element = type_element(list);
    uint64_t bits = 0;
    memcpy(&bits, (const uint8_t *)value.data + index * element->size, element->size);
    return (ComponentValue){.bits = narrowed_number(element, bits)};
}

static inline bool is_unicode_scalar(uint64_t code) {
    return code < 0xd800 || (code >= 0xe000 && code <= 0x10ffff);
}

// Makes a list of these elements, which it packs if its type calls for that. False when out of
// memory.
bool value_of_list(Arena *arena, const ComponentType *list, const ComponentValue *elements,
                   size_t count, ComponentValue *value);

#endif
