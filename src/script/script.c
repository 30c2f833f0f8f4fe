#include "script/script.h"

#include "frontend/text/component.h"

const char *command_keyword(CommandKind kind) {
    static const char *const keywords[COMMAND_KIND_COUNT] = {
        [COMMAND_MODULE] = "module",
        [COMMAND_DEFINITION] = "module definition",
        [COMMAND_INSTANCE] = "module instance",
        [COMMAND_REGISTER] = "register",
        [COMMAND_INVOKE] = "invoke",
        [COMMAND_GET] = "get",
        [ASSERT_RETURN] = "assert_return",
        [ASSERT_EXCEPTION] = "assert_exception",
        [ASSERT_TRAP] = "assert_trap",
        [ASSERT_EXHAUSTION] = "assert_exhaustion",
        [ASSERT_UNLINKABLE] = "assert_unlinkable",
        [ASSERT_INVALID] = "assert_invalid",
        [ASSERT_INVALID_CUSTOM] = "assert_invalid_custom",
        [ASSERT_MALFORMED] = "assert_malformed",
        [ASSERT_MALFORMED_CUSTOM] = "assert_malformed_custom",
        [COMMAND_THREAD] = "thread",
        [COMMAND_WAIT] = "wait",
        [COMMAND_SCRIPT] = "script",
        [COMMAND_INPUT] = "input",
        [COMMAND_OUTPUT] = "output",
    };
    return keywords[kind];
}

void script_free(Script *script) {
    buffer_free(&script->contents);
    arena_free(&script->arena);
    script->first = NULL;
}

void script_format_error(const Script *script, TextCursor *cursor, const Error *error,
                         Buffer *out) {
    if (script->is_binary)
        source_format_error(&(Source){.name = script->name}, error, out);
    else
        text_format_error(script->name, script->lines_before, buffer_bytes(&script->contents),
                          cursor, error, out);
}

static size_t source_start(const ScriptCommand *command) {
    return (size_t)(command->source.data - command->script->contents.data);
}

// A quoted component may be only its fields, as a quoted module may.
static bool encode_source(const ScriptCommand *command, TextOptions *options, Buffer *binary,
                          Error *error) {
    if (!command->is_component || text_is_component(command->source, *options))
        return text_parse_module(command->source, options, binary, NULL, error);
    Buffer whole = {0};
    buffer_text(&whole, "(component ");
    buffer_append(&whole, command->source.data, command->source.size);
    buffer_text(&whole, "\n)");
    bool ok = whole.failed ? fail_no_memory(error)
                           : text_parse_module(buffer_bytes(&whole), options, binary, NULL, error);
    buffer_free(&whole);
    return ok;
}

bool command_encode(const ScriptCommand *command, Buffer *scratch, Bytes *binary, Error *error) {
    *binary = command->binary;
    if (binary->data)
        return true;
    TextOptions options = command->script->options;
    if (encode_source(command, &options, scratch, error)) {
        *binary = buffer_bytes(scratch);
        return true;
    }
    if (command->form == MODULE_TEXT && error->offset != NO_OFFSET)
        error->offset += source_start(command);
    else
        error->offset = command->offset;
    return false;
}

bool command_locate(const ScriptCommand *command, Error *error) {
    if (error->offset == NO_OFFSET || command->script->is_binary)
        return false;
    if (command->form == MODULE_TEXT) {
        SourceMap map = {0};
        error->offset =
            source_start(command) +
            text_offset_of(command->source, command->script->options, &map, error->offset);
        VECTOR_FREE(&map);
        return false;
    }
    if (command->form == MODULE_BINARY)
        error_append(error, " (at byte 0x%zx)", error->offset);
    error->offset = command->offset;
    return false;
}
