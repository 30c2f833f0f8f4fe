// The standard WebAssembly C API, as libingot implements it. ingot.h adds to it, and states the
// rules for ownership and threads.
//
// WASM_OWN marks where ownership passes: to the callee for an argument, and to the caller for a
// result or an `out`. The owner of a vector owns its items.
#ifndef WASM_H
#define WASM_H

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifndef WASM_API_EXTERN
#define WASM_API_EXTERN __attribute__((visibility("default")))
#endif
#define WASM_OWN

#ifdef __cplusplus
extern "C" {
#endif

typedef char byte_t;
typedef float float32_t;
typedef double float64_t;

// ---- Families of declarations ----

// clang-format off
#define WASM_DECLARE_OWN(N) \
    typedef struct wasm_##N##_t wasm_##N##_t; \
    WASM_API_EXTERN void wasm_##N##_delete(WASM_OWN wasm_##N##_t *self);

// STAR is `*` if the items are pointers. When memory runs out, `out` is empty.
#define WASM_DECLARE_VEC(N, STAR) \
    typedef struct wasm_##N##_vec_t { size_t size; wasm_##N##_t STAR *data; } wasm_##N##_vec_t; \
    WASM_API_EXTERN void wasm_##N##_vec_new_empty(wasm_##N##_vec_t *out); \
    WASM_API_EXTERN void wasm_##N##_vec_new_uninitialized(wasm_##N##_vec_t *out, size_t size); \
    WASM_API_EXTERN void wasm_##N##_vec_new(wasm_##N##_vec_t *out, size_t size, \
                                            WASM_OWN wasm_##N##_t STAR const items[]); \
    WASM_API_EXTERN void wasm_##N##_vec_copy(wasm_##N##_vec_t *out, const wasm_##N##_vec_t *self); \
    WASM_API_EXTERN void wasm_##N##_vec_delete(WASM_OWN wasm_##N##_vec_t *self);

#define WASM_DECLARE_TYPE(N) \
    WASM_DECLARE_OWN(N) \
    WASM_DECLARE_VEC(N, *) \
    WASM_API_EXTERN WASM_OWN wasm_##N##_t *wasm_##N##_copy(const wasm_##N##_t *self);

// Views of one object as another type. A view as a narrower type is NULL if it does not fit.
#define WASM_DECLARE_CASTS(N, WIDE) \
    WASM_API_EXTERN wasm_##WIDE##_t *wasm_##N##_as_##WIDE(wasm_##N##_t *self); \
    WASM_API_EXTERN wasm_##N##_t *wasm_##WIDE##_as_##N(wasm_##WIDE##_t *self); \
    WASM_API_EXTERN const wasm_##WIDE##_t *wasm_##N##_as_##WIDE##_const(const wasm_##N##_t *self); \
    WASM_API_EXTERN const wasm_##N##_t *wasm_##WIDE##_as_##N##_const(const wasm_##WIDE##_t *self);

// A copy refers to the same object. Host information belongs to the object; its finaliser runs
// once, when the object goes or the information is replaced. A struct, an array or an exception
// that was given any goes only with its store.
#define WASM_DECLARE_REF_BASE(N) \
    WASM_DECLARE_OWN(N) \
    WASM_API_EXTERN WASM_OWN wasm_##N##_t *wasm_##N##_copy(const wasm_##N##_t *self); \
    WASM_API_EXTERN bool wasm_##N##_same(const wasm_##N##_t *self, const wasm_##N##_t *other); \
    WASM_API_EXTERN void *wasm_##N##_get_host_info(const wasm_##N##_t *self); \
    WASM_API_EXTERN void wasm_##N##_set_host_info(wasm_##N##_t *self, void *info); \
    WASM_API_EXTERN void wasm_##N##_set_host_info_with_finalizer(wasm_##N##_t *self, void *info, \
                                                                 void (*finalize)(void *));

#define WASM_DECLARE_REF(N) WASM_DECLARE_REF_BASE(N) WASM_DECLARE_CASTS(N, ref)

#define WASM_DECLARE_SHARABLE_REF(N) \
    WASM_DECLARE_REF(N) \
    WASM_DECLARE_OWN(shared_##N) \
    WASM_API_EXTERN WASM_OWN wasm_shared_##N##_t *wasm_##N##_share(const wasm_##N##_t *self); \
    WASM_API_EXTERN WASM_OWN wasm_##N##_t *wasm_##N##_obtain(wasm_store_t *store, \
                                                             const wasm_shared_##N##_t *shared);

// ---- Plain data ----

typedef byte_t wasm_byte_t;
WASM_DECLARE_VEC(byte, )
typedef wasm_byte_vec_t wasm_name_t;
typedef wasm_name_t wasm_message_t; // its last byte is NUL

typedef uint8_t wasm_mutability_t;
enum wasm_mutability_enum { WASM_CONST = 0, WASM_VAR = 1 };

typedef uint8_t wasm_valkind_t;
enum wasm_valkind_enum {
    WASM_I32 = 0, WASM_I64 = 1, WASM_F32 = 2, WASM_F64 = 3, WASM_EXTERNREF = 128, WASM_FUNCREF = 129
};

typedef uint8_t wasm_externkind_t;
enum wasm_externkind_enum {
    WASM_EXTERN_FUNC = 0, WASM_EXTERN_GLOBAL = 1, WASM_EXTERN_TABLE = 2, WASM_EXTERN_MEMORY = 3,
    WASM_EXTERN_TAG = 4
};

typedef uint32_t wasm_table_size_t;
typedef uint32_t wasm_memory_pages_t;
typedef struct wasm_limits_t { uint32_t min, max; } wasm_limits_t;
static const uint32_t wasm_limits_max_default = UINT32_MAX; // there is no maximum
static const size_t MEMORY_PAGE_SIZE = 65536;

struct wasm_ref_t;
typedef struct wasm_val_t {
    wasm_valkind_t kind;
    union { int32_t i32; int64_t i64; float32_t f32; float64_t f64; struct wasm_ref_t *ref; } of;
} wasm_val_t;
WASM_DECLARE_VEC(val, )

// ---- Objects ----

WASM_DECLARE_OWN(config)
WASM_DECLARE_OWN(engine)
WASM_DECLARE_OWN(store)

WASM_DECLARE_TYPE(valtype)
WASM_DECLARE_TYPE(externtype)
WASM_DECLARE_TYPE(functype)   WASM_DECLARE_CASTS(functype, externtype)
WASM_DECLARE_TYPE(globaltype) WASM_DECLARE_CASTS(globaltype, externtype)
WASM_DECLARE_TYPE(tabletype)  WASM_DECLARE_CASTS(tabletype, externtype)
WASM_DECLARE_TYPE(memorytype) WASM_DECLARE_CASTS(memorytype, externtype)
WASM_DECLARE_TYPE(tagtype)    WASM_DECLARE_CASTS(tagtype, externtype)
WASM_DECLARE_TYPE(importtype)
WASM_DECLARE_TYPE(exporttype)
WASM_DECLARE_TYPE(frame)

WASM_DECLARE_REF_BASE(ref)
WASM_DECLARE_REF(trap)
WASM_DECLARE_REF(foreign)
WASM_DECLARE_SHARABLE_REF(module)
WASM_DECLARE_REF(instance)
WASM_DECLARE_REF(extern) WASM_DECLARE_VEC(extern, *)
WASM_DECLARE_REF(func)   WASM_DECLARE_CASTS(func, extern)
WASM_DECLARE_REF(global) WASM_DECLARE_CASTS(global, extern)
WASM_DECLARE_REF(table)  WASM_DECLARE_CASTS(table, extern)
WASM_DECLARE_REF(memory) WASM_DECLARE_CASTS(memory, extern)

// ---- Engines and stores ----
    // clang-format on

    WASM_API_EXTERN WASM_OWN wasm_config_t *wasm_config_new(void);
WASM_API_EXTERN WASM_OWN wasm_engine_t *wasm_engine_new(void);
WASM_API_EXTERN WASM_OWN wasm_engine_t *wasm_engine_new_with_config(WASM_OWN wasm_config_t *config);
WASM_API_EXTERN WASM_OWN wasm_store_t *wasm_store_new(wasm_engine_t *engine);

// ---- Types ----

WASM_API_EXTERN WASM_OWN wasm_valtype_t *wasm_valtype_new(wasm_valkind_t kind);
WASM_API_EXTERN wasm_valkind_t wasm_valtype_kind(const wasm_valtype_t *type);
WASM_API_EXTERN wasm_externkind_t wasm_externtype_kind(const wasm_externtype_t *type);

WASM_API_EXTERN WASM_OWN wasm_functype_t *wasm_functype_new(WASM_OWN wasm_valtype_vec_t *params,
                                                            WASM_OWN wasm_valtype_vec_t *results);
WASM_API_EXTERN const wasm_valtype_vec_t *wasm_functype_params(const wasm_functype_t *type);
WASM_API_EXTERN const wasm_valtype_vec_t *wasm_functype_results(const wasm_functype_t *type);

WASM_API_EXTERN WASM_OWN wasm_globaltype_t *wasm_globaltype_new(WASM_OWN wasm_valtype_t *content,
                                                                wasm_mutability_t mutability);
WASM_API_EXTERN const wasm_valtype_t *wasm_globaltype_content(const wasm_globaltype_t *type);
WASM_API_EXTERN wasm_mutability_t wasm_globaltype_mutability(const wasm_globaltype_t *type);

WASM_API_EXTERN WASM_OWN wasm_tabletype_t *wasm_tabletype_new(WASM_OWN wasm_valtype_t *element,
                                                              const wasm_limits_t *limits);
WASM_API_EXTERN const wasm_valtype_t *wasm_tabletype_element(const wasm_tabletype_t *type);
WASM_API_EXTERN const wasm_limits_t *wasm_tabletype_limits(const wasm_tabletype_t *type);

WASM_API_EXTERN WASM_OWN wasm_memorytype_t *wasm_memorytype_new(const wasm_limits_t *limits);
WASM_API_EXTERN const wasm_limits_t *wasm_memorytype_limits(const wasm_memorytype_t *type);

WASM_API_EXTERN WASM_OWN wasm_tagtype_t *wasm_tagtype_new(WASM_OWN wasm_functype_t *signature);
WASM_API_EXTERN const wasm_functype_t *wasm_tagtype_functype(const wasm_tagtype_t *type);

WASM_API_EXTERN WASM_OWN wasm_importtype_t *wasm_importtype_new(WASM_OWN wasm_name_t *module,
                                                                WASM_OWN wasm_name_t *name,
                                                                WASM_OWN wasm_externtype_t *type);
WASM_API_EXTERN const wasm_name_t *wasm_importtype_module(const wasm_importtype_t *self);
WASM_API_EXTERN const wasm_name_t *wasm_importtype_name(const wasm_importtype_t *self);
WASM_API_EXTERN const wasm_externtype_t *wasm_importtype_type(const wasm_importtype_t *self);

WASM_API_EXTERN WASM_OWN wasm_exporttype_t *wasm_exporttype_new(WASM_OWN wasm_name_t *name,
                                                                WASM_OWN wasm_externtype_t *type);
WASM_API_EXTERN const wasm_name_t *wasm_exporttype_name(const wasm_exporttype_t *self);
WASM_API_EXTERN const wasm_externtype_t *wasm_exporttype_type(const wasm_exporttype_t *self);

// ---- Values and traps ----

WASM_API_EXTERN void wasm_val_copy(wasm_val_t *out, const wasm_val_t *value);
WASM_API_EXTERN void wasm_val_delete(WASM_OWN wasm_val_t *value);
WASM_API_EXTERN WASM_OWN wasm_foreign_t *wasm_foreign_new(wasm_store_t *store);

WASM_API_EXTERN WASM_OWN wasm_trap_t *wasm_trap_new(wasm_store_t *store,
                                                    const wasm_message_t *message);
WASM_API_EXTERN void wasm_trap_message(const wasm_trap_t *trap, WASM_OWN wasm_message_t *out);
// The innermost frame, or NULL; and all frames, from the innermost on.
WASM_API_EXTERN WASM_OWN wasm_frame_t *wasm_trap_origin(const wasm_trap_t *trap);
WASM_API_EXTERN void wasm_trap_trace(const wasm_trap_t *trap, WASM_OWN wasm_frame_vec_t *out);

// Frames know only their module. This gives the instance that was called if it is of that module,
// else the module's newest instance in the store, else NULL.
WASM_API_EXTERN wasm_instance_t *wasm_frame_instance(const wasm_frame_t *frame);
WASM_API_EXTERN uint32_t wasm_frame_func_index(const wasm_frame_t *frame);
WASM_API_EXTERN size_t wasm_frame_func_offset(const wasm_frame_t *frame);
WASM_API_EXTERN size_t wasm_frame_module_offset(const wasm_frame_t *frame);

// ---- Modules and instances ----

WASM_API_EXTERN WASM_OWN wasm_module_t *wasm_module_new(wasm_store_t *store,
                                                        const wasm_byte_vec_t *binary);
WASM_API_EXTERN bool wasm_module_validate(wasm_store_t *store, const wasm_byte_vec_t *binary);
WASM_API_EXTERN void wasm_module_imports(const wasm_module_t *module,
                                         WASM_OWN wasm_importtype_vec_t *out);
WASM_API_EXTERN void wasm_module_exports(const wasm_module_t *module,
                                         WASM_OWN wasm_exporttype_vec_t *out);
// The bytes are those of a .cwasm file. They hold native code: read only those that you trust.
WASM_API_EXTERN void wasm_module_serialize(const wasm_module_t *module,
                                           WASM_OWN wasm_byte_vec_t *out);
WASM_API_EXTERN WASM_OWN wasm_module_t *wasm_module_deserialize(wasm_store_t *store,
                                                                const wasm_byte_vec_t *bytes);

// `trap` may be NULL. Otherwise it gets the cause of any failure.
WASM_API_EXTERN WASM_OWN wasm_instance_t *wasm_instance_new(wasm_store_t *store,
                                                            const wasm_module_t *module,
                                                            const wasm_extern_vec_t *imports,
                                                            WASM_OWN wasm_trap_t **trap);
WASM_API_EXTERN void wasm_instance_exports(const wasm_instance_t *instance,
                                           WASM_OWN wasm_extern_vec_t *out);

WASM_API_EXTERN wasm_externkind_t wasm_extern_kind(const wasm_extern_t *item);
WASM_API_EXTERN WASM_OWN wasm_externtype_t *wasm_extern_type(const wasm_extern_t *item);

// ---- Functions ----

// A callback borrows its arguments and gives away its results. It returns NULL or a trap.
typedef WASM_OWN wasm_trap_t *(*wasm_func_callback_t)(const wasm_val_vec_t *args,
                                                      wasm_val_vec_t *results);
typedef WASM_OWN wasm_trap_t *(*wasm_func_callback_with_env_t)(void *env,
                                                               const wasm_val_vec_t *args,
                                                               wasm_val_vec_t *results);

WASM_API_EXTERN WASM_OWN wasm_func_t *
wasm_func_new(wasm_store_t *store, const wasm_functype_t *type, wasm_func_callback_t callback);
WASM_API_EXTERN WASM_OWN wasm_func_t *wasm_func_new_with_env(wasm_store_t *store,
                                                             const wasm_functype_t *type,
                                                             wasm_func_callback_with_env_t callback,
                                                             void *env, void (*finalize)(void *));
WASM_API_EXTERN WASM_OWN wasm_functype_t *wasm_func_type(const wasm_func_t *func);
WASM_API_EXTERN size_t wasm_func_param_arity(const wasm_func_t *func);
WASM_API_EXTERN size_t wasm_func_result_arity(const wasm_func_t *func);
// NULL if the function returned. The caller makes room for the results, and then owns them.
WASM_API_EXTERN WASM_OWN wasm_trap_t *
wasm_func_call(const wasm_func_t *func, const wasm_val_vec_t *args, wasm_val_vec_t *results);

// ---- Globals, tables and memories ----

WASM_API_EXTERN WASM_OWN wasm_global_t *
wasm_global_new(wasm_store_t *store, const wasm_globaltype_t *type, const wasm_val_t *value);
WASM_API_EXTERN WASM_OWN wasm_globaltype_t *wasm_global_type(const wasm_global_t *global);
WASM_API_EXTERN void wasm_global_get(const wasm_global_t *global, WASM_OWN wasm_val_t *out);
WASM_API_EXTERN void wasm_global_set(wasm_global_t *global, const wasm_val_t *value);

WASM_API_EXTERN WASM_OWN wasm_table_t *
wasm_table_new(wasm_store_t *store, const wasm_tabletype_t *type, wasm_ref_t *init);
WASM_API_EXTERN WASM_OWN wasm_tabletype_t *wasm_table_type(const wasm_table_t *table);
WASM_API_EXTERN WASM_OWN wasm_ref_t *wasm_table_get(const wasm_table_t *table,
                                                    wasm_table_size_t index);
WASM_API_EXTERN bool wasm_table_set(wasm_table_t *table, wasm_table_size_t index, wasm_ref_t *ref);
WASM_API_EXTERN wasm_table_size_t wasm_table_size(const wasm_table_t *table);
WASM_API_EXTERN bool wasm_table_grow(wasm_table_t *table, wasm_table_size_t count,
                                     wasm_ref_t *init);

WASM_API_EXTERN WASM_OWN wasm_memory_t *wasm_memory_new(wasm_store_t *store,
                                                        const wasm_memorytype_t *type);
WASM_API_EXTERN WASM_OWN wasm_memorytype_t *wasm_memory_type(const wasm_memory_t *memory);
// The data may move when the memory grows.
WASM_API_EXTERN byte_t *wasm_memory_data(wasm_memory_t *memory);
WASM_API_EXTERN size_t wasm_memory_data_size(const wasm_memory_t *memory);
WASM_API_EXTERN wasm_memory_pages_t wasm_memory_size(const wasm_memory_t *memory);
WASM_API_EXTERN bool wasm_memory_grow(wasm_memory_t *memory, wasm_memory_pages_t pages);

// ---- Short forms ----

// clang-format off
#define WASM_EMPTY_VEC {0, NULL}
#define WASM_ARRAY_VEC(items) {sizeof(items) / sizeof((items)[0]), (items)}
#define WASM_I32_VAL(x) {.kind = WASM_I32, .of = {.i32 = (x)}}
#define WASM_I64_VAL(x) {.kind = WASM_I64, .of = {.i64 = (x)}}
#define WASM_F32_VAL(x) {.kind = WASM_F32, .of = {.f32 = (x)}}
#define WASM_F64_VAL(x) {.kind = WASM_F64, .of = {.f64 = (x)}}
#define WASM_REF_VAL(x) {.kind = WASM_EXTERNREF, .of = {.ref = (x)}}
#define WASM_INIT_VAL WASM_REF_VAL(NULL)

#define wasm_name wasm_byte_vec
#define wasm_name_new wasm_byte_vec_new
#define wasm_name_new_empty wasm_byte_vec_new_empty
#define wasm_name_new_uninitialized wasm_byte_vec_new_uninitialized
#define wasm_name_new_new_uninitialized wasm_byte_vec_new_uninitialized
#define wasm_name_copy wasm_byte_vec_copy
#define wasm_name_delete wasm_byte_vec_delete

// The second includes the NUL.
static inline void wasm_name_new_from_string(wasm_name_t *out, const char *text) {
    wasm_byte_vec_new(out, strlen(text), text);
}
static inline void wasm_name_new_from_string_nt(wasm_name_t *out, const char *text) {
    wasm_byte_vec_new(out, strlen(text) + 1, text);
}

static inline bool wasm_valkind_is_ref(wasm_valkind_t kind) { return kind >= WASM_EXTERNREF; }
static inline bool wasm_valkind_is_num(wasm_valkind_t kind) { return !wasm_valkind_is_ref(kind); }
static inline bool wasm_valtype_is_ref(const wasm_valtype_t *type) {
    return wasm_valkind_is_ref(wasm_valtype_kind(type));
}
static inline bool wasm_valtype_is_num(const wasm_valtype_t *type) {
    return !wasm_valtype_is_ref(type);
}

// A host pointer as an i64.
static inline void wasm_val_init_ptr(wasm_val_t *out, void *pointer) {
    out->kind = WASM_I64;
    out->of.i64 = (int64_t)(intptr_t)pointer;
}
static inline void *wasm_val_ptr(const wasm_val_t *value) {
    return (void *)(intptr_t)value->of.i64; // NOLINT(performance-no-int-to-ptr)
}

#define WASM_VALTYPE(N, KIND) \
    static inline wasm_valtype_t *wasm_valtype_new_##N(void) { return wasm_valtype_new(KIND); }
WASM_VALTYPE(i32, WASM_I32)
WASM_VALTYPE(i64, WASM_I64)
WASM_VALTYPE(f32, WASM_F32)
WASM_VALTYPE(f64, WASM_F64)
WASM_VALTYPE(externref, WASM_EXTERNREF)
WASM_VALTYPE(funcref, WASM_FUNCREF)
#undef WASM_VALTYPE

// wasm_functype_new_P_R takes the types of P parameters and then of R results.
#define WASM_FUNCTYPE(P, R, PARAMETERS, ...) \
    static inline wasm_functype_t *wasm_functype_new_##P##_##R PARAMETERS { \
        wasm_valtype_t *const types[] = {__VA_ARGS__}; \
        wasm_valtype_vec_t params, results; \
        wasm_valtype_vec_new(&params, P, types); \
        wasm_valtype_vec_new(&results, R, R ? types + P : types); \
        return wasm_functype_new(&params, &results); \
    }
#define WASM_T WASM_OWN wasm_valtype_t *
WASM_FUNCTYPE(0, 0, (void), NULL)
WASM_FUNCTYPE(1, 0, (WASM_T a), a)
WASM_FUNCTYPE(0, 1, (WASM_T a), a)
WASM_FUNCTYPE(2, 0, (WASM_T a, WASM_T b), a, b)
WASM_FUNCTYPE(1, 1, (WASM_T a, WASM_T b), a, b)
WASM_FUNCTYPE(0, 2, (WASM_T a, WASM_T b), a, b)
WASM_FUNCTYPE(3, 0, (WASM_T a, WASM_T b, WASM_T c), a, b, c)
WASM_FUNCTYPE(2, 1, (WASM_T a, WASM_T b, WASM_T c), a, b, c)
WASM_FUNCTYPE(1, 2, (WASM_T a, WASM_T b, WASM_T c), a, b, c)
WASM_FUNCTYPE(3, 1, (WASM_T a, WASM_T b, WASM_T c, WASM_T d), a, b, c, d)
WASM_FUNCTYPE(2, 2, (WASM_T a, WASM_T b, WASM_T c, WASM_T d), a, b, c, d)
WASM_FUNCTYPE(3, 2, (WASM_T a, WASM_T b, WASM_T c, WASM_T d, WASM_T e), a, b, c, d, e)
#undef WASM_T
#undef WASM_FUNCTYPE
// clang-format on

#ifdef __cplusplus
}
#endif

#endif
