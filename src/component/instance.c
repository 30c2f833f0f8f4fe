// Instantiation: runs a component's definitions in order, filling in its index spaces.
#include "component/canon.h"
#include "runtime/exec/deadline.h"

// A component can instantiate another many times, so the work is not bounded by its size.
enum { MAX_INSTANTIATION_STEPS = 2 * MAX_COMPONENT_ITEMS };

// What one instantiation has made. It lives as long as the store.
typedef struct {
    Store *store;
    ComponentProgram *program;
    Arena arena;
    ComponentInstance *instances;
    size_t steps, instance_count;
    Error *error; // while it is under way
} Instantiation;

static void instantiation_free(void *data) {
    Instantiation *all = data;
    for (ComponentInstance *instance = all->instances; instance; instance = instance->next)
        handles_free(instance);
    arena_free(&all->arena);
    component_program_release(all->program);
}

static bool count_steps(Instantiation *all, size_t steps) {
    all->steps += steps;
    return all->steps <= MAX_INSTANTIATION_STEPS ||
           fail(all->error, ERROR_RESOURCE,
                "instantiating the component makes more than the limit of %d items",
                MAX_INSTANTIATION_STEPS);
}

static bool count_instance(Instantiation *all) {
    return ++all->instance_count <= MAX_COMPONENT_INSTANCES ||
           fail(all->error, ERROR_RESOURCE,
                "the component makes more than the limit of %d instances", MAX_COMPONENT_INSTANCES);
}

static void *allocate(Instantiation *all, size_t count, size_t size) {
    if (!count_steps(all, count))
        return NULL;
    void *items = arena_array(&all->arena, count, size);
    if (!items)
        fail_no_memory(all->error);
    return items;
}

static Bundle *new_bundle(Instantiation *all, const ComponentType *type) {
    Bundle *bundle = allocate(all, 1, sizeof *bundle);
    if (bundle)
        *bundle = (Bundle){type, allocate(all, type->count, sizeof(ComponentItem))};
    return bundle && bundle->items ? bundle : NULL;
}

const ComponentItem *bundle_find(const Bundle *bundle, Bytes name, Sort sort) {
    const Member *member = type_find_member(bundle->type, name);
    return member && member->sort == sort ? &bundle->items[member - bundle->type->members] : NULL;
}

const Bundle *component_exports(const ComponentInstance *instance) {
    return &instance->exports;
}

// Learns from an item what the resources in its type stand for.
static bool bind_resources(Instantiation *all, ComponentInstance *instance, Sort sort,
                           const ComponentType *type, const ComponentItem *item) {
    if (type->kind == KIND_RESOURCE)
        instance->resources[type->slot] = item->resource;
    if (sort != SORT_INSTANCE || !type->has_names)
        return true;
    for (uint32_t i = 0; i < type->count; i++) {
        const Member *member = &type->members[i];
        if (!count_steps(all, 1 + member->name.size / 64) ||
            !bind_resources(all, instance, member->sort, member->type,
                            bundle_find(item->instance, member->name, member->sort)))
            return false;
    }
    return true;
}

static Extern core_export(const ComponentItem *instance, Bytes name, ExternKind kind) {
    Extern found = {0};
    if (!instance->core_instance.instance)
        return bundle_find(instance->core_instance.bundle, name, (Sort)kind)->core;
    instance_find_export(instance->core_instance.instance, name, &found);
    return found;
}

static bool resolve_core_import(const void *self, const Module *module, size_t index, Extern *item,
                                Error *error) {
    (void)error;
    const Import *import = &module->imports.items[index];
    *item = core_export(bundle_find(self, import->module, SORT_CORE_INSTANCE), import->name,
                        import->kind);
    return true;
}

static const Bundle *gather_operands(Instantiation *all, const ComponentInstance *instance,
                                     const Definition *definition) {
    Bundle *bundle = new_bundle(all, definition->operand_type);
    for (uint32_t i = 0; bundle && i < definition->count; i++)
        bundle->items[i] =
            instance->items[definition->operands[i].sort][definition->operands[i].index];
    return bundle;
}

static ComponentInstance *new_instance(Instantiation *all, const Body *body,
                                       ComponentInstance *parent) {
    if (parent && parent->depth == MAX_COMPONENT_NESTING) {
        fail(all->error, ERROR_RESOURCE, "instances are nested deeper than the limit of %d",
             MAX_COMPONENT_NESTING);
        return NULL;
    }
    ComponentInstance *instance = count_instance(all) ? allocate(all, 1, sizeof *instance) : NULL;
    const Bundle *exports = instance ? new_bundle(all, type_exports(body->type)) : NULL;
    if (!exports)
        return NULL;
    *instance = (ComponentInstance){.store = all->store,
                                    .parent = parent,
                                    .depth = parent ? parent->depth + 1 : 0,
                                    .may_enter = true,
                                    .may_leave = true,
                                    .exports = *exports,
                                    .next = all->instances};
    all->instances = instance;
    for (Sort sort = 0; sort < SORT_COUNT; sort++)
        if (!(instance->items[sort] =
                  allocate(all, body->item_counts[sort], sizeof(ComponentItem))))
            return NULL;
    instance->resources =
        (const ResourceType **)allocate(all, body->resource_count, sizeof(ResourceType *));
    return instance->resources ? instance : NULL;
}

static bool run_definitions(Instantiation *all, ComponentInstance *instance, const Body *body,
                            const Bundle *arguments);

static bool define_instance(Instantiation *all, ComponentInstance *instance,
                            const Definition *definition, ComponentItem *item) {
    const Bundle *operands = gather_operands(all, instance, definition);
    if (!operands)
        return false;
    if (definition->form == DEFINE_BUNDLE) {
        *(definition->sort == SORT_INSTANCE ? &item->instance : &item->core_instance.bundle) =
            operands;
        return true;
    }
    if (definition->sort == SORT_CORE_INSTANCE) {
        uint32_t module = instance->items[SORT_CORE_MODULE][definition->index].module;
        Program *program = all->program->programs[module];
        if (!count_instance(all) || !count_steps(all, program->module.imports.count))
            return false;
        item->core_instance.instance = instance_new(
            all->store, program, (ImportResolver){resolve_core_import, operands}, all->error);
        return item->core_instance.instance ||
               fail_in_core_module(&all->program->component, module, all->error);
    }
    const ComponentItem *callee = &instance->items[SORT_COMPONENT][definition->index];
    ComponentInstance *child = new_instance(all, callee->component.body, instance);
    if (!child)
        return false;
    child->outer = callee->component.outer;
    item->instance = &child->exports;
    return run_definitions(all, child, callee->component.body, operands);
}

static CanonOptions canon_options(const ComponentInstance *instance, const Definition *definition) {
    CanonOptions options = {0};
    for (uint32_t i = 0; i < definition->count; i++) {
        const Operand *option = &definition->operands[i];
        const ComponentItem *items = instance->items[option->sort];
        switch (option->kind) {
        case CANON_MEMORY: options.memory = items[option->index].core.memory; break;
        case CANON_REALLOC: options.realloc = items[option->index].core.function; break;
        case CANON_POST_RETURN: options.post_return = items[option->index].core.function; break;
        default: options.encoding = option->kind;
        }
    }
    return options;
}

static bool define_function(Instantiation *all, ComponentInstance *instance,
                            const Definition *definition, ComponentItem *item) {
    if (definition->form == DEFINE_LIFT) {
        ComponentFunction *function = allocate(all, 1, sizeof *function);
        if (function)
            *function = (ComponentFunction){
                definition->type, instance, .options = canon_options(instance, definition),
                .core = instance->items[SORT_CORE_FUNC][definition->index].core.function};
        item->function = function;
        return function != NULL;
    }
    item->core.kind = EXTERN_FUNC;
    if (definition->form == DEFINE_LOWER)
        item->core.function =
            lower_function(instance, instance->items[SORT_FUNC][definition->index].function,
                           definition->operand_type, definition->type->core->signature,
                           canon_options(instance, definition));
    else
        item->core.function = resource_built_in(
            instance, definition, instance->items[SORT_TYPE][definition->type_index].resource);
    return item->core.function || fail_no_memory(all->error);
}

static bool define_resource(Instantiation *all, ComponentInstance *instance,
                            const Operand *destructor, ComponentItem *item) {
    ResourceType *resource = allocate(all, 1, sizeof *resource);
    if (!resource)
        return false;
    resource->definer = instance;
    if (destructor->kind != KIND_ABSENT)
        resource->destructor = instance->items[SORT_CORE_FUNC][destructor->index].core.function;
    item->resource = resource;
    return true;
}

static ComponentItem aliased_item(const ComponentInstance *instance, const Definition *definition) {
    Sort sort = definition->sort;
    if (definition->form == DEFINE_OUTER_ALIAS) {
        for (uint32_t i = 0; i < definition->count; i++)
            instance = instance->outer;
        return instance->items[sort][definition->index];
    }
    if (sort_is_core_extern(sort))
        return (ComponentItem){
            .core = core_export(&instance->items[SORT_CORE_INSTANCE][definition->index],
                                definition->name.text, (ExternKind)sort)};
    return *bundle_find(instance->items[SORT_INSTANCE][definition->index].instance,
                        definition->name.text, sort);
}

static bool define_item(Instantiation *all, ComponentInstance *instance,
                        const Definition *definition, const Bundle *arguments,
                        ComponentItem *item) {
    switch (definition->form) {
    case DEFINE_MODULE: item->module = definition->index; return true;
    case DEFINE_COMPONENT:
        *item = (ComponentItem){.component = {definition->body, instance}};
        return true;
    case DEFINE_INSTANTIATE:
    case DEFINE_BUNDLE: return define_instance(all, instance, definition, item);
    case DEFINE_EXPORT_ALIAS:
    case DEFINE_OUTER_ALIAS: *item = aliased_item(instance, definition); return true;
    case DEFINE_TYPE:
        return definition->kind != KIND_RESOURCE ||
               define_resource(all, instance, definition->operands, item);
    case DEFINE_IMPORT:
        *item = *bundle_find(arguments, definition->name.text, definition->sort);
        return true;
    case DEFINE_EXPORT: *item = instance->items[definition->sort][definition->index]; return true;
    default: return define_function(all, instance, definition, item);
    }
}

static bool run_definitions(Instantiation *all, ComponentInstance *instance, const Body *body,
                            const Bundle *arguments) {
    uint32_t counts[SORT_COUNT] = {0}, export_count = 0;
    for (const Definition *definition = body->first; definition; definition = definition->next) {
        if (!count_steps(all, 1 + definition->name.text.size / 64))
            return false;
        if (definition->form == DEFINE_CUSTOM || definition->sort == SORT_CORE_TYPE)
            continue;
        ComponentItem *item = &instance->items[definition->sort][counts[definition->sort]++];
        if (!define_item(all, instance, definition, arguments, item))
            return false;
        bool has_no_new_resource =
            definition->form == DEFINE_BUNDLE || definition->form == DEFINE_EXPORT_ALIAS;
        if (!has_no_new_resource &&
            !bind_resources(all, instance, definition->sort, definition->type, item))
            return false;
        if (definition->form == DEFINE_EXPORT)
            instance->exports.items[export_count++] = *item;
    }
    return true;
}

bool fail_unknown_import(Error *error, ImportName name) {
    fail(error, ERROR_UNLINKABLE, "unknown import \"%.*s\"", BYTES_FORMAT(name.name));
    error->code = UNKNOWN_COMPONENT_IMPORT;
    if (name.interface.size)
        error_append(error, " of \"%.*s\"", BYTES_FORMAT(name.interface));
    return false;
}

static bool lacks_function(void *self, ImportName name, ComponentFunction *function, Error *error) {
    (void)self, (void)function;
    return fail_unknown_import(error, name);
}

static const ResourceType *lacks_resource(void *self, ImportName name, Error *error) {
    (void)self;
    fail_unknown_import(error, name);
    return NULL;
}

ComponentImports no_component_imports(void) {
    return (ComponentImports){lacks_function, lacks_resource, NULL};
}

static const Bundle *import_instance(Instantiation *all, ComponentInstance *root,
                                     ComponentImports imports, Bytes interface,
                                     const ComponentType *type);

static bool import_item(Instantiation *all, ComponentInstance *root, ComponentImports imports,
                        ImportName name, const Member *member, ComponentItem *item) {
    const ComponentType *type = member->type;
    switch (member->sort) {
    case SORT_INSTANCE:
        return (item->instance = import_instance(all, root, imports, member->name, type)) != NULL;
    case SORT_FUNC: {
        ComponentFunction *function = allocate(all, 1, sizeof *function);
        if (function)
            *function = (ComponentFunction){.type = type, .instance = root};
        item->function = function;
        return function && imports.function(imports.self, name, function, all->error);
    }
    case SORT_TYPE:
        if (type->kind != KIND_RESOURCE)
            return true;
        if (member->is_abstract &&
            !(root->resources[type->slot] = imports.resource(imports.self, name, all->error)))
            return false;
        item->resource = root->resources[type->slot];
        return item->resource || fail_unknown_import(all->error, name);
    default:
        fail_unknown_import(all->error, name);
        all->error->code = 0;
        error_append(all->error, ": a host cannot provide a %s", sort_name(member->sort));
        return false;
    }
}

static const Bundle *import_instance(Instantiation *all, ComponentInstance *root,
                                     ComponentImports imports, Bytes interface,
                                     const ComponentType *type) {
    Bundle *bundle = new_bundle(all, type);
    for (uint32_t i = 0; bundle && i < type->count; i++)
        if (!import_item(all, root, imports, (ImportName){interface, type->members[i].name},
                         &type->members[i], &bundle->items[i]))
            return NULL;
    return bundle;
}

// The first of the instances is the outermost one, which has no items yet.
static Instantiation *begin(Store *store, ComponentProgram *program, ComponentImports imports,
                            const Bundle **arguments, Error *error) {
    Instantiation *all = store_allocate(store, sizeof *all);
    if (!all || !store_defer(store, instantiation_free, all)) {
        fail_no_memory(error);
        return NULL;
    }
    *all = (Instantiation){
        .store = store, .program = component_program_retain(program), .error = error};
    const Body *body = &program->component.body;
    ComponentInstance *root = new_instance(all, body, NULL);
    *arguments =
        root ? import_instance(all, root, imports, (Bytes){0}, type_imports(body->type)) : NULL;
    return *arguments ? all : NULL;
}

bool component_resolve_imports(Store *store, ComponentProgram *program, ComponentImports imports,
                               Error *error) {
    const Bundle *arguments = NULL;
    return begin(store, program, imports, &arguments, error) != NULL;
}

ComponentInstance *component_instantiate(Store *store, ComponentProgram *program,
                                         ComponentImports imports, Error *error) {
    const Bundle *arguments = NULL;
    Instantiation *all = begin(store, program, imports, &arguments, error);
    Deadline deadline;
    bool is_timed = needs_deadline(store);
    if (!all || (is_timed && !deadline_begin(&deadline, store, error)))
        return NULL;
    // A start function may hand a resource to the host, which must not call back in yet.
    ComponentInstance *root = all->instances;
    root->may_enter = false;
    root->may_enter = run_definitions(all, root, &program->component.body, arguments);
    if (is_timed)
        deadline_end(&deadline, root->may_enter ? NULL : error);
    return root->may_enter ? root : NULL;
}
