// libingot: WebAssembly in your program. This adds to wasm.h and works on the same objects.
//
// Ownership. Delete what a function marked WASM_OWN gives you, with its wasm_*_delete. All else is
// borrowed from the store: instances, exports and linkers live until wasm_store_delete. Objects may
// be deleted in any order; but once its store is gone, only a module or a trap can still be used.
// To free an instance before its store, make it with wasm_instance_new and delete it.
// Arguments are borrowed, and strings are copied. A reference in a result is always the receiver's.
//
// Threads. Any thread may use an engine or a module, and a module serves every store of its engine.
// A store and all that is in it belong to one thread at a time, but for ingot_interrupt. Only
// shared memories may be imported from another store.
//
// Failures. A function that fails gives NULL or a status other than INGOT_OK, and ingot_message has
// the cause. That holds for the functions of wasm.h too. A function here that is given the NULL of
// such a failure fails too and keeps the message, so a chain of calls needs one check. The store
// stays usable.
#ifndef INGOT_H
#define INGOT_H

#include "wasm.h"

#define INGOT_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

// The library's release, such as "0.1.0".
INGOT_API const char *ingot_version(void);

// ---- Configuration and limits ----

// Gives NULL, or a message that lasts until the configuration changes. The default comes first.
//   opt-level      3, 2, 1 or 0
//   tier           auto, optimized or baseline
//   bounds         guard or explicit
//   deterministic  off or on: canonical NaNs and fixed relaxed SIMD
//   fuel           off or on: code counts fuel
//   cache          off or on: keep compiled code in the user's cache folder
//   jobs           0 for each processor, or the number of threads that compile
//   huge-pages     auto, always or never: for densely used memories, for all large ones, or none
//   enable         names of features, separated by commas; likewise `disable`
INGOT_API const char *ingot_config_set(wasm_config_t *config, const char *name, const char *value);

// wasm_store_new with limits, in bytes, for each linear memory, the call stack and the GC heap.
// A zero means the default.
INGOT_API WASM_OWN wasm_store_t *ingot_store_new(wasm_engine_t *engine, uint64_t max_memory,
                                                 uint64_t max_stack, uint64_t max_heap);

// ---- Failures ----

typedef enum {
    INGOT_OK = 0,
    INGOT_ERROR = 1, // a bad module, a missing import, a wrong argument, a lack of memory
    INGOT_TRAP = 2,
    INGOT_EXCEPTION = 3, // nothing caught it
    INGOT_EXIT = 4,      // the guest called proc_exit
    INGOT_OUT_OF_FUEL = 5,
    INGOT_INTERRUPTED = 6,
} ingot_status_t;

// These describe the store's latest failure, until the next one or until a call of the guest
// returns. Then the status is INGOT_OK and the texts are empty.
INGOT_API ingot_status_t ingot_status(const wasm_store_t *store);
INGOT_API const char *ingot_message(const wasm_store_t *store);
INGOT_API const char *ingot_backtrace(const wasm_store_t *store); // a line for each frame
INGOT_API int ingot_exit_status(const wasm_store_t *store);
INGOT_API WASM_OWN wasm_ref_t *ingot_exception(const wasm_store_t *store); // or NULL

// ---- Bounding and stopping the guest ----

// Bounds the sum of the store's memories, tables, GC heap and stack, by their sizes and not by what
// is touched. A stack of the default size shrinks to an eighth of the limit. Past the limit, growth
// and instantiation fail and allocation traps. This fails if more is in use already.
INGOT_API ingot_status_t ingot_limit_total_memory(wasm_store_t *store, uint64_t bytes);
INGOT_API uint64_t ingot_total_memory(const wasm_store_t *store); // that sum
// Bounds the number of instances that the store has at once.
INGOT_API void ingot_limit_instances(wasm_store_t *store, uint64_t count);

// Fails unless the engine counts fuel. A new store has as much as can be counted.
INGOT_API ingot_status_t ingot_set_fuel(wasm_store_t *store, uint64_t fuel);
INGOT_API uint64_t ingot_fuel(const wasm_store_t *store);
// Ends the running call, or else the next one. A host function finishes first: a system call that
// it waits in fails with EINTR, but one that it was just about to make needs a second interrupt.
// The calls that the ended one is nested in end too. A signal handler may call it.
INGOT_API void ingot_interrupt(wasm_store_t *store);
// Withdraws an interrupt that no call has met yet. It does nothing while a call is running.
INGOT_API void ingot_cancel_interrupt(wasm_store_t *store);
// Gives each later call and each instantiation a deadline, this long after its start; 0 is none.
// One that passes it ends as if by ingot_interrupt. A deadline never affects a later call. A call
// from a host function has the deadline of the call that it is nested in.
INGOT_API void ingot_set_timeout(wasm_store_t *store, double seconds);

// ---- Modules, linking and exports ----

// These compile a binary or a text module. To save and restore code, see wasm_module_serialize.
INGOT_API WASM_OWN wasm_module_t *ingot_module_new(wasm_store_t *store, const void *bytes,
                                                   size_t size);
INGOT_API WASM_OWN wasm_module_t *ingot_module_load(wasm_store_t *store, const char *path);

// A linker resolves imports by name. A later definition replaces an earlier one.
typedef struct ingot_linker_t ingot_linker_t;

INGOT_API ingot_linker_t *ingot_linker_new(wasm_store_t *store);
INGOT_API ingot_status_t ingot_define(ingot_linker_t *linker, const char *module, const char *name,
                                      const wasm_extern_t *item);
// Makes the instance's exports the whole of `module`.
INGOT_API ingot_status_t ingot_define_instance(ingot_linker_t *linker, const char *module,
                                               const wasm_instance_t *instance);
// Also runs the start function. Fails if a definition has failed.
INGOT_API wasm_instance_t *ingot_instantiate(ingot_linker_t *linker, const wasm_module_t *module);

// A module whose instances start as this instance is now, with no start function and no need for
// _initialize. They share the pages of its memory until they write to them. What it imports is not
// included, and neither is the state of WASI. It cannot be serialised. This fails if the instance
// imports a memory or a table, or refers to an object or to a function that is not its own.
INGOT_API WASM_OWN wasm_module_t *ingot_snapshot(const wasm_instance_t *instance);

// As wasm_memory_data, but the bytes up to the present size stay mapped while the memory lives. If
// it moves when it grows, as one with explicit bounds or 64-bit addresses may, they become zeros
// that the guest no longer sees.
INGOT_API void *ingot_memory_view(wasm_memory_t *memory);

INGOT_API wasm_extern_t *ingot_export(const wasm_instance_t *instance, const char *name);
INGOT_API wasm_func_t *ingot_export_func(const wasm_instance_t *instance, const char *name);

// ---- Plain C functions, in both directions ----
//
// A signature lists parameters and results: "i32 f64 -> i64", "i32" or "". In C, the types are
//   i32, i64   int32_t and int64_t, or the unsigned ones
//   f32, f64   float and double
//   v128       ingot_v128_t
//   externref, funcref, anyref, exnref   wasm_ref_t *; each also stands for its subtypes
// A function returns its one result. With more, it returns void and takes a pointer for each, after
// its parameters.

typedef struct ingot_v128_t {
    uint8_t bytes[16];
} ingot_v128_t;

// Cast a function to this, and back.
typedef void (*ingot_function_t)(void);

// Calls a function that has this signature. Its arguments follow, and then a pointer for each
// result, which may be NULL.
INGOT_API ingot_status_t ingot_call(const wasm_func_t *func, const char *signature, ...);

// A C function that calls `func`, the fastest way in. After a failure its results are zero, so
// look at ingot_status.
INGOT_API ingot_function_t ingot_func_pointer(const wasm_func_t *func, const char *signature);

// A function that calls the C function. If the signature starts with "caller", that takes an
// ingot_caller_t * first. It runs on the guest's stack with 256 KiB or more, and must return: no
// longjmp, no C++ exception, no deleting the store.
INGOT_API wasm_func_t *ingot_func_new(wasm_store_t *store, const char *signature,
                                      ingot_function_t function, void *data);
// ingot_func_new and ingot_define in one.
INGOT_API ingot_status_t ingot_define_function(ingot_linker_t *linker, const char *module,
                                               const char *name, const char *signature,
                                               ingot_function_t function, void *data);

// Valid until the host function returns.
typedef struct ingot_caller_t ingot_caller_t;

INGOT_API void *ingot_caller_data(const ingot_caller_t *caller);
INGOT_API wasm_store_t *ingot_caller_store(const ingot_caller_t *caller);
// The instance that imported the function; NULL if the host called it or put it in a table.
INGOT_API wasm_instance_t *ingot_caller_instance(const ingot_caller_t *caller);
// A range of that instance's first memory, valid until the memory grows. If it is out of bounds,
// this raises a trap and gives NULL.
INGOT_API void *ingot_caller_memory(ingot_caller_t *caller, uint64_t address, uint64_t size);

// These take effect when the host function returns, which it should do next.
INGOT_API void ingot_raise(ingot_caller_t *caller, const char *message);
INGOT_API void ingot_throw(ingot_caller_t *caller, const wasm_ref_t *exception);
// Passes on the store's latest failure, such as that of a call back into the guest.
INGOT_API void ingot_reraise(ingot_caller_t *caller);

// ---- WASI preview 1 ----

// Defines its functions in the linker. They reach only clocks, random bytes and what is granted.
// Call a command's _start, or a reactor's _initialize, as any other export.
typedef struct ingot_wasi_t ingot_wasi_t;

INGOT_API ingot_wasi_t *ingot_wasi_new(ingot_linker_t *linker);
// These count as definitions. The first argument is the program's name.
INGOT_API ingot_status_t ingot_wasi_argument(ingot_wasi_t *wasi, const char *argument);
// "NAME=VALUE", or "NAME" for the host's value.
INGOT_API ingot_status_t ingot_wasi_variable(ingot_wasi_t *wasi, const char *variable);
// Lends descriptors as the three standard streams; -1 leaves one as it is.
INGOT_API ingot_status_t ingot_wasi_streams(ingot_wasi_t *wasi, int input, int output, int errors);

// Standard input as a copy of these bytes, or from a function. That gives the number of bytes that
// it has stored, 0 at the end, or -1 for an error.
typedef int64_t (*ingot_reader_t)(void *data, void *bytes, size_t size);
INGOT_API ingot_status_t ingot_wasi_input(ingot_wasi_t *wasi, const void *bytes, size_t size);
INGOT_API ingot_status_t ingot_wasi_reader(ingot_wasi_t *wasi, ingot_reader_t read, void *data);
// Stream 1 or 2 into a buffer, or to a function that gives false for an error. After `limit` bytes,
// the guest's writes fail with EFBIG. Calling one again starts afresh. These functions and the
// reader run as host functions do, but must not use the store.
typedef bool (*ingot_writer_t)(void *data, const void *bytes, size_t size);
INGOT_API ingot_status_t ingot_wasi_capture(ingot_wasi_t *wasi, int stream, uint64_t limit);
INGOT_API ingot_status_t ingot_wasi_writer(ingot_wasi_t *wasi, int stream, ingot_writer_t write,
                                           void *data, uint64_t limit);
// What the buffer holds, with a NUL after it, until the guest next runs. `size` may be NULL.
INGOT_API const char *ingot_wasi_captured(ingot_wasi_t *wasi, int stream, size_t *size);

INGOT_API ingot_status_t ingot_wasi_directory(ingot_wasi_t *wasi, const char *host_path,
                                              const char *guest_path, bool is_read_only);
// Takes over the descriptor. Grant directories first.
INGOT_API ingot_status_t ingot_wasi_socket(ingot_wasi_t *wasi, int descriptor);

// ---- The values that wasm.h lacks ----

// More values of wasm_valkind_t and of wasm_externkind_t.
enum { INGOT_V128 = 4, INGOT_ANYREF = 130, INGOT_EXNREF = 131 };
enum { INGOT_EXTERN_TAG = 4 }; // the same as WASM_EXTERN_TAG

// As wasm_val_t. Going in, any kind of reference will do if the reference has the right type.
typedef struct ingot_val_t {
    wasm_valkind_t kind;
    union {
        int32_t i32;
        int64_t i64;
        float f32;
        double f64;
        ingot_v128_t v128;
        wasm_ref_t *ref;
    } of;
} ingot_val_t;

INGOT_API ingot_status_t ingot_call_values(const wasm_func_t *func, const ingot_val_t *args,
                                           size_t arg_count, WASM_OWN ingot_val_t *results,
                                           size_t result_count);
INGOT_API ingot_status_t ingot_global_get(const wasm_global_t *global, WASM_OWN ingot_val_t *out);
INGOT_API ingot_status_t ingot_global_set(wasm_global_t *global, const ingot_val_t *value);

typedef enum {
    INGOT_REF_NULL = 0,
    INGOT_REF_FUNC = 1,
    INGOT_REF_HOST = 2, // what the host made, such as with ingot_externref_new
    INGOT_REF_I31 = 3,
    INGOT_REF_STRUCT = 4,
    INGOT_REF_ARRAY = 5,
    INGOT_REF_EXCEPTION = 6,
} ingot_ref_kind_t;

INGOT_API ingot_ref_kind_t ingot_ref_kind(const wasm_ref_t *ref);

// Wraps `data`, which wasm_ref_get_host_info gives back. `finalize`, unless NULL, runs exactly
// once: at a collection after the host and the guest have dropped the reference, when the store is
// deleted, or now if this fails. It may delete references, but must not use the store otherwise.
INGOT_API WASM_OWN wasm_ref_t *ingot_externref_new(wasm_store_t *store, void *data,
                                                   void (*finalize)(void *data));
// Collects garbage now.
INGOT_API void ingot_collect(wasm_store_t *store);

// These keep the low 31 bits, and extend their sign. The second gives 0 for any other reference.
INGOT_API WASM_OWN wasm_ref_t *ingot_i31_new(wasm_store_t *store, int32_t value);
INGOT_API int32_t ingot_i31_value(const wasm_ref_t *ref);

// A struct or an array, of the type that has this index in the module, from all of its values.
INGOT_API WASM_OWN wasm_ref_t *ingot_object_new(wasm_store_t *store, const wasm_module_t *module,
                                                uint32_t type, const ingot_val_t *values,
                                                size_t count);
// These work on a struct's fields, an array's elements and an exception's values. A packed value
// is an i32, zero-extended.
INGOT_API size_t ingot_object_size(const wasm_ref_t *object);
INGOT_API ingot_status_t ingot_object_get(const wasm_ref_t *object, size_t index,
                                          WASM_OWN ingot_val_t *out);
INGOT_API ingot_status_t ingot_object_set(wasm_ref_t *object, size_t index,
                                          const ingot_val_t *value);

// A tag, from a signature that has no results.
INGOT_API wasm_extern_t *ingot_tag_new(wasm_store_t *store, const char *signature);
INGOT_API WASM_OWN wasm_ref_t *ingot_exception_new(const wasm_extern_t *tag,
                                                   const ingot_val_t *values, size_t count);
// NULL for any other reference.
INGOT_API wasm_extern_t *ingot_exception_tag(const wasm_ref_t *exception);

#ifdef __cplusplus
}
#endif

#endif
