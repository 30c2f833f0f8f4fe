// Finds an import among the rows of interfaces.def, checks its type, and calls its body.
#include "wasi/p2/imports.h"

#include <fcntl.h>
#include <unistd.h>

#include "runtime/exec/trap.h"
#include "runtime/store/store.h"
#include "wasi/host/transfer.h"
#include "wasi/p2/call.h"

typedef enum { ROW_INTERFACE, ROW_TYPE, ROW_RESOURCE, ROW_FUNCTION, ROW_METHOD } RowKind;

typedef struct {
    RowKind kind;
    int detail; // or a resource's kind
    const char *name, *parameters;
    const char *type; // a function's result, or a type's definition
    Errno (*body)(Call *call);
    Rights rights;
} Row;

#define ERROR_NAME(name, cause) name ", "

static const Row rows[] = {
#define INTERFACE(text) {ROW_INTERFACE, .name = (text)},
#define TYPE(text, definition) {ROW_TYPE, .name = (text), .type = (definition)},
#define RESOURCE(kind, text) {ROW_RESOURCE, RESOURCE_##kind, .name = (text)},
#define FUNCTION(name, body, parameters, result, detail)                                           \
    {ROW_FUNCTION, detail, name, parameters, result, p2_##body, 0},
#define METHOD(name, body, parameters, result, detail, rights)                                     \
    {ROW_METHOD, detail, name, parameters, result, p2_##body, rights},
#include "wasi/p2/interfaces.def"
};

bool is_wasi_interface(Bytes name, const char *interface) {
    return bytes_skip(&name, "wasi:") && bytes_skip(&name, interface) &&
           bytes_skip(&name, "@0.2.") && !memchr(name.data, '-', name.size);
}

// For a method, `resource` gets the row of its resource.
static const Row *find_row(ImportName import, bool is_function, const Row **resource) {
    bool is_within = false;
    for (const Row *row = rows; row < rows + COUNT_OF(rows); row++) {
        Bytes name = import.name;
        if (row->kind == ROW_INTERFACE)
            is_within = is_wasi_interface(import.interface, row->name);
        if (row->kind == ROW_RESOURCE)
            *resource = row;
        if (!is_within || (is_function ? row->kind < ROW_FUNCTION : row->kind != ROW_RESOURCE))
            continue;
        if (row->kind == ROW_METHOD &&
            !(*resource && bytes_skip(&name, "[method]") && bytes_skip(&name, (*resource)->name) &&
              bytes_skip(&name, ".")))
            continue;
        if (bytes_are(name, row->name))
            return row;
    }
    return NULL;
}

// Compares an import's type with the text of a row.
typedef struct {
    const WasiState *state;
    const ComponentInstance *instance;
    const char *at;
} TypeMatcher;

static Bytes next_word(TypeMatcher *matcher) {
    matcher->at += strspn(matcher->at, " ,");
    Bytes word = {(const uint8_t *)matcher->at, strcspn(matcher->at, " ,:<>{}")};
    matcher->at += word.size;
    return word;
}

static bool is_resource(const TypeMatcher *matcher, const ComponentType *handle,
                        const Row *resource) {
    return instance_resource(matcher->instance, type_element(handle)) ==
           &matcher->state->types[resource->detail];
}

static bool type_is_next(TypeMatcher *matcher, const ComponentType *type);

static bool type_is(TypeMatcher matcher, const char *text, const ComponentType *type) {
    matcher.at = text;
    return type_is_next(&matcher, type);
}

// Reads up to the closing bracket, or the end of the text.
static bool members_are_next(TypeMatcher *matcher, const ComponentType *type, uint32_t first,
                             bool have_names) {
    for (uint32_t i = first; i < type->count; i++) {
        const Member *member = &type->members[i];
        if (have_names && !bytes_equal(next_word(matcher), member->name))
            return false;
        bool has_type = !have_names || *matcher->at == ':';
        matcher->at += have_names && has_type;
        if (has_type ? !type_is_next(matcher, member->type) : member->type != NULL)
            return false;
    }
    bool is_at_end = next_word(matcher).size == 0;
    matcher->at += *matcher->at != 0;
    return is_at_end;
}

static bool type_is_next(TypeMatcher *matcher, const ComponentType *type) {
    Bytes word = next_word(matcher);
    if (!type)
        return bytes_are(word, "_");
    if (*matcher->at == '<' || *matcher->at == '{')
        return bytes_are(word, component_kind_name(type->kind)) &&
               members_are_next(matcher, type, type->kind == KIND_OPTION, *matcher->at++ == '{');
    if (kind_is_primitive(type->kind))
        return bytes_are(word, component_kind_name(type->kind));
    ComponentKind handle_kind = bytes_skip(&word, "&") ? KIND_BORROW : KIND_OWN;
    for (const Row *row = rows; row < rows + COUNT_OF(rows); row++) {
        if (row->kind == ROW_TYPE && bytes_are(word, row->name))
            return type_is(*matcher, row->type, type);
        if (row->kind == ROW_RESOURCE && bytes_are(word, row->name))
            return type->kind == handle_kind && is_resource(matcher, type, row);
    }
    return false;
}

static bool function_matches(const WasiState *state, const ComponentFunction *function,
                             const Row *row, const Row *resource) {
    TypeMatcher matcher = {state, function->instance, row->parameters};
    const ComponentType *params = type_params(function->type);
    bool is_method = row->kind == ROW_METHOD;
    if (is_method && !(params->count && type_element(params)->kind == KIND_BORROW &&
                       is_resource(&matcher, type_element(params), resource)))
        return false;
    return members_are_next(&matcher, params, is_method ? 1 : 0, false) &&
           type_is(matcher, *row->type ? row->type : "_", type_result(function->type));
}

typedef ComponentValue ErrorConverter(Call *call, Errno cause);

static ComponentValue as_file_error(Call *call, Errno cause) {
    (void)call;
    return (ComponentValue){.count = file_error_code(cause)};
}

static ComponentValue as_network_error(Call *call, Errno cause) {
    (void)call;
    return (ComponentValue){.count = network_error_code(cause)};
}

static ComponentValue as_stream_error(Call *call, Errno cause) {
    if (cause == ERRNO_CLOSED)
        return (ComponentValue){.count = 1};
    Resource *error = resource_new(call, RESOURCE_ERROR, NULL);
    if (error)
        error->cause = cause;
    return case_value(call, 0, resource_value(error));
}

static ErrorConverter *converter_for(const Row *row) {
    if (strstr(row->type, ", file-error>"))
        return as_file_error;
    if (strstr(row->type, ", network-error>"))
        return as_network_error;
    return strstr(row->type, ", stream-error>") ? as_stream_error : NULL;
}

typedef struct {
    WasiState *state;
    const Row *row;
    ErrorConverter *convert_error; // NULL if the function cannot fail
} Binding;

static Errno check_rights(const Descriptor *file, Rights rights) {
    bool needs_directory = rights & RIGHTS_OF_DIRECTORIES & ~RIGHTS_OF_FILES;
    return needs_directory && file->type != FILETYPE_DIRECTORY ? ENOTDIR
                                                               : descriptor_check(file, rights);
}

static Errno call_body(Call *call, const Row *row) {
    Errno cause = call->self && row->rights ? check_rights(call->self->file, row->rights) : 0;
    if (cause)
        return cause;
    bool may_write = (row->rights & RIGHTS_THAT_MODIFY) ||
                     (call->self && call->self->kind == RESOURCE_OUTPUT_STREAM);
    if (call->state->wasi->allows_signals || !may_write)
        return row->body(call);
    sigset_t held = hold_write_signals();
    cause = row->body(call);
    discard_write_signals(&held);
    return cause;
}

static bool call_wasi(void *data, ComponentCall *outer) {
    const Binding *binding = data;
    const Row *row = binding->row;
    bool is_method = row->kind == ROW_METHOD;
    Call call = {binding->state,          is_method ? outer->args[0].object : NULL,
                 outer->args + is_method, row->detail,
                 .arena = outer->arena,   .error = outer->error};
    Errno cause = 0;
    while ((cause = call_body(&call, row)) == EINTR)
        if (store_is_interrupted(binding->state->store))
            return fail_trap(outer->error, TRAP_INTERRUPTED);
    if (cause == ERRNO_FAILED)
        return false;
    if (cause && !binding->convert_error)
        return fail(outer->error, ERROR_SYSTEM, "WASI's %s failed: %s", row->name, strerror(cause));
    outer->result = call.result;
    if (binding->convert_error)
        outer->result = case_value(&call, cause != 0,
                                   cause ? binding->convert_error(&call, cause) : call.result);
    return !call.is_out_of_memory || fail_no_memory(outer->error);
}

static bool fail_unknown(Error *error, ImportName name) {
    fail_unknown_import(error, name);
    Bytes rest = name.interface;
    if (!bytes_skip(&rest, "wasi:"))
        return false;
    if (memmem(rest.data, rest.size, "@0.3.", strlen("@0.3.")))
        error_append(error, ": the component needs WASI 0.3, and ingot has WASI 0.2");
    else if (bytes_skip(&rest, "http/"))
        error_append(error, ": the component needs wasi:http, which ingot does not have");
    else
        error_append(error,
                     ": ingot has WASI 0.2's cli, clocks, filesystem, io, random and sockets");
    return false;
}

static bool resolve_function(void *self, ImportName name, ComponentFunction *function,
                             Error *error) {
    WasiState *state = self;
    const Row *resource = NULL, *row = find_row(name, true, &resource);
    if (!row)
        return fail_unknown(error, name);
    if (!function_matches(state, function, row, resource))
        return fail(error, ERROR_UNLINKABLE,
                    "incompatible import type for \"%.*s\" of \"%.*s\": WASI's is (%s) -> (%s)",
                    BYTES_FORMAT(name.name), BYTES_FORMAT(name.interface), row->parameters,
                    row->type);
    Binding *binding = store_allocate(state->store, sizeof *binding);
    if (!binding)
        return fail_no_memory(error);
    *binding = (Binding){state, row, converter_for(row)};
    function->callback = call_wasi;
    function->data = binding;
    return true;
}

static const ResourceType *resolve_resource(void *self, ImportName name, Error *error) {
    WasiState *state = self;
    const Row *ignored = NULL, *row = find_row(name, false, &ignored);
    if (!row)
        fail_unknown(error, name);
    return row ? &state->types[row->detail] : NULL;
}

static void drop_resource(void *data, uint64_t representation) {
    (void)data;
    resource_release((ComponentValue){.bits = representation}.object);
}

// A pollable is newer than its source, so the newest resource has no holder but a lost handle.
static void state_free(void *data) {
    WasiState *state = data;
    while (state->resources)
        resource_release(state->resources);
    buffer_free(&state->scratch);
}

bool wasi_component_imports(Wasi *wasi, Store *store, ComponentImports *imports, Error *error) {
    WasiState *state = store_allocate(store, sizeof *state);
    if (!state || !store_defer(store, state_free, state))
        return fail_no_memory(error);
    *state = (WasiState){.wasi = wasi, .store = store};
    for (ResourceKind kind = 0; kind < RESOURCE_KIND_COUNT; kind++)
        state->types[kind].drop = drop_resource;
    *imports = (ComponentImports){resolve_function, resolve_resource, state};
    return true;
}
