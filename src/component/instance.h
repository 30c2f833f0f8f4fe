// Instances of components, their functions and their resources. The store owns all of these.
//
// A call that fails, by a trap or otherwise, leaves the instance locked: every later call traps.
#ifndef INGOT_COMPONENT_INSTANCE_H
#define INGOT_COMPONENT_INSTANCE_H

#include "component/program.h"
#include "component/value.h"
#include "runtime/store/instance.h"

typedef struct ComponentInstance ComponentInstance;

// A resource type at run time. Its identity is its address.
typedef struct {
    // For one of the host's. `drop` may be NULL. It is also called for the resources that guests
    // still own when their store is freed.
    void (*drop)(void *data, uint64_t representation);
    void *data;
    // For one of a guest's.
    ComponentInstance *definer;
    const Function *destructor;
} ResourceType;

// One call of a host function. The arguments are valid until it returns, and it owns the resources
// that they pass as `own`. The result must suit its type and must not point into the arguments.
typedef struct {
    const ComponentValue *args;
    ComponentValue result;
    Arena *arena; // for the parts of the result
    Error *error;
} ComponentCall;

// Returns false, with the call's error set, to end the guest's call.
typedef bool ComponentCallback(void *data, ComponentCall *call);

typedef struct {
    CanonOption encoding;
    Memory *memory;
    const Function *realloc, *post_return;
} CanonOptions;

typedef struct {
    const ComponentType *type;
    ComponentInstance *instance; // the one whose resources `type` refers to
    // For one of the host's:
    ComponentCallback *callback;
    void *data;
    // For a lifted one:
    const Function *core;
    CanonOptions options;
} ComponentFunction;

// The exports of an instance: an item for each member of `type`.
typedef struct {
    const ComponentType *type;
    union ComponentItem *items;
} Bundle;

// An entry of an index space. Which field it uses follows from the sort.
typedef union ComponentItem {
    Extern core;
    uint32_t module; // in the ComponentProgram
    struct {
        const Instance *instance; // NULL if it is a bundle
        const Bundle *bundle;
    } core_instance;
    const ComponentFunction *function;
    const ResourceType *resource; // NULL for any other type
    struct {
        const Body *body;
        const ComponentInstance *outer;
    } component;
    const Bundle *instance;
} ComponentItem;

// An import that the host must provide. `interface` is the name of the imported instance that has
// it, or empty.
typedef struct {
    Bytes interface, name;
} ImportName;

// Where a component's imports come from. Each callback fails with a message that names the import.
typedef struct {
    // Sets `callback` and `data` in a function that has its type and instance.
    bool (*function)(void *self, ImportName name, ComponentFunction *function, Error *error);
    // The result must outlive the store.
    const ResourceType *(*resource)(void *self, ImportName name, Error *error);
    void *self;
} ComponentImports;

// Provides nothing.
ComponentImports no_component_imports(void);
// An ERROR_UNLINKABLE with this code, which says that nothing provides the import.
enum { UNKNOWN_COMPONENT_IMPORT = 1 };
bool fail_unknown_import(Error *error, ImportName name);

// Resolves all imports before any code runs. The store keeps a reference to `program`.
ComponentInstance *component_instantiate(Store *store, ComponentProgram *program,
                                         ComponentImports imports, Error *error);

// Only the first step of that.
bool component_resolve_imports(Store *store, ComponentProgram *program, ComponentImports imports,
                               Error *error);

const Bundle *component_exports(const ComponentInstance *instance);
// NULL if there is no such member of that sort.
const ComponentItem *bundle_find(const Bundle *bundle, Bytes name, Sort sort);
// What a resource in the instance's types stands for.
const ResourceType *instance_resource(const ComponentInstance *instance,
                                      const ComponentType *resource);

// The arguments must suit their types. The parts of the result go into `arena`, and its strings
// end with a NUL that `count` leaves out.
bool component_call(const ComponentFunction *function, const ComponentValue *args, Arena *arena,
                    ComponentValue *result, Error *error);
// Destroys a resource that the host owns.
bool resource_drop(const ResourceType *type, uint64_t representation, Error *error);

#endif
