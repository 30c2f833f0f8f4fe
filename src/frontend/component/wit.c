#include "frontend/component/wit.h"

// Where a type was first given a name.
typedef struct {
    const void *identity;
    const Member *interface; // NULL for the world
    const Member *member;
} Home;

typedef struct {
    Buffer *out;
    Arena arena;
    Map homes; // by identity
    unsigned depth;
    Bytes interface; // the name of the one that is being printed, if that is in a package
} WitPrinter;

static bool is_keyword(Bytes word) {
    static const char *const keywords[] = {"as",      "async",  "constructor",  "export",    "from",
                                           "future",  "import", "include",      "interface", "map",
                                           "package", "static", "stream",       "type",      "use",
                                           "with",    "world",  "error-context"};
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (bytes_are(word, keywords[i]))
            return true;
    for (unsigned kind = KIND_RESOURCE; kind <= KIND_BOOL; kind++)
        if ((kind_is_value(kind) || kind <= KIND_FUNC) && component_kind_name(kind) &&
            bytes_are(word, component_kind_name(kind)))
            return true;
    return false;
}

// A label, or each part of an interface's name.
static void print_name(const WitPrinter *printer, Bytes name) {
    for (size_t start = 0, end = 0; start < name.size && printer->out->size < MAX_WIT_SIZE;
         start = ++end) {
        while (end < name.size && !strchr(":/@", name.data[end]))
            end++;
        buffer_text(printer->out, is_keyword((Bytes){name.data + start, end - start}) ? "%" : "");
        buffer_append(printer->out, name.data + start, end - start + (end < name.size));
    }
}

static void start_line(const WitPrinter *printer, const char *text) {
    buffer_printf(printer->out, "\n%*s%s", 2 * (int)printer->depth, "", text);
}

// What the named copies of a type have in common.
static const void *identity_of(const ComponentType *type) {
    return type->kind == KIND_RESOURCE ? (const void *)type->original : type->members;
}

static const Home *home_of(const WitPrinter *printer, const ComponentType *type) {
    const void *identity = identity_of(type);
    const uintptr_t *found =
        map_find(&printer->homes, (Bytes){(const uint8_t *)&identity, sizeof identity});
    return found ? (const Home *)*found : NULL; // NOLINT(performance-no-int-to-ptr)
}

static void find_homes(WitPrinter *printer, const ComponentType *instance,
                       const Member *interface) {
    for (const Member *member = instance->members; member < instance->members + instance->count;
         member++) {
        if (member->sort == SORT_INSTANCE && !interface)
            find_homes(printer, member->type, member);
        if (member->sort != SORT_TYPE || home_of(printer, member->type))
            continue;
        Home *home = arena_copy(
            &printer->arena, &(Home){identity_of(member->type), interface, member}, sizeof *home);
        printer->out->failed |=
            !home ||
            !map_put(&printer->homes, (Bytes){(const uint8_t *)&home->identity, sizeof(void *)},
                     (uintptr_t)home);
    }
}

static void print_structure(const WitPrinter *printer, const ComponentType *type);

static void print_type(const WitPrinter *printer, const ComponentType *type) {
    const Home *home =
        type && !type->name.size && kind_needs_name(type->kind) ? home_of(printer, type) : NULL;
    if (!type)
        buffer_byte(printer->out, '_');
    else if (type->name.size || home)
        print_name(printer, home ? home->member->name : type->name);
    else
        print_structure(printer, type);
}

static void print_structure(const WitPrinter *printer, const ComponentType *type) {
    Buffer *out = printer->out;
    if (type->kind == KIND_OWN) {
        print_type(printer, type_element(type));
        return;
    }
    buffer_text(out, component_kind_name(type->kind));
    uint32_t first = type->kind == KIND_OPTION,
             end = kind_is_value(type->kind) && !kind_needs_name(type->kind) ? type->count : 0;
    while (end > first && !type->members[end - 1].type)
        end--;
    for (uint32_t i = first; i < end && out->size < MAX_WIT_SIZE; i++) {
        buffer_text(out, i == first ? "<" : ", ");
        print_type(printer, type->members[i].type);
    }
    buffer_text(out, end > first ? ">" : "");
}

static void print_signature(const WitPrinter *printer, const ComponentType *function,
                            bool hides_self, bool hides_result) {
    const ComponentType *params = type_params(function);
    buffer_byte(printer->out, '(');
    for (uint32_t i = hides_self; i < params->count; i++) {
        buffer_text(printer->out, i > hides_self ? ", " : "");
        print_name(printer, params->members[i].name);
        buffer_text(printer->out, ": ");
        print_type(printer, params->members[i].type);
    }
    buffer_byte(printer->out, ')');
    if (type_result(function) && !hides_result) {
        buffer_text(printer->out, " -> ");
        print_type(printer, type_result(function));
    }
}

void wit_format_signature(Buffer *out, const ComponentType *function) {
    print_signature(&(WitPrinter){.out = out}, function, false, false);
}

// Splits "[method]file.read" into "file" and "read". A constructor's second part is empty.
static Bytes resource_of(Bytes name, Bytes *function) {
    const uint8_t *end = name.data + name.size, *bracket = memchr(name.data, ']', name.size);
    const uint8_t *start = bracket ? bracket + 1 : end,
                  *dot = memchr(start, '.', (size_t)(end - start));
    *function = !bracket ? name : dot ? (Bytes){dot + 1, (size_t)(end - dot - 1)} : (Bytes){0};
    return (Bytes){start, (size_t)((dot ? dot : end) - start)};
}

static void print_function(const WitPrinter *printer, const char *prefix, const Member *member) {
    Bytes name;
    bool has_resource = resource_of(member->name, &name).size,
         is_method = bytes_start_with(member->name, bytes_of("[method]"));
    start_line(printer, prefix);
    print_name(printer, name);
    buffer_text(printer->out, !name.size                   ? "constructor"
                              : has_resource && !is_method ? ": static func"
                                                           : ": func");
    print_signature(printer, member->type, is_method,
                    !name.size && type_result(member->type)->kind == KIND_OWN);
    buffer_byte(printer->out, ';');
}

// For each resource and each of its functions, the index of the next such function, or 0.
static uint32_t *link_resource_functions(WitPrinter *printer, const ComponentType *instance) {
    uint32_t *next = ARENA_ARRAY(&printer->arena, uint32_t, instance->count);
    printer->out->failed |= !next;
    for (uint32_t i = instance->count; next && i-- > 0;) {
        Bytes ignored;
        const Member *resource =
            type_find_member(instance, resource_of(instance->members[i].name, &ignored));
        if (resource) {
            next[i] = next[resource - instance->members];
            next[resource - instance->members] = i;
        }
    }
    return next;
}

static void print_members(WitPrinter *printer, const ComponentType *type) {
    buffer_text(printer->out, " {");
    printer->depth++;
    for (const Member *member = type->members;
         member < type->members + type->count && printer->out->size < MAX_WIT_SIZE; member++) {
        start_line(printer, "");
        print_name(printer, member->name);
        if (member->type) {
            buffer_text(printer->out, type->kind == KIND_RECORD ? ": " : "(");
            print_type(printer, member->type);
        }
        buffer_text(printer->out, member->type && type->kind != KIND_RECORD ? ")," : ",");
    }
    printer->depth--;
    start_line(printer, "}");
}

static void print_resource(WitPrinter *printer, const ComponentType *instance, const uint32_t *next,
                           size_t index) {
    buffer_text(printer->out, next[index] ? " {" : ";");
    printer->depth++;
    for (uint32_t i = next[index]; i; i = next[i])
        print_function(printer, "", &instance->members[i]);
    printer->depth--;
    if (next[index])
        start_line(printer, "}");
}

// An interface, with the three parts of "ns:package/name@version".
typedef struct {
    const Member *member;
    Bytes package, name, version;
    size_t position;
} Interface;

static bool is_in_package(const Member *member) {
    return member->sort == SORT_INSTANCE && memchr(member->name.data, ':', member->name.size);
}

static Interface split_interface(Bytes name) {
    const uint8_t *start = name.data, *end = start + name.size;
    const uint8_t *slash = memchr(start, '/', name.size), *at = memchr(start, '@', name.size);
    at = at ? at : end;
    return (Interface){.package = {start, (size_t)(slash - start)},
                       .name = {slash + 1, (size_t)(at - slash - 1)},
                       .version = {at, (size_t)(end - at)}};
}

static int compare_packages(const Interface *a, const Interface *b) {
    int order = compare_names(a->package, b->package);
    return order ? order : compare_names(a->version, b->version);
}

// Within its own package, an interface must go by its short name.
static Bytes path_to(const WitPrinter *printer, const Member *interface) {
    if (!printer->interface.size || !is_in_package(interface))
        return interface->name;
    Interface here = split_interface(printer->interface), there = split_interface(interface->name);
    return compare_packages(&here, &there) == 0 ? there.name : interface->name;
}

static void print_use(const WitPrinter *printer, const Home *home, const Member *member) {
    start_line(printer, "use ");
    print_name(printer, path_to(printer, home->interface));
    buffer_text(printer->out, ".{");
    print_name(printer, home->member->name);
    if (!bytes_equal(home->member->name, member->name)) {
        buffer_text(printer->out, " as ");
        print_name(printer, member->name);
    }
    buffer_text(printer->out, "};");
}

static void print_type_item(WitPrinter *printer, const ComponentType *instance,
                            const uint32_t *next, const Member *member) {
    const ComponentType *type = member->type;
    const Home *home = home_of(printer, type);
    bool is_alias = home && !bytes_equal(home->member->name, member->name);
    if (home && home->interface && home->interface->type != instance &&
        (is_alias || !next[member - instance->members])) {
        print_use(printer, home, member);
        return;
    }
    bool has_keyword = kind_needs_name(type->kind) && !is_alias;
    start_line(printer, has_keyword ? component_kind_name(type->kind) : "type");
    buffer_byte(printer->out, ' ');
    print_name(printer, member->name);
    if (has_keyword && type->kind == KIND_RESOURCE) {
        print_resource(printer, instance, next, (size_t)(member - instance->members));
    } else if (has_keyword) {
        print_members(printer, type);
    } else {
        buffer_text(printer->out, " = ");
        if (is_alias)
            print_name(printer, home->member->name);
        else
            print_structure(printer, type);
        buffer_byte(printer->out, ';');
    }
}

static void print_interface(WitPrinter *printer, const ComponentType *instance);

// `prefix` is "import " or "export " in the world, and empty in an interface.
static void print_items(WitPrinter *printer, const ComponentType *instance, const char *prefix) {
    const uint32_t *next = link_resource_functions(printer, instance);
    for (uint32_t i = 0; next && i < instance->count && printer->out->size < MAX_WIT_SIZE; i++) {
        const Member *member = &instance->members[i];
        if (member->sort == SORT_TYPE) {
            print_type_item(printer, instance, next, member);
        } else if (member->sort == SORT_FUNC) {
            if (member->name.data[0] != '[')
                print_function(printer, prefix, member);
        } else if (member->sort == SORT_INSTANCE && *prefix) {
            start_line(printer, prefix);
            print_name(printer, member->name);
            buffer_text(printer->out, is_in_package(member) ? ";" : ": interface");
            if (!is_in_package(member))
                print_interface(printer, member->type);
        } else {
            start_line(printer, "// WIT cannot express the ");
            buffer_printf(printer->out, "%s%s %.*s", prefix, sort_name(member->sort),
                          BYTES_FORMAT(member->name));
        }
    }
}

static void print_interface(WitPrinter *printer, const ComponentType *instance) {
    buffer_text(printer->out, " {");
    printer->depth++;
    print_items(printer, instance, "");
    printer->depth--;
    start_line(printer, "}");
}

typedef VECTOR(Interface) Interfaces;

// An interface that is both imported and exported is listed once.
static void list_interfaces(const WitPrinter *printer, const ComponentType *instance,
                            const ComponentType *earlier, Interfaces *all) {
    for (const Member *member = instance->members; member < instance->members + instance->count;
         member++) {
        if (!is_in_package(member) || (earlier && type_find_member(earlier, member->name)))
            continue;
        Interface interface = split_interface(member->name);
        interface.member = member;
        interface.position = all->count;
        printer->out->failed |= !VECTOR_PUSH(all, interface);
    }
}

static int compare_interfaces(const void *first, const void *second) {
    const Interface *a = first, *b = second;
    int order = compare_packages(a, b);
    return order ? order : (a->position > b->position) - (a->position < b->position);
}

static void print_packages(WitPrinter *printer, const ComponentType *world) {
    Interfaces all = {0};
    list_interfaces(printer, type_imports(world), NULL, &all);
    list_interfaces(printer, type_exports(world), type_imports(world), &all);
    if (all.count)
        qsort(all.items, all.count, sizeof *all.items, compare_interfaces);
    for (size_t i = 0; i < all.count; i++) {
        const Interface *interface = &all.items[i];
        if (i == 0 || compare_packages(interface - 1, interface) != 0) {
            buffer_text(printer->out, "\npackage ");
            print_name(printer, interface->package);
            buffer_printf(printer->out, "%.*s {", BYTES_FORMAT(interface->version));
        }
        start_line(printer, "interface ");
        print_name(printer, interface->name);
        printer->interface = interface->member->name;
        print_interface(printer, interface->member->type);
        if (i + 1 == all.count || compare_packages(interface, interface + 1) != 0)
            buffer_text(printer->out, "\n}\n");
    }
    VECTOR_FREE(&all);
}

bool wit_print_world(const Component *component, Buffer *out, Error *error) {
    const ComponentType *world = component->body.type;
    WitPrinter printer = {.out = out, .depth = 1};
    find_homes(&printer, type_imports(world), NULL);
    find_homes(&printer, type_exports(world), NULL);
    buffer_text(out, "package root:component;\n\nworld root {");
    print_items(&printer, type_imports(world), "import ");
    print_items(&printer, type_exports(world), "export ");
    buffer_text(out, "\n}\n");
    print_packages(&printer, world);
    map_free(&printer.homes);
    arena_free(&printer.arena);
    if (out->size >= MAX_WIT_SIZE)
        return fail(error, ERROR_RESOURCE,
                    "the component's WIT is longer than the limit of %d bytes", MAX_WIT_SIZE);
    return !out->failed || fail_no_memory(error);
}
