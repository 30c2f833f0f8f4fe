// The types in a component's text.
#include "frontend/text/component_parser.h"

static ComponentKind kind_of_keyword(Bytes keyword) {
    for (unsigned kind = KIND_RESOURCE; kind <= KIND_BOOL; kind++)
        if (component_kind_name(kind) && bytes_are(keyword, component_kind_name(kind)))
            return kind;
    return KIND_ABSENT;
}

static void refuse_later_type(Lexer *lexer) {
    if (at_open(lexer, "stream") || at_open(lexer, "future"))
        refuse_later_feature(lexer, LATER_ASYNC);
    else if (at_open(lexer, "map"))
        refuse_later_feature(lexer, LATER_MAPS);
    else if (at_text(lexer, TOKEN_WORD, "error-context"))
        refuse_later_feature(lexer, LATER_ERROR_CONTEXT);
}

static void parse_value_type_use(ComponentParser *parser, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    size_t offset = lexer->token.offset;
    if (at_item_index(lexer) || at_open(lexer, "type")) {
        write_signed(out, parse_reference(parser, SORT_TYPE));
    } else if (!at_token(lexer, TOKEN_OPEN)) {
        parse_defined_type(parser, (Bytes){0}, out);
    } else {
        Buffer item = {0};
        parse_defined_type(parser, (Bytes){0}, &item);
        emit_item(parser, COMPONENT_SECTION_TYPE, &item, offset);
        write_signed(out, number_item(parser, SORT_TYPE, NO_ID));
    }
}

static void parse_optional_type(ComponentParser *parser, bool is_present, Buffer *out) {
    buffer_byte(out, is_present);
    if (is_present)
        parse_value_type_use(parser, out);
}

// Any number of `(field "name" type)`, or of cases or parameters.
static void parse_named_members(ComponentParser *parser, const char *keyword, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    bool is_case = strcmp(keyword, "case") == 0;
    Output items = {0};
    for (; accept_open(lexer, keyword); items.count++) {
        accept_id(lexer);
        write_sized(&items.bytes, expect_name(lexer));
        if (is_case) {
            parse_optional_type(parser, !at_list_end(lexer), &items.bytes);
            buffer_byte(&items.bytes, 0);
        } else {
            parse_value_type_use(parser, &items.bytes);
        }
        expect_close(lexer);
    }
    write_counted(out, &items);
}

static void parse_bare_members(ComponentParser *parser, ComponentKind kind, Buffer *out) {
    Output items = {0};
    for (; !at_list_end(&parser->lexer); items.count++) {
        if (kind == KIND_TUPLE)
            parse_value_type_use(parser, &items.bytes);
        else
            write_sized(&items.bytes, expect_name(&parser->lexer));
    }
    write_counted(out, &items);
}

static void parse_function_type(ComponentParser *parser, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    if (at_text(lexer, TOKEN_WORD, "async"))
        refuse_later_feature(lexer, LATER_ASYNC);
    parse_named_members(parser, "param", out);
    if (!accept_open(lexer, "result")) {
        buffer_append(out, "\1\0", 2);
        return;
    }
    buffer_byte(out, 0);
    parse_value_type_use(parser, out);
    expect_close(lexer);
}

static void parse_result_type(ComponentParser *parser, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    parse_optional_type(parser, !at_list_end(lexer) && !at_open(lexer, "error"), out);
    bool has_error = accept_open(lexer, "error");
    parse_optional_type(parser, has_error, out);
    if (has_error)
        expect_close(lexer);
}

static void parse_resource_type(ComponentParser *parser, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    if (accept_open(lexer, "rep") && at_text(lexer, TOKEN_WORD, "i64"))
        refuse_later_feature(lexer, LATER_MEMORY64);
    if (!accept_word(lexer, "i32"))
        lexer_expected(lexer, "\"(rep i32)\"");
    expect_close(lexer);
    buffer_byte(out, TYPE_I32);
    buffer_byte(out, at_open(lexer, "dtor"));
    if (accept_open(lexer, "dtor")) {
        write_unsigned(out, parse_reference(parser, SORT_CORE_FUNC));
        expect_close(lexer);
    }
}

// Emits the type or group that the core parser has just read or made up, if there is one.
static void emit_core_types(ComponentParser *parser, size_t offset) {
    Parser *core = parser->scope->core;
    Output *section = &core->sections[SECTION_TYPE];
    core->scopes[SPACE_TYPE].count = (uint32_t)core->types.count;
    if (section->count == 0)
        return;
    Buffer item = {.failed = section->bytes.failed};
    if (section->bytes.size && section->bytes.data[0] == CODE_SUB)
        buffer_byte(&item, 0);
    buffer_append(&item, section->bytes.data, section->bytes.size);
    output_clear(section);
    emit_item(parser, COMPONENT_SECTION_CORE_TYPE, &item, offset);
}

static void parse_core_type_group(ComponentParser *parser) {
    size_t offset = parser->lexer.token.offset;
    Parser *core = lend_lexer(parser);
    if (!core)
        return;
    parse_lone_type_field(core);
    return_lexer(parser);
    emit_core_types(parser, offset);
}

static void parse_core_extern(ComponentParser *parser, ComponentSection section) {
    Lexer *lexer = &parser->lexer;
    size_t offset = lexer->token.offset;
    Buffer item = {0};
    lexer_advance(lexer);
    if (section == COMPONENT_SECTION_IMPORT)
        write_sized(&item, expect_name(lexer));
    write_sized(&item, expect_name(lexer));
    Parser *core = lend_lexer(parser);
    if (core) {
        parse_lone_extern_type(core, &item);
        return_lexer(parser);
        emit_core_types(parser, offset);
    }
    expect_close(lexer);
    emit_item(parser, section, &item, offset);
}

static void parse_module_declaration(ComponentParser *parser) {
    Lexer *lexer = &parser->lexer;
    if (at_open(lexer, "type") || at_open(lexer, "rec"))
        parse_core_type_group(parser);
    else if (at_open(lexer, "import"))
        parse_core_extern(parser, COMPONENT_SECTION_IMPORT);
    else if (at_open(lexer, "export"))
        parse_core_extern(parser, COMPONENT_SECTION_EXPORT);
    else
        lexer_expected(lexer, "a declaration of a module type");
}

static void parse_declaration(ComponentParser *parser) {
    Lexer *lexer = &parser->lexer;
    size_t offset = lexer->token.offset;
    if (accept_open(lexer, "alias")) {
        parse_alias(parser, SORT_COUNT, NO_ID, offset);
    } else if (parser->scope->kind == KIND_MODULE) {
        parse_module_declaration(parser);
    } else if (at_open(lexer, "core")) {
        parse_core_type(parser);
    } else if (accept_open(lexer, "type")) {
        Buffer item = {0};
        Token id = accept_binder(lexer);
        parse_defined_type(parser, id.text, &item);
        expect_close(lexer);
        emit_item(parser, COMPONENT_SECTION_TYPE, &item, offset);
        number_item(parser, SORT_TYPE, id);
    } else if (accept_open(lexer, "export")) {
        parse_extern_declaration(parser, COMPONENT_SECTION_EXPORT, offset);
    } else if (parser->scope->kind == KIND_COMPONENT && accept_open(lexer, "import")) {
        parse_extern_declaration(parser, COMPONENT_SECTION_IMPORT, offset);
    } else {
        lexer_expected(lexer, "a declaration");
    }
}

static void parse_declarations(ComponentParser *parser, ComponentKind kind, Bytes id, Buffer *out) {
    TextScope scope;
    open_scope(parser, &scope, kind, true, id);
    while (!at_list_end(&parser->lexer))
        parse_declaration(parser);
    Output whole = {.bytes = *out};
    finish_scope(parser, &whole);
    *out = whole.bytes;
}

// What follows the keyword of a type, without the closing parenthesis.
static void parse_type_contents(ComponentParser *parser, ComponentKind kind, Bytes id,
                                Buffer *out) {
    if (!enter_nesting(parser))
        return;
    buffer_byte(out, (uint8_t)kind);
    switch (kind) {
    case KIND_RECORD: parse_named_members(parser, "field", out); break;
    case KIND_VARIANT: parse_named_members(parser, "case", out); break;
    case KIND_TUPLE:
    case KIND_FLAGS:
    case KIND_ENUM: parse_bare_members(parser, kind, out); break;
    case KIND_LIST:
    case KIND_OPTION: parse_value_type_use(parser, out); break;
    case KIND_RESULT: parse_result_type(parser, out); break;
    case KIND_OWN:
    case KIND_BORROW: write_unsigned(out, parse_reference(parser, SORT_TYPE)); break;
    case KIND_RESOURCE: parse_resource_type(parser, out); break;
    case KIND_FUNC: parse_function_type(parser, out); break;
    default: parse_declarations(parser, kind, id, out);
    }
    if (kind == KIND_LIST && token_is_unsigned(parser->lexer.token))
        refuse_later_feature(&parser->lexer, LATER_FIXED_LISTS);
    leave_nesting(parser);
}

void parse_defined_type(ComponentParser *parser, Bytes id, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    refuse_later_type(lexer);
    ComponentKind kind = kind_of_keyword(lexer->token.text);
    if (kind == KIND_ABSENT || kind == KIND_MODULE ||
        !at_token(lexer, kind_is_primitive(kind) ? TOKEN_WORD : TOKEN_OPEN)) {
        lexer_expected(lexer, "a type");
        return;
    }
    lexer_advance(lexer);
    if (kind_is_primitive(kind)) {
        buffer_byte(out, (uint8_t)kind);
        return;
    }
    parse_type_contents(parser, kind, id, out);
    expect_close(lexer);
}

// `(type $t)` and `(type $i "t")` name a type, but `(type $t (record ...))` declares one.
static bool at_type_reference(Lexer *lexer) {
    size_t offset = lexer->token.offset;
    if (!accept_open(lexer, "type"))
        return false;
    TokenKind after = lexer_peek(lexer).kind;
    bool is_reference = at_item_index(lexer) && (after == TOKEN_CLOSE || after == TOKEN_STRING);
    lexer_seek(lexer, offset);
    return is_reference;
}

uint32_t parse_sort_type_use(ComponentParser *parser, Sort sort) {
    Lexer *lexer = &parser->lexer;
    Sort type_sort = sort == SORT_CORE_MODULE ? SORT_CORE_TYPE : SORT_TYPE;
    size_t offset = lexer->token.offset;
    if (at_type_reference(lexer))
        return parse_reference(parser, type_sort);
    Buffer item = {0};
    parse_type_contents(parser, kind_of_keyword(bytes_of(sort_keyword(sort))), (Bytes){0}, &item);
    emit_item(parser, type_sort == SORT_TYPE ? COMPONENT_SECTION_TYPE : COMPONENT_SECTION_CORE_TYPE,
              &item, offset);
    return number_item(parser, type_sort, NO_ID);
}

void parse_extern_type(ComponentParser *parser, Sort sort, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    write_sort(out, sort);
    if (sort_is_core(sort) && sort != SORT_CORE_MODULE) {
        lexer_fail(lexer, lexer->token.offset, "a component cannot import or export a %s",
                   sort_name(sort));
    } else if (sort != SORT_TYPE) {
        write_unsigned(out, parse_sort_type_use(parser, sort));
    } else if (accept_open(lexer, "eq")) {
        buffer_byte(out, 0);
        write_unsigned(out, parse_reference(parser, SORT_TYPE));
        expect_close(lexer);
    } else if (accept_open(lexer, "sub") && accept_word(lexer, "resource")) {
        buffer_byte(out, 1);
        expect_close(lexer);
    } else {
        lexer_expected(lexer, "\"(eq\" or \"(sub resource)\"");
    }
}

void parse_extern_declaration(ComponentParser *parser, ComponentSection section, size_t offset) {
    Lexer *lexer = &parser->lexer;
    Buffer item = {0};
    Token outer_id = accept_binder(lexer);
    parse_extern_name(parser, &item);
    Sort sort = expect_sort(parser, false);
    Token id = accept_binder(lexer);
    parse_extern_type(parser, sort, &item);
    expect_close(lexer);
    expect_close(lexer);
    emit_item(parser, section, &item, offset);
    number_item(parser, sort, id.text.size ? id : outer_id);
}

void parse_core_type(ComponentParser *parser) {
    Lexer *lexer = &parser->lexer;
    size_t offset = lexer->token.offset;
    lexer_advance(lexer);
    Token keyword = lexer->token;
    bool is_single = accept_word(lexer, "type");
    if (!is_single && !accept_word(lexer, "rec"))
        lexer_expected(lexer, "a core sort");
    Token id = is_single ? accept_binder(lexer) : NO_ID;
    if (is_single && accept_open(lexer, "alias")) {
        parse_alias(parser, SORT_CORE_TYPE, id, offset);
        expect_close(lexer);
    } else if (is_single && accept_open(lexer, "module")) {
        Buffer item = {0};
        parse_type_contents(parser, KIND_MODULE, id.text, &item);
        expect_close(lexer);
        expect_close(lexer);
        emit_item(parser, COMPONENT_SECTION_CORE_TYPE, &item, offset);
        number_item(parser, SORT_CORE_TYPE, id);
    } else if (!lexer->failed) {
        // To the core parser, the word after "(core" is the start of the list.
        lexer_seek(lexer, keyword.offset);
        lexer->token.kind = TOKEN_OPEN;
        parse_core_type_group(parser);
    }
}
