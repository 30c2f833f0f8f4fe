// The names of imports, exports and members, and the rule that a type which is visible from outside
// must have a name there.
#include "frontend/component/validator.h"

static bool is_digit(uint8_t byte) {
    return byte >= '0' && byte <= '9';
}

static bool is_lower(uint8_t byte) {
    return byte >= 'a' && byte <= 'z';
}

static bool is_upper(uint8_t byte) {
    return byte >= 'A' && byte <= 'Z';
}

// Cuts `text` at the first separator, and gives what follows that. False if there is none.
static bool split(Bytes *text, char separator, Bytes *rest) {
    const uint8_t *at = text->size ? memchr(text->data, separator, text->size) : NULL;
    if (!at)
        return false;
    *rest = (Bytes){at + 1, text->size - (size_t)(at + 1 - text->data)};
    text->size = (size_t)(at - text->data);
    return true;
}

// Words that hyphens join. Each is in one case, and the first starts with a letter.
static bool is_label(Bytes text, bool allows_upper) {
    if (text.size == 0 || is_digit(text.data[0]))
        return false;
    bool has_lower = false, has_upper = false;
    for (size_t i = 0; i < text.size; i++) {
        uint8_t byte = text.data[i];
        if (byte == '-' && i > 0 && i + 1 < text.size && text.data[i - 1] != '-')
            has_lower = has_upper = false;
        else if (!is_digit(byte) && !is_lower(byte) && !(is_upper(byte) && allows_upper))
            return false;
        has_lower |= is_lower(byte);
        has_upper |= is_upper(byte);
        if (has_lower && has_upper)
            return false;
    }
    return true;
}

typedef enum { VERSION_NUMBERS, VERSION_PRERELEASE, VERSION_BUILD } VersionPart;

// The number of identifiers between the dots, or 0 if one is ill-formed.
static size_t count_version_identifiers(Bytes text, VersionPart part) {
    for (size_t count = 1;; count++) {
        Bytes rest;
        bool has_more = split(&text, '.', &rest), is_number = true;
        for (size_t i = 0; i < text.size; i++) {
            uint8_t byte = text.data[i];
            is_number &= is_digit(byte);
            if (!is_digit(byte) &&
                (part == VERSION_NUMBERS || !(is_lower(byte) || is_upper(byte) || byte == '-')))
                return 0;
        }
        if (text.size == 0 ||
            (part != VERSION_BUILD && is_number && text.size > 1 && text.data[0] == '0'))
            return 0;
        if (!has_more)
            return count;
        text = rest;
    }
}

static bool is_semantic_version(Bytes text) {
    Bytes rest;
    return (!split(&text, '+', &rest) || count_version_identifiers(rest, VERSION_BUILD)) &&
           (!split(&text, '-', &rest) || count_version_identifiers(rest, VERSION_PRERELEASE)) &&
           count_version_identifiers(text, VERSION_NUMBERS) == 3;
}

// namespace:package/interface@version
static bool is_interface_name(Bytes text) {
    Bytes package, interface, version;
    return (!split(&text, '@', &version) || is_semantic_version(version)) &&
           split(&text, ':', &package) && split(&package, '/', &interface) &&
           is_label(text, false) && is_label(package, false) && is_label(interface, true);
}

typedef enum {
    NAME_MALFORMED,
    NAME_LABEL,
    NAME_INTERFACE,
    NAME_CONSTRUCTOR,
    NAME_METHOD,
    NAME_STATIC
} NameForm;

typedef struct {
    NameForm form;
    Bytes resource;
    Bytes key; // two names conflict if these are equal but for case
} ParsedName;

static ParsedName parse_name(Bytes text) {
    ParsedName name = {NAME_MALFORMED, text, text};
    if (bytes_skip(&name.resource, "[constructor]")) {
        name.form = is_label(name.resource, true) ? NAME_CONSTRUCTOR : NAME_MALFORMED;
        return name;
    }
    bool is_method = bytes_skip(&name.key, "[method]");
    if (!is_method && !bytes_skip(&name.key, "[static]")) {
        name.form = is_label(text, true)      ? NAME_LABEL
                    : is_interface_name(text) ? NAME_INTERFACE
                                              : NAME_MALFORMED;
        return name;
    }
    Bytes function;
    name.resource = name.key;
    if (!split(&name.resource, '.', &function) || !is_label(name.resource, true) ||
        !is_label(function, true))
        return name;
    name.form = is_method ? NAME_METHOD : NAME_STATIC;
    if (function.size == name.resource.size &&
        strncasecmp((const char *)function.data, (const char *)name.resource.data, function.size) ==
            0)
        name.key = function;
    return name;
}

// Its data is NULL when out of memory.
static Bytes lower_case(Validator *validator, Bytes text) {
    uint8_t *copy = arena_copy(&validator->scratch, text.data, text.size);
    for (size_t i = 0; copy && i < text.size; i++)
        copy[i] |= is_upper(copy[i]) ? 0x20 : 0;
    return (Bytes){copy, text.size};
}

static bool claim_name(Validator *validator, Map *names, Bytes key, const Member *members,
                       size_t index, const char *noun) {
    if (!check_allocated(validator, key.data != NULL) || !take_steps(validator, 4))
        return false;
    const uintptr_t *earlier = map_find(names, key);
    if (earlier)
        return refuse(validator, "the %s name \"%.*s\" conflicts with the earlier name \"%.*s\"",
                      noun, NAME_FORMAT(members[index].name), NAME_FORMAT(members[*earlier].name));
    return check_allocated(validator, map_put(names, key, index));
}

bool check_labels(Validator *validator, const Member *members, size_t count) {
    Map names = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = (is_label(members[i].name, true) ||
              refuse(validator, "the name \"%.*s\" is not in kebab case",
                     NAME_FORMAT(members[i].name))) &&
             claim_name(validator, &names, lower_case(validator, members[i].name), members, i,
                        "member");
    map_free(&names);
    return ok;
}

// The resource that a constructor gives or a method takes. NULL if its type has no such thing.
static const ComponentType *subject_of(const ComponentType *function, NameForm form) {
    const ComponentType *params = type_params(function), *handle = type_result(function);
    if (form == NAME_METHOD)
        handle = params->count && bytes_are(params->members[0].name, "self")
                     ? params->members[0].type
                     : NULL;
    else if (handle && handle->kind == KIND_RESULT)
        handle = handle->members[0].type;
    return handle && handle->kind == (form == NAME_METHOD ? KIND_BORROW : KIND_OWN)
               ? type_element(handle)
               : NULL;
}

static bool check_resource_function(Validator *validator, const Externs *externs, ParsedName name,
                                    const Member *function) {
    if (function->sort != SORT_FUNC)
        return refuse(validator, "\"%.*s\" is not a function", NAME_FORMAT(function->name));
    Bytes key = lower_case(validator, name.resource);
    if (!check_allocated(validator, key.data != NULL))
        return false;
    const uintptr_t *found = externs->names_resources ? map_find(&externs->names, key) : NULL;
    const Member *resource = found ? &externs->members.items[*found] : NULL;
    if (!resource || resource->type->kind != KIND_RESOURCE ||
        !bytes_equal(resource->name, name.resource))
        return refuse(validator, "\"%.*s\" needs an earlier %s of a resource named \"%.*s\"",
                      NAME_FORMAT(function->name), externs->noun, NAME_FORMAT(name.resource));
    return name.form == NAME_STATIC || subject_of(function->type, name.form) == resource->type ||
           refuse(validator, "\"%.*s\" must %s \"%.*s\"", NAME_FORMAT(function->name),
                  name.form == NAME_METHOD ? "first take \"self\", a borrow of"
                                           : "return its resource",
                  NAME_FORMAT(name.resource));
}

static bool add_member(Validator *validator, Externs *externs, Bytes key, Member member) {
    return check_allocated(validator, VECTOR_PUSH(&externs->members, member)) &&
           claim_name(validator, &externs->names, key, externs->members.items,
                      externs->members.count - 1, externs->noun);
}

bool add_plain_extern(Validator *validator, Externs *externs, Member member) {
    return add_member(validator, externs, member.name, member);
}

bool add_extern(Validator *validator, Externs *externs, const ExternName *name, Member member) {
    ParsedName parsed = parse_name(name->text);
    if (sort_is_core(member.sort) && member.sort != SORT_CORE_MODULE)
        return refuse(validator, "a component cannot %s a %s", externs->noun,
                      sort_name(member.sort));
    if (parsed.form == NAME_MALFORMED)
        return refuse(
            validator,
            "the %s name \"%.*s\" is neither in kebab case nor like \"ns:package/interface@1.0.0\"",
            externs->noun, NAME_FORMAT(name->text));
    if (name->implements.data && (member.sort != SORT_INSTANCE || parsed.form != NAME_LABEL ||
                                  !is_interface_name(name->implements)))
        return refuse(
            validator,
            "\"implements\" must name an interface, for an instance that has a plain name");
    if (parsed.form >= NAME_CONSTRUCTOR &&
        !check_resource_function(validator, externs, parsed, &member))
        return false;
    return add_member(validator, externs, lower_case(validator, parsed.key), member);
}

void externs_free(Externs *externs) {
    VECTOR_FREE(&externs->members);
    map_free(&externs->names);
    map_free(&externs->visible);
}

static Bytes identity_of(const ComponentType *type) {
    return (Bytes){(const uint8_t *)&type->self, sizeof(void *)};
}

static bool check_parts_are_named(Validator *validator, const ComponentType *type,
                                  const Externs *externs) {
    if (type->kind == KIND_COMPONENT || type->kind == KIND_MODULE)
        return true;
    for (uint32_t i = 0; i < type->count; i++) {
        const ComponentType *part = type->members[i].type;
        if (!take_steps(validator, 2))
            return false;
        if (!part)
            continue;
        bool is_declaration = type->kind == KIND_INSTANCE || (type->kind == KIND_FUNC && i == 0);
        if (is_declaration || !kind_needs_name(part->kind)) {
            if (!check_parts_are_named(validator, part, externs))
                return false;
        } else if (!map_find(&externs->visible, identity_of(part))) {
            return refuse(validator, "the %s's type uses a %s that has not been %s", externs->noun,
                          component_kind_name(part->kind),
                          externs == &validator->scope->imports ? "imported"
                                                                : "imported or exported");
        }
    }
    return true;
}

bool check_visibility(Validator *validator, const Member *member, bool is_import) {
    ComponentScope *scope = validator->scope;
    const ComponentType *type = member->type;
    if (!take_steps(validator, 4))
        return false;
    if (member->sort == SORT_INSTANCE) {
        for (uint32_t i = 0; i < type->count; i++)
            if (!check_visibility(validator, &type->members[i], is_import))
                return false;
        return true;
    }
    if (!check_parts_are_named(validator, type, is_import ? &scope->imports : &scope->exports))
        return false;
    return member->sort != SORT_TYPE ||
           check_allocated(validator, map_put(&scope->exports.visible, identity_of(type), true) &&
                                          (!is_import || map_put(&scope->imports.visible,
                                                                 identity_of(type), true)));
}
