#include "process/components.h"

#include "runtime/exec/trap.h"
#include "runtime/store/store.h"
#include "wasi/p2/imports.h"

// WASI, and stand-ins for the rest if the policy allows them.
typedef struct {
    ComponentImports wasi;
    Store *store;
    UnknownImports policy;
} LenientImports;

static bool call_unknown(void *data, ComponentCall *call) {
    *call->error = *(const Error *)data;
    call->error->kind = ERROR_TRAP;
    call->error->code = TRAP_HOST;
    return false;
}

// A resource has no default value, so a stand-in for a component's import always traps.
static bool resolve_function(void *self, ImportName name, ComponentFunction *function,
                             Error *error) {
    const LenientImports *imports = self;
    if (imports->wasi.function(imports->wasi.self, name, function, error))
        return true;
    if (error->kind != ERROR_UNLINKABLE || imports->policy == UNKNOWN_IMPORTS_REFUSE)
        return false;
    function->callback = call_unknown;
    function->data = store_allocate(imports->store, sizeof *error);
    return function->data ? memcpy(function->data, error, sizeof *error) != NULL
                          : fail_no_memory(error);
}

static const ResourceType *resolve_resource(void *self, ImportName name, Error *error) {
    const LenientImports *imports = self;
    const ResourceType *type = imports->wasi.resource(imports->wasi.self, name, error);
    if (type || imports->policy == UNKNOWN_IMPORTS_REFUSE)
        return type;
    type = store_allocate(imports->store, sizeof *type);
    if (!type)
        fail_no_memory(error);
    return type;
}

static ComponentImports lenient_imports(LenientImports *imports) {
    return (ComponentImports){resolve_function, resolve_resource, imports};
}

static bool suggest_stand_ins(Error *error) {
    if (error->kind == ERROR_UNLINKABLE && error->code == UNKNOWN_COMPONENT_IMPORT)
        error_append(error, "; if it is never called, pass --unknown-imports=trap");
    return false;
}

ComponentInstance *process_instantiate_component(Process *process, ComponentProgram *program,
                                                 Error *error) {
    const ProcessConfig *config = process_config(process);
    LenientImports imports = {.store = process_begin(process, error),
                              .policy = config->unknown_imports};
    ComponentInstance *instance = NULL;
    wasi_set_network(config->wasi, config->network);
    if (imports.store && wasi_component_imports(config->wasi, imports.store, &imports.wasi, error))
        instance = component_instantiate(imports.store, program, lenient_imports(&imports), error);
    if (!instance)
        process_end(process, suggest_stand_ins(error), error);
    return instance;
}

bool check_component_imports(ComponentProgram *program, UnknownImports policy, Error *error) {
    LenientImports imports = {.store = store_new(program->registry, &(StoreConfig){0}),
                              .policy = policy};
    bool ok = (imports.store || fail_no_memory(error)) &&
              wasi_component_imports(NULL, imports.store, &imports.wasi, error) &&
              component_resolve_imports(imports.store, program, lenient_imports(&imports), error);
    store_free(imports.store);
    return ok || suggest_stand_ins(error);
}

bool process_call_component(Process *process, const ComponentFunction *function,
                            const ComponentValue *args, Arena *arena, ComponentValue *result,
                            Error *error) {
    return process_end(process, component_call(function, args, arena, result, error), error);
}

// The exported instance that has `run: func() -> result`.
static const Member *find_command(const ComponentType *exports, Error *error) {
    for (const Member *export = exports->members; export < exports->members + exports->count;
         export++) {
        bool is_candidate =
            export->sort == SORT_INSTANCE && is_wasi_interface(export->name, "cli/run");
        const Member *run = is_candidate ? type_find_member(export->type, bytes_of("run")) : NULL;
        const ComponentType *result = run && run->sort == SORT_FUNC ? type_result(run->type) : NULL;
        if (result && result->kind == KIND_RESULT && result->flat_count == 1 &&
            type_params(run->type)->count == 0)
            return export;
    }
    fail(error, ERROR_UNLINKABLE,
         "the component is no WASI command: it does not export wasi:cli/run@0.2");
    return NULL;
}

bool check_is_command(const ComponentProgram *program, Error *error) {
    return find_command(type_exports(component_program_type(program)), error) != NULL;
}

bool process_start_component(Process *process, const ComponentInstance *instance, Error *error) {
    const Bundle *exports = component_exports(instance);
    const Member *command = find_command(exports->type, error);
    if (!command)
        return process_end(process, false, error);
    const Bundle *interface = bundle_find(exports, command->name, SORT_INSTANCE)->instance;
    Arena arena = {0};
    ComponentValue result = {0};
    bool ok = component_call(bundle_find(interface, bytes_of("run"), SORT_FUNC)->function, NULL,
                             &arena, &result, error);
    arena_free(&arena);
    if (ok && result.count) {
        ok = fail(error, ERROR_EXIT, "exited with status 1");
        error->code = 1;
    }
    return process_end(process, ok, error);
}
