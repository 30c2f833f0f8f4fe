#include "capi/values.h"

enum { VALUE_OFFSET = offsetof(wasm_val_t, of) };

_Static_assert(offsetof(ingot_val_t, of) == VALUE_OFFSET, "the two must start alike");

bool bare_in(wasm_store_t *store, ValType type, const void *bare, Value *value, Error *error) {
    *value = (Value){.v128 = {0}};
    if (type.kind == TYPE_REF)
        return handle_to_ref(store, *(const Handle *const *)bare, type, &value->ref, error);
    memcpy(value, bare, type_size(unpacked_type(type)));
    return true;
}

bool bare_out(wasm_store_t *store, ValType type, Value value, void *bare) {
    if (type.kind == TYPE_REF)
        return handle_of_ref(store, value.ref, type, (Handle **)bare);
    memcpy(bare, &value, type_size(unpacked_type(type)));
    return true;
}

void bare_release(ValType type, void *bare) {
    if (type.kind != TYPE_REF)
        return;
    handle_release(*(Handle **)bare);
    *(Handle **)bare = NULL;
}

static wasm_valkind_t *kind_at(Tagged list, size_t index) {
    return (wasm_valkind_t *)list.items + index * list.item_size;
}

static void *bare_at(Tagged list, size_t index) {
    return kind_at(list, index) + VALUE_OFFSET;
}

static bool check_fits(ValType type, Tagged list, const char *noun, size_t index, Error *error) {
    return type.kind != TYPE_V128 || list.item_size == sizeof(ingot_val_t) ||
           fail(error, ERROR_USAGE, "%s %zu is a v128, which needs the functions of ingot.h", noun,
                index);
}

bool tagged_in(wasm_store_t *store, ValType type, Tagged list, size_t index, const char *noun,
               Value *value, Error *error) {
    wasm_valkind_t given = *kind_at(list, index), wanted = kind_of_type(type);
    if (!check_fits(type, list, noun, index, error))
        return false;
    if (given != wanted && !(wasm_valkind_is_ref(given) && wasm_valkind_is_ref(wanted)))
        return fail(error, ERROR_USAGE, "%s %zu should be %s, not %s", noun, index,
                    kind_name(wanted), kind_name(given) ? kind_name(given) : "an unknown kind");
    if (bare_in(store, type, bare_at(list, index), value, error))
        return true;
    error_append(error, ", in %s %zu", noun, index);
    return false;
}

static bool fail_count(TypeList types, Tagged list, const char *noun, Error *error) {
    return fail(error, ERROR_USAGE, "expected %u %s%s, got %zu", types.count, noun,
                types.count == 1 ? "" : "s", list.count);
}

bool tagged_list_in(wasm_store_t *store, TypeList types, Tagged list, const char *noun,
                    Value *values, Error *error) {
    if (list.count != types.count)
        return fail_count(types, list, noun, error);
    for (uint32_t i = 0; i < types.count; i++)
        if (!tagged_in(store, types.items[i], list, i, noun, &values[i], error))
            return false;
    return true;
}

bool tagged_check_room(TypeList types, Tagged list, const char *noun, Error *error) {
    for (uint32_t i = 0; i < types.count; i++)
        if (!check_fits(types.items[i], list, noun, i, error))
            return false;
    return list.count >= types.count || fail_count(types, list, noun, error);
}

void tagged_clear(TypeList types, Tagged list) {
    for (uint32_t i = 0; i < types.count; i++) {
        memset(kind_at(list, i), 0, list.item_size);
        *kind_at(list, i) = kind_of_type(types.items[i]);
    }
}

bool tagged_list_out(wasm_store_t *store, TypeList types, const Value *values, Tagged list) {
    tagged_clear(types, list);
    for (uint32_t i = 0; i < types.count; i++) {
        if (bare_out(store, types.items[i], values[i], bare_at(list, i)))
            continue;
        while (i--)
            bare_release(types.items[i], bare_at(list, i));
        return false;
    }
    return true;
}

void wasm_val_copy(wasm_val_t *out, const wasm_val_t *value) {
    *out = *value;
    if (wasm_valkind_is_ref(value->kind))
        handle_retain(value->of.ref);
}

void wasm_val_delete(wasm_val_t *value) {
    if (wasm_valkind_is_ref(value->kind))
        bare_release(ref_type(HEAP_EXTERN, true), (void *)&value->of.ref);
}
