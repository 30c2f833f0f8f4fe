// The script parser in every dialect, and the writers of scripts. Nothing is run.
#include "fuzz.h"
#include "script/write.h"

static bool read_script(Script *script, Bytes text, Dialect dialect, Error *error) {
    Buffer contents = {0};
    buffer_append(&contents, text.data, text.size);
    *script = (Script){.name = "input", .options = {FEATURES_ALL, .dialect = dialect}};
    return script_read(script, &contents, error);
}

static bool takes_long(const ScriptCommand *command) {
    for (const ScriptCommand *inner = command->inner; inner; inner = inner->next)
        if (takes_long(inner))
            return true;
    return command->form == MODULE_BINARY && has_long_text(command->binary);
}

static void write_in_each_format(CommandList commands, size_t width) {
    WriteOptions options = {.width = width, .is_folded = width % 2, .omits_harness = true};
    Buffer out = {0};
    Error error;
    for (int as_binary = 0; as_binary < 2; as_binary++, out.size = 0) {
        Script again = {0};
        if (write_script(commands, as_binary, &options, &out, &error))
            require(read_script(&again, buffer_bytes(&out), DIALECT_CURRENT, &error),
                    "a written script can be read", &error);
        script_free(&again);
    }
    write_javascript(commands, &options, &out, &error);
    buffer_free(&out);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Script script;
    Error error;
    if (!read_script(&script, (Bytes){data, size}, DIALECT_AUTO, &error)) {
        Buffer message = {0};
        script_format_error(&script, &(TextCursor){0}, &error, &message);
        buffer_free(&message);
    }
    VECTOR(const ScriptCommand *) commands = {0};
    for (const ScriptCommand *command = script.first; command; command = command->next)
        if (command->kind < COMMAND_SCRIPT && !takes_long(command))
            require(VECTOR_PUSH(&commands, command), "there is memory", NULL);
    if (commands.count)
        write_in_each_format((CommandList){commands.items, commands.count}, 1 + size % 120);
    VECTOR_FREE(&commands);
    script_free(&script);
    return 0;
}
