// Scripts in the 2015 dialect: modules, lone functions, and invocations of exports by number.
#include <stdio.h>

#include "frontend/text/prototype.h"
#include "script/reader.h"

static size_t skip_form(Lexer *lexer) {
    size_t open = lexer->token.offset;
    lexer_advance(lexer);
    return lexer_skip_list(lexer, open);
}

// The invocations that follow a module are lowered with it.
static ScriptCommand *read_module(ScriptReader *reader) {
    Lexer *lexer = &reader->lexer;
    ScriptCommand *command = reader_new_command(reader, COMMAND_MODULE);
    if (!command)
        return NULL;
    size_t module_end = skip_form(lexer), end = module_end;
    while (at_open(lexer, "invoke"))
        end = skip_form(lexer);
    reader_encode_module(reader, command, end, false);
    lexer_seek(lexer, module_end);
    return command;
}

static Literal *read_argument(Lexer *lexer) {
    for (TypeKind type = TYPE_F64; type <= TYPE_I32; type++) {
        char keyword[16];
        snprintf(keyword, sizeof keyword, PROTOTYPE_CONSTANT_PREFIX "%s", type_kind_name(type));
        if (accept_open(lexer, keyword)) {
            Literal *literal = literal_read_number(lexer, type);
            expect_close(lexer);
            return literal;
        }
    }
    if (!at_token(lexer, TOKEN_OPEN) ||
        bytes_start_with(lexer->token.text, bytes_of(PROTOTYPE_CONSTANT_PREFIX))) {
        lexer_expected(lexer, "an expression");
        return NULL;
    }
    size_t start = lexer->token.offset, end = skip_form(lexer);
    Literal *literal = literal_new(lexer, LITERAL_EXPRESSION);
    if (literal)
        literal->source = (Bytes){lexer->start + start, end - start};
    return literal;
}

// `lowered` counts the invocations that became exports of the latest module. It is NULL if that
// module is not in this script.
static ScriptCommand *read_invocation(ScriptReader *reader, size_t *lowered) {
    Lexer *lexer = &reader->lexer;
    ScriptCommand *command = reader_new_command(reader, COMMAND_INVOKE);
    if (!command)
        return NULL;
    lexer_advance(lexer);
    char name[40];
    snprintf(name, sizeof name, "%u",
             at_token(lexer, TOKEN_WORD) ? (unsigned)expect_unsigned(lexer, 32) : 0);
    bool has_expression = false;
    for (Literal **last = &command->literals; !at_list_end(lexer) && (*last = read_argument(lexer));
         last = &(*last)->next)
        has_expression |= (*last)->kind == LITERAL_EXPRESSION;
    expect_close(lexer);
    if (has_expression && lowered) {
        snprintf(name, sizeof name, PROTOTYPE_INVOKE_PREFIX "%zu", (*lowered)++);
        command->literals = NULL;
    }
    command->string = (Bytes){arena_copy(&lexer->arena, name, strlen(name)), strlen(name)};
    lexer_check_memory(lexer, command->string.data != NULL);
    return command;
}

ScriptCommand *read_prototype_commands(ScriptReader *reader) {
    Lexer *lexer = &reader->lexer;
    ScriptCommand *first = NULL;
    size_t lowered = 0;
    bool has_module = false;
    for (ScriptCommand **last = &first;; last = &(*last)->next) {
        if (at_open(lexer, "module") || at_open(lexer, "func")) {
            *last = read_module(reader);
            has_module = true;
            lowered = 0;
        } else if (at_open(lexer, "invoke")) {
            *last = read_invocation(reader, has_module ? &lowered : NULL);
        }
        if (!*last)
            return first;
    }
}
