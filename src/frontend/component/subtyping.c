// When one type can stand for another, and the substitution that instantiation performs.
//
// A type that an import declares is like a variable. Matching an argument against the import binds
// it, in the type's own `binding`, and the trail records how to undo that.
#include "frontend/component/validator.h"

static bool bind(Validator *validator, const ComponentType *type, const ComponentType *image) {
    ComponentType *variable = (ComponentType *)type;
    if (!check_allocated(validator,
                         VECTOR_PUSH(&validator->trail, (TrailEntry){variable, type->binding})))
        return false;
    variable->binding = image;
    return true;
}

void unbind(Validator *validator, size_t trail_length) {
    while (validator->trail.count > trail_length) {
        TrailEntry entry = validator->trail.items[--validator->trail.count];
        entry.type->binding = entry.earlier;
    }
}

// What a resource stands for under the bindings.
static const ComponentType *resolve(const ComponentType *resource) {
    return resource->original->binding ? resource->original->binding : resource;
}

static bool matches(Validator *validator, const ComponentType *actual,
                    const ComponentType *expected);

// Adds the member's name to the error, and returns false.
static bool fail_within(Validator *validator, const Member *member) {
    if (member->name.size && validator->error->kind == ERROR_INVALID)
        error_append(validator->error, ", in \"%.*s\"", NAME_FORMAT(member->name));
    return false;
}

static bool members_equal(Validator *validator, const ComponentType *actual,
                          const ComponentType *expected) {
    if (actual->count != expected->count)
        return refuse(validator, "type mismatch: expected %u members but found %u", expected->count,
                      actual->count);
    for (uint32_t i = 0; i < expected->count; i++) {
        const Member *have = &actual->members[i], *want = &expected->members[i];
        if (!take_steps(validator, 1 + want->name.size / 64))
            return false;
        if (!bytes_equal(have->name, want->name))
            return refuse(validator, "type mismatch: expected the name \"%.*s\" but found \"%.*s\"",
                          NAME_FORMAT(want->name), NAME_FORMAT(have->name));
        if (!have->type != !want->type) {
            refuse(validator, "type mismatch: expected %s but found %s",
                   want->type ? component_kind_name(want->type->kind) : "no type",
                   have->type ? component_kind_name(have->type->kind) : "none");
            return fail_within(validator, want);
        }
        if (want->type && !matches(validator, have->type, want->type))
            return fail_within(validator, want);
    }
    return true;
}

static bool provides(Validator *validator, const ComponentType *actual,
                     const ComponentType *expected) {
    for (uint32_t i = 0; i < expected->count; i++) {
        const Member *want = &expected->members[i];
        if (!take_steps(validator, 4 + want->name.size / 8))
            return false;
        const Member *have = type_find_member(actual, want->name);
        if (!have)
            return refuse(validator, "nothing provides the %s \"%.*s\"", sort_name(want->sort),
                          NAME_FORMAT(want->name));
        if (!check_subtype(validator, have, want))
            return fail_within(validator, want);
    }
    return true;
}

static bool core_item_matches(Validator *validator, const ExternType *actual,
                              const ExternType *expected) {
    if (extern_type_matches(actual, expected))
        return true;
    Buffer text = {0};
    extern_type_format(&text, expected);
    buffer_text(&text, " but found ");
    extern_type_format(&text, actual);
    refuse(validator, "type mismatch: expected %s", buffer_string(&text));
    buffer_free(&text);
    return false;
}

static bool matches(Validator *validator, const ComponentType *actual,
                    const ComponentType *expected) {
    if (actual->kind != expected->kind)
        return refuse(validator, "type mismatch: expected %s but found %s",
                      component_kind_name(expected->kind), component_kind_name(actual->kind));
    size_t trail_length = validator->trail.count;
    switch (expected->kind) {
    case KIND_CORE_ITEM: return core_item_matches(validator, actual->core, expected->core);
    case KIND_RESOURCE:
        return resolve(actual)->original == resolve(expected)->original ||
               refuse(validator, "type mismatch: the resource types are not the same");
    case KIND_INSTANCE: return provides(validator, actual, expected);
    case KIND_MODULE:
    case KIND_COMPONENT: {
        bool ok = provides(validator, type_imports(expected), type_imports(actual)) &&
                  provides(validator, type_exports(actual), type_exports(expected));
        unbind(validator, trail_length);
        return ok;
    }
    default: return actual == expected || members_equal(validator, actual, expected);
    }
}

static bool types_equal(Validator *validator, const ComponentType *a, const ComponentType *b) {
    size_t trail_length = validator->trail.count;
    bool ok = matches(validator, a, b);
    unbind(validator, trail_length);
    if (ok && (a->kind == KIND_INSTANCE || a->kind == KIND_COMPONENT))
        ok = matches(validator, b, a);
    unbind(validator, trail_length);
    return ok;
}

bool check_subtype(Validator *validator, const Member *actual, const Member *expected) {
    if (actual->sort != expected->sort)
        return refuse(validator, "type mismatch: expected %s but found %s",
                      sort_name(expected->sort), sort_name(actual->sort));
    if (expected->sort != SORT_TYPE)
        return matches(validator, actual->type, expected->type);
    bool is_resource = actual->type->kind == KIND_RESOURCE;
    if (!(expected->is_abstract && is_resource) &&
        !types_equal(validator, actual->type, expected->type))
        return false;
    return bind(validator, expected->type, is_resource ? resolve(actual->type) : actual->type);
}

static const ComponentType *substitute_resource(Validator *validator, const ComponentType *type,
                                                const Body *owner) {
    if (type->original == type)
        return owner && type->owner == owner ? new_resource(validator, type->name) : type;
    const ComponentType *original = substitute(validator, type->original, owner);
    if (!original || original == type->original)
        return original ? type : NULL;
    ComponentType *copy = copy_type(validator, original);
    if (copy)
        copy->name = type->name;
    return copy;
}

static const ComponentType *substitute_members(Validator *validator, const ComponentType *type,
                                               const Body *owner) {
    Member *members = NULL;
    for (uint32_t i = 0; i < type->count; i++) {
        const ComponentType *part = type->members[i].type;
        const ComponentType *image = part ? substitute(validator, part, owner) : NULL;
        if (part && !image)
            return NULL;
        if (image != part && !members) {
            members = arena_copy(&validator->component->arena, type->members,
                                 type->count * sizeof *members);
            if (!check_allocated(validator, members != NULL))
                return NULL;
        }
        if (members)
            members[i].type = image;
    }
    ComponentType *copy = members ? copy_type(validator, type) : NULL;
    if (copy)
        copy->members = members;
    return members ? copy : type;
}

// Each result is bound too, so that a type that occurs twice is replaced by one copy.
const ComponentType *substitute(Validator *validator, const ComponentType *type,
                                const Body *owner) {
    if (!type->has_names)
        return type;
    if (type->binding)
        return type->binding;
    if (!take_steps(validator, 1 + (size_t)type->count))
        return NULL;
    const ComponentType *image =
        (type->kind == KIND_RESOURCE ? substitute_resource : substitute_members)(validator, type,
                                                                                 owner);
    return image && bind(validator, type, image) ? image : NULL;
}

// A resource that a type declares belongs to that type's scope, which has been closed.
bool check_has_no_free_resource(Validator *validator, const ComponentType *type) {
    if (!type || !type->has_names)
        return true;
    if (type->kind == KIND_RESOURCE && type->owner->is_open)
        return refuse(
            validator,
            "an outer alias cannot bring a type that refers to a resource into a component");
    for (uint32_t i = 0; i < type->count; i++)
        if (!take_steps(validator, 1) ||
            !check_has_no_free_resource(validator, type->members[i].type))
            return false;
    return true;
}
