#include "frontend/component/types.h"

int compare_names(Bytes a, Bytes b) {
    if (a.size != b.size)
        return a.size < b.size ? -1 : 1;
    return a.size ? memcmp(a.data, b.data, a.size) : 0;
}

const Member *type_find_member(const ComponentType *type, Bytes name) {
    for (uint32_t i = 0; !type->by_name && i < type->count; i++)
        if (bytes_equal(type->members[i].name, name))
            return &type->members[i];
    for (uint32_t low = 0, high = type->by_name ? type->count : 0; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        const Member *member = &type->members[type->by_name[middle]];
        int order = compare_names(member->name, name);
        if (order == 0)
            return member;
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

static uint32_t larger(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

// Puts the flat values of `part` at `start`. Where the cases of a variant disagree on a value's
// type, it becomes an integer that is wide enough for all of them.
static void place_flat(ComponentType *type, uint32_t start, const ComponentType *part) {
    for (uint32_t i = 0; i < part->flat_count && start + i < MAX_FLAT_PARAMS; i++) {
        uint8_t *slot = &type->flat[start + i], kind = part->flat[i];
        if (*slot == TYPE_BOTTOM || *slot == kind)
            *slot = kind;
        else
            *slot = type_size(plain_type(*slot)) + type_size(plain_type(kind)) == 8 ? TYPE_I32
                                                                                    : TYPE_I64;
    }
    uint32_t end = larger(type->flat_count, start + part->flat_count);
    type->flat_count = (uint8_t)(end > MAX_FLAT_PARAMS ? MAX_FLAT_PARAMS + 1 : end);
}

static void lay_out_scalar(ComponentType *type, uint32_t size, TypeKind flat) {
    type->size = size;
    type->alignment = (uint8_t)size;
    type->flat[0] = (uint8_t)flat;
    type->flat_count = 1;
}

static void lay_out_fields(ComponentType *type, Member *members) {
    type->alignment = 1;
    for (uint32_t i = 0; i < type->count; i++) {
        const ComponentType *field = members[i].type;
        members[i].offset = (uint32_t)align_up(type->size, field->alignment);
        type->size = members[i].offset + field->size;
        type->alignment = (uint8_t)larger(type->alignment, field->alignment);
        place_flat(type, type->flat_count, field);
    }
    type->size = (uint32_t)align_up(type->size, type->alignment);
}

static void lay_out_cases(ComponentType *type, Member *members) {
    lay_out_scalar(type, discriminant_size(type), TYPE_I32);
    uint32_t largest = 0;
    for (uint32_t i = 0; i < type->count; i++) {
        if (!members[i].type)
            continue;
        largest = larger(largest, members[i].type->size);
        type->alignment = (uint8_t)larger(type->alignment, members[i].type->alignment);
        place_flat(type, 1, members[i].type);
    }
    for (uint32_t i = 0; i < type->count; i++)
        members[i].offset = type->alignment;
    type->size = (uint32_t)align_up(type->alignment + largest, type->alignment);
}

static void sum_members(ComponentType *type, const Member *members) {
    type->expansion = type->depth = 1;
    type->has_names = type->kind == KIND_RESOURCE;
    type->has_borrow = type->kind == KIND_BORROW;
    type->has_pointers = type->kind == KIND_STRING || type->kind == KIND_LIST;
    for (uint32_t i = 0; i < type->count && type->expansion <= MAX_TYPE_EXPANSION; i++) {
        const ComponentType *part = members[i].type;
        type->expansion += part ? part->expansion : 1;
        if (!part)
            continue;
        type->depth = (uint8_t)larger(type->depth, part->depth + 1U);
        type->has_names |= part->has_names;
        type->has_borrow |= part->has_borrow;
        type->has_pointers |= part->has_pointers;
    }
}

// No part takes more than 16 bytes with its padding, so the limit on a type's expansion keeps its
// size below the 2^28 bytes that the canonical ABI allows.
void type_lay_out(ComponentType *type, Member *members) {
    type->members = members;
    sum_members(type, members);
    switch (type->kind) {
    case KIND_BOOL:
    case KIND_S8:
    case KIND_U8: lay_out_scalar(type, 1, TYPE_I32); break;
    case KIND_S16:
    case KIND_U16: lay_out_scalar(type, 2, TYPE_I32); break;
    case KIND_S64:
    case KIND_U64: lay_out_scalar(type, 8, TYPE_I64); break;
    case KIND_F32: lay_out_scalar(type, 4, TYPE_F32); break;
    case KIND_F64: lay_out_scalar(type, 8, TYPE_F64); break;
    case KIND_FLAGS:
        lay_out_scalar(type, type->count <= 8 ? 1 : type->count <= 16 ? 2 : 4, TYPE_I32);
        break;
    case KIND_STRING:
    case KIND_LIST:
        lay_out_scalar(type, 4, TYPE_I32);
        type->size = 8;
        type->flat[type->flat_count++] = TYPE_I32;
        break;
    default:
        if (kind_has_fields(type->kind))
            lay_out_fields(type, members);
        else if (kind_has_cases(type->kind))
            lay_out_cases(type, members);
        else
            lay_out_scalar(type, 4, TYPE_I32);
    }
}

FlatSignature type_flatten(const ComponentType *function, bool is_lifted) {
    const ComponentType *params = type_params(function), *result = type_result(function);
    ValType pointer = plain_type(TYPE_I32);
    FlatSignature flat = {.params = {pointer}, .param_count = 1, .result = pointer};
    if (params->flat_count <= MAX_FLAT_PARAMS)
        for (flat.param_count = 0; flat.param_count < params->flat_count; flat.param_count++)
            flat.params[flat.param_count] = plain_type(params->flat[flat.param_count]);
    if (result && result->flat_count <= MAX_FLAT_RESULTS)
        flat.result = plain_type(result->flat[0]);
    if (result && result->flat_count > MAX_FLAT_RESULTS && !is_lifted)
        flat.params[flat.param_count++] = pointer;
    else
        flat.result_count = result != NULL;
    return flat;
}
