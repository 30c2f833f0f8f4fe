// Scripts in today's text, with their modules as text or as binaries.
#include "frontend/binary/decode.h"
#include "frontend/component/validate.h"
#include "frontend/text/component.h"
#include "frontend/text/layout.h"
#include "frontend/text/print.h"
#include "script/scope.h"
#include "script/write.h"

typedef struct {
    const WriteOptions *options;
    bool as_binary;
    Layout layout;
    Buffer *out;
    ExportScope scope;
    Error *error;
} ScriptWriter;

static void write_id(ScriptWriter *writer, Bytes id) {
    if (id.size) {
        buffer_byte(writer->out, ' ');
        format_id(writer->out, id);
    }
}

static void write_string(ScriptWriter *writer, Bytes string) {
    buffer_byte(writer->out, ' ');
    format_string(writer->out, string);
}

static void open_command(ScriptWriter *writer, const ScriptCommand *command) {
    const char *keyword = command_keyword(command->kind);
    if (command->is_component)
        buffer_printf(writer->out, "(component%s", keyword + strlen("module"));
    else
        buffer_printf(writer->out, "(%s", keyword);
}

// Some invalid binaries have no text, such as one that needs its sections in a wrong order.
static bool reads_back(Bytes text, Features features, Error *error) {
    Buffer binary = {0};
    TextOptions options = {features, DIALECT_CURRENT, .is_in_script = true};
    bool is_read = text_parse_module(text, &options, &binary, NULL, error);
    buffer_free(&binary);
    return is_read;
}

static bool print_module(Bytes binary, Features features, const PrintOptions *options, Buffer *out,
                         Error *error) {
    Module module;
    bool ok = module_decode(&module, binary, features, error) &&
              module_decode_bodies(&module, error) &&
              text_print_module(&module, options, out, error);
    module_free(&module);
    return ok;
}

static bool print_component(Bytes binary, Features features, const PrintOptions *options,
                            Buffer *out, Error *error) {
    Component component;
    bool ok = component_decode(&component, binary, features, error) &&
              component_check_modules(&component, NULL, NULL, error) &&
              text_print_component(&component, options, out, error);
    component_free(&component);
    return ok;
}

// Writes nothing if it returns false.
static bool write_as_text(ScriptWriter *writer, const ScriptCommand *command, Bytes binary,
                          unsigned depth) {
    PrintOptions options = {.width = writer->options->width,
                            .is_folded = writer->options->is_folded,
                            .is_in_script = true,
                            .is_definition = command->kind == COMMAND_DEFINITION,
                            .depth = depth,
                            .id = command->id};
    Features features = command->script->options.features;
    Buffer text = {0};
    Error error;
    bool ok = (command->is_component ? print_component : print_module)(binary, features, &options,
                                                                       &text, &error) &&
              reads_back(buffer_bytes(&text), features, &error);
    writer->out->failed |= !ok && error.kind == ERROR_RESOURCE;
    if (ok)
        layout_lines(&writer->layout, buffer_bytes(&text));
    buffer_free(&text);
    return ok;
}

// A module that should be malformed keeps its form, which is what the assertion is about.
static void write_module(ScriptWriter *writer, const ScriptCommand *command, unsigned depth,
                         bool keeps_form) {
    Buffer scratch = {0};
    Bytes binary;
    Error error = {0};
    bool is_encoded = (!keeps_form || command->form == MODULE_BINARY) &&
                      command_encode(command, &scratch, &binary, &error);
    writer->out->failed |= !is_encoded && error.kind == ERROR_RESOURCE;
    if (!is_encoded || keeps_form || writer->as_binary ||
        !write_as_text(writer, command, binary, depth)) {
        open_command(writer, command);
        write_id(writer, command->id);
        buffer_text(writer->out, is_encoded ? " binary" : " quote");
        layout_strings(&writer->layout, depth + 1, is_encoded ? binary : command->source);
        buffer_byte(writer->out, ')');
    }
    buffer_free(&scratch);
}

// `types` may be shorter than the list.
static bool write_literals(ScriptWriter *writer, const Literal *first, TypeList types) {
    for (uint32_t i = 0; first; first = first->next, i++) {
        if (first->kind == LITERAL_EXPRESSION)
            return fail(writer->error, ERROR_USAGE,
                        "an argument that is not a constant must be in its module's script");
        Literal literal = literal_for_type(first, i < types.count ? types.items[i].kind : 0);
        buffer_byte(writer->out, ' ');
        literal_format(writer->out, &literal);
    }
    return true;
}

static bool write_command(ScriptWriter *writer, const ScriptCommand *command, unsigned depth);

static bool write_assertion(ScriptWriter *writer, const ScriptCommand *command, unsigned depth) {
    const ScriptCommand *subject = command->inner;
    if (command_has_module(subject)) {
        layout_line(&writer->layout, depth + 1);
        write_module(writer, subject, depth + 1, command->kind >= ASSERT_MALFORMED);
        layout_line(&writer->layout, depth + 1);
        format_string(writer->out, command->string);
        return true;
    }
    buffer_byte(writer->out, ' ');
    if (!write_command(writer, subject, depth + 1))
        return false;
    ActionTarget target = {0};
    if (command->kind == ASSERT_RETURN)
        scope_find_target(&writer->scope, subject, &target);
    else if (command->kind != ASSERT_EXCEPTION)
        write_string(writer, command->string);
    return write_literals(writer, command->literals, target.results);
}

static bool write_thread(ScriptWriter *writer, const ScriptCommand *thread, unsigned depth) {
    for (const ScriptCommand *shared = thread->shared; shared; shared = shared->next) {
        buffer_text(writer->out, " (shared (module");
        write_id(writer, shared->id);
        buffer_text(writer->out, "))");
    }
    ExportScope outer = writer->scope;
    writer->scope = (ExportScope){0};
    bool ok = true;
    for (const ScriptCommand *command = thread->inner; ok && command; command = command->next) {
        layout_line(&writer->layout, depth + 1);
        ok = write_command(writer, command, depth + 1) &&
             scope_follow(&writer->scope, command, writer->error);
    }
    scope_free(&writer->scope);
    writer->scope = outer;
    return ok;
}

static bool write_command(ScriptWriter *writer, const ScriptCommand *command, unsigned depth) {
    if (command_has_module(command)) {
        write_module(writer, command, depth, false);
        return true;
    }
    open_command(writer, command);
    if (command->kind == COMMAND_REGISTER)
        write_string(writer, command->string);
    write_id(writer, command->id);
    write_id(writer, command->module);
    bool ok = true;
    if (command_is_action(command)) {
        write_string(writer, command->string);
        ok = write_literals(writer, command->literals, (TypeList){0});
    } else if (command_is_assertion(command)) {
        ok = write_assertion(writer, command, depth);
    } else if (command->kind == COMMAND_THREAD) {
        ok = write_thread(writer, command, depth);
    }
    buffer_byte(writer->out, ')');
    return ok;
}

bool write_script(CommandList commands, bool as_binary, const WriteOptions *options, Buffer *out,
                  Error *error) {
    ScriptWriter writer = {.options = options,
                           .as_binary = as_binary,
                           .layout = {.out = out, .width = options->width, .line_start = out->size},
                           .out = out,
                           .error = error};
    bool ok = true;
    for (size_t i = 0; ok && i < commands.count; i++) {
        ok = write_command(&writer, commands.items[i], 0) &&
             scope_follow(&writer.scope, commands.items[i], error);
        layout_line(&writer.layout, 0);
    }
    layout_finish(&writer.layout);
    scope_free(&writer.scope);
    return ok && (!out->failed || fail_no_memory(error));
}
