// Scripts as JavaScript: calls of the functions in harness.js. Nothing from the script becomes an
// identifier or a comment, so no name can turn into code.
#include "runtime/exec/trap.h"
#include "script/js_wrapper.h"
#include "script/write.h"
#include "support/utf8.h"

static const uint8_t harness[] = {
#include "script_harness.inc"
};

typedef struct {
    Buffer *out;
    ExportScope scope;
    Arena arena;
    Map wrappers; // from a wrapper's binary to its number
    Map registered_names;
    Error *error;
} JsWriter;

static void write_character(Buffer *out, uint32_t code) {
    // A less-than sign could end an HTML script element.
    if (code >= ' ' && code < 0x7f && !strchr("\"\\<", (int)code))
        buffer_byte(out, (uint8_t)code);
    else
        buffer_printf(out, code < 0x100 ? "\\x%02x" : "\\u{%x}", code);
}

// One character for each byte.
static void write_bytes(Buffer *out, Bytes bytes) {
    buffer_byte(out, '"');
    for (size_t i = 0; i < bytes.size; i++)
        write_character(out, bytes.data[i]);
    buffer_byte(out, '"');
}

static void write_name(Buffer *out, Bytes name) {
    buffer_byte(out, '"');
    uint32_t code;
    for (size_t size; (size = utf8_decode(name, &code));
         name = (Bytes){name.data + size, name.size - size})
        write_character(out, code);
    buffer_byte(out, '"');
}

static void write_big_integer(Buffer *out, const uint8_t *bytes, size_t size) {
    static const char digits[] = "0123456789abcdef";
    buffer_text(out, "0x");
    while (size--) {
        buffer_byte(out, (uint8_t)digits[bytes[size] >> 4]);
        buffer_byte(out, (uint8_t)digits[bytes[size] & 15]);
    }
    buffer_byte(out, 'n');
}

static bool has_every_bit(const Literal *literal, size_t size) {
    for (size_t i = 0; i < size; i++)
        if (literal->mask[i] != 0xff)
            return false;
    return true;
}

static void write_number(Buffer *out, const Literal *literal, bool is_result) {
    size_t size = type_size(plain_type(literal->type));
    if (literal->type == TYPE_I32 || literal->type == TYPE_I64) {
        literal_format_digits(out, literal);
        buffer_text(out, literal->type == TYPE_I64 ? "n" : "");
    } else if (!has_every_bit(literal, size)) {
        buffer_text(out, "masked(");
        write_big_integer(out, literal->bits, size);
        buffer_text(out, ", ");
        write_big_integer(out, literal->mask, size);
        buffer_byte(out, ')');
    } else if (!is_result && literal->type == TYPE_V128) {
        write_big_integer(out, literal->bits, 8);
        buffer_text(out, ", ");
        write_big_integer(out, literal->bits + 8, 8);
    } else {
        write_big_integer(out, literal->bits, size);
    }
}

static void write_plain_literal(Buffer *out, const Literal *literal, bool is_result) {
    if (literal->kind == LITERAL_NUMBER)
        write_number(out, literal, is_result);
    else if (literal->kind == LITERAL_NULL)
        buffer_text(out, "null");
    else if (literal->kind == LITERAL_HOST)
        buffer_printf(out, "host(%u)", literal->host);
    else
        buffer_printf(out, "reference(\"%s\")", heap_name(literal->heap));
}

static void write_result(Buffer *out, const Literal *written, ValType type) {
    Literal literal = literal_for_type(written, type.kind);
    if (literal.kind != LITERAL_EITHER) {
        write_plain_literal(out, &literal, true);
        return;
    }
    const char *separator = "either(";
    for (const Literal *choice = literal.choices; choice; choice = choice->next) {
        if (literal_suits(choice, type)) {
            buffer_text(out, separator);
            write_plain_literal(out, choice, true);
            separator = ", ";
        }
    }
    buffer_byte(out, ')');
}

static bool literals_suit(const Literal *literal, TypeList types) {
    if (literal_count(literal) != types.count)
        return false;
    for (const ValType *type = types.items; literal; literal = literal->next, type++)
        if (!literal_suits(literal, *type) || literal->kind == LITERAL_EXPRESSION)
            return false;
    return true;
}

// Declares the target's wrapper unless an equal one came before. Returns its number, or 0.
static size_t declare_wrapper(JsWriter *writer, const ActionTarget *target) {
    Buffer binary = {0};
    write_wrapper(target, &binary);
    const uintptr_t *known = map_find(&writer->wrappers, buffer_bytes(&binary));
    size_t number = known ? *known : writer->wrappers.count + 1;
    if (!known) {
        Bytes key = {arena_copy(&writer->arena, binary.data, binary.size), binary.size};
        writer->out->failed |=
            binary.failed || !key.data || !map_put(&writer->wrappers, key, number);
        buffer_printf(writer->out, "const $w%zu = wrapper(\"", number);
        for (uint32_t i = 0; i < target->results.count; i++)
            buffer_byte(writer->out, (uint8_t)wrapped_result_letter(target->results.items[i]));
        buffer_text(writer->out, "\", ");
        write_bytes(writer->out, buffer_bytes(&binary));
        buffer_text(writer->out, ");\n");
    }
    buffer_free(&binary);
    return number;
}

// What can be seen to be wrong without running it fails when the test gets there.
static void write_failure(JsWriter *writer, const ScriptCommand *command, const char *message) {
    buffer_printf(writer->out, "fail(%u, \"%s\");\n", command->line, message);
}

// To JavaScript, an exhausted stack is no trap.
static const char *check_name(const ScriptCommand *command) {
    bool is_exhaustion =
        command->kind == ASSERT_TRAP && command->string.size &&
        bytes_start_with(bytes_of(trap_message(TRAP_STACK_EXHAUSTED)), command->string);
    return command_keyword(is_exhaustion ? ASSERT_EXHAUSTION : command->kind);
}

// `command` is the action itself, or an assertion about it.
static void write_action(JsWriter *writer, const ScriptCommand *command,
                         const ScriptCommand *action) {
    Buffer *out = writer->out;
    ActionTarget target;
    if (!scope_find_target(&writer->scope, action, &target)) {
        write_failure(writer, command, "unknown module or export");
        return;
    }
    bool has_results = command->kind == ASSERT_RETURN;
    if (!literals_suit(action->literals, target.params) ||
        (has_results && !literals_suit(command->literals, target.results))) {
        write_failure(writer, command, "the values do not have the export's types");
        return;
    }
    size_t wrapper = target_needs_wrapper(&target) ? declare_wrapper(writer, &target) : 0;
    buffer_printf(out, "%s(%u, () => ", command == action ? "run" : check_name(command),
                  command->line);
    if (wrapper)
        buffer_printf(out, "$w%zu", wrapper);
    else
        buffer_text(out, command_keyword(action->kind));
    buffer_printf(out, "($i%zu, ", scope_instance(&writer->scope, action->id));
    write_name(out, action->string);
    for (const Literal *literal = action->literals; literal; literal = literal->next) {
        buffer_text(out, ", ");
        write_plain_literal(out, literal, false);
    }
    buffer_byte(out, ')');
    const ValType *type = target.results.items;
    for (const Literal *literal = has_results ? command->literals : NULL; literal;
         literal = literal->next) {
        buffer_text(out, ", ");
        write_result(out, literal, *type++);
    }
    buffer_text(out, ");\n");
}

// Writes `before`, the binary as a string, and `after`. Writes nothing if the text is bad.
static bool write_binary(JsWriter *writer, const ScriptCommand *command, const char *before,
                         const char *after) {
    Buffer scratch = {0};
    Bytes binary;
    bool is_encoded = command_encode(command, &scratch, &binary, writer->error);
    if (is_encoded) {
        buffer_text(writer->out, before);
        write_bytes(writer->out, binary);
        buffer_text(writer->out, after);
    }
    buffer_free(&scratch);
    return is_encoded;
}

static bool write_module_assertion(JsWriter *writer, const ScriptCommand *command) {
    const ScriptCommand *subject = command->inner;
    CommandKind kind = command->kind;
    if (kind == ASSERT_MALFORMED_CUSTOM || kind == ASSERT_INVALID_CUSTOM ||
        (kind == ASSERT_MALFORMED && subject->form != MODULE_BINARY)) {
        buffer_printf(writer->out, "// line %u is about the text format\n", command->line);
        return true;
    }
    buffer_printf(writer->out, "%s(%u, () => ", check_name(command), command->line);
    if (kind >= ASSERT_INVALID)
        return write_binary(writer, subject, "compile(", "));\n");
    if (command_has_module(subject))
        return write_binary(writer, subject, "instantiate(compile(", ")));\n");
    buffer_printf(writer->out, "instantiate($m%zu));\n",
                  scope_module(&writer->scope, subject->module));
    return true;
}

static void write_register(JsWriter *writer, const ScriptCommand *command, Bytes name) {
    buffer_printf(writer->out, "run(%u, () => register(", command->line);
    write_name(writer->out, name);
    buffer_printf(writer->out, ", $i%zu));\n", scope_instance(&writer->scope, command->id));
}

static bool write_module_command(JsWriter *writer, const ScriptCommand *command) {
    ExportScope *scope = &writer->scope;
    if (!scope_follow(scope, command, writer->error))
        return false;
    if (command_has_module(command)) {
        buffer_printf(writer->out, "const $m%zu = run(%u, () => ", scope->modules.count,
                      command->line);
        if (!write_binary(writer, command, "compile(", "));\n"))
            return false;
    }
    if (command->kind == COMMAND_DEFINITION)
        return true;
    buffer_printf(writer->out, "const $i%zu = run(%u, () => instantiate($m%zu));\n",
                  scope->instances.count, command->line, VECTOR_LAST(&scope->instances));
    // As in a session, a module can be imported by its identifier unless that name is taken.
    if (command->id.size && !bytes_are(command->id, "spectest") &&
        !map_find(&writer->registered_names, command->id))
        write_register(writer, command, command->id);
    return true;
}

static bool write_command(JsWriter *writer, const ScriptCommand *command) {
    if (command->is_component || (command_is_assertion(command) && command->inner->is_component))
        return fail(writer->error, ERROR_USAGE, "JavaScript has no counterpart of a component");
    if (command_has_module(command) || command->kind == COMMAND_INSTANCE)
        return write_module_command(writer, command);
    if (command->kind >= COMMAND_THREAD)
        return fail(writer->error, ERROR_USAGE, "JavaScript has no counterpart of \"%s\"",
                    command_keyword(command->kind));
    if (command->kind == COMMAND_REGISTER) {
        writer->out->failed |= !map_put(&writer->registered_names, command->string, true);
        write_register(writer, command, command->string);
    } else if (command_is_action(command)) {
        write_action(writer, command, command);
    } else if (command_is_action(command->inner)) {
        write_action(writer, command, command->inner);
    } else {
        return write_module_assertion(writer, command);
    }
    return true;
}

bool write_javascript(CommandList commands, const WriteOptions *options, Buffer *out,
                      Error *error) {
    JsWriter writer = {.out = out, .error = error};
    if (!options->omits_harness) {
        buffer_append(out, harness, sizeof harness);
        buffer_byte(out, '\n');
    }
    bool ok = true;
    for (size_t i = 0; ok && i < commands.count; i++) {
        ok = write_command(&writer, commands.items[i]);
        if (!ok)
            error_append(error, " (at %s:%u)", commands.items[i]->script->name,
                         commands.items[i]->line);
    }
    buffer_text(out, "finish();\n");
    scope_free(&writer.scope);
    map_free(&writer.wrappers);
    map_free(&writer.registered_names);
    arena_free(&writer.arena);
    return ok && (!out->failed || fail_no_memory(error));
}
