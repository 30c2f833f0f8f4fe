// The definitions in a component's text.
#include "frontend/text/component_parser.h"

static void parse_fields(ComponentParser *parser, Bytes id, Output *out);

static void write_item(Buffer *out, bool is_core, Sort sort, uint32_t index) {
    if (is_core)
        buffer_byte(out, sort_code(sort));
    else
        write_sort(out, sort);
    write_unsigned(out, index);
}

static ComponentSection instance_section(bool is_core) {
    return is_core ? COMPONENT_SECTION_CORE_INSTANCE : COMPONENT_SECTION_INSTANCE;
}

static void parse_bundle(ComponentParser *parser, bool is_core, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    Output items = {0};
    for (; accept_open(lexer, "export"); items.count++) {
        if (is_core)
            write_sized(&items.bytes, expect_name(lexer));
        else
            parse_extern_name(parser, &items.bytes);
        Sort sort = expect_sort(parser, is_core);
        write_item(&items.bytes, is_core, sort, parse_reference_rest(parser, sort));
        expect_close(lexer);
    }
    buffer_byte(out, 1);
    write_counted(out, &items);
}

static void parse_argument(ComponentParser *parser, bool is_core, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    write_sized(out, expect_name(lexer));
    size_t offset = lexer->token.offset;
    Sort sort = expect_sort(parser, is_core);
    if (sort != (is_core ? SORT_CORE_INSTANCE : SORT_INSTANCE) || at_item_index(lexer)) {
        write_item(out, is_core, sort, parse_reference_rest(parser, sort));
        return;
    }
    Buffer item = {0};
    parse_bundle(parser, is_core, &item);
    expect_close(lexer);
    emit_item(parser, instance_section(is_core), &item, offset);
    write_item(out, is_core, sort, number_item(parser, sort, NO_ID));
}

static void parse_instance(ComponentParser *parser, bool is_core, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    if (!accept_open(lexer, "instantiate")) {
        parse_bundle(parser, is_core, out);
        return;
    }
    buffer_byte(out, 0);
    write_unsigned(out, parse_reference(parser, is_core ? SORT_CORE_MODULE : SORT_COMPONENT));
    Output items = {0};
    for (; accept_open(lexer, "with"); items.count++) {
        parse_argument(parser, is_core, &items.bytes);
        expect_close(lexer);
    }
    write_counted(out, &items);
    expect_close(lexer);
}

static bool accept_canon_option(ComponentParser *parser, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    if (at_text(lexer, TOKEN_WORD, "async") || at_open(lexer, "callback"))
        refuse_later_feature(lexer, LATER_ASYNC);
    for (CanonOption option = 0; option < CANON_OPTION_COUNT; option++) {
        if (!accept_text(lexer, option < CANON_MEMORY ? TOKEN_WORD : TOKEN_OPEN,
                         canon_option_keyword(option)))
            continue;
        buffer_byte(out, (uint8_t)option);
        Sort sort = option == CANON_MEMORY ? SORT_CORE_MEMORY : SORT_CORE_FUNC;
        if (option >= CANON_MEMORY && at_item_index(lexer)) {
            write_unsigned(out, parse_reference_rest(parser, sort));
        } else if (option >= CANON_MEMORY) {
            write_unsigned(out, parse_reference(parser, sort));
            expect_close(lexer);
        }
        return true;
    }
    return false;
}

static void refuse_built_in(Lexer *lexer) {
    static const char *const async_prefixes[] = {"backpressure.", "context.", "future.",
                                                 "stream.",       "subtask.", "task.",
                                                 "thread.yield",  "waitable"};
    Bytes word = lexer->token.text;
    for (size_t i = 0; i < COUNT_OF(async_prefixes); i++)
        if (bytes_start_with(word, bytes_of(async_prefixes[i])))
            refuse_later_feature(lexer, LATER_ASYNC);
    if (bytes_start_with(word, bytes_of("thread.")))
        refuse_later_feature(lexer, LATER_THREADING);
    if (bytes_start_with(word, bytes_of("error-context.")))
        refuse_later_feature(lexer, LATER_ERROR_CONTEXT);
    lexer_expected(lexer, "a canonical definition");
}

// What follows "(canon", up to the type of a lifted function. Gives the sort that it defines.
static Sort parse_canon(ComponentParser *parser, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    DefinitionForm form = DEFINE_LIFT;
    while (form <= DEFINE_RESOURCE_REP && !accept_word(lexer, canon_keyword(form)))
        form++;
    buffer_byte(out, (uint8_t)form);
    if (form > DEFINE_RESOURCE_REP) {
        refuse_built_in(lexer);
    } else if (form > DEFINE_LOWER) {
        write_unsigned(out, parse_reference(parser, SORT_TYPE));
    } else {
        buffer_byte(out, 0);
        write_unsigned(out,
                       parse_reference(parser, form == DEFINE_LIFT ? SORT_CORE_FUNC : SORT_FUNC));
        Output options = {0};
        while (accept_canon_option(parser, &options.bytes))
            options.count++;
        write_counted(out, &options);
    }
    return form == DEFINE_LIFT ? SORT_FUNC : SORT_CORE_FUNC;
}

// (canon lift ... (func $id TYPE))
static void parse_canon_field(ComponentParser *parser, size_t offset) {
    Lexer *lexer = &parser->lexer;
    Buffer item = {0};
    Sort sort = parse_canon(parser, &item);
    if (accept_sort(lexer, false) != sort)
        lexer_fail(lexer, offset, "this canonical definition must end with (%s)", sort_name(sort));
    Token id = accept_binder(lexer);
    if (sort == SORT_FUNC)
        write_unsigned(&item, parse_sort_type_use(parser, sort));
    expect_close(lexer);
    expect_close(lexer);
    emit_item(parser, COMPONENT_SECTION_CANON, &item, offset);
    number_item(parser, sort, id);
}

// (func $id TYPE (canon lift ...))
static void parse_function(ComponentParser *parser, Sort sort, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    uint32_t type = sort == SORT_FUNC ? parse_sort_type_use(parser, sort) : 0;
    size_t offset = lexer->token.offset;
    if (!accept_open(lexer, "canon"))
        lexer_expected(lexer, "\"(canon\" or \"(alias\"");
    if (parse_canon(parser, out) != sort)
        lexer_fail(lexer, offset, "this canonical definition does not give a %s", sort_name(sort));
    if (sort == SORT_FUNC)
        write_unsigned(out, type);
    expect_close(lexer);
}

// Whether `(export "name")` comes next, and not an export that is a field of what is being defined.
static bool at_inline_extern(Lexer *lexer, const char *keyword) {
    size_t offset = lexer->token.offset;
    if (!accept_open(lexer, keyword))
        return false;
    bool has_name = at_token(lexer, TOKEN_STRING);
    lexer_advance(lexer);
    while (at_open(lexer, "implements") || at_open(lexer, "external-id")) {
        size_t open = lexer->token.offset;
        lexer_advance(lexer);
        lexer_skip_list(lexer, open);
    }
    bool is_inline = has_name && at_token(lexer, TOKEN_CLOSE);
    lexer_seek(lexer, offset);
    return is_inline;
}

static void parse_nested(ComponentParser *parser, Sort sort, Token id, size_t offset) {
    Output contents = {0};
    if (sort == SORT_COMPONENT) {
        parse_fields(parser, id.text, &contents);
    } else if (++parser->module_count > MAX_COMPONENT_MODULES) {
        lexer_fail(&parser->lexer, offset, "too many core modules: the limit is %d",
                   MAX_COMPONENT_MODULES);
    } else {
        parse_nested_module(&parser->lexer, id.text, parser->wants_marks, &contents);
    }
    emit_section(parser,
                 sort == SORT_COMPONENT ? COMPONENT_SECTION_COMPONENT : COMPONENT_SECTION_MODULE,
                 &contents, offset);
}

static void parse_definition_contents(ComponentParser *parser, Sort sort, Token id, size_t offset) {
    Lexer *lexer = &parser->lexer;
    Buffer item = {0};
    if (at_inline_extern(lexer, "import") && accept_open(lexer, "import")) {
        parse_extern_name(parser, &item);
        expect_close(lexer);
        parse_extern_type(parser, sort, &item);
        emit_item(parser, COMPONENT_SECTION_IMPORT, &item, offset);
    } else if (sort == SORT_COMPONENT || sort == SORT_CORE_MODULE) {
        parse_nested(parser, sort, id, offset);
    } else if (sort == SORT_INSTANCE || sort == SORT_CORE_INSTANCE) {
        parse_instance(parser, sort_is_core(sort), &item);
        emit_item(parser, instance_section(sort_is_core(sort)), &item, offset);
    } else if (sort == SORT_FUNC || sort == SORT_CORE_FUNC) {
        parse_function(parser, sort, &item);
        emit_item(parser, COMPONENT_SECTION_CANON, &item, offset);
    } else if (sort == SORT_TYPE) {
        parse_defined_type(parser, id.text, &item);
        emit_item(parser, COMPONENT_SECTION_TYPE, &item, offset);
    } else {
        lexer_expected(lexer, "\"(alias\"");
    }
}

// `(component (alias outer 1 0))` is an alias; `(component (alias outer 1 0 (type)))` has one.
static bool at_inline_alias(Lexer *lexer) {
    size_t offset = lexer->token.offset;
    if (!accept_open(lexer, "alias"))
        return false;
    while (!at_list_end(lexer) && !at_token(lexer, TOKEN_OPEN))
        lexer_advance(lexer);
    bool is_inline = at_token(lexer, TOKEN_CLOSE);
    lexer_seek(lexer, offset);
    return is_inline;
}

// A definition that starts with its sort, which has been read.
static void parse_definition(ComponentParser *parser, Sort sort, size_t offset) {
    Lexer *lexer = &parser->lexer;
    // A module keeps its name, so the module's parser reads the annotation.
    bool leaves_name = sort == SORT_CORE_MODULE && !at_token(lexer, TOKEN_ID);
    Token id = leaves_name ? NO_ID : accept_binder(lexer);
    VECTOR(Buffer) exports = {0};
    while (at_inline_extern(lexer, "export") &&
           lexer_check_memory(lexer, VECTOR_PUSH(&exports, (Buffer){0}))) {
        lexer_advance(lexer);
        parse_extern_name(parser, &VECTOR_LAST(&exports));
        expect_close(lexer);
    }
    if (at_inline_alias(lexer) && accept_open(lexer, "alias")) {
        parse_alias(parser, sort, id, offset);
    } else {
        parse_definition_contents(parser, sort, id, offset);
        number_item(parser, sort, id);
    }
    expect_close(lexer);
    uint32_t index = parser->scope->counts[sort] - 1;
    for (size_t i = 0; i < exports.count; i++) {
        write_item(&exports.items[i], false, sort, index);
        buffer_byte(&exports.items[i], 0);
        emit_item(parser, COMPONENT_SECTION_EXPORT, &exports.items[i], offset);
        number_item(parser, sort, NO_ID);
    }
    VECTOR_FREE(&exports);
}

static void parse_export(ComponentParser *parser, size_t offset) {
    Lexer *lexer = &parser->lexer;
    Buffer item = {0};
    Token id = accept_binder(lexer);
    parse_extern_name(parser, &item);
    Sort sort = expect_sort(parser, false);
    write_item(&item, false, sort, parse_reference_rest(parser, sort));
    buffer_byte(&item, !at_list_end(lexer));
    if (!at_list_end(lexer)) {
        parse_extern_type(parser, expect_sort(parser, false), &item);
        expect_close(lexer);
    }
    expect_close(lexer);
    emit_item(parser, COMPONENT_SECTION_EXPORT, &item, offset);
    number_item(parser, sort, id);
}

static void parse_custom(ComponentParser *parser, size_t offset) {
    Output contents = {0};
    write_sized(&contents.bytes, expect_name(&parser->lexer));
    accept_strings(&parser->lexer, &contents.bytes);
    expect_close(&parser->lexer);
    emit_section(parser, COMPONENT_SECTION_CUSTOM, &contents, offset);
}

static bool at_core_type(Lexer *lexer) {
    Bytes keyword = at_open(lexer, "core") ? lexer_peek(lexer).text : (Bytes){0};
    return bytes_are(keyword, "type") || bytes_are(keyword, "rec");
}

static void parse_component_field(ComponentParser *parser) {
    Lexer *lexer = &parser->lexer;
    size_t offset = lexer->token.offset;
    Sort sort;
    if (accept_text(lexer, TOKEN_ANNOTATION, "custom"))
        parse_custom(parser, offset);
    else if (accept_open(lexer, "import"))
        parse_extern_declaration(parser, COMPONENT_SECTION_IMPORT, offset);
    else if (accept_open(lexer, "export"))
        parse_export(parser, offset);
    else if (accept_open(lexer, "alias"))
        parse_alias(parser, SORT_COUNT, NO_ID, offset);
    else if (accept_open(lexer, "canon"))
        parse_canon_field(parser, offset);
    else if (at_open(lexer, "start"))
        refuse_later_feature(lexer, LATER_VALUES);
    else if (at_core_type(lexer))
        parse_core_type(parser);
    else if ((sort = accept_sort(lexer, false)) != SORT_COUNT)
        parse_definition(parser, sort, offset);
    else
        lexer_expected(lexer, "a component field");
}

static void parse_fields(ComponentParser *parser, Bytes id, Output *out) {
    if (!enter_nesting(parser))
        return;
    TextScope scope;
    open_scope(parser, &scope, KIND_COMPONENT, false, id);
    while (!at_list_end(&parser->lexer))
        parse_component_field(parser);
    finish_scope(parser, out);
    leave_nesting(parser);
}

bool text_is_component(Bytes text, TextOptions options) {
    Lexer lexer;
    Error ignored;
    lexer_init(&lexer, text, options, &ignored);
    bool is_component = at_open(&lexer, "component");
    lexer_free(&lexer);
    return is_component;
}

bool text_parse_component(Bytes text, TextOptions options, bool wants_marks, Output *out,
                          Error *error) {
    ComponentParser parser = {.wants_marks = wants_marks};
    Lexer *lexer = &parser.lexer;
    options.dialect = DIALECT_CURRENT;
    lexer_init(lexer, text, options, error);
    size_t open = lexer->token.offset;
    if (!accept_open(lexer, "component"))
        lexer_expected(lexer, "\"(component\"");
    if (options.is_in_script)
        accept_word(lexer, "definition");
    parse_fields(&parser, accept_binder(lexer).text, out);
    if (at_token(lexer, TOKEN_END))
        lexer_fail(lexer, open, "unclosed parenthesis: the text ends inside this component");
    expect_close(lexer);
    if (!at_token(lexer, TOKEN_END))
        lexer_expected(lexer, "the end of the text; to run a script, use \"ingot wast\"");
    lexer_check_memory(lexer, !out->bytes.failed);
    lexer_free(lexer);
    return !lexer->failed;
}
