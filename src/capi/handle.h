// What the references of wasm.h point to. A handle counts its owners, so a copy is the same handle.
#ifndef INGOT_CAPI_HANDLE_H
#define INGOT_CAPI_HANDLE_H

#include "ingot.h"
#include "runtime/gc/gc.h"
#include "runtime/store/instance.h"

typedef enum {
    // An item of these kinds has one handle, which its store keeps. The first five values equal
    // those of ExternKind.
    HANDLE_FUNC = EXTERN_FUNC,
    HANDLE_TABLE = EXTERN_TABLE,
    HANDLE_MEMORY = EXTERN_MEMORY,
    HANDLE_GLOBAL = EXTERN_GLOBAL,
    HANDLE_TAG = EXTERN_TAG,
    HANDLE_INSTANCE = EXTERN_KIND_COUNT,
    // A handle of these kinds pins its item, so that the collector does not free it.
    HANDLE_FOREIGN,
    HANDLE_OBJECT, // a struct, an array or an i31
    HANDLE_EXCEPTION,
    // These belong to no store.
    HANDLE_MODULE,
    HANDLE_TRAP,
} HandleKind;

typedef struct {
    void *data;
    void (*finalize)(void *data);
} HostInfo;

typedef struct wasm_ref_t {
    atomic_size_t owners;
    HandleKind kind;
    wasm_store_t *store;
    void *item; // the runtime's object, which decides whether two handles are the same
    Pin pin;
    HostInfo info;
    void (*destroy)(struct wasm_ref_t *handle); // frees what a larger struct around it holds
    const struct Binding *binding;              // of a plain C function
    ingot_function_t pointer;                   // of a function, once it was asked for
    void **key;                                 // under which the store keeps it, if it does
    // See collection.h.
    bool is_lent; // its item may be used for as long as the store lives
    bool is_collectable;
    uint64_t crossings_at_start;
} Handle;

#define HANDLE(reference) ((Handle *)(reference))

// Both take NULL too.
Handle *handle_retain(const Handle *handle);
void handle_release(Handle *handle);

// The store's own handle for the item, or NULL if it has none.
Handle *handle_find(const wasm_store_t *store, const void *item);
// As handle_find, but makes the handle if there is none. If `item` is NULL or memory runs out, it
// reports "out of memory" to the store and gives NULL.
Handle *handle_keep(wasm_store_t *store, HandleKind kind, void *item);
// Takes it out of the store's list. The caller gets the store's share in it.
void handle_forget(Handle *handle);
Handle *handle_of_extern(wasm_store_t *store, Extern item);
// Fails unless the store may import the item.
bool handle_to_extern(const wasm_store_t *store, const Handle *handle, Extern *item, Error *error);

// The caller owns the handle, which is NULL for a null reference. False when out of memory.
bool handle_of_ref(wasm_store_t *store, Ref ref, ValType type, Handle **handle);
// Fails unless it is a value of that type in that store. `handle` keeps the result alive.
bool handle_to_ref(wasm_store_t *store, const Handle *handle, ValType type, Ref *ref, Error *error);
// Makes a handle for an item of the GC heap; the caller owns it. If memory runs out, it reports
// that to the store and gives NULL.
Handle *handle_pin(wasm_store_t *store, HandleKind kind, Ref ref);

// Whether the handle pins an item of this store. Comparing addresses is not enough, as a new store
// may have the address of a deleted one; but deleting a store undoes its pins.
static inline bool handle_is_pinned_in(const Handle *handle, const wasm_store_t *store) {
    return handle->store == store && handle->pin.next;
}

void host_info_finalize(HostInfo *info);

#endif
