// The pass over a component's definitions: index spaces, aliases, instances, imports and exports.
#include "frontend/binary/decode.h"
#include "frontend/component/validator.h"

bool refuse(Validator *validator, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fail_at_v(validator->error, ERROR_INVALID, validator->offset, format, arguments);
    va_end(arguments);
    return false;
}

bool take_steps(Validator *validator, size_t steps) {
    validator->steps += steps;
    return validator->steps <= MAX_VALIDATION_STEPS ||
           refuse(validator,
                  "the component is too complex: checking its types takes more than the limit of "
                  "%d steps",
                  MAX_VALIDATION_STEPS);
}

const ComponentType *item_at(Validator *validator, const ComponentScope *scope, Sort sort,
                             uint32_t index) {
    if (index < scope->items[sort].count)
        return scope->items[sort].items[index];
    refuse(validator, "unknown %s %u: index out of bounds", sort_name(sort), index);
    return NULL;
}

const ComponentType *type_at(Validator *validator, uint32_t index, ComponentKind kind) {
    Sort sort = kind == KIND_MODULE ? SORT_CORE_TYPE : SORT_TYPE;
    const ComponentType *type = item_at(validator, validator->scope, sort, index);
    if (!type || type->kind == kind)
        return type;
    refuse(validator, "%s %u is not of the kind %s", sort_name(sort), index,
           component_kind_name(kind));
    return NULL;
}

// The instance that a definition's operands make up.
static const ComponentType *check_operands(Validator *validator, Definition *definition) {
    bool is_bundle = definition->form == DEFINE_BUNDLE, ok = true;
    Externs externs = {.noun = is_bundle ? "export" : "argument"};
    for (uint32_t i = 0; ok && i < definition->count; i++) {
        const Operand *operand = &definition->operands[i];
        Member member = {.name = operand->name.text,
                         .sort = operand->sort,
                         .type =
                             item_at(validator, validator->scope, operand->sort, operand->index)};
        if (!member.type)
            ok = false;
        else if (definition->sort == SORT_INSTANCE && is_bundle)
            ok = add_extern(validator, &externs, &operand->name, member);
        else if (definition->sort == SORT_INSTANCE
                     ? sort_is_core(member.sort) && member.sort != SORT_CORE_MODULE
                     : is_bundle && !sort_is_core_extern(member.sort))
            ok = refuse(validator, "this %s cannot be a %s", externs.noun, sort_name(member.sort));
        else
            ok = add_plain_extern(validator, &externs, member);
    }
    if (ok)
        definition->operand_type =
            new_instance_type(validator, externs.members.items, externs.members.count);
    externs_free(&externs);
    return definition->operand_type;
}

static const ComponentType *check_instantiate(Validator *validator, Definition *definition) {
    Sort sort = definition->sort == SORT_INSTANCE ? SORT_COMPONENT : SORT_CORE_MODULE;
    const ComponentType *callee = item_at(validator, validator->scope, sort, definition->index);
    const ComponentType *arguments = callee ? check_operands(validator, definition) : NULL;
    if (!arguments || !check_subtype(validator, &(Member){.type = arguments},
                                     &(Member){.type = type_imports(callee)}))
        return NULL;
    return substitute(validator, type_exports(callee), callee->owner);
}

static const ComponentType *check_export_alias(Validator *validator, const Definition *definition) {
    Sort sort = sort_is_core_extern(definition->sort) ? SORT_CORE_INSTANCE : SORT_INSTANCE;
    const ComponentType *instance = item_at(validator, validator->scope, sort, definition->index);
    if (!instance)
        return NULL;
    const Member *export = type_find_member(instance, definition->name.text);
    if (validator->scope->is_type && definition->sort != SORT_TYPE &&
        definition->sort != SORT_INSTANCE)
        refuse(validator, "an alias in a type may only refer to types or instances");
    else if (!export || export->sort != definition->sort)
        refuse(validator, "%s %u exports no %s named \"%.*s\"", sort_name(sort), definition->index,
               sort_name(definition->sort), NAME_FORMAT(definition->name.text));
    else
        return export->type;
    return NULL;
}

static const ComponentType *check_outer_alias(Validator *validator, const Definition *definition) {
    const ComponentScope *scope = validator->scope;
    if (scope->is_type && definition->sort != SORT_TYPE && definition->sort != SORT_CORE_TYPE) {
        refuse(validator, "an outer alias in a type may only refer to types");
        return NULL;
    }
    bool leaves_component = false;
    for (uint32_t i = 0; scope && i < definition->count; i++, scope = scope->outer)
        leaves_component |= !scope->is_type;
    if (!scope) {
        refuse(validator, "invalid outer alias count of %u", definition->count);
        return NULL;
    }
    const ComponentType *type = item_at(validator, scope, definition->sort, definition->index);
    bool must_be_closed = leaves_component && definition->sort == SORT_TYPE;
    return !must_be_closed || check_has_no_free_resource(validator, type) ? type : NULL;
}

static const ComponentType *named_copy(Validator *validator, const ComponentType *type,
                                       Bytes name) {
    ComponentType *copy = type ? copy_type(validator, type) : NULL;
    if (copy) {
        copy->name = name;
        copy->has_names = true;
    }
    return copy;
}

// The type that an import or export states. Each use of an instance type has resources of its own.
static const ComponentType *stated_type(Validator *validator, const Definition *definition) {
    uint32_t index = definition->type_index;
    switch (definition->sort) {
    case SORT_CORE_MODULE: return type_at(validator, index, KIND_MODULE);
    case SORT_FUNC: return type_at(validator, index, KIND_FUNC);
    case SORT_COMPONENT: return type_at(validator, index, KIND_COMPONENT);
    case SORT_INSTANCE: {
        const ComponentType *type = type_at(validator, index, KIND_INSTANCE);
        type = type ? substitute(validator, type, type->owner) : NULL;
        unbind(validator, 0);
        return type;
    }
    default:
        if (definition->is_abstract)
            return new_resource(validator, definition->name.text);
        return named_copy(validator, item_at(validator, validator->scope, SORT_TYPE, index),
                          definition->name.text);
    }
}

static const ComponentType *check_extern(Validator *validator, const Definition *definition) {
    ComponentScope *scope = validator->scope;
    Member member = {.name = definition->name.text,
                     .sort = (uint8_t)definition->sort,
                     .is_abstract = definition->is_abstract};
    if (definition->has_type && !(member.type = stated_type(validator, definition)))
        return NULL;
    if (definition->form == DEFINE_EXPORT) {
        Member actual = {.sort = member.sort,
                         .type = item_at(validator, scope, definition->sort, definition->index)};
        if (!actual.type || (member.type && !check_subtype(validator, &actual, &member)))
            return NULL;
        if (!member.type)
            member.type = member.sort == SORT_TYPE ? named_copy(validator, actual.type, member.name)
                                                   : actual.type;
    }
    bool is_import = definition->form == DEFINE_IMPORT;
    // An instance type is checked where it is used, as only there is it known what has a name.
    bool ok = member.type &&
              add_extern(validator, is_import ? &scope->imports : &scope->exports,
                         &definition->name, member) &&
              (scope->kind == KIND_INSTANCE || check_visibility(validator, &member, is_import));
    return ok ? member.type : NULL;
}

static const ComponentType *type_of_item(Validator *validator, Definition *definition) {
    switch (definition->form) {
    case DEFINE_MODULE:
        return type_of_module(validator,
                              validator->component->modules.items[definition->index].module);
    case DEFINE_COMPONENT: return check_scope(validator, definition->body, KIND_COMPONENT, false);
    case DEFINE_INSTANTIATE: return check_instantiate(validator, definition);
    case DEFINE_BUNDLE: return check_operands(validator, definition);
    case DEFINE_EXPORT_ALIAS: return check_export_alias(validator, definition);
    case DEFINE_OUTER_ALIAS: return check_outer_alias(validator, definition);
    case DEFINE_TYPE: return check_type_definition(validator, definition);
    case DEFINE_IMPORT:
    case DEFINE_EXPORT:
    case DECLARE_EXPORT: return check_extern(validator, definition);
    default: return check_canon(validator, definition);
    }
}

static bool check_definition(Validator *validator, Definition *definition) {
    validator->offset = definition->offset;
    switch (definition->form) {
    case DEFINE_CUSTOM: return true;
    case DEFINE_CORE_TYPES: return check_core_types(validator, definition);
    case DECLARE_CORE_IMPORT:
    case DECLARE_CORE_EXPORT: return check_core_declaration(validator, definition);
    default: break;
    }
    definition->type = type_of_item(validator, definition);
    unbind(validator, 0);
    if (!definition->type)
        return false;
    if (definition->sort == SORT_CORE_TYPE)
        return add_core_type(validator, definition->type);
    return check_allocated(
        validator, VECTOR_PUSH(&validator->scope->items[definition->sort], definition->type));
}

static const ComponentType *type_of_scope(Validator *validator, const ComponentScope *scope) {
    ComponentType *type =
        new_instance_type(validator, scope->exports.members.items, scope->exports.members.count);
    if (type && scope->kind != KIND_INSTANCE) {
        const ComponentType *imports =
            scope->kind == KIND_MODULE ? declared_core_imports(validator)
                                       : new_instance_type(validator, scope->imports.members.items,
                                                           scope->imports.members.count);
        type = imports ? new_pair_type(validator, scope->kind, imports, type) : NULL;
    }
    if (type)
        type->owner = scope->body;
    return type;
}

const ComponentType *check_scope(Validator *validator, Body *body, ComponentKind kind,
                                 bool is_type) {
    const Module *core = &validator->component->core;
    ComponentScope scope = {.outer = validator->scope,
                            .body = body,
                            .kind = kind,
                            .is_type = is_type,
                            .core = {.binary = core->binary, .enabled = core->enabled},
                            .imports = {.noun = "import", .names_resources = true},
                            .exports = {.noun = "export", .names_resources = true}};
    uint32_t offset = validator->offset;
    validator->scope = &scope;
    body->is_open = true;
    Definition *definition = body->first;
    while (definition && check_definition(validator, definition))
        definition = definition->next;
    validator->offset = offset;
    body->type = definition ? NULL : type_of_scope(validator, &scope);
    body->is_open = false;
    validator->scope = scope.outer;
    for (Sort sort = 0; sort < SORT_COUNT; sort++) {
        body->item_counts[sort] = (uint32_t)scope.items[sort].count;
        VECTOR_FREE(&scope.items[sort]);
    }
    VECTOR_FREE(&scope.core_imports);
    module_free(&scope.core);
    externs_free(&scope.imports);
    externs_free(&scope.exports);
    return body->type;
}

bool component_validate(Component *component, TypeRegistry *registry, Error *error) {
    Validator validator = {.component = component, .registry = registry, .error = error};
    bool ok = check_scope(&validator, &component->body, KIND_COMPONENT, false) != NULL;
    VECTOR_FREE(&validator.trail);
    arena_free(&validator.scratch);
    return ok;
}

bool component_check_modules(Component *component, TypeRegistry *registry, const Runner *runner,
                             Error *error) {
    component->checked_modules = ARENA_ARRAY(&component->arena, Module, component->modules.count);
    if (!component->checked_modules)
        return fail_no_memory(error);
    for (size_t i = 0; i < component->modules.count; i++) {
        Module *module = &component->checked_modules[i];
        component->modules.items[i].module = module;
        if (!module_decode(module, component->modules.items[i].binary, component->core.enabled,
                           error) ||
            !(registry ? module_validate_declarations(module, registry, error) &&
                             module_validate_bodies(module, runner, error)
                       : module_decode_bodies(module, error)))
            return fail_in_core_module(component, i, error);
    }
    return true;
}
