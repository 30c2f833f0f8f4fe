#include "cli/invoke_component.h"

#include <stdio.h>

#include "cli/command.h"
#include "cli/report.h"
#include "frontend/component/wit.h"
#include "frontend/source.h"
#include "script/wave.h"

enum { MOST_LISTED = 100 };

typedef struct {
    const Member *interface, *function;
} ExportedFunction;

typedef VECTOR(ExportedFunction) ExportedFunctions;

static bool list_functions(const ComponentType *instance, const Member *interface,
                           ExportedFunctions *all) {
    for (const Member *member = instance->members; member < instance->members + instance->count;
         member++)
        if ((member->sort == SORT_FUNC &&
             !VECTOR_PUSH(all, (ExportedFunction){interface, member})) ||
            (member->sort == SORT_INSTANCE && !interface &&
             !list_functions(member->type, member, all)))
            return false;
    return true;
}

// "ns:package/interface.function@1.0.0"
static void write_full_name(Buffer *out, ExportedFunction export, bool has_version) {
    Bytes interface = export.interface ? export.interface->name : bytes_of("");
    const uint8_t *at = memchr(interface.data, '@', interface.size);
    size_t size = at ? (size_t)(at - interface.data) : interface.size;
    buffer_printf(out, "%.*s%s%.*s", (int)size, (const char *)interface.data, size ? "." : "",
                  BYTES_FORMAT(export.function->name));
    buffer_append(out, at, has_version ? interface.size - size : 0);
}

// The version may be left out, and so may the package, or the whole interface.
static bool is_named(ExportedFunction export, Bytes name, bool is_exact) {
    Buffer full = {0};
    write_full_name(&full, export, is_exact || memchr(name.data, '@', name.size));
    size_t extra = full.size - name.size;
    bool matches = full.size >= name.size &&
                   bytes_equal((Bytes){full.data + extra, name.size}, name) &&
                   (extra == 0 || (!is_exact && strchr("/.", full.data[extra - 1])));
    buffer_free(&full);
    return matches;
}

// Gives the number of functions that the name could mean.
static size_t find_function(const ExportedFunctions *all, Bytes name,
                            ComponentInvocation *invocation) {
    size_t count = 0;
    for (int is_exact = 1; is_exact >= 0 && count == 0; is_exact--) {
        for (size_t i = 0; i < all->count; i++) {
            if (!is_named(all->items[i], name, is_exact))
                continue;
            invocation->interface = all->items[i].interface;
            invocation->function = all->items[i].function;
            count++;
        }
    }
    return count;
}

static void report_functions(const ExportedFunctions *all) {
    Buffer out = {0};
    buffer_text(&out, all->count ? "The component exports these functions:\n"
                                 : "The component exports no function.\n");
    for (size_t i = 0; i < all->count && i < MOST_LISTED; i++) {
        buffer_text(&out, "  ");
        write_full_name(&out, all->items[i], true);
        wit_format_signature(&out, all->items[i].function->type);
        buffer_byte(&out, '\n');
    }
    buffer_text(&out, all->count > MOST_LISTED ? "  ...\n" : "");
    report_buffer(&out);
}

static int read_arguments(ComponentInvocation *invocation, Bytes call, size_t start) {
    Error error;
    Bytes text = start < call.size ? (Bytes){call.data + start, call.size - start} : bytes_of("()");
    if (wave_parse_arguments(text, invocation->function->type, &invocation->arena,
                             &invocation->args, &error))
        return STATUS_OK;
    if (error.kind != ERROR_USAGE)
        return report_error(&error);
    Buffer out = {0};
    error.offset = start < call.size ? start + error.offset : call.size;
    text_format_error("--invoke", 0, call, &(TextCursor){0}, &error, &out);
    buffer_printf(&out, "Write the call as %.*s", BYTES_FORMAT(invocation->function->name));
    wit_format_signature(&out, invocation->function->type);
    buffer_byte(&out, '\n');
    report_buffer(&out);
    return error_status(&error);
}

int component_invocation_prepare(ComponentInvocation *invocation, const ComponentProgram *program,
                                 const char *call) {
    Error error;
    if (!call && check_is_command(program, &error))
        return STATUS_OK;
    ExportedFunctions all = {0};
    Bytes name = {(const uint8_t *)call, call ? strcspn(call, "( ") : 0};
    size_t count = 0;
    if (!list_functions(type_exports(component_program_type(program)), NULL, &all))
        fail_no_memory(&error);
    else if (!call)
        error_append(&error, "; call a function with --invoke 'NAME(ARGUMENTS)' before the file");
    else if ((count = find_function(&all, name, invocation)) != 1)
        fail(&error, ERROR_UNLINKABLE, "the component exports %s function named \"%.*s\"",
             count ? "more than one" : "no", BYTES_FORMAT(name));
    int status =
        count == 1 ? read_arguments(invocation, bytes_of(call), name.size) : report_error(&error);
    if (count != 1)
        report_functions(&all);
    VECTOR_FREE(&all);
    return status;
}

bool component_invocation_run(ComponentInvocation *invocation, Process *process,
                              const ComponentInstance *instance, Error *error) {
    if (!invocation->function)
        return process_start_component(process, instance, error);
    const Bundle *exports = component_exports(instance);
    if (invocation->interface)
        exports = bundle_find(exports, invocation->interface->name, SORT_INSTANCE)->instance;
    const ComponentFunction *function =
        bundle_find(exports, invocation->function->name, SORT_FUNC)->function;
    const ComponentType *result_type = type_result(invocation->function->type);
    ComponentValue result;
    if (!process_call_component(process, function, invocation->args, &invocation->arena, &result,
                                error))
        return false;
    Buffer text = {0};
    if (result_type)
        wave_format(&text, result_type, result);
    bool ok = !text.failed || fail_no_memory(error);
    if (ok)
        puts(result_type ? buffer_string(&text) : "()");
    buffer_free(&text);
    return ok;
}
