// What the parts of ingot_component.h share.
#ifndef INGOT_CAPI_COMPONENT_H
#define INGOT_CAPI_COMPONENT_H

#include "capi/store.h"
#include "component/instance.h"
#include "ingot_component.h"
#include "wasi/host/wasi.h"

struct ingot_component_t {
    wasm_engine_t *engine;
    ComponentProgram *program;
};

// A resource of a guest's or of WASI's that the host holds. Its handle is its index, with its
// generation above that, so that a handle which is gone stays invalid.
typedef struct {
    const ResourceType *type; // NULL in a free entry
    uint64_t representation;  // in a free entry, the index of the next one plus one, or 0
    uint32_t generation, lend_count;
    bool is_borrowed, is_leaving;
} HeldResource;

// The store owns it.
struct ingot_component_linker_t {
    wasm_store_t *store;
    ComponentImports wasi;
    Arena arena;
    Map definitions; // by "interface#name"
    Map functions;   // the ingot_component_func_t of each ComponentFunction
    VECTOR(HeldResource) held;
    uint64_t first_free;
};

// A resource type that the host has defined.
typedef struct {
    ResourceType type;
    void (*drop)(void *data, void *object);
    void *data;
} HostResource;

// The ResourceType.drop of each HostResource.
void drop_host_object(void *resource, uint64_t representation);

// NULL, with the error set, if the handle is not valid.
HeldResource *find_held(const ingot_component_linker_t *linker, uint64_t handle, Error *error);

typedef struct HandleUse {
    uint32_t index;
    bool is_own;
    struct HandleUse *next;
} HandleUse;

// Converts the values of one call.
typedef struct {
    ingot_component_linker_t *linker;
    const ComponentInstance *instance; // whose resources the types refer to
    Arena *arena;
    Error *error;
    bool copies;     // the host's strings and arrays will not last
    HandleUse *uses; // the handles that values from the host name, or that values for it borrow
} Conversion;

// Checks the host's value. An error is an ERROR_USAGE that names the member at fault.
bool value_from_host(Conversion *conversion, const ComponentType *type, const ingot_value_t *given,
                     ComponentValue *value);
bool value_for_host(Conversion *conversion, const ComponentType *type, ComponentValue value,
                    ingot_value_t *made);
// Ends the uses that value_from_host has recorded. If the values were passed on, those that were
// `own` are gone.
void end_handle_uses(Conversion *conversion, bool were_passed);
// Takes back the handles that value_for_host has lent.
void end_host_borrows(Conversion *conversion);

ingot_kind_t public_kind(const ComponentType *type);

// In linker.c.
Wasi *grants_of(const ingot_wasi_t *wasi);

#endif
