// Globals, tables and memories, and the types of all that can be exported.
#include <inttypes.h>

#include "capi/values.h"

#define STORE(reference) (HANDLE(reference)->store)
#define ITEM(Type, reference) ((Type *)HANDLE(reference)->item)

wasm_externkind_t wasm_extern_kind(const wasm_extern_t *item) {
    return public_extern_kind((ExternKind)HANDLE(item)->kind);
}

// For a table or a memory, the minimum in the type is its current size.
wasm_externtype_t *wasm_extern_type(const wasm_extern_t *item) {
    TypeRegistry *registry = store_registry(STORE(item)->runtime);
    switch (HANDLE(item)->kind) {
    case HANDLE_FUNC: return describe_signature(registry, EXTERN_FUNC, ITEM(Function, item)->type);
    case HANDLE_GLOBAL: return describe_global(registry, ITEM(Global, item)->type);
    case HANDLE_TABLE: {
        TableType type = ITEM(Table, item)->type;
        type.limits.min = ITEM(Table, item)->size;
        return describe_table(registry, type);
    }
    case HANDLE_MEMORY: {
        MemoryType type = ITEM(Memory, item)->type;
        type.limits.min = memory_pages(ITEM(Memory, item));
        return describe_memory(type);
    }
    default: return describe_signature(registry, EXTERN_TAG, ITEM(Tag, item)->type);
    }
}

wasm_functype_t *wasm_func_type(const wasm_func_t *func) {
    return wasm_externtype_as_functype(wasm_extern_type(wasm_func_as_extern_const(func)));
}

wasm_globaltype_t *wasm_global_type(const wasm_global_t *global) {
    return wasm_externtype_as_globaltype(wasm_extern_type(wasm_global_as_extern_const(global)));
}

wasm_tabletype_t *wasm_table_type(const wasm_table_t *table) {
    return wasm_externtype_as_tabletype(wasm_extern_type(wasm_table_as_extern_const(table)));
}

wasm_memorytype_t *wasm_memory_type(const wasm_memory_t *memory) {
    return wasm_externtype_as_memorytype(wasm_extern_type(wasm_memory_as_extern_const(memory)));
}

// Gives the caller a handle of `item` to own. If `item` is NULL, this reports `error` instead.
static void *owned_handle(wasm_store_t *store, HandleKind kind, void *item, const Error *error) {
    if (item)
        return handle_retain(handle_keep(store, kind, item));
    report(store, error);
    return NULL;
}

wasm_global_t *wasm_global_new(wasm_store_t *store, const wasm_globaltype_t *type,
                               const wasm_val_t *value) {
    if (!store || !type)
        return NULL;
    Error error;
    Value first = {.v128 = {0}};
    ValType content = EXTERN_TYPE(type)->content.type;
    Global *global = NULL;
    // A v128 starts as zero, since `value` cannot hold one.
    if (check_type_is_usable(store_registry(store->runtime), EXTERN_TYPE(type), &error) &&
        (content.kind == TYPE_V128 ||
         tagged_in(store, content, TAGGED(value, 1), 0, "value", &first, &error)) &&
        !(global = global_new(store->runtime, content, first)))
        fail_no_memory(&error);
    return owned_handle(store, HANDLE_GLOBAL, global, &error);
}

static ingot_status_t get_global(const wasm_global_t *global, Tagged out) {
    memset(out.items, 0, out.item_size);
    if (!global)
        return INGOT_ERROR;
    Error error;
    TypeList type = {&ITEM(Global, global)->type, 1};
    if (!tagged_check_room(type, out, "value", &error))
        return report(STORE(global), &error);
    return tagged_list_out(STORE(global), type, ITEM(Global, global)->value, out) ? INGOT_OK
                                                                                  : INGOT_ERROR;
}

static ingot_status_t set_global(wasm_global_t *global, Tagged given) {
    if (!global)
        return INGOT_ERROR;
    Error error;
    Value value;
    const Global *item = ITEM(Global, global);
    if (!item->type.is_mutable)
        return report_usage(STORE(global), "the global is immutable");
    if (!tagged_in(STORE(global), item->type, given, 0, "value", &value, &error))
        return report(STORE(global), &error);
    *item->value = value;
    return INGOT_OK;
}

void wasm_global_get(const wasm_global_t *global, wasm_val_t *out) {
    get_global(global, TAGGED(out, 1));
}

void wasm_global_set(wasm_global_t *global, const wasm_val_t *value) {
    set_global(global, TAGGED(value, 1));
}

ingot_status_t ingot_global_get(const wasm_global_t *global, ingot_val_t *out) {
    return get_global(global, TAGGED(out, 1));
}

ingot_status_t ingot_global_set(wasm_global_t *global, const ingot_val_t *value) {
    return set_global(global, TAGGED(value, 1));
}

static bool check_limits(Limits limits, uint64_t most, Error *error) {
    uint64_t largest = limits.has_max ? limits.max : limits.min;
    if (limits.min > largest)
        return fail(error, ERROR_USAGE, "the minimum size is greater than the maximum");
    return largest <= most ||
           fail(error, ERROR_USAGE, "the size %" PRIu64 " is past %" PRIu64, largest, most);
}

wasm_table_t *wasm_table_new(wasm_store_t *store, const wasm_tabletype_t *type, wasm_ref_t *init) {
    if (!store || !type)
        return NULL;
    Error error;
    Ref first;
    TableType wanted = {EXTERN_TYPE(type)->content.type, EXTERN_TYPE(type)->memory.limits};
    Table *table = NULL;
    if (wanted.element.kind != TYPE_REF)
        fail(&error, ERROR_USAGE, "a table's elements must be references");
    else if (check_type_is_usable(store_registry(store->runtime), EXTERN_TYPE(type), &error) &&
             check_limits(wanted.limits, UINT64_MAX, &error) &&
             handle_to_ref(store, init, wanted.element, &first, &error))
        table = table_new(store->runtime, wanted, first, &error);
    return owned_handle(store, HANDLE_TABLE, table, &error);
}

wasm_table_size_t wasm_table_size(const wasm_table_t *table) {
    return (wasm_table_size_t)ITEM(Table, table)->size;
}

static bool check_index(const wasm_table_t *table, wasm_table_size_t index) {
    if (index < wasm_table_size(table))
        return true;
    report_usage(STORE(table), "the index %u is outside a table of %u", index,
                 wasm_table_size(table));
    return false;
}

static bool to_element(wasm_table_t *table, const wasm_ref_t *ref, Ref *element) {
    Error error;
    if (handle_to_ref(STORE(table), ref, ITEM(Table, table)->type.element, element, &error))
        return true;
    report(STORE(table), &error);
    return false;
}

wasm_ref_t *wasm_table_get(const wasm_table_t *table, wasm_table_size_t index) {
    const Table *item = ITEM(Table, table);
    Handle *element = NULL;
    if (check_index(table, index))
        handle_of_ref(STORE(table), item->elements[index], item->type.element, &element);
    return element;
}

bool wasm_table_set(wasm_table_t *table, wasm_table_size_t index, wasm_ref_t *ref) {
    Ref element;
    if (!check_index(table, index) || !to_element(table, ref, &element))
        return false;
    ITEM(Table, table)->elements[index] = element;
    return true;
}

bool wasm_table_grow(wasm_table_t *table, wasm_table_size_t count, wasm_ref_t *init) {
    Ref element;
    if (!to_element(table, init, &element))
        return false;
    if (table_grow(ITEM(Table, table), count, element) != GROW_FAILED)
        return true;
    report_usage(STORE(table), "the table cannot grow by %u", count);
    return false;
}

wasm_memory_t *wasm_memory_new(wasm_store_t *store, const wasm_memorytype_t *type) {
    if (!store || !type)
        return NULL;
    Error error;
    MemoryType wanted = EXTERN_TYPE(type)->memory;
    Memory *memory = check_limits(wanted.limits, memory_page_limit(wanted), &error)
                         ? memory_new(store->runtime, wanted, &error)
                         : NULL;
    return owned_handle(store, HANDLE_MEMORY, memory, &error);
}

byte_t *wasm_memory_data(wasm_memory_t *memory) {
    return (byte_t *)ITEM(Memory, memory)->base;
}

void *ingot_memory_view(wasm_memory_t *memory) {
    if (!memory)
        return NULL;
    ITEM(Memory, memory)->is_viewed = true;
    return ITEM(Memory, memory)->base;
}

size_t wasm_memory_data_size(const wasm_memory_t *memory) {
    return ITEM(Memory, memory)->size;
}

wasm_memory_pages_t wasm_memory_size(const wasm_memory_t *memory) {
    uint64_t pages = memory_pages(ITEM(Memory, memory));
    return pages < UINT32_MAX ? (wasm_memory_pages_t)pages : UINT32_MAX;
}

bool wasm_memory_grow(wasm_memory_t *memory, wasm_memory_pages_t pages) {
    if (memory_grow(ITEM(Memory, memory), pages) != GROW_FAILED)
        return true;
    report_usage(STORE(memory), "the memory cannot grow by %u pages", pages);
    return false;
}
