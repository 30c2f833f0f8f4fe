// The commands on components, and the constants that their functions take and give.
#include <stdio.h>

#include "script/session_private.h"
#include "script/wave.h"
#include "support/utf8.h"

bool check_component(Session *session, Bytes binary, bool validates, Error *error) {
    Component component;
    bool ok =
        component_decode(&component, binary, session->config.text.features, error) &&
        component_check_modules(&component, validates ? session->registry : NULL, NULL, error) &&
        (!validates || component_validate(&component, session->registry, error));
    component_free(&component);
    return ok;
}

static Program *compile_module(void *data, size_t index, Bytes binary, Error *error) {
    (void)index;
    return session_compile_binary(data, binary, error);
}

static void release_program(void *program) {
    component_program_release(program);
}

// The session's store owns the result.
static ComponentProgram *compile_component(Session *session, const ScriptCommand *command,
                                           Error *error) {
    ProgramMaker maker = {compile_module, session, store_registry(session->store),
                          session->config.text.features};
    Buffer scratch = {0};
    Bytes binary;
    ComponentProgram *program = NULL;
    if (command_encode(command, &scratch, &binary, error) &&
        !(program = component_program_new(binary, &maker, error)))
        command_locate(command, error);
    if (!program) {
        buffer_free(&scratch);
        return NULL;
    }
    program->binary = scratch;
    if (store_defer(session->store, release_program, program))
        return program;
    component_program_release(program);
    fail_no_memory(error);
    return NULL;
}

static ComponentInstance *instantiate(Session *session, const Binding *binding, Bytes id,
                                      Error *error) {
    ComponentInstance *instance = NULL;
    if (binding->left_out.kind)
        *error = binding->left_out;
    else if (!binding->component)
        fail_unbound(error, "component", id);
    else
        instance = component_instantiate(session->store, binding->component, no_component_imports(),
                                         error);
    if (!instance)
        error->offset = NO_OFFSET;
    return instance;
}

ComponentInstance *session_instantiate_component(Session *session, const ScriptCommand *command,
                                                 Error *error) {
    if (command->kind == COMMAND_INSTANCE)
        return instantiate(session, session_lookup(session, command->module), command->module,
                           error);
    Binding unnamed = {.component = compile_component(session, command, error)};
    return unnamed.component ? instantiate(session, &unnamed, command->id, error) : NULL;
}

// A failure unbinds the names, so that later commands do not reach an earlier component.
bool run_component_command(Session *session, const ScriptCommand *command, Error *error) {
    Binding *named = session_bind(session, command->id, error), *latest = &session->latest;
    if (!named)
        return false;
    bool ok = true;
    if (command_has_module(command)) {
        ok = bind_script(session, command->id, session->history.count - 1, error);
        named->component = ok && session->store ? compile_component(session, command, error) : NULL;
        ok = session->store ? named->component != NULL
                            : ok && session_check_module(session, command, error);
        latest->definition = named->definition = ok ? command : NULL;
        latest->program = named->program = NULL;
        latest->component = named->component;
        latest->left_out = named->left_out =
            ok || error_later_feature(error) == LATER_FEATURE_COUNT ? (Error){0} : *error;
    }
    if (command->kind == COMMAND_DEFINITION || !session->store)
        return ok;
    Bytes id = command->kind == COMMAND_INSTANCE ? command->module : command->id;
    const Binding *source = session_lookup(session, id);
    ComponentInstance *instance = ok ? instantiate(session, source, id, error) : NULL;
    latest->instance = named->instance = NULL;
    latest->component_instance = named->component_instance = instance;
    latest->instance_left_out = named->instance_left_out = source->left_out;
    return instance != NULL;
}

static void read_constant(Lexer *lexer, const ComponentType *type, ComponentValue *value);

static bool make_items(Lexer *lexer, size_t count, ComponentValue *value) {
    value->items = ARENA_ARRAY(&lexer->arena, ComponentValue, count);
    return lexer_check_memory(lexer, value->items != NULL);
}

static uint32_t read_member(Lexer *lexer, const ComponentType *type) {
    size_t offset = lexer->token.offset;
    Bytes name = expect_name(lexer);
    const Member *member = type_find_member(type, name);
    if (!member)
        lexer_fail(lexer, offset, "the %s has no \"%.*s\"", component_kind_name(type->kind),
                   WORD_FORMAT(name));
    return member ? (uint32_t)(member - type->members) : 0;
}

static void read_list(Lexer *lexer, const ComponentType *type, ComponentValue *value) {
    VECTOR(ComponentValue) elements = {0};
    while (!at_list_end(lexer) &&
           lexer_check_memory(lexer, VECTOR_PUSH(&elements, (ComponentValue){0})))
        read_constant(lexer, type_element(type), &VECTOR_LAST(&elements));
    lexer_check_memory(lexer,
                       value_of_list(&lexer->arena, type, elements.items, elements.count, value));
    VECTOR_FREE(&elements);
}

static void read_fields(Lexer *lexer, const ComponentType *type, ComponentValue *value) {
    if (!make_items(lexer, type->count, value))
        return;
    for (uint32_t i = 0; i < type->count; i++) {
        size_t offset = lexer->token.offset;
        if (type->kind == KIND_RECORD &&
            !(accept_open(lexer, "field") && read_member(lexer, type) == i))
            lexer_fail(lexer, offset, "expected the field \"%.*s\"",
                       WORD_FORMAT(type->members[i].name));
        // The field's list serves as that of its constant too.
        if (type->kind == KIND_RECORD && at_token(lexer, TOKEN_WORD))
            lexer->token.kind = TOKEN_OPEN;
        read_constant(lexer, type->members[i].type, &value->items[i]);
    }
}

static void read_scalar(Lexer *lexer, const ComponentType *type, ComponentValue *value) {
    size_t offset = lexer->token.offset;
    uint32_t code = 0;
    if (type->kind == KIND_BOOL) {
        value->bits = accept_word(lexer, "true");
        if (!value->bits && !accept_word(lexer, "false"))
            lexer_expected(lexer, "true or false");
    } else if (type->kind == KIND_CHAR) {
        Bytes text = expect_name(lexer);
        if (text.size == 0 || utf8_decode(text, &code) != text.size)
            lexer_fail(lexer, offset, "expected one character");
        value->bits = code;
    } else {
        value->bits =
            narrowed_number(type, expect_number(lexer, 8 * type->size,
                                                type->kind == KIND_F32 || type->kind == KIND_F64));
    }
}

// Reads "(u32.const", or "(option.some" and the like, for which it sets the case.
static bool accept_keyword(Lexer *lexer, const ComponentType *type, ComponentValue *value) {
    bool names_case = type->kind == KIND_OPTION || type->kind == KIND_RESULT;
    for (uint32_t i = 0; i < (names_case ? 2 : 1); i++) {
        char keyword[32];
        snprintf(keyword, sizeof keyword, "%s.%s",
                 type->kind == KIND_STRING ? "str" : component_kind_name(type->kind),
                 names_case ? (const char *)type->members[i].name.data : "const");
        value->count = i;
        if (type->kind != KIND_OWN && type->kind != KIND_BORROW && accept_open(lexer, keyword))
            return true;
    }
    lexer_fail(lexer, lexer->token.offset, "expected a constant of the type %s",
               component_kind_name(type->kind));
    return false;
}

static void read_constant(Lexer *lexer, const ComponentType *type, ComponentValue *value) {
    if (!accept_keyword(lexer, type, value))
        return;
    if (type->kind == KIND_VARIANT || type->kind == KIND_ENUM)
        value->count = read_member(lexer, type);
    if (kind_has_cases(type->kind)) {
        if (type->members[value->count].type && make_items(lexer, 1, value))
            read_constant(lexer, type->members[value->count].type, value->items);
    } else if (kind_has_fields(type->kind)) {
        read_fields(lexer, type, value);
    } else if (type->kind == KIND_LIST) {
        read_list(lexer, type, value);
    } else if (type->kind == KIND_STRING) {
        *value = value_of_bytes(expect_name(lexer));
    } else if (type->kind == KIND_FLAGS) {
        while (!at_list_end(lexer))
            value->bits |= UINT64_C(1) << read_member(lexer, type);
    } else {
        read_scalar(lexer, type, value);
    }
    expect_close(lexer);
}

// Reads the literals again from the script, now that their types are known.
static bool read_constants(Lexer *lexer, const Literal *literal, const Member *members,
                           uint32_t count, ComponentValue *values) {
    if (literal_count(literal) != count)
        return fail(lexer->error, ERROR_USAGE,
                    "the function has %u values where the script has %zu", count,
                    literal_count(literal));
    for (uint32_t i = 0; i < count; i++, literal = literal->next) {
        lexer_seek(lexer, literal->offset);
        read_constant(lexer, members[i].type, &values[i]);
    }
    if (lexer->failed && lexer->error->kind == ERROR_MALFORMED)
        lexer->error->kind = ERROR_USAGE;
    return !lexer->failed;
}

bool action_is_on_component(const Session *session, const ScriptCommand *action) {
    const Binding *binding = session_lookup(session, action->id);
    return !binding->instance && (binding->component_instance || binding->instance_left_out.kind);
}

static bool invoke(Lexer *lexer, const ScriptCommand *action, const ComponentFunction *function,
                   Buffer *text, Error *error) {
    const ComponentType *params = type_params(function->type),
                        *result_type = type_result(function->type);
    ComponentValue args = {0}, result;
    if (!make_items(lexer, params->count, &args) ||
        !read_constants(lexer, action->literals, params->members, params->count, args.items) ||
        !component_call(function, args.items, &lexer->arena, &result, error))
        return false;
    if (result_type)
        wave_format(text, result_type, result);
    return !text->failed || fail_no_memory(error);
}

bool perform_component_action(Session *session, const ScriptCommand *action,
                              const ScriptCommand *assertion, Buffer *actual, Buffer *expected,
                              Error *error) {
    const Binding *binding = session_lookup(session, action->id);
    if (!binding->component_instance) {
        *error = binding->instance_left_out;
        error->offset = NO_OFFSET;
        return false;
    }
    const ComponentItem *export =
        bundle_find(component_exports(binding->component_instance), action->string, SORT_FUNC);
    if (!export || action->kind != COMMAND_INVOKE)
        return fail(error, ERROR_USAGE, "the component exports no %s \"%.*s\"",
                    action->kind == COMMAND_INVOKE ? "function" : "global",
                    WORD_FORMAT(action->string));
    Lexer lexer;
    lexer_init(&lexer, buffer_bytes(&action->script->contents), action->script->options, error);
    bool ok = invoke(&lexer, action, export->function, actual, error);
    if (ok && assertion && assertion->kind == ASSERT_RETURN) {
        const Member *result = &export->function->type->members[1];
        ComponentValue value = {0};
        ok = read_constants(&lexer, assertion->literals, result, result->type != NULL, &value);
        if (ok && result->type)
            wave_format(expected, result->type, value);
    }
    lexer_free(&lexer);
    return ok;
}

// The reference scripts have Wasmtime's messages, which differ with who made the call.
Bytes component_trap_wording(Bytes message) {
    static const char *const wordings[][2] = {
        {"incomplete utf-8 byte sequence", "invalid utf-8"},
        {"list content out-of-bounds", "pointer out of bounds"},
        {"realloc return: beyond end of memory", "pointer out of bounds: the result of realloc"},
        {"realloc return: result not aligned", "unaligned pointer: the result of realloc"},
        {"string content out-of-bounds", "pointer out of bounds: a string"},
        {"string pointer/length out of bounds of memory", "pointer out of bounds: a string"},
    };
    Bytes prefix = bytes_of("wasm trap: "), cause = bytes_of(", expected ");
    if (bytes_start_with(message, prefix))
        message = (Bytes){message.data + prefix.size, message.size - prefix.size};
    for (size_t i = 0; i < COUNT_OF(wordings); i++)
        if (bytes_are(message, wordings[i][0]))
            return bytes_of(wordings[i][1]);
    const uint8_t *detail =
        message.size ? memmem(message.data, message.size, cause.data, cause.size) : NULL;
    return detail ? (Bytes){message.data, (size_t)(detail - message.data)} : message;
}
