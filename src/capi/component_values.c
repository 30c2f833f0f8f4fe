// The host's values, and the handles by which it holds resources.
#include <inttypes.h>

#include "capi/component.h"
#include "support/utf8.h"

void drop_host_object(void *resource, uint64_t representation) {
    const HostResource *type = resource;
    if (type->drop)
        type->drop(type->data, (ComponentValue){.bits = representation}.object);
}

HeldResource *find_held(const ingot_component_linker_t *linker, uint64_t handle, Error *error) {
    HeldResource *held =
        (uint32_t)handle < linker->held.count ? &linker->held.items[(uint32_t)handle] : NULL;
    if (held && held->type && !held->is_leaving && held->generation == handle >> 32)
        return held;
    fail(error, ERROR_USAGE, "the handle has been dropped or given away");
    return NULL;
}

static bool check_owned(const HeldResource *held, Error *error) {
    return (!held->is_borrowed && !held->lend_count) ||
           fail(error, ERROR_USAGE, "the handle is borrowed, or is lent out");
}

static void remove_held(ingot_component_linker_t *linker, uint32_t index) {
    HeldResource *held = &linker->held.items[index];
    *held = (HeldResource){.representation = linker->first_free, .generation = held->generation};
    linker->first_free = index + 1;
}

static bool record_use(Conversion *conversion, uint32_t index, bool is_own) {
    HandleUse *use = ARENA_NEW(conversion->arena, HandleUse);
    if (!use)
        return fail_no_memory(conversion->error);
    *use = (HandleUse){index, is_own, conversion->uses};
    conversion->uses = use;
    return true;
}

void end_handle_uses(Conversion *conversion, bool were_passed) {
    for (; conversion->uses; conversion->uses = conversion->uses->next) {
        HeldResource *held = &conversion->linker->held.items[conversion->uses->index];
        held->is_leaving = false;
        held->lend_count -= !conversion->uses->is_own;
        if (conversion->uses->is_own && were_passed)
            remove_held(conversion->linker, conversion->uses->index);
    }
}

void end_host_borrows(Conversion *conversion) {
    for (; conversion->uses; conversion->uses = conversion->uses->next)
        remove_held(conversion->linker, conversion->uses->index);
}

ingot_status_t ingot_handle_drop(ingot_component_linker_t *linker, uint64_t handle) {
    if (!linker)
        return INGOT_ERROR;
    Error error;
    const HeldResource *found = find_held(linker, handle, &error);
    if (!found || !check_owned(found, &error))
        return report(linker->store, &error);
    HeldResource held = *found;
    remove_held(linker, (uint32_t)handle);
    return resource_drop(held.type, held.representation, &error)
               ? report_return(linker->store)
               : report_call(linker->store, &error, NULL);
}

static bool resource_from_host(Conversion *conversion, const ComponentType *type,
                               const ingot_value_t *given, ComponentValue *value) {
    const ResourceType *resource = instance_resource(conversion->instance, type_element(type));
    bool is_hosts = resource->drop == drop_host_object, is_own = type->kind == KIND_OWN;
    if (given->kind != (is_hosts ? INGOT_KIND_OBJECT : INGOT_KIND_HANDLE))
        return fail(conversion->error, ERROR_USAGE, "expected %s",
                    is_hosts ? "an object of the host's" : "a handle");
    if (is_hosts) {
        value->object = given->of.object;
        return true;
    }
    HeldResource *held = find_held(conversion->linker, given->of.handle, conversion->error);
    if (held && held->type != resource)
        return fail(conversion->error, ERROR_USAGE,
                    "the handle is one of another type of resource");
    if (!held || (is_own && !check_owned(held, conversion->error)) ||
        !record_use(conversion, (uint32_t)given->of.handle, is_own))
        return false;
    held->is_leaving = is_own;
    held->lend_count += !is_own;
    value->bits = held->representation;
    return true;
}

static bool resource_for_host(Conversion *conversion, const ComponentType *type,
                              ComponentValue value, ingot_value_t *made) {
    const ResourceType *resource = instance_resource(conversion->instance, type_element(type));
    ingot_component_linker_t *linker = conversion->linker;
    if (resource->drop == drop_host_object) {
        *made = (ingot_value_t){INGOT_KIND_OBJECT, .of.object = value.object};
        return true;
    }
    if (!linker->first_free && !VECTOR_PUSH(&linker->held, (HeldResource){0}))
        return fail_no_memory(conversion->error);
    uint32_t index = (uint32_t)(linker->first_free ? linker->first_free : linker->held.count) - 1;
    if (type->kind == KIND_BORROW && !record_use(conversion, index, false))
        return false;
    HeldResource *held = &linker->held.items[index];
    linker->first_free = held->representation;
    *held = (HeldResource){resource, value.bits, held->generation + 1,
                           .is_borrowed = type->kind == KIND_BORROW};
    *made =
        (ingot_value_t){INGOT_KIND_HANDLE, .of.handle = (uint64_t)held->generation << 32 | index};
    return true;
}

// The type of a value's item: an element, a field or the payload.
static const Member *member_at(const ComponentType *type, uint32_t case_number, uint32_t index) {
    return &type->members[type->kind == KIND_LIST      ? 0
                          : kind_has_cases(type->kind) ? case_number
                                                       : index];
}

static uint32_t item_count(const ComponentType *type, uint32_t count) {
    if (kind_has_cases(type->kind))
        return type->members[count].type != NULL;
    return type->kind == KIND_LIST ? count : type->count;
}

static bool items_from_host(Conversion *conversion, const ComponentType *type,
                            const ingot_value_t *given, ComponentValue *value) {
    Error *error = conversion->error;
    if (kind_has_cases(type->kind) && given->count >= type->count)
        return fail(error, ERROR_USAGE, "there is no case %u", given->count);
    if (kind_has_fields(type->kind) && given->count != type->count)
        return fail(error, ERROR_USAGE, "expected %u values but got %u", type->count, given->count);
    uint32_t count = item_count(type, given->count);
    if (count && !given->of.items)
        return fail(error, ERROR_USAGE, "the items are null");
    *value = (ComponentValue){.items = ARENA_ARRAY(conversion->arena, ComponentValue, count),
                              .count = given->count};
    if (!value->items)
        return fail_no_memory(error);
    for (uint32_t i = 0; i < count; i++) {
        const Member *member = member_at(type, given->count, i);
        if (value_from_host(conversion, member->type, &given->of.items[i], &value->items[i]))
            continue;
        if (member->name.size)
            error_append(error, ", in \"%.*s\"", BYTES_FORMAT(member->name));
        else
            error_append(error, ", in item %u", i);
        return false;
    }
    return true;
}

static bool array_from_host(Conversion *conversion, const ComponentType *type,
                            const ingot_value_t *given, ComponentValue *value) {
    size_t size = (size_t)given->count * (type->kind == KIND_STRING ? 1 : type_element(type)->size);
    *value = (ComponentValue){.data = given->of.numbers, .count = given->count};
    if (size > MAX_LIST_BYTES || (size && !value->data))
        return fail(conversion->error, ERROR_USAGE, "the %s is %s", component_kind_name(type->kind),
                    value->data ? "longer than 2^28 - 1 bytes" : "null");
    if (type->kind == KIND_STRING && !utf8_is_valid(value_bytes(*value)))
        return fail(conversion->error, ERROR_USAGE, "the string is not UTF-8");
    if (conversion->copies)
        value->data = arena_copy(conversion->arena, value->data, size);
    return value->data || !size || fail_no_memory(conversion->error);
}

static bool is_in_range(const ComponentType *type, uint64_t bits) {
    switch (type->kind) {
    case KIND_BOOL: return bits <= 1;
    case KIND_CHAR: return is_unicode_scalar(bits);
    case KIND_FLAGS: return bits >> type->count == 0;
    default: return narrowed_number(type, bits) == bits;
    }
}

static bool is_array(const ComponentType *type) {
    return type->kind == KIND_STRING || (type->kind == KIND_LIST && list_is_packed(type));
}

static bool has_items(const ComponentType *type) {
    return type->kind == KIND_LIST || kind_has_fields(type->kind) || kind_has_cases(type->kind);
}

bool value_from_host(Conversion *conversion, const ComponentType *type, const ingot_value_t *given,
                     ComponentValue *value) {
    *value = (ComponentValue){0};
    if (type->kind == KIND_OWN || type->kind == KIND_BORROW)
        return resource_from_host(conversion, type, given, value);
    if (given->kind != public_kind(type))
        return fail(conversion->error, ERROR_USAGE, "expected a value of the kind %s",
                    component_kind_name(type->kind));
    if (is_array(type))
        return array_from_host(conversion, type, given, value);
    if (has_items(type))
        return items_from_host(conversion, type, given, value);
    memcpy(&value->bits, &given->of, type->kind == KIND_F32 ? sizeof(float) : sizeof value->bits);
    return is_in_range(type, value->bits) ||
           fail(conversion->error, ERROR_USAGE,
                kind_is_signed(type->kind) ? "%" PRId64 " is out of range for %s"
                                           : "%" PRIu64 " is out of range for %s",
                value->bits, component_kind_name(type->kind));
}

bool value_for_host(Conversion *conversion, const ComponentType *type, ComponentValue value,
                    ingot_value_t *made) {
    if (type->kind == KIND_OWN || type->kind == KIND_BORROW)
        return resource_for_host(conversion, type, value, made);
    *made = (ingot_value_t){
        public_kind(type), kind_has_fields(type->kind) ? type->count : value.count, {value.bits}};
    if (is_array(type) && conversion->copies) {
        made->of.numbers = arena_copy(
            conversion->arena, value.data,
            (size_t)value.count * (type->kind == KIND_STRING ? 1 : type_element(type)->size));
        return made->of.numbers || fail_no_memory(conversion->error);
    }
    if (is_array(type) || !has_items(type))
        return true;
    uint32_t count = item_count(type, value.count);
    ingot_value_t *items = ARENA_ARRAY(conversion->arena, ingot_value_t, count);
    if (!items)
        return fail_no_memory(conversion->error);
    made->of.items = items;
    for (uint32_t i = 0; i < count; i++)
        if (!value_for_host(conversion, member_at(type, value.count, i)->type, value.items[i],
                            &items[i]))
            return false;
    return true;
}
