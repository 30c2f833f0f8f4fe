// The meta commands `script`, `input` and `output`.
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "frontend/binary/decode.h"
#include "script/session_private.h"
#include "support/file.h"

bool bind_script(Session *session, Bytes id, size_t start, Error *error) {
    Binding *bindings[] = {session_bind(session, id, error), &session->latest};
    for (size_t i = 0; i < COUNT_OF(bindings) && bindings[0]; i++) {
        bindings[i]->is_script = true;
        bindings[i]->script_start = start;
        bindings[i]->script_end = session->history.count;
    }
    return bindings[0] != NULL;
}

static bool run_as_script(Session *session, Bytes id, const ScriptCommand *first, Error *error) {
    if (session->depth > MAX_SCRIPT_DEPTH)
        return fail(error, ERROR_RESOURCE, "scripts are nested deeper than the limit of %d",
                    MAX_SCRIPT_DEPTH);
    size_t start = session->history.count;
    session->depth++;
    session_run_commands(session, first);
    session->depth--;
    return bind_script(session, id, start, error);
}

// Takes the contents. Reports a failure, and then returns NULL.
static Script *load_script(Session *session, const char *name, uint32_t lines_before,
                           Buffer *contents) {
    Error error;
    Script *script = ARENA_NEW(&session->arena, Script);
    if (!script || !VECTOR_PUSH(&session->scripts, script)) {
        buffer_free(contents);
        fail_no_memory(&error);
        session_report(session, NULL, &error);
        return NULL;
    }
    *script = (Script){.name = name, .lines_before = lines_before, .options = session->config.text};
    if (!script_read(script, contents, &error)) {
        session_report(session, script, &error);
        return NULL;
    }
    return script;
}

void session_run_text(Session *session, const char *name, uint32_t lines_before, Bytes text) {
    Buffer contents = {0};
    buffer_append(&contents, text.data, text.size);
    Script *script = load_script(session, name, lines_before, &contents);
    if (script)
        session_run_commands(session, script->first);
}

static bool is_one_module(const Script *script) {
    return script->first && script->first->kind == COMMAND_MODULE && !script->first->next;
}

static bool run_file(Session *session, Bytes id, Script *script, Error *error) {
    if (script->fell_back) {
        Buffer note = {0};
        dialect_format_note(script->name, script->options.dialect, &note);
        fputs(buffer_string(&note), stderr);
        buffer_free(&note);
    }
    if (path_ends_with(script->name, ".wat") && script->first && !is_one_module(script) &&
        script->options.dialect != DIALECT_2015)
        return fail(error, ERROR_USAGE, "%s is a script, but a .wat file holds one module",
                    script->name);
    // A script that is written out again then has the name too.
    if (id.size && is_one_module(script) && !script->first->id.size)
        script->first->id = id;
    Binding before = session->latest;
    Binding *named = session_bind(session, id, error);
    if (!named || !run_as_script(session, id, script->first, error))
        return false;
    if (session->latest.definition != before.definition) {
        named->definition = session->latest.definition;
        named->program = session->latest.program;
    }
    if (session->latest.instance != before.instance)
        named->instance = session->latest.instance;
    return true;
}

// `path` must outlive the session.
static bool input(Session *session, Bytes id, const char *path, Error *error) {
    struct stat status = {0};
    if (strcmp(path, "-") != 0 && stat(path, &status) != 0)
        return fail_errno(error, "cannot read %s", path);
    for (const OpenInput *outer = session->input; outer; outer = outer->outer)
        if (outer->device == status.st_dev && outer->inode == status.st_ino)
            return fail(error, ERROR_USAGE, "input cycle: %s is already being read", path);
    Buffer contents = {0};
    if (!file_read(path, &contents, error)) {
        buffer_free(&contents);
        return false;
    }
    Script *script = load_script(session, path, 0, &contents);
    if (!script) {
        session->latest = (Binding){0};
        return true;
    }
    OpenInput open = {status.st_dev, status.st_ino, session->input};
    session->input = &open;
    bool ok = run_file(session, id, script, error);
    session->input = open.outer;
    return ok;
}

static bool output_module(Session *session, Bytes id, OutputFormat format, Buffer *out,
                          Error *error) {
    const ScriptCommand *definition = session_lookup(session, id)->definition;
    if (!definition)
        return fail_unbound(error, "module", id);
    Buffer scratch = {0};
    Bytes binary;
    Module module = {0};
    Component component = {0};
    bool ok = command_encode(definition, &scratch, &binary, error);
    if (ok && format == FORMAT_WASM)
        buffer_append(out, binary.data, binary.size);
    else if (ok && definition->is_component)
        ok = component_decode(&component, binary, session->config.text.features, error) &&
             component_check_modules(&component, NULL, NULL, error) &&
             write_component_text(&component, &session->config.write, out, error);
    else if (ok)
        ok = module_decode(&module, binary, session->config.text.features, error) &&
             write_module_text(&module, &session->config.write, out, error);
    module_free(&module);
    component_free(&component);
    buffer_free(&scratch);
    return ok;
}

static bool output_script(Session *session, Bytes id, OutputFormat format, Buffer *out,
                          Error *error) {
    const Binding *binding = session_lookup(session, id);
    if (!binding->is_script)
        return fail_unbound(error, "script", id);
    CommandList commands = {NULL, binding->script_end - binding->script_start};
    if (commands.count)
        commands.items = session->history.items + binding->script_start;
    for (size_t i = 0; i < commands.count && !session->config.is_unchecked; i++) {
        const ScriptCommand *command = commands.items[i];
        if (command_has_module(command) && !session_check_module(session, command, error) &&
            !(session->config.leaves_out_later_features &&
              error_later_feature(error) != LATER_FEATURE_COUNT))
            return error->kind != ERROR_RESOURCE &&
                   fail(error, ERROR_USAGE, "not written, as a module in %s is not valid; see -u",
                        command->script->name);
    }
    if (format == FORMAT_JAVASCRIPT)
        return write_javascript(commands, &session->config.write, out, error);
    return write_script(commands, format == FORMAT_BINARY_SCRIPT, &session->config.write, out,
                        error);
}

static bool output(Session *session, Bytes id, const char *path, Error *error) {
    OutputFormat format = FORMAT_WAT;
    if (path && !output_format_of(path, &format, error))
        return false;
    Buffer out = {0};
    bool ok =
        (format <= FORMAT_WAT ? output_module : output_script)(session, id, format, &out, error) &&
        (!out.failed || fail_no_memory(error));
    fflush(stdout);
    ok = ok && file_write(path ? path : "-", buffer_bytes(&out), DATA_MODE, error);
    buffer_free(&out);
    error->offset = NO_OFFSET;
    return ok;
}

void session_input(Session *session, const char *path) {
    Error error;
    if (input(session, (Bytes){0}, path, &error))
        return;
    session->latest = (Binding){0};
    session_report(session, NULL, &error);
}

void session_output(Session *session, const char *path) {
    Error error;
    if (!output(session, (Bytes){0}, path, &error))
        session_report(session, NULL, &error);
}

// An input file that is not in the working folder is looked for beside the script.
static const char *command_path(Session *session, const ScriptCommand *command, Error *error) {
    Bytes name = command->string;
    if (name.size == 0 || memchr(name.data, 0, name.size)) {
        fail(error, ERROR_USAGE, "a file's name cannot be empty or hold a NUL");
        return NULL;
    }
    const char *script = command->script->name, *slash = strrchr(script, '/');
    size_t folder = slash ? (size_t)(slash + 1 - script) : 0;
    char *beside = arena_array(&session->arena, folder + name.size + 1, 1);
    if (!beside) {
        fail_no_memory(error);
        return NULL;
    }
    memcpy(beside, script, folder);
    memcpy(beside + folder, name.data, name.size);
    const char *plain = beside + folder;
    bool is_beside = command->kind == COMMAND_INPUT && plain[0] != '/' &&
                     access(plain, F_OK) != 0 && access(beside, F_OK) == 0;
    return is_beside ? beside : plain;
}

bool run_meta_command(Session *session, const ScriptCommand *command, Error *error) {
    if (command->kind == COMMAND_SCRIPT)
        return run_as_script(session, command->id, command->inner, error);
    const char *path = NULL;
    if (command->string.data && !(path = command_path(session, command, error)))
        return false;
    if (command->kind == COMMAND_OUTPUT)
        return session->config.ignores_outputs || output(session, command->id, path, error);
    return path && input(session, command->id, path, error);
}
