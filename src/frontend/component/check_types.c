// Makes types, and checks their definitions.
#include "frontend/component/validator.h"

// What one more type counts for in MAX_VALIDATION_STEPS, so that this bounds memory too.
enum { STEPS_FOR_A_TYPE = 6 };

ComponentType *copy_type(Validator *validator, const ComponentType *type) {
    if (!take_steps(validator, STEPS_FOR_A_TYPE))
        return NULL;
    ComponentType *copy = arena_copy(&validator->component->arena, type, sizeof *type);
    if (!copy) {
        fail_no_memory(validator->error);
        return NULL;
    }
    copy->self = copy;
    copy->binding = NULL;
    return copy;
}

ComponentType *new_type(Validator *validator, ComponentKind kind, const Member *members,
                        size_t count) {
    ComponentType type = {.kind = kind, .count = (uint32_t)count};
    Member *own = arena_copy(&validator->component->arena, members, count * sizeof *members);
    if (!check_allocated(validator, own != NULL))
        return NULL;
    type_lay_out(&type, own);
    if (type.expansion > MAX_TYPE_EXPANSION)
        refuse(validator,
               "the type is too large: written out, it has more than the limit of %d parts",
               MAX_TYPE_EXPANSION);
    else if (type.depth > MAX_COMPONENT_NESTING)
        refuse(validator, "the type is nested deeper than the limit of %d", MAX_COMPONENT_NESTING);
    else
        return copy_type(validator, &type);
    return NULL;
}

ComponentType *new_pair_type(Validator *validator, ComponentKind kind, const ComponentType *first,
                             const ComponentType *second) {
    return new_type(validator, kind, (const Member[]){{.type = first}, {.type = second}}, 2);
}

static int compare_members(const void *a, const void *b, void *data) {
    const Member *members = data;
    return compare_names(members[*(const uint32_t *)a].name, members[*(const uint32_t *)b].name);
}

ComponentType *new_instance_type(Validator *validator, const Member *members, size_t count) {
    uint32_t *by_name = ARENA_ARRAY(&validator->component->arena, uint32_t, count);
    if (!check_allocated(validator, by_name != NULL) || !take_steps(validator, 4 * count))
        return NULL;
    for (uint32_t i = 0; i < count; i++)
        by_name[i] = i;
    qsort_r(by_name, count, sizeof *by_name, compare_members, (void *)members);
    ComponentType *type = new_type(validator, KIND_INSTANCE, members, count);
    if (type)
        type->by_name = by_name;
    return type;
}

ComponentType *new_resource(Validator *validator, Bytes name) {
    ComponentType *resource = new_type(validator, KIND_RESOURCE, NULL, 0);
    if (!resource)
        return NULL;
    resource->name = name;
    resource->original = resource;
    resource->owner = validator->scope->body;
    resource->slot = validator->scope->body->resource_count++;
    return resource;
}

static bool resolve_value_type(Validator *validator, const Operand *use,
                               const ComponentType **type) {
    if (use->kind == KIND_ABSENT)
        return true;
    if (use->kind != KIND_INDEXED) {
        if (!validator->primitives[use->kind])
            validator->primitives[use->kind] = new_type(validator, use->kind, NULL, 0);
        *type = validator->primitives[use->kind];
        return *type != NULL;
    }
    *type = item_at(validator, validator->scope, SORT_TYPE, use->index);
    return *type && (kind_is_value((*type)->kind) ||
                     refuse(validator, "type %u is not a value type", use->index));
}

static const ComponentType *check_resource(Validator *validator, const Operand *destructor) {
    if (validator->scope->is_type) {
        refuse(validator, "a resource can only be defined in a component, not in a type");
        return NULL;
    }
    if (destructor->kind != KIND_ABSENT) {
        const ComponentType *function =
            item_at(validator, validator->scope, SORT_CORE_FUNC, destructor->index);
        if (!function || !(takes_integers(function, 1, 0) ||
                           refuse(validator, "a destructor must have the type [i32] -> []")))
            return NULL;
    }
    ComponentType *resource = new_resource(validator, (Bytes){0});
    if (resource)
        resource->is_defined = true;
    return resource;
}

static const ComponentType *check_function(Validator *validator, const Member *members,
                                           uint32_t param_count) {
    const ComponentType *result = members[param_count].type;
    if (result && result->has_borrow) {
        refuse(validator, "a function's result cannot contain a borrow");
        return NULL;
    }
    const ComponentType *params = check_labels(validator, members, param_count)
                                      ? new_type(validator, KIND_RECORD, members, param_count)
                                      : NULL;
    return params ? new_pair_type(validator, KIND_FUNC, params, result) : NULL;
}

static const ComponentType *check_compound(Validator *validator, ComponentKind kind,
                                           Member *members, uint32_t count) {
    switch (kind) {
    case KIND_FUNC: return check_function(validator, members, count - 1);
    case KIND_OPTION:
        return new_type(validator, kind,
                        (const Member[]){{.name = bytes_of("none")},
                                         {.name = bytes_of("some"), .type = members[0].type}},
                        2);
    case KIND_RESULT:
        members[0].name = bytes_of("ok");
        members[1].name = bytes_of("err");
        return new_type(validator, kind, members, count);
    default: break;
    }
    if (count == 0)
        refuse(validator, "a type of the kind %s must have at least one member",
               component_kind_name(kind));
    else if (kind == KIND_FLAGS && count > MAX_FLAGS)
        refuse(validator, "a type cannot have more than %d flags", MAX_FLAGS);
    else if (kind == KIND_LIST || kind == KIND_TUPLE || check_labels(validator, members, count))
        return new_type(validator, kind, members, count);
    return NULL;
}

const ComponentType *check_type_definition(Validator *validator, const Definition *definition) {
    ComponentKind kind = definition->kind;
    if (definition->body)
        return check_scope(validator, definition->body, kind, true);
    if (kind_is_primitive(kind))
        return new_type(validator, kind, NULL, 0);
    if (kind == KIND_RESOURCE)
        return check_resource(validator, &definition->operands[0]);
    if (kind == KIND_OWN || kind == KIND_BORROW) {
        Member resource = {.type =
                               type_at(validator, definition->operands[0].index, KIND_RESOURCE)};
        return resource.type ? new_type(validator, kind, &resource, 1) : NULL;
    }
    Member *members = ARENA_ARRAY(&validator->scratch, Member, definition->count);
    if (!check_allocated(validator, members != NULL))
        return NULL;
    for (uint32_t i = 0; i < definition->count; i++) {
        members[i].name = definition->operands[i].name.text;
        if (!resolve_value_type(validator, &definition->operands[i], &members[i].type))
            return NULL;
    }
    return check_compound(validator, kind, members, definition->count);
}
