// The contract between the runtime and the C file that `ingot compile` writes for a module. That
// file holds a copy of this one, after a copy of ingot_runtime.h.
#ifndef INGOT_STANDALONE_IMAGE_H
#define INGOT_STANDALONE_IMAGE_H

#ifndef INGOT_RUNTIME_H
#include "ingot_runtime.h"
#endif

typedef struct AotInstance AotInstance;

// Calls `function`, a member of the module's structure of imports, with its own C type.
typedef ingot_aot_status AotThunk(void (*function)(void), void *data, AotInstance *caller,
                                  const ingot_aot_value *args, ingot_aot_value *results);

// A compiled module, as a linker has placed it.
typedef struct {
    uint32_t abi_version; // first in every version
    uint32_t explicit_bounds;
    uint64_t cpu_features;
    const uint8_t *outline; // the binary, with empty function bodies
    size_t outline_size;
    const void *const *units; // a UnitTable for each
    size_t unit_count;
    AotThunk *const *thunks; // for each import; NULL for one that is no function
} AotImage;

// Of several versions of a module, the one that suits this processor best.
INGOT_AOT_API const AotImage *ingot_image_choose(const AotImage *versions, size_t count);

// `imports` is NULL, or the host's `data` and then a pointer for each import.
INGOT_AOT_API ingot_aot_status ingot_image_instantiate(const AotImage *image,
                                                       ingot_aot_context *context,
                                                       const void *imports, AotInstance **instance);
// Makes a memory, table, global or tag with the type of that import.
INGOT_AOT_API ingot_aot_status ingot_image_make(const AotImage *image, ingot_aot_context *context,
                                                uint32_t import, ingot_aot_value initial,
                                                void *item);
INGOT_AOT_API ingot_aot_status ingot_image_register(AotInstance *instance, const char *name);
// `values` has the arguments, then room for the results.
INGOT_AOT_API ingot_aot_status ingot_image_call(AotInstance *instance, uint32_t function,
                                                ingot_aot_value *values);
INGOT_AOT_API void *ingot_image_item(AotInstance *instance, uint32_t kind, uint32_t index);

typedef enum { AOT_DIRECTORY, AOT_READ_ONLY_DIRECTORY, AOT_VARIABLE } AotGrantKind;

typedef struct {
    AotGrantKind kind;
    const char *value; // as on the command line
} AotGrant;

// What a standalone executable was given when it was compiled.
typedef struct {
    const AotGrant *grants;
    size_t grant_count;
    ingot_aot_limits limits;
    uint64_t fuel;  // UINT64_MAX for no limit
    double timeout; // in seconds; 0 for none
} AotCommand;

typedef struct {
    const char *name; // under which later modules import from it
    const AotImage *versions;
} AotModule;

// An executable always holds the runtime that it was compiled with, so this may change freely.
typedef struct {
    AotCommand command;
    const AotModule *modules; // those that are preloaded, and then the main one
    size_t module_count, version_count;
    uint32_t inherits_environment, aligns_memory;
    uint32_t unknown_imports;                                          // an UnknownImports
    uint32_t network;                                                  // NetworkSettings
    uint32_t huge_pages;                                               // a HugePages
    uint64_t total_fuel, max_total_memory, max_instances, max_threads; // each 0 for no limit
} AotExecutable;

// The whole of a standalone executable's `main`.
INGOT_AOT_API int ingot_image_run(const AotExecutable *executable, char **arguments);
// The same for a component. The executable's modules are those that the skeleton has left out.
INGOT_AOT_API int ingot_image_run_component(const AotExecutable *executable, const char *skeleton,
                                            size_t size, char **arguments);
// The same for one version of one module.
INGOT_AOT_API int ingot_image_main(const AotImage *image, const AotCommand *command,
                                   char **arguments);

#endif
