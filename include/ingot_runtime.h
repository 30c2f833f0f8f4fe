// libingot-runtime: what a program needs to run modules that `ingot compile` has turned into
// objects or shared libraries. Each generated header holds a copy of this one.
#ifndef INGOT_RUNTIME_H
#define INGOT_RUNTIME_H

#include <stddef.h>
#include <stdint.h>

#define INGOT_AOT_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

// After any of these, the context and its instances are still usable.
typedef enum {
    INGOT_AOT_OK = 0,
    INGOT_AOT_TRAP = 1,
    INGOT_AOT_EXCEPTION = 2, // nothing caught it; see ingot_aot_exception_tag
    INGOT_AOT_EXIT = 3,      // the guest called proc_exit; see ingot_aot_exit_status
    INGOT_AOT_ERROR = 4,     // a missing import, a bad argument, a lack of memory and the like
} ingot_aot_status;

// A context owns instances and all that they make, and frees them together. Its instances can be
// linked to each other. One thread uses it at a time; only shared memories pass between contexts.
typedef struct ingot_aot_context ingot_aot_context;
typedef struct ingot_aot_memory ingot_aot_memory;
typedef struct ingot_aot_table ingot_aot_table;
typedef struct ingot_aot_global ingot_aot_global;
typedef struct ingot_aot_tag ingot_aot_tag;
typedef struct ingot_aot_root ingot_aot_root;

// A reference of any type, or NULL. Unless the guest or a root holds it, it is valid only until the
// context next runs guest code or wraps a pointer.
typedef struct ingot_aot_object *ingot_aot_ref;

typedef struct {
    uint8_t bytes[16];
} ingot_aot_v128;

typedef union {
    int32_t i32;
    int64_t i64;
    float f32;
    double f64;
    ingot_aot_v128 v128;
    ingot_aot_ref ref;
} ingot_aot_value;

// In bytes. A zero means the default.
typedef struct {
    uint64_t max_memory; // of each linear memory
    uint64_t max_stack;
    uint64_t max_heap;
} ingot_aot_limits;

// `limits` may be NULL. Gives NULL when out of memory.
INGOT_AOT_API ingot_aot_context *ingot_aot_context_new(const ingot_aot_limits *limits);
INGOT_AOT_API void ingot_aot_context_free(ingot_aot_context *context);

// These describe the context's latest failure.
INGOT_AOT_API const char *ingot_aot_message(const ingot_aot_context *context);
INGOT_AOT_API int ingot_aot_exit_status(const ingot_aot_context *context);
// NULL unless it was an exception.
INGOT_AOT_API ingot_aot_tag *ingot_aot_exception_tag(const ingot_aot_context *context);
// Zero if there is no such value.
INGOT_AOT_API ingot_aot_value ingot_aot_exception_value(const ingot_aot_context *context,
                                                        uint32_t index);

// A host function returns what one of these returns, or the status of a failed call of its own.
INGOT_AOT_API ingot_aot_status ingot_aot_trap(ingot_aot_context *context, const char *message);
INGOT_AOT_API ingot_aot_status ingot_aot_throw(ingot_aot_context *context, ingot_aot_tag *tag,
                                               const ingot_aot_value *values);

// Makes the running call, or else the next one, trap. Any thread may call it.
INGOT_AOT_API void ingot_aot_interrupt(ingot_aot_context *context);
// Withdraws an interrupt that no call has met yet. No call may be running.
INGOT_AOT_API void ingot_aot_cancel_interrupt(ingot_aot_context *context);
// Each later call or instantiation traps if it takes longer than this; 0 is no limit.
INGOT_AOT_API void ingot_aot_set_timeout(ingot_aot_context *context, double seconds);
// Bounds the sum of the context's memories, tables, GC heap and stack. A stack of the default size
// shrinks to an eighth of the limit. Fails if more is in use already.
INGOT_AOT_API ingot_aot_status ingot_aot_limit_total_memory(ingot_aot_context *context,
                                                            uint64_t bytes);
INGOT_AOT_API void ingot_aot_limit_instances(ingot_aot_context *context, uint64_t count);
// Only modules that were compiled with --count-fuel use it.
INGOT_AOT_API void ingot_aot_set_fuel(ingot_aot_context *context, uint64_t fuel);
INGOT_AOT_API uint64_t ingot_aot_fuel(const ingot_aot_context *context);

// WASI imports are supplied by the context. They reach only what is granted here.
INGOT_AOT_API ingot_aot_status ingot_aot_grant_streams(ingot_aot_context *context);
INGOT_AOT_API ingot_aot_status ingot_aot_grant_argument(ingot_aot_context *context,
                                                        const char *argument);
// "NAME=VALUE", or "NAME" for the host's value.
INGOT_AOT_API ingot_aot_status ingot_aot_grant_variable(ingot_aot_context *context,
                                                        const char *variable);
INGOT_AOT_API ingot_aot_status ingot_aot_grant_directory(ingot_aot_context *context,
                                                         const char *host_path,
                                                         const char *guest_path, int is_read_only);

// The data may move when the memory grows.
INGOT_AOT_API uint8_t *ingot_aot_memory_data(const ingot_aot_memory *memory);
INGOT_AOT_API uint64_t ingot_aot_memory_size(const ingot_aot_memory *memory); // in bytes
// These copy `size` bytes. They fail, and copy nothing, unless all lie within the memory. A host
// function that returns such a failure makes its caller trap.
INGOT_AOT_API ingot_aot_status ingot_aot_memory_read(ingot_aot_context *context,
                                                     const ingot_aot_memory *memory,
                                                     uint64_t address, void *bytes, uint64_t size);
INGOT_AOT_API ingot_aot_status ingot_aot_memory_write(ingot_aot_context *context,
                                                      ingot_aot_memory *memory, uint64_t address,
                                                      const void *bytes, uint64_t size);
// The bytes themselves, until the memory grows; or NULL unless all lie within it.
INGOT_AOT_API uint8_t *ingot_aot_memory_range(const ingot_aot_memory *memory, uint64_t address,
                                              uint64_t size);
INGOT_AOT_API ingot_aot_status ingot_aot_memory_grow(ingot_aot_context *context,
                                                     ingot_aot_memory *memory, uint64_t pages);

INGOT_AOT_API ingot_aot_value ingot_aot_global_get(const ingot_aot_global *global);
INGOT_AOT_API ingot_aot_status ingot_aot_global_set(ingot_aot_context *context,
                                                    ingot_aot_global *global,
                                                    ingot_aot_value value);

INGOT_AOT_API uint64_t ingot_aot_table_size(const ingot_aot_table *table);
INGOT_AOT_API ingot_aot_status ingot_aot_table_get(ingot_aot_context *context,
                                                   const ingot_aot_table *table, uint64_t index,
                                                   ingot_aot_ref *element);
INGOT_AOT_API ingot_aot_status ingot_aot_table_set(ingot_aot_context *context,
                                                   ingot_aot_table *table, uint64_t index,
                                                   ingot_aot_ref element);
INGOT_AOT_API ingot_aot_status ingot_aot_table_grow(ingot_aot_context *context,
                                                    ingot_aot_table *table, uint64_t count,
                                                    ingot_aot_ref element);

// An externref for a host pointer. `finalize`, unless NULL, runs when the guest has dropped it or
// the context is freed, and must not use the context.
INGOT_AOT_API ingot_aot_status ingot_aot_wrap(ingot_aot_context *context, void *pointer,
                                              void (*finalize)(void *pointer), ingot_aot_ref *ref);
// NULL unless `ref`, an externref or anyref, came from ingot_aot_wrap.
INGOT_AOT_API void *ingot_aot_unwrap(ingot_aot_ref ref);

// Keeps a reference valid until the root is freed. Gives NULL when out of memory.
INGOT_AOT_API ingot_aot_root *ingot_aot_root_new(ingot_aot_context *context, ingot_aot_ref ref);
INGOT_AOT_API void ingot_aot_root_free(ingot_aot_root *root);

#ifdef __cplusplus
}
#endif

#endif
