// The validator of components, and what relies on it: WIT, skeletons and instantiation.
// The core modules get no code, so nothing is run.
#include "component/instance.h"
#include "component/precompiled.h"
#include "frontend/component/wit.h"
#include "fuzz.h"
#include "runtime/store/store.h"

enum { LARGEST_TABLE = 1000, LARGEST_MEMORY = 1 << 20 };

static void destroy(Program *program) {
    module_free(&program->module);
    free(program);
}

static Program *validate_module(void *registry, size_t index, Bytes binary, Error *error) {
    (void)index;
    Program *program = calloc(1, sizeof *program);
    if (!module_decode(&program->module, binary, FEATURES_ALL, error) ||
        !module_validate(&program->module, registry, error) ||
        !program_init(program, true, error)) {
        destroy(program);
        return NULL;
    }
    program->destroy = destroy;
    return program;
}

static Program *reuse_module(void *whole, size_t index, Bytes binary, Error *error) {
    (void)binary, (void)error;
    return program_retain(((ComponentProgram *)whole)->programs[index]);
}

static bool can_instantiate(const Component *component) {
    for (size_t i = 0; i < component->modules.count; i++) {
        const Module *module = component->modules.items[i].module;
        for (size_t table = 0; table < module->tables.count; table++)
            if (module->tables.items[table].type.limits.min > LARGEST_TABLE)
                return false;
        if (module->has_start)
            return false;
    }
    return true;
}

static bool accept_function(void *store, ImportName name, ComponentFunction *function,
                            Error *error) {
    (void)store, (void)name, (void)function, (void)error;
    return true;
}

static const ResourceType *make_resource(void *store, ImportName name, Error *error) {
    (void)name, (void)error;
    return store_allocate(store, sizeof(ResourceType));
}

// A call finds the resource of each handle in its type by this.
static void require_resources(const ComponentInstance *instance, const ComponentType *type) {
    if (type && type->kind == KIND_RESOURCE)
        require(type->slot < type->owner->resource_count && instance_resource(instance, type),
                "each resource is known", NULL);
    for (uint32_t i = 0; type && i < type->count; i++)
        require_resources(instance, type->members[i].type);
}

static void check_exports(const Bundle *exports) {
    for (uint32_t i = 0; i < exports->type->count; i++) {
        if (exports->type->members[i].sort == SORT_FUNC)
            require_resources(exports->items[i].function->instance,
                              exports->items[i].function->type);
        else if (exports->type->members[i].sort == SORT_INSTANCE)
            check_exports(exports->items[i].instance);
    }
}

static void instantiate(ComponentProgram *program) {
    Error error;
    Store *store = store_new(program->registry, &(StoreConfig){.explicit_bounds = true,
                                                               .max_memory = LARGEST_MEMORY,
                                                               .max_heap = LARGEST_MEMORY});
    const ComponentInstance *instance = component_instantiate(
        store, program, (ComponentImports){accept_function, make_resource, store}, &error);
    require(instance || error.kind != ERROR_UNLINKABLE || strstr(error.message, "unknown import"),
            "a valid component links", &error);
    if (instance)
        check_exports(component_exports(instance));
    store_free(store);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Error error;
    TypeRegistry *registry = registry_new();
    ComponentProgram *program = component_program_new(
        (Bytes){data, size}, &(ProgramMaker){validate_module, registry, registry, FEATURES_ALL},
        &error);
    require(program || error.offset <= size, "an error has a place", &error);
    if (program) {
        Buffer wit = {0}, skeleton = {0};
        wit_print_world(&program->component, &wit, &error);
        write_skeleton(&skeleton, &program->component);
        ComponentProgram *again = component_program_new(
            buffer_bytes(&skeleton), &(ProgramMaker){reuse_module, program, registry, FEATURES_ALL},
            &error);
        require(again, "a skeleton is valid", &error);
        if (can_instantiate(&program->component))
            instantiate(again);
        component_program_release(again);
        buffer_free(&skeleton);
        buffer_free(&wit);
    }
    component_program_release(program);
    registry_free(registry);
    return 0;
}
