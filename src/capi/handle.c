#include "capi/handle.h"

#include "capi/store.h"

// The data behind a host reference. Any reference of wasm.h may pass through the guest as an
// externref, so a module, a memory or the like is wrapped in one of these, which is then called a
// box.
typedef struct {
    HostInfo info;
    Handle *boxed;
} Foreign;

void host_info_finalize(HostInfo *info) {
    HostInfo last = *info;
    *info = (HostInfo){0};
    if (last.finalize)
        last.finalize(last.data);
}

Handle *handle_retain(const Handle *handle) {
    if (handle)
        HANDLE(handle)->owners++;
    return HANDLE(handle);
}

void handle_release(Handle *handle) {
    if (!handle || --handle->owners)
        return;
    gc_unpin(&handle->pin);
    host_info_finalize(&handle->info);
    if (handle->destroy)
        handle->destroy(handle);
    free(handle);
}

static Handle *handle_new(wasm_store_t *store, HandleKind kind, void *item) {
    Handle *handle = malloc(sizeof *handle);
    if (handle)
        *handle = (Handle){.owners = 1, .kind = kind, .store = store, .item = item};
    return handle;
}

static Bytes key_of(const void *const *item) {
    return (Bytes){(const uint8_t *)item, sizeof *item};
}

Handle *handle_find(const wasm_store_t *store, const void *item) {
    const uintptr_t *index = map_find(&store->kept_indices, key_of(&item));
    return index ? store->kept.items[*index] : NULL;
}

// `key` must stay in place as long as the store does.
static bool keep(wasm_store_t *store, Handle *handle, void **key) {
    handle->key = key;
    return VECTOR_RESERVE(&store->kept, store->kept.count + 1) &&
           map_put(&store->kept_indices, key_of((const void **)key), store->kept.count) &&
           VECTOR_PUSH(&store->kept, handle);
}

Handle *handle_keep(wasm_store_t *store, HandleKind kind, void *item) {
    Handle *handle = handle_find(store, item);
    if (handle)
        return handle;
    handle = item ? handle_new(store, kind, item) : NULL;
    if (handle && keep(store, handle, &handle->item))
        return handle;
    free(handle);
    report_no_memory(store);
    return NULL;
}

void handle_forget(Handle *handle) {
    wasm_store_t *store = handle->store;
    Bytes key = key_of((const void **)handle->key);
    uintptr_t index = *map_find(&store->kept_indices, key);
    Handle *moved = store->kept.items[index] = store->kept.items[--store->kept.count];
    *map_find(&store->kept_indices, key_of((const void **)moved->key)) = index;
    map_remove(&store->kept_indices, key);
}

Handle *handle_pin(wasm_store_t *store, HandleKind kind, Ref ref) {
    store->crossings += kind != HANDLE_FOREIGN;
    Handle *handle = handle_new(store, kind, ref);
    if (handle)
        gc_pin(store->runtime, &handle->pin, ref);
    else
        report_no_memory(store);
    return handle;
}

Handle *handle_of_extern(wasm_store_t *store, Extern item) {
    if (item.kind == EXTERN_FUNC)
        item.function = item.function->origin;
    return handle_keep(store, (HandleKind)item.kind, item.function);
}

bool handle_to_extern(const wasm_store_t *store, const Handle *handle, Extern *item, Error *error) {
    if (!handle || handle->kind >= HANDLE_INSTANCE)
        return fail(error, ERROR_USAGE, "it is no function, table, memory, global or tag");
    if (handle->store == store) // another store becomes an owner of a shared memory
        HANDLE(handle)->is_lent = true;
    *item = (Extern){.kind = (ExternKind)handle->kind, .function = handle->item};
    return handle->store == store ||
           (handle->store && handle->kind == HANDLE_MEMORY && item->memory->type.is_shared) ||
           fail(error, ERROR_USAGE, "the %s belongs to another store",
                extern_kind_name(item->kind));
}

static void free_foreign(void *data) {
    Foreign *foreign = data;
    host_info_finalize(&foreign->info);
    handle_release(foreign->boxed);
    free(foreign);
}

static Foreign *foreign_of(Ref ref) {
    void *foreign = NULL;
    host_object_data(ref, &foreign);
    return foreign;
}

static Handle *foreign_new(wasm_store_t *store) {
    Error error;
    Foreign *foreign = calloc(1, sizeof *foreign);
    Ref ref = foreign ? host_object_new(store->runtime, foreign, free_foreign, &error) : NULL;
    if (ref)
        return handle_pin(store, HANDLE_FOREIGN, ref);
    if (!foreign)
        fail_no_memory(&error);
    free(foreign);
    report(store, &error);
    return NULL;
}

// Finds or makes the box that wraps `handle`. The store keeps it, keyed by the wrapped handle's
// address.
static Handle *box_of(wasm_store_t *store, const Handle *handle) {
    Handle *box = handle_find(store, handle);
    if (box || !(box = foreign_new(store)))
        return box;
    Foreign *foreign = foreign_of(box->item);
    foreign->boxed = handle_retain(handle);
    if (keep(store, box, (void **)&foreign->boxed))
        return box;
    handle_release(box);
    return NULL;
}

bool handle_of_ref(wasm_store_t *store, Ref ref, ValType type, Handle **handle) {
    *handle = NULL;
    if (!ref)
        return true;
    const Foreign *foreign = foreign_of(ref);
    store->crossings += heap_top(type) == HEAP_FUNC;
    if (heap_top(type) == HEAP_FUNC)
        *handle = handle_retain(handle_keep(store, HANDLE_FUNC, ((Function *)ref)->origin));
    else if (heap_top(type) == HEAP_EXN)
        *handle = handle_pin(store, HANDLE_EXCEPTION, ref);
    else if (foreign && foreign->boxed)
        *handle = handle_retain(foreign->boxed);
    else
        *handle = handle_pin(store, foreign ? HANDLE_FOREIGN : HANDLE_OBJECT, ref);
    return *handle != NULL;
}

static bool is_in_heap(const Handle *handle) {
    return handle->kind > HANDLE_INSTANCE && handle->kind < HANDLE_MODULE;
}

static bool fail_mismatch(const Handle *handle, ValType type, Error *error) {
    Buffer name = {0};
    type_format(&name, type);
    fail(error, ERROR_USAGE, "%s does not have the type %s", handle ? "the reference" : "null",
         buffer_string(&name));
    buffer_free(&name);
    return false;
}

bool handle_to_ref(wasm_store_t *store, const Handle *handle, ValType type, Ref *ref,
                   Error *error) {
    *ref = NULL;
    if (!handle)
        return type.nullable || fail_mismatch(handle, type, error);
    if (is_in_heap(handle) ? !handle_is_pinned_in(handle, store)
                           : handle->kind < HANDLE_MODULE && handle->store != store)
        return fail(error, ERROR_USAGE, "the reference belongs to another store");
    store->crossings += handle->kind != HANDLE_FOREIGN;
    HeapKind top = heap_top(type);
    if (top == HEAP_FUNC || top == HEAP_EXN) {
        if (handle->kind != (top == HEAP_FUNC ? HANDLE_FUNC : HANDLE_EXCEPTION))
            return fail_mismatch(handle, type, error);
    } else if (handle->kind != HANDLE_FOREIGN && handle->kind != HANDLE_OBJECT &&
               !(handle = box_of(store, handle))) {
        return fail_no_memory(error);
    }
    *ref = handle->item;
    return ref_has_type(*ref, type) || fail_mismatch(handle, type, error);
}

// Where the handle's host info is kept. A GC object has no field for it, so the store keeps one
// handle to that object and the info goes there. That handle is added only if `makes_room`.
static HostInfo *info_of(Handle *handle, bool makes_room) {
    if (!handle || handle == HANDLE(failure_no_memory()))
        return NULL;
    if (handle->kind == HANDLE_FOREIGN)
        return &foreign_of(handle->item)->info;
    if (!is_in_heap(handle))
        return &handle->info;
    Handle *kept = handle_find(handle->store, handle->item);
    if (!kept && makes_room && keep(handle->store, handle, &handle->item))
        kept = handle_retain(handle);
    return kept ? &kept->info : NULL;
}

static void *get_info(const Handle *handle) {
    const HostInfo *info = info_of(HANDLE(handle), false);
    return info ? info->data : NULL;
}

static void set_info(Handle *handle, HostInfo info) {
    HostInfo *place = info_of(handle, true);
    HostInfo dropped = place ? *place : info;
    if (place)
        *place = info;
    host_info_finalize(&dropped);
}

wasm_foreign_t *wasm_foreign_new(wasm_store_t *store) {
    return store ? (wasm_foreign_t *)foreign_new(store) : NULL;
}

wasm_ref_t *ingot_externref_new(wasm_store_t *store, void *data, void (*finalize)(void *data)) {
    Handle *handle = HANDLE(wasm_foreign_new(store));
    set_info(handle, (HostInfo){data, finalize});
    return handle;
}

static bool are_same(const Handle *a, const Handle *b) {
    return a == b || (a && b && a->item == b->item);
}

static void *narrow(const void *reference, HandleKind first, HandleKind last) {
    Handle *handle = HANDLE(reference);
    return handle && handle->kind >= first && handle->kind <= last ? handle : NULL;
}

// clang-format off
#define DEFINE_BASE(N) \
    void wasm_##N##_delete(wasm_##N##_t *self) { handle_release(HANDLE(self)); } \
    DEFINE_ALL_BUT_DELETE(N)

#define DEFINE_ALL_BUT_DELETE(N) \
    wasm_##N##_t *wasm_##N##_copy(const wasm_##N##_t *self) { \
        return (wasm_##N##_t *)handle_retain(HANDLE(self)); \
    } \
    bool wasm_##N##_same(const wasm_##N##_t *self, const wasm_##N##_t *other) { \
        return are_same(HANDLE(self), HANDLE(other)); \
    } \
    void *wasm_##N##_get_host_info(const wasm_##N##_t *self) { return get_info(HANDLE(self)); } \
    void wasm_##N##_set_host_info(wasm_##N##_t *self, void *info) { \
        set_info(HANDLE(self), (HostInfo){info, NULL}); \
    } \
    void wasm_##N##_set_host_info_with_finalizer(wasm_##N##_t *self, void *info, \
                                                 void (*finalize)(void *)) { \
        set_info(HANDLE(self), (HostInfo){info, finalize}); \
    }

#define DEFINE_CASTS(N, WIDE, FIRST, LAST) \
    wasm_##WIDE##_t *wasm_##N##_as_##WIDE(wasm_##N##_t *self) { return (void *)self; } \
    const wasm_##WIDE##_t *wasm_##N##_as_##WIDE##_const(const wasm_##N##_t *self) { \
        return (const void *)self; \
    } \
    wasm_##N##_t *wasm_##WIDE##_as_##N(wasm_##WIDE##_t *self) { return narrow(self, FIRST, LAST); } \
    const wasm_##N##_t *wasm_##WIDE##_as_##N##_const(const wasm_##WIDE##_t *self) { \
        return narrow(self, FIRST, LAST); \
    }

#define DEFINE_REF(N, KIND) DEFINE_BASE(N) DEFINE_CASTS(N, ref, KIND, KIND)
#define DEFINE_EXTERN(N, KIND) DEFINE_REF(N, KIND) DEFINE_CASTS(N, extern, KIND, KIND)

DEFINE_BASE(ref)
DEFINE_BASE(extern)
DEFINE_CASTS(extern, ref, HANDLE_FUNC, HANDLE_TAG)
DEFINE_REF(trap, HANDLE_TRAP)
DEFINE_REF(foreign, HANDLE_FOREIGN)
DEFINE_REF(module, HANDLE_MODULE)
DEFINE_ALL_BUT_DELETE(instance)
DEFINE_CASTS(instance, ref, HANDLE_INSTANCE, HANDLE_INSTANCE)
DEFINE_EXTERN(func, HANDLE_FUNC)
DEFINE_EXTERN(global, HANDLE_GLOBAL)
DEFINE_EXTERN(table, HANDLE_TABLE)
DEFINE_EXTERN(memory, HANDLE_MEMORY)
// clang-format on
