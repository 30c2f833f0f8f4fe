// Where components meet core WebAssembly: core types, module types and canonical definitions.
#include <inttypes.h>

#include "frontend/component/validator.h"
#include "frontend/limits.h"

static const ComponentType *new_core_item(Validator *validator, ExternType core) {
    ComponentType *type = new_type(validator, KIND_CORE_ITEM, NULL, 0);
    if (!type)
        return NULL;
    type->core = arena_copy(&validator->component->arena, &core, sizeof core);
    return check_allocated(validator, type->core != NULL) ? type : NULL;
}

static const ComponentType *new_core_function(Validator *validator, TypeList params,
                                              TypeList results) {
    ExternType core = {.kind = EXTERN_FUNC,
                       .signature = registry_function_type(validator->registry, params, results)};
    return check_allocated(validator, core.signature != NULL) ? new_core_item(validator, core)
                                                              : NULL;
}

static const ValType integers[] = {
    {.kind = TYPE_I32}, {.kind = TYPE_I32}, {.kind = TYPE_I32}, {.kind = TYPE_I32}};

static bool has_signature(const ComponentType *function, TypeList params, TypeList results) {
    const DefType *signature = function->core->signature;
    return types_match(signature->fields, params) && types_match(signature->results, results);
}

bool takes_integers(const ComponentType *function, uint32_t param_count, uint32_t result_count) {
    return has_signature(function, (TypeList){integers, param_count},
                         (TypeList){integers, result_count});
}

typedef struct {
    Bytes module;
    Member member;
} CoreImport;

static int compare_imports(const void *first, const void *second) {
    const CoreImport *a = first, *b = second;
    int order = compare_names(a->module, b->module);
    return order ? order : compare_names(a->member.name, b->member.name);
}

// An instance that has an instance for each of the module names.
static const ComponentType *group_imports(Validator *validator, CoreImport *imports, size_t count) {
    Member *members = ARENA_ARRAY(&validator->scratch, Member, 2 * count);
    if (!check_allocated(validator, members != NULL) || !take_steps(validator, 4 * count))
        return NULL;
    Member *groups = members + count;
    size_t group_count = 0;
    qsort(imports, count, sizeof *imports, compare_imports);
    for (size_t i = 0, start = 0; i < count; i++) {
        members[i] = imports[i].member;
        if (i > 0 && compare_imports(&imports[i - 1], &imports[i]) == 0) {
            refuse(validator,
                   "duplicate import \"%.*s\" \"%.*s\": in a component, a module's imports must "
                   "differ",
                   NAME_FORMAT(imports[i].module), NAME_FORMAT(members[i].name));
            return NULL;
        }
        if (i + 1 < count && bytes_equal(imports[i].module, imports[i + 1].module))
            continue;
        const ComponentType *group = new_instance_type(validator, members + start, i + 1 - start);
        if (!group)
            return NULL;
        groups[group_count++] =
            (Member){.name = imports[i].module, .type = group, .sort = SORT_CORE_INSTANCE};
        start = i + 1;
    }
    return new_instance_type(validator, groups, group_count);
}

static bool describe_item(Validator *validator, const Module *module, ExternKind kind,
                          uint32_t index, Member *member) {
    member->sort = (uint8_t)kind;
    member->type = new_core_item(validator, module_extern_type(module, kind, index));
    return member->type != NULL;
}

const ComponentType *type_of_module(Validator *validator, const Module *module) {
    CoreImport *imports = ARENA_ARRAY(&validator->scratch, CoreImport, module->imports.count);
    Member *exports = ARENA_ARRAY(&validator->scratch, Member, module->exports.count);
    if (!check_allocated(validator, imports && exports))
        return NULL;
    for (size_t i = 0; i < module->imports.count; i++) {
        const Import *import = &module->imports.items[i];
        imports[i] = (CoreImport){import->module, {.name = import->name}};
        if (!describe_item(validator, module, import->kind, import->index, &imports[i].member))
            return NULL;
    }
    for (size_t i = 0; i < module->exports.count; i++) {
        const Export *export = &module->exports.items[i];
        exports[i].name = export->name;
        if (!describe_item(validator, module, export->kind, export->index, &exports[i]))
            return NULL;
    }
    const ComponentType *needed = group_imports(validator, imports, module->imports.count);
    const ComponentType *given =
        needed ? new_instance_type(validator, exports, module->exports.count) : NULL;
    return given ? new_pair_type(validator, KIND_MODULE, needed, given) : NULL;
}

const ComponentType *declared_core_imports(Validator *validator) {
    size_t count = validator->scope->core_imports.count;
    CoreImport *imports = ARENA_ARRAY(&validator->scratch, CoreImport, count);
    if (!check_allocated(validator, imports != NULL))
        return NULL;
    for (size_t i = 0; i < count; i++) {
        const Definition *import = validator->scope->core_imports.items[i];
        imports[i] = (CoreImport){
            import->contents,
            {.name = import->name.text, .type = import->type, .sort = (uint8_t)import->sort}};
    }
    return group_imports(validator, imports, count);
}

bool add_core_type(Validator *validator, const ComponentType *type) {
    ComponentScope *scope = validator->scope;
    if (type->kind == KIND_MODULE && scope->kind == KIND_MODULE)
        return refuse(validator, "a module type cannot contain a module type");
    TypeEntry entry = {.form = FORM_FUNC, .def = type->core ? type->core->signature : NULL};
    return check_allocated(validator, VECTOR_PUSH(&scope->core.types, entry) &&
                                          VECTOR_PUSH(&scope->items[SORT_CORE_TYPE], type));
}

// NULL for a module type, which no core type may refer to.
static const DefType *core_type_at(Validator *validator, uint32_t index) {
    const ComponentType *type = item_at(validator, validator->scope, SORT_CORE_TYPE, index);
    if (type && !type->core)
        refuse(validator, "core type %u is a module type", index);
    return type && type->core ? type->core->signature : NULL;
}

static bool check_earlier_references(Validator *validator, const TypeEntry *entry) {
    const TypeList lists[] = {entry->fields, entry->results};
    for (size_t list = 0; list < COUNT_OF(lists); list++) {
        for (uint32_t i = 0; i < lists[list].count; i++) {
            ValType type = lists[list].items[i];
            if (type.kind == TYPE_REF && type.heap == HEAP_DEFINED &&
                type.index < entry->group_start && !core_type_at(validator, type.index))
                return false;
        }
    }
    return !entry->super_count || entry->supers[0] >= entry->group_start ||
           core_type_at(validator, entry->supers[0]);
}

bool check_core_types(Validator *validator, const Definition *definition) {
    ComponentScope *scope = validator->scope;
    uint32_t start = (uint32_t)scope->core.types.count;
    for (uint32_t i = 0; i < definition->count; i++) {
        TypeEntry entry = validator->component->core.types.items[definition->index + i];
        entry.group_start = start;
        if (!check_earlier_references(validator, &entry) ||
            !check_allocated(validator, VECTOR_PUSH(&scope->core.types, entry)))
            return false;
    }
    if (definition->count &&
        !module_validate_type_group(&scope->core, validator->registry, start, validator->error))
        return false;
    for (uint32_t i = 0; i < definition->count; i++) {
        const DefType *def = scope->core.types.items[start + i].def;
        if (def->depth > MAX_SUBTYPE_DEPTH)
            return refuse(validator, "a sub type is deeper than the limit of %d",
                          MAX_SUBTYPE_DEPTH);
        const ComponentType *type = new_core_item(validator, (ExternType){.signature = def});
        if (!type || !check_allocated(validator, VECTOR_PUSH(&scope->items[SORT_CORE_TYPE], type)))
            return false;
    }
    return true;
}

static bool resolve_reference(Validator *validator, ValType *type) {
    if (type->kind != TYPE_REF || type->heap != HEAP_DEFINED)
        return true;
    type->def = core_type_at(validator, type->index);
    return type->def != NULL;
}

static bool check_limits(Validator *validator, Limits limits, uint64_t most) {
    if (limits.min > most || (limits.has_max && limits.max > most))
        return refuse(validator, "the size must be at most %" PRIu64, most);
    return !limits.has_max || limits.min <= limits.max ||
           refuse(validator, "size minimum must not be greater than maximum");
}

static bool check_extern_type(Validator *validator, ExternType *type, uint32_t type_index) {
    switch (type->kind) {
    case EXTERN_TABLE:
        return resolve_reference(validator, &type->table.element) &&
               check_limits(validator, type->table.limits,
                            type->table.limits.is_64 ? UINT64_MAX : UINT32_MAX);
    case EXTERN_MEMORY:
        if (type->memory.page_bits != 0 && type->memory.page_bits != DEFAULT_PAGE_BITS)
            return refuse(validator, "invalid custom page size: it must be 1 or 65536");
        if (type->memory.is_shared && !type->memory.limits.has_max)
            return refuse(validator, "shared memory must have maximum");
        return check_limits(validator, type->memory.limits, memory_page_limit(type->memory));
    case EXTERN_GLOBAL: return resolve_reference(validator, &type->global);
    default:
        type->signature = core_type_at(validator, type_index);
        if (!type->signature)
            return false;
        if (type->signature->form != FORM_FUNC)
            return refuse(validator, "core type %u is not a function type", type_index);
        return type->kind == EXTERN_FUNC || !type->signature->results.count ||
               refuse(validator, "non-empty tag result type");
    }
}

bool check_core_declaration(Validator *validator, Definition *definition) {
    ComponentScope *scope = validator->scope;
    if (!check_extern_type(validator, definition->core_type, definition->type_index))
        return false;
    definition->type = new_core_item(validator, *definition->core_type);
    if (!definition->type)
        return false;
    if (definition->form == DECLARE_CORE_IMPORT)
        return check_allocated(validator, VECTOR_PUSH(&scope->core_imports, definition));
    Member export = {
        .name = definition->name.text, .type = definition->type, .sort = (uint8_t)definition->sort};
    return add_plain_extern(validator, &scope->exports, export);
}

// Gives the type of each option's memory or function; NULL for one that is absent.
static bool collect_options(Validator *validator, const Definition *definition,
                            const ComponentType **options) {
    bool has_encoding = false;
    for (uint32_t i = 0; i < definition->count; i++) {
        const Operand *option = &definition->operands[i];
        bool is_encoding = option->kind < CANON_MEMORY;
        if (is_encoding ? has_encoding : options[option->kind] != NULL)
            return refuse(validator, "the canonical option %s is given more than once",
                          is_encoding ? "string-encoding" : canon_option_keyword(option->kind));
        has_encoding |= is_encoding;
        if (is_encoding)
            continue;
        options[option->kind] = item_at(validator, validator->scope, option->sort, option->index);
        if (!options[option->kind])
            return false;
    }
    return true;
}

static bool check_options(Validator *validator, const Definition *definition,
                          const ComponentType *function, TypeList results) {
    const ComponentType *options[CANON_OPTION_COUNT] = {0};
    if (!collect_options(validator, definition, options))
        return false;
    const ComponentType *memory = options[CANON_MEMORY], *allocator = options[CANON_REALLOC];
    const ComponentType *params = type_params(function), *result = type_result(function);
    bool is_lifted = definition->form == DEFINE_LIFT;
    bool params_use_memory = params->has_pointers || params->flat_count > MAX_FLAT_PARAMS;
    bool result_uses_memory = result && result->flat_count > MAX_FLAT_RESULTS;
    if (memory && memory->core->memory.limits.is_64)
        return fail_later_feature(validator->error, validator->offset, LATER_MEMORY64,
                                  "a 64-bit memory in a canonical option");
    if (memory && memory->core->memory.is_shared)
        return refuse(validator, "the canonical option memory cannot be a shared memory");
    if (!memory && (params_use_memory || result_uses_memory || allocator))
        return refuse(validator, "the canonical option memory is required");
    if (!allocator && (is_lifted ? params_use_memory : result && result->has_pointers))
        return refuse(validator, "the canonical option realloc is required");
    if (allocator && !takes_integers(allocator, 4, 1))
        return refuse(validator,
                      "the canonical option realloc must have the type [i32 i32 i32 i32] -> [i32]");
    if (!options[CANON_POST_RETURN])
        return true;
    if (!is_lifted)
        return refuse(validator, "the canonical option post-return is only for canon lift");
    return has_signature(options[CANON_POST_RETURN], results, (TypeList){0}) ||
           refuse(validator, "the canonical option post-return must take the function's core "
                             "results, and give none");
}

static bool check_lifted_signature(Validator *validator, uint32_t index, TypeList params,
                                   TypeList results) {
    const ComponentType *core = item_at(validator, validator->scope, SORT_CORE_FUNC, index);
    if (!core || has_signature(core, params, results))
        return core != NULL;
    Buffer text = {0};
    type_list_format(&text, params);
    buffer_text(&text, " -> ");
    type_list_format(&text, results);
    buffer_text(&text, " but has ");
    signature_format(&text, core->core->signature);
    refuse(validator, "type mismatch: the lifted function must have the type %s",
           buffer_string(&text));
    buffer_free(&text);
    return false;
}

static const ComponentType *check_resource_built_in(Validator *validator,
                                                    const Definition *definition) {
    const ComponentType *resource = type_at(validator, definition->type_index, KIND_RESOURCE);
    bool is_drop = definition->form == DEFINE_RESOURCE_DROP;
    if (!resource)
        return NULL;
    if (!is_drop && !resource->original->is_defined) {
        refuse(validator, "type %u is not a resource that this component defines",
               definition->type_index);
        return NULL;
    }
    return new_core_function(validator, (TypeList){integers, 1}, (TypeList){integers, !is_drop});
}

const ComponentType *check_canon(Validator *validator, Definition *definition) {
    bool is_lifted = definition->form == DEFINE_LIFT;
    if (!is_lifted && definition->form != DEFINE_LOWER)
        return check_resource_built_in(validator, definition);
    const ComponentType *function =
        is_lifted ? type_at(validator, definition->type_index, KIND_FUNC)
                  : item_at(validator, validator->scope, SORT_FUNC, definition->index);
    if (!function)
        return NULL;
    definition->operand_type = function;
    FlatSignature flat = type_flatten(function, is_lifted);
    TypeList params = {flat.params, flat.param_count}, results = {&flat.result, flat.result_count};
    if (!check_options(validator, definition, function, results))
        return NULL;
    if (!is_lifted)
        return new_core_function(validator, params, results);
    return check_lifted_signature(validator, definition->index, params, results) ? function : NULL;
}
