// libingot for components: load one, supply its imports, and call its exports with typed values.
//
// The rules of ingot.h on ownership, threads and failures hold here too, with one difference: after
// a call of an instance has trapped or exited, every later call of that instance traps.
#ifndef INGOT_COMPONENT_H
#define INGOT_COMPONENT_H

#include "ingot.h"

#ifdef __cplusplus
extern "C" {
#endif

// ---- Types ----

typedef enum {
    INGOT_KIND_NONE = 0, // no result, or no payload
    INGOT_KIND_BOOL = 1,
    INGOT_KIND_S8 = 2,
    INGOT_KIND_U8 = 3,
    INGOT_KIND_S16 = 4,
    INGOT_KIND_U16 = 5,
    INGOT_KIND_S32 = 6,
    INGOT_KIND_U32 = 7,
    INGOT_KIND_S64 = 8,
    INGOT_KIND_U64 = 9,
    INGOT_KIND_F32 = 10,
    INGOT_KIND_F64 = 11,
    INGOT_KIND_CHAR = 12,
    INGOT_KIND_STRING = 13,
    INGOT_KIND_RECORD = 14,
    INGOT_KIND_VARIANT = 15,
    INGOT_KIND_LIST = 16,
    INGOT_KIND_TUPLE = 17,
    INGOT_KIND_FLAGS = 18,
    INGOT_KIND_ENUM = 19,
    INGOT_KIND_OPTION = 20,
    INGOT_KIND_RESULT = 21,
    // Only types have these kinds.
    INGOT_KIND_OWN = 22,
    INGOT_KIND_BORROW = 23,
    INGOT_KIND_RESOURCE = 24,
    INGOT_KIND_FUNC = 25,
    INGOT_KIND_INSTANCE = 26,
    INGOT_KIND_COMPONENT = 27,
    INGOT_KIND_OTHER = 28, // an imported or exported type that is no resource, or a core module
    // Only values have these. Each can stand for an `own` or a `borrow`.
    INGOT_KIND_OBJECT = 29, // a resource that the host defines
    INGOT_KIND_HANDLE = 30, // any other resource
} ingot_kind_t;

// A type lasts as long as its component, or a store that has an instance of that. Its members are:
//   record, tuple, flags            the fields or labels
//   variant, enum, option, result   the cases; `none` and `ok` come first
//   list, own, borrow               the element or the resource
//   func                            a record of the parameters, and the result
//   instance                        the exports
//   component                       an instance of the imports, and one of the exports
typedef struct ingot_type_t ingot_type_t;

typedef struct ingot_member_t {
    const char *name; // with no NUL after it
    size_t name_size;
    ingot_kind_t kind;
    const ingot_type_t *type; // NULL if the kind is INGOT_KIND_NONE or INGOT_KIND_OTHER
} ingot_member_t;

// False past the last member.
INGOT_API bool ingot_type_member(const ingot_type_t *type, size_t index, ingot_member_t *member);

// ---- Values ----

// What each kind uses:
//   bool, char, unsigned integer    of.u
//   signed integer                  of.s
//   f32, f64                        of.f32, of.f64
//   flags                           of.u: a bit for each, the first one lowest
//   string                          of.string: `count` bytes of UTF-8, not always with a NUL after
//   list of integers or floats      of.numbers: an array of `count` of them, such as of uint16_t
//   other list, record, tuple       of.items: `count` of them
//   variant, enum, option, result   count: the number of the case; of.items: its payload, if any
//   object, handle                  of.object, of.handle
typedef struct ingot_value_t {
    ingot_kind_t kind;
    uint32_t count;
    union {
        uint64_t u;
        int64_t s;
        float f32;
        double f64;
        const char *string;
        const void *numbers;
        const struct ingot_value_t *items;
        void *object;
        uint64_t handle;
    } of;
} ingot_value_t;

// Frees a result of ingot_component_call with all its parts. It drops no resource.
INGOT_API void ingot_value_delete(WASM_OWN ingot_value_t *result);

// ---- Components ----

// As a module, a component serves every store of its engine.
typedef struct ingot_component_t ingot_component_t;

// These compile a binary or a text component.
INGOT_API WASM_OWN ingot_component_t *ingot_component_new(wasm_store_t *store, const void *bytes,
                                                          size_t size);
INGOT_API WASM_OWN ingot_component_t *ingot_component_load(wasm_store_t *store, const char *path);
INGOT_API void ingot_component_delete(WASM_OWN ingot_component_t *component);
INGOT_API const ingot_type_t *ingot_component_type(const ingot_component_t *component);

// The bytes are those of a .cwasm file. They hold native code: load only those that you trust.
INGOT_API ingot_status_t ingot_component_serialize(wasm_store_t *store,
                                                   const ingot_component_t *component,
                                                   WASM_OWN wasm_byte_vec_t *out);
INGOT_API WASM_OWN ingot_component_t *ingot_component_deserialize(wasm_store_t *store,
                                                                  const void *bytes, size_t size);

// ---- Imports ----
//
// `interface` is the name of an imported or exported instance, such as "ns:package/name@1.0.0".
// Without its version it stands for any version. It is NULL for an item that is in no instance.

typedef struct ingot_component_linker_t ingot_component_linker_t;

// With `wasi`, which may be NULL, it supplies WASI 0.2 with those grants. A definition overrides
// it.
INGOT_API ingot_component_linker_t *ingot_component_linker_new(wasm_store_t *store,
                                                               ingot_wasi_t *wasi);

// A component gets no network unless this gives it. `settings` has any of these.
enum {
    INGOT_NETWORK_ADDRESSES = 1,
    INGOT_NETWORK_NAME_LOOKUP = 2,
    INGOT_NETWORK_NO_TCP = 4,
    INGOT_NETWORK_NO_UDP = 8
};
INGOT_API void ingot_wasi_network(ingot_wasi_t *wasi, unsigned settings);

// A host function. The call and the arguments are valid until it returns, and so are the handles
// that they borrow. It owns the resources that they pass as `own`. It runs as those of ingot.h do.
typedef struct ingot_component_call_t ingot_component_call_t;
typedef void (*ingot_component_callback_t)(void *data, ingot_component_call_t *call,
                                           const ingot_value_t *args, size_t count);

// The function serves an import of any type.
INGOT_API ingot_status_t ingot_component_define_function(ingot_component_linker_t *linker,
                                                         const char *interface, const char *name,
                                                         ingot_component_callback_t callback,
                                                         void *data);
INGOT_API const ingot_type_t *ingot_component_call_type(const ingot_component_call_t *call);
// Checks and copies the result. The guest traps unless it gets one that suits, if it expects any.
INGOT_API ingot_status_t ingot_component_return(ingot_component_call_t *call,
                                                const ingot_value_t *result);
// Makes the guest trap when the host function returns.
INGOT_API void ingot_component_raise(ingot_component_call_t *call, const char *message);

// Its values are the host's own pointers. `drop`, unless NULL, gets each that a guest drops, or
// still owns when the store is deleted. Define its methods as functions, such as
// "[method]file.read".
INGOT_API ingot_status_t ingot_component_define_resource(ingot_component_linker_t *linker,
                                                         const char *interface, const char *name,
                                                         void (*drop)(void *data, void *object),
                                                         void *data);

// ---- Instances and calls ----

typedef struct ingot_component_instance_t ingot_component_instance_t;
typedef struct ingot_component_func_t ingot_component_func_t;

INGOT_API ingot_component_instance_t *
ingot_component_instantiate(ingot_component_linker_t *linker, const ingot_component_t *component);
INGOT_API ingot_component_func_t *ingot_component_export(ingot_component_instance_t *instance,
                                                         const char *interface, const char *name);
INGOT_API const ingot_type_t *ingot_component_func_type(const ingot_component_func_t *func);

// Checks the arguments against the function's type first. `result` may be NULL; it gets NULL after
// a failure. A handle that is passed as `own` is given away.
INGOT_API ingot_status_t ingot_component_call(const ingot_component_func_t *func,
                                              const ingot_value_t *args, size_t count,
                                              WASM_OWN ingot_value_t **result);

// Whether the function's first parameter is a borrow of the resource that the handle stands for.
INGOT_API bool ingot_component_is_method(const ingot_component_func_t *func, uint64_t handle);
// Destroys a resource that the host has got as `own`. Handles belong to the linker of the instance.
INGOT_API ingot_status_t ingot_handle_drop(ingot_component_linker_t *linker, uint64_t handle);

#ifdef __cplusplus
}
#endif

#endif
