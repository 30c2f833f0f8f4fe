// The grammar of scripts.
#include "frontend/component/syntax.h"
#include "script/reader.h"

ScriptCommand *reader_new_command(ScriptReader *reader, CommandKind kind) {
    Lexer *lexer = &reader->lexer;
    ScriptCommand *command = ARENA_NEW(&lexer->arena, ScriptCommand);
    if (!lexer_check_memory(lexer, command != NULL) || lexer->failed)
        return NULL;
    for (; reader->line_counted_to < lexer->token.offset; reader->line_counted_to++)
        reader->line += lexer->start[reader->line_counted_to] == '\n';
    *command = (ScriptCommand){.kind = kind,
                               .script = reader->script,
                               .offset = lexer->token.offset,
                               .line = reader->line};
    return command;
}

// Moves the buffer's contents to the arena.
static Bytes keep(Lexer *lexer, Buffer *buffer) {
    Bytes kept = {arena_copy(&lexer->arena, buffer->data, buffer->size), buffer->size};
    buffer_free(buffer);
    return lexer_check_memory(lexer, kept.data != NULL) ? kept : (Bytes){0};
}

void reader_encode_module(ScriptReader *reader, ScriptCommand *command, size_t end,
                          bool may_be_malformed) {
    Lexer *lexer = &reader->lexer;
    if (lexer->failed)
        return;
    command->source = (Bytes){lexer->start + command->offset, end - command->offset};
    Buffer binary = {0};
    TextOptions options = lexer->options;
    Error error;
    if (text_parse_module(command->source, &options, &binary, NULL, &error))
        command->binary = keep(lexer, &binary);
    else if (error.kind == ERROR_RESOURCE)
        lexer_check_memory(lexer, false);
    else if (error.kind == ERROR_MALFORMED && !may_be_malformed &&
             error_later_feature(&error) == LATER_FEATURE_COUNT)
        lexer_fail_within(lexer, command->offset, &error);
    buffer_free(&binary);
}

static bool at_module(const Lexer *lexer) {
    return at_open(lexer, "module") || at_open(lexer, "component");
}

static ScriptCommand *read_module(ScriptReader *reader, bool may_be_malformed) {
    Lexer *lexer = &reader->lexer;
    ScriptCommand *command = reader_new_command(reader, COMMAND_MODULE);
    if (command)
        command->is_component = accept_open(lexer, "component");
    if (!command || !(command->is_component || accept_open(lexer, "module"))) {
        lexer_expected(lexer, "a module");
        return NULL;
    }
    if (accept_word(lexer, "instance")) {
        command->kind = COMMAND_INSTANCE;
        command->module = accept_id(lexer);
        if (at_token(lexer, TOKEN_ID)) {
            command->id = command->module;
            command->module = accept_id(lexer);
        }
        expect_close(lexer);
        return command;
    }
    if (accept_word(lexer, "definition"))
        command->kind = COMMAND_DEFINITION;
    command->id = accept_id(lexer);
    bool is_binary = accept_word(lexer, "binary");
    if (!is_binary && !accept_word(lexer, "quote")) {
        size_t end = lexer_skip_list(lexer, command->offset);
        reader_encode_module(reader, command, end, may_be_malformed);
        return command;
    }
    Buffer strings = {0};
    accept_strings(lexer, &strings);
    command->form = is_binary ? MODULE_BINARY : MODULE_QUOTE;
    *(is_binary ? &command->binary : &command->source) = keep(lexer, &strings);
    expect_close(lexer);
    return command;
}

static ScriptCommand *read_action(ScriptReader *reader) {
    Lexer *lexer = &reader->lexer;
    ScriptCommand *command =
        reader_new_command(reader, at_open(lexer, "get") ? COMMAND_GET : COMMAND_INVOKE);
    if (!command || !accept_open(lexer, command_keyword(command->kind))) {
        lexer_expected(lexer, "\"(invoke\" or \"(get\"");
        return NULL;
    }
    command->id = accept_id(lexer);
    command->string = expect_name(lexer);
    if (command->kind == COMMAND_INVOKE)
        command->literals = literals_read_arguments(lexer);
    expect_close(lexer);
    return command;
}

// Traps that older scripts word differently.
static Bytes current_wording(Bytes message) {
    if (bytes_are(message, "unreachable executed"))
        return bytes_of("unreachable");
    if (bytes_are(message, "indirect call signature mismatch"))
        return bytes_of("indirect call type mismatch");
    return message;
}

static void read_assertion(ScriptReader *reader, ScriptCommand *command) {
    Lexer *lexer = &reader->lexer;
    CommandKind kind = command->kind;
    if (kind >= ASSERT_UNLINKABLE || (kind == ASSERT_TRAP && at_module(lexer)))
        command->inner = read_module(reader, kind >= ASSERT_MALFORMED);
    else
        command->inner = read_action(reader);
    if (command->inner && kind >= ASSERT_INVALID && !command_has_module(command->inner))
        lexer_fail(lexer, command->inner->offset, "expected a module, not an instance");
    if (kind == ASSERT_RETURN)
        command->literals = literals_read_results(lexer);
    else if (kind != ASSERT_EXCEPTION)
        command->string = expect_string(lexer);
    if (lexer->options.dialect == DIALECT_MVP)
        command->string = current_wording(command->string);
}

static ScriptCommand *read_old_nan_assertion(ScriptReader *reader, NanKind nan) {
    Lexer *lexer = &reader->lexer;
    if (lexer->options.dialect != DIALECT_MVP)
        lexer_fail(lexer, lexer->token.offset,
                   "unknown command %.*s; it is now assert_return with nan:canonical or "
                   "nan:arithmetic",
                   WORD_FORMAT(lexer->token.text));
    ScriptCommand *command = reader_new_command(reader, ASSERT_RETURN);
    if (!command)
        return NULL;
    lexer_advance(lexer);
    command->inner = read_action(reader);
    command->literals = literal_new(lexer, LITERAL_SOME_NAN);
    if (command->literals)
        command->literals->nan = nan;
    expect_close(lexer);
    return command;
}

static ScriptCommand *read_commands(ScriptReader *reader);

static ScriptCommand *read_nested(ScriptReader *reader, const ScriptCommand *outer) {
    if (reader->depth == MAX_SCRIPT_DEPTH) {
        lexer_fail_too_deep(&reader->lexer, outer->offset, "scripts", MAX_SCRIPT_DEPTH);
        return NULL;
    }
    bool was_in_thread = reader->in_thread;
    reader->depth++;
    reader->in_thread |= outer->kind == COMMAND_THREAD;
    ScriptCommand *first = read_commands(reader);
    reader->in_thread = was_in_thread;
    reader->depth--;
    return first;
}

static void read_shared_modules(ScriptReader *reader, ScriptCommand *thread) {
    Lexer *lexer = &reader->lexer;
    ScriptCommand **last = &thread->shared;
    while (accept_open(lexer, "shared")) {
        while (at_open(lexer, "module") && (*last = reader_new_command(reader, COMMAND_INSTANCE))) {
            lexer_advance(lexer);
            if (!at_token(lexer, TOKEN_ID))
                lexer_expected(lexer, "the identifier of a module");
            (*last)->id = accept_id(lexer);
            expect_close(lexer);
            last = &(*last)->next;
        }
        expect_close(lexer);
    }
}

// What lies between the keyword and the closing parenthesis.
static void read_operands(ScriptReader *reader, ScriptCommand *command) {
    Lexer *lexer = &reader->lexer;
    if (command_is_assertion(command)) {
        read_assertion(reader, command);
        return;
    }
    if (command->kind >= COMMAND_SCRIPT && reader->in_thread)
        lexer_fail(lexer, command->offset, "a thread cannot have the command %s",
                   command_keyword(command->kind));
    if (command->kind == COMMAND_REGISTER)
        command->string = expect_name(lexer);
    command->id = accept_id(lexer);
    if (command->kind == COMMAND_THREAD)
        read_shared_modules(reader, command);
    if (command->kind == COMMAND_THREAD || command->kind == COMMAND_SCRIPT)
        command->inner = read_nested(reader, command);
    if (command->kind == COMMAND_INPUT || (command->kind == COMMAND_OUTPUT && !at_list_end(lexer)))
        command->string = expect_string(lexer);
}

static ScriptCommand *read_command(ScriptReader *reader) {
    Lexer *lexer = &reader->lexer;
    if (at_module(lexer))
        return read_module(reader, false);
    if (at_open(lexer, "invoke") || at_open(lexer, "get"))
        return read_action(reader);
    if (at_open(lexer, "assert_return_canonical_nan"))
        return read_old_nan_assertion(reader, NAN_CANONICAL);
    if (at_open(lexer, "assert_return_arithmetic_nan"))
        return read_old_nan_assertion(reader, NAN_ARITHMETIC);
    CommandKind kind = at_open(lexer, "assert_uninstantiable") ? ASSERT_TRAP : COMMAND_KIND_COUNT;
    for (CommandKind other = COMMAND_REGISTER; other < COMMAND_KIND_COUNT; other++)
        if (at_open(lexer, command_keyword(other)))
            kind = other;
    if (kind == COMMAND_KIND_COUNT && at_token(lexer, TOKEN_OPEN) && lexer->token.text.size)
        lexer_fail(lexer, lexer->token.offset, "unknown command %.*s",
                   WORD_FORMAT(lexer->token.text));
    else if (kind == COMMAND_KIND_COUNT)
        lexer_expected(lexer, "a command");
    ScriptCommand *command = reader_new_command(reader, kind);
    if (!command)
        return NULL;
    lexer_advance(lexer);
    read_operands(reader, command);
    if (at_token(lexer, TOKEN_END))
        lexer_fail(lexer, command->offset, "unclosed parenthesis: the text ends in this command");
    expect_close(lexer);
    return command;
}

static ScriptCommand *read_commands(ScriptReader *reader) {
    ScriptCommand *first = NULL, **last = &first;
    while (!at_list_end(&reader->lexer) && (*last = read_command(reader)))
        last = &(*last)->next;
    return first;
}

static bool at_module_field(const Lexer *lexer) {
    static const char *const keywords[] = {"type",   "rec", "import", "func",  "table", "memory",
                                           "global", "tag", "export", "start", "elem",  "data"};
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (at_open(lexer, keywords[i]))
            return true;
    return at_token(lexer, TOKEN_ANNOTATION);
}

static ScriptCommand *read_all(ScriptReader *reader) {
    Lexer *lexer = &reader->lexer;
    if (at_module_field(lexer) && lexer->options.dialect != DIALECT_2015) {
        ScriptCommand *command = reader_new_command(reader, COMMAND_MODULE);
        if (command)
            reader_encode_module(reader, command, (size_t)(lexer->end - lexer->start), false);
        return command;
    }
    ScriptCommand *first = lexer->options.dialect == DIALECT_2015 ? read_prototype_commands(reader)
                                                                  : read_commands(reader);
    if (!at_token(lexer, TOKEN_END))
        lexer_expected(lexer, "a command");
    return first;
}

static bool read_text(void *data, Dialect dialect, Error *error) {
    Script *script = data;
    TextOptions options = {script->options.features, dialect, .is_in_script = true};
    ScriptReader reader = {.script = script, .line = script->lines_before + 1};
    lexer_init(&reader.lexer, buffer_bytes(&script->contents), options, error);
    ScriptCommand *first = read_all(&reader);
    if (reader.lexer.failed) {
        lexer_free(&reader.lexer);
        return false;
    }
    script->first = first;
    script->arena = reader.lexer.arena;
    return true;
}

static bool read_binary(Script *script, Error *error) {
    script->is_binary = true;
    script->first = ARENA_NEW(&script->arena, ScriptCommand);
    if (!script->first)
        return fail_no_memory(error);
    *script->first =
        (ScriptCommand){.kind = COMMAND_MODULE,
                        .script = script,
                        .is_component = binary_is_component(buffer_bytes(&script->contents)),
                        .form = MODULE_BINARY,
                        .binary = buffer_bytes(&script->contents)};
    return true;
}

bool script_read(Script *script, Buffer *contents, Error *error) {
    script->contents = *contents;
    *contents = (Buffer){0};
    script->options.is_in_script = true;
    if (script->contents.failed)
        return fail_no_memory(error);
    bool is_binary;
    if (!check_is_webassembly(buffer_bytes(&script->contents), &is_binary, error))
        return false;
    if (is_binary)
        return read_binary(script, error);
    bool is_auto = script->options.dialect == DIALECT_AUTO;
    if (!read_in_dialect(&script->options.dialect, read_text, script, error))
        return false;
    script->fell_back = is_auto && script->options.dialect != DIALECT_CURRENT;
    return true;
}
