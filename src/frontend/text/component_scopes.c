// Scopes, identifiers, references and aliases in a component's text.
#include "frontend/text/component_parser.h"
#include "support/escape.h"

bool enter_nesting(ComponentParser *parser) {
    if (parser->depth > 2 * MAX_COMPONENT_NESTING)
        lexer_fail_too_deep(&parser->lexer, parser->lexer.token.offset, "components and types",
                            MAX_COMPONENT_NESTING);
    parser->depth += !parser->lexer.failed;
    return !parser->lexer.failed;
}

void leave_nesting(ComponentParser *parser) {
    parser->depth--;
}

void open_scope(ComponentParser *parser, TextScope *scope, ComponentKind kind, bool is_type,
                Bytes id) {
    *scope = (TextScope){.outer = parser->scope, .kind = kind, .is_type = is_type, .id = id};
    parser->scope = scope;
}

static void flush_section(TextScope *scope) {
    Output contents = {0};
    if (scope->section.count == 0)
        return;
    write_unsigned(&contents.bytes, scope->section.count);
    output_move(&contents, &scope->section);
    buffer_byte(&scope->out.bytes, (uint8_t)scope->section_id);
    write_unsigned(&scope->out.bytes, contents.bytes.size);
    output_move(&scope->out, &contents);
    output_free(&contents);
}

void finish_scope(ComponentParser *parser, Output *out) {
    TextScope *scope = parser->scope;
    flush_section(scope);
    if (scope->is_type)
        write_unsigned(&out->bytes, scope->out.count);
    else
        buffer_append(&out->bytes, COMPONENT_HEADER, COMPONENT_HEADER_SIZE);
    output_move(out, &scope->out);
    for (Sort sort = 0; sort < SORT_COUNT; sort++)
        map_free(&scope->ids[sort]);
    if (scope->core)
        parser_free(scope->core);
    free(scope->core);
    output_free(&scope->out);
    output_free(&scope->section);
    parser->scope = scope->outer;
}

static uint8_t declaration_code(const TextScope *scope, ComponentSection section) {
    bool is_module = scope->kind == KIND_MODULE;
    switch (section) {
    case COMPONENT_SECTION_CORE_TYPE:
        return is_module ? CORE_DECLARATION_TYPE : DECLARATION_CORE_TYPE;
    case COMPONENT_SECTION_ALIAS: return is_module ? CORE_DECLARATION_ALIAS : DECLARATION_ALIAS;
    case COMPONENT_SECTION_IMPORT: return is_module ? CORE_DECLARATION_IMPORT : DECLARATION_IMPORT;
    case COMPONENT_SECTION_EXPORT: return is_module ? CORE_DECLARATION_EXPORT : DECLARATION_EXPORT;
    default: return DECLARATION_TYPE;
    }
}

void emit_item(ComponentParser *parser, ComponentSection section, Buffer *item, size_t offset) {
    TextScope *scope = parser->scope;
    Output *out = scope->is_type ? &scope->out : &scope->section;
    if (section != scope->section_id)
        flush_section(scope);
    scope->section_id = section;
    if (scope->is_type)
        buffer_byte(&out->bytes, declaration_code(scope, section));
    else if (parser->wants_marks)
        output_mark(out, offset);
    buffer_append(&out->bytes, item->data, item->size);
    out->count++;
    if (++parser->item_count > MAX_COMPONENT_ITEMS)
        lexer_fail(&parser->lexer, offset, "too many definitions: the limit is %d",
                   MAX_COMPONENT_ITEMS);
    lexer_check_memory(&parser->lexer, !item->failed);
    buffer_free(item);
}

void emit_section(ComponentParser *parser, ComponentSection section, Output *contents,
                  size_t offset) {
    Output *out = &parser->scope->out;
    flush_section(parser->scope);
    if (parser->wants_marks)
        output_mark(out, offset);
    buffer_byte(&out->bytes, (uint8_t)section);
    write_unsigned(&out->bytes, contents->bytes.size);
    output_move(out, contents);
    output_free(contents);
}

Parser *lend_lexer(ComponentParser *parser) {
    TextScope *scope = parser->scope;
    if (!scope->core)
        scope->core = calloc(1, sizeof *scope->core);
    if (!scope->core) {
        lexer_check_memory(&parser->lexer, false);
        return NULL;
    }
    scope->core->lexer = parser->lexer;
    scope->core->types_are_complete = true;
    return scope->core;
}

void return_lexer(ComponentParser *parser) {
    parser->lexer = parser->scope->core->lexer;
    parser->scope->core->lexer = (Lexer){0};
}

// For a core type that the core parser has not read: a module type or an alias.
static uint32_t number_core_type(ComponentParser *parser, Token id) {
    Parser *core = lend_lexer(parser);
    if (!core)
        return 0;
    uint32_t index = add_item(core, SPACE_TYPE, (Bytes){0});
    if (id.text.size)
        bind_id(core, SPACE_TYPE, id, index);
    lexer_check_memory(&core->lexer, VECTOR_PUSH(&core->types, (ParsedType){0}));
    return_lexer(parser);
    return index;
}

uint32_t number_item(ComponentParser *parser, Sort sort, Token id) {
    if (sort == SORT_CORE_TYPE)
        return number_core_type(parser, id);
    Map *ids = &parser->scope->ids[sort];
    uint32_t index = parser->scope->counts[sort]++;
    if (id.text.size && map_find(ids, id.text))
        lexer_fail(&parser->lexer, id.offset, "duplicate %s $%.*s", sort_name(sort),
                   WORD_FORMAT(id.text));
    else if (id.text.size)
        lexer_check_memory(&parser->lexer, map_put(ids, id.text, index));
    return index;
}

// A component's names are not kept, so a @name annotation changes nothing.
Token accept_binder(Lexer *lexer) {
    Token id = at_token(lexer, TOKEN_ID) ? lexer->token : NO_ID;
    accept_id(lexer);
    if (accept_text(lexer, TOKEN_ANNOTATION, "name")) {
        expect_name(lexer);
        expect_close(lexer);
    }
    return id;
}

void write_sort(Buffer *out, Sort sort) {
    if (sort_is_core(sort))
        buffer_byte(out, 0);
    buffer_byte(out, sort_code(sort));
}

void refuse_later_feature(Lexer *lexer, LaterFeature feature) {
    Error error;
    Buffer what = {0};
    buffer_quoted(&what, lexer->token.text);
    fail_later_feature(&error, 0, feature, buffer_string(&what));
    buffer_free(&what);
    lexer_fail_within(lexer, lexer->token.offset, &error);
}

Sort accept_sort(Lexer *lexer, bool is_core) {
    if (!at_token(lexer, TOKEN_OPEN))
        return SORT_COUNT;
    bool says_core = at_open(lexer, "core");
    Token keyword = says_core ? lexer_peek(lexer) : lexer->token;
    for (Sort sort = 0; sort < SORT_COUNT; sort++) {
        if (sort_is_core(sort) != (is_core || says_core) ||
            !bytes_are(keyword.text, sort_keyword(sort)) ||
            (says_core && keyword.kind != TOKEN_WORD))
            continue;
        if (sort == SORT_VALUE)
            refuse_later_feature(lexer, LATER_VALUES);
        if (says_core)
            lexer_advance(lexer);
        lexer_advance(lexer);
        return sort;
    }
    return SORT_COUNT;
}

Sort expect_sort(ComponentParser *parser, bool is_core) {
    Sort sort = accept_sort(&parser->lexer, is_core);
    if (sort != SORT_COUNT)
        return sort;
    lexer_expected(&parser->lexer, "a sort, such as \"(func\" or \"(core module\"");
    return SORT_FUNC;
}

bool at_item_index(const Lexer *lexer) {
    return at_token(lexer, TOKEN_ID) || token_is_unsigned(lexer->token);
}

static const uintptr_t *find_id(const TextScope *scope, Sort sort, Bytes id) {
    if (sort != SORT_CORE_TYPE)
        return map_find(&scope->ids[sort], id);
    return scope->core ? map_find(&scope->core->scopes[SPACE_TYPE].ids, id) : NULL;
}

static uint32_t emit_outer_alias(ComponentParser *parser, Sort sort, uint32_t count, uint32_t index,
                                 Token id, size_t offset) {
    Buffer item = {0};
    bool is_in_module_type = parser->scope->kind == KIND_MODULE;
    if (is_in_module_type)
        buffer_byte(&item, sort_code(sort));
    else
        write_sort(&item, sort);
    buffer_byte(&item, is_in_module_type ? 1 : ALIAS_OUTER);
    write_unsigned(&item, count);
    write_unsigned(&item, index);
    emit_item(parser, COMPONENT_SECTION_ALIAS, &item, offset);
    return number_item(parser, sort, id);
}

static uint32_t emit_export_alias(ComponentParser *parser, Sort sort, uint32_t instance, Bytes name,
                                  Token id, size_t offset) {
    Buffer item = {0};
    write_sort(&item, sort);
    buffer_byte(&item, sort_is_core_extern(sort) ? ALIAS_CORE_EXPORT : ALIAS_EXPORT);
    write_unsigned(&item, instance);
    write_sized(&item, name);
    emit_item(parser, COMPONENT_SECTION_ALIAS, &item, offset);
    return number_item(parser, sort, id);
}

static uint32_t fail_unknown(Lexer *lexer, Sort sort, Token id) {
    lexer_fail(lexer, id.offset, "unknown %s $%.*s", sort_name(sort), WORD_FORMAT(id.text));
    return 0;
}

// An index or identifier. One of an outer scope becomes an alias.
static uint32_t parse_item_index(ComponentParser *parser, Sort sort) {
    Lexer *lexer = &parser->lexer;
    Token id = lexer->token;
    if (!at_item_index(lexer))
        lexer_expected(lexer, "an index or an identifier");
    if (!at_token(lexer, TOKEN_ID))
        return (uint32_t)expect_unsigned(lexer, 32);
    lexer_advance(lexer);
    bool may_be_outer = sort == SORT_TYPE || sort == SORT_CORE_TYPE || sort == SORT_CORE_MODULE ||
                        sort == SORT_COMPONENT;
    uint32_t count = 0;
    for (const TextScope *scope = parser->scope; scope && (!count || may_be_outer);
         scope = scope->outer, count++) {
        const uintptr_t *found = find_id(scope, sort, id.text);
        if (found)
            return count ? emit_outer_alias(parser, sort, count, (uint32_t)*found, NO_ID, id.offset)
                         : (uint32_t)*found;
    }
    return fail_unknown(lexer, sort, id);
}

uint32_t parse_reference_rest(ComponentParser *parser, Sort sort) {
    Lexer *lexer = &parser->lexer;
    size_t offset = lexer->token.offset;
    Sort instance_sort = sort_is_core_extern(sort) ? SORT_CORE_INSTANCE : SORT_INSTANCE;
    uint32_t index =
        parse_item_index(parser, lexer_peek(lexer).kind == TOKEN_STRING ? instance_sort : sort);
    while (at_token(lexer, TOKEN_STRING)) {
        Bytes name = expect_name(lexer);
        index = emit_export_alias(parser, at_token(lexer, TOKEN_STRING) ? instance_sort : sort,
                                  index, name, NO_ID, offset);
    }
    expect_close(lexer);
    return index;
}

uint32_t parse_reference(ComponentParser *parser, Sort sort) {
    Lexer *lexer = &parser->lexer;
    size_t offset = lexer->token.offset;
    if (at_item_index(lexer))
        return parse_item_index(parser, sort);
    if (accept_sort(lexer, sort_is_core(sort)) != sort)
        lexer_fail(lexer, offset, "expected a reference to a %s", sort_name(sort));
    return parse_reference_rest(parser, sort);
}

static void parse_alias_binder(ComponentParser *parser, bool is_core, Sort *sort, Token *id) {
    if (*sort != SORT_COUNT)
        return;
    *sort = expect_sort(parser, is_core);
    *id = accept_binder(&parser->lexer);
    expect_close(&parser->lexer);
}

// The scope that an outer alias names, or NULL if its count is too large.
static const TextScope *parse_outer_scope(ComponentParser *parser, uint32_t *count) {
    Lexer *lexer = &parser->lexer;
    const TextScope *scope = parser->scope;
    Token id = lexer->token;
    if (!accept_id(lexer).size) {
        *count = (uint32_t)expect_unsigned(lexer, 32);
        for (uint32_t i = 0; scope && i < *count; i++)
            scope = scope->outer;
        return scope;
    }
    for (*count = 0; scope && !bytes_equal(scope->id, id.text); scope = scope->outer)
        ++*count;
    if (!scope)
        fail_unknown(lexer, SORT_COMPONENT, id);
    return scope;
}

static void parse_outer_alias(ComponentParser *parser, Sort sort, Token id, size_t offset) {
    Lexer *lexer = &parser->lexer;
    uint32_t count = 0;
    const TextScope *scope = parse_outer_scope(parser, &count);
    Token target = lexer->token;
    uint32_t index = accept_id(lexer).size ? 0 : (uint32_t)expect_unsigned(lexer, 32);
    parse_alias_binder(parser, parser->scope->kind == KIND_MODULE, &sort, &id);
    if (target.kind == TOKEN_ID) {
        const uintptr_t *found = scope ? find_id(scope, sort, target.text) : NULL;
        index = found ? (uint32_t)*found : fail_unknown(lexer, sort, target);
    }
    emit_outer_alias(parser, sort, count, index, id, offset);
}

void parse_alias(ComponentParser *parser, Sort sort, Token id, size_t offset) {
    Lexer *lexer = &parser->lexer;
    if (accept_word(lexer, "outer")) {
        parse_outer_alias(parser, sort, id, offset);
    } else {
        bool is_core = accept_word(lexer, "core");
        if (parser->scope->kind == KIND_MODULE || !accept_word(lexer, "export"))
            lexer_expected(lexer, "the target of an alias");
        uint32_t instance = parse_item_index(parser, is_core ? SORT_CORE_INSTANCE : SORT_INSTANCE);
        Bytes name = expect_name(lexer);
        parse_alias_binder(parser, false, &sort, &id);
        if (is_core != sort_is_core_extern(sort))
            lexer_fail(lexer, offset, "a %sinstance cannot export a %s",
                       is_core ? "core " : "component ", sort_name(sort));
        emit_export_alias(parser, sort, instance, name, id, offset);
    }
    expect_close(lexer);
}

static Bytes accept_attribute(Lexer *lexer, const char *keyword) {
    if (at_open(lexer, "versionsuffix"))
        refuse_later_feature(lexer, LATER_VERSION_SUFFIXES);
    if (!accept_open(lexer, keyword))
        return (Bytes){0};
    Bytes value = expect_name(lexer);
    expect_close(lexer);
    return value;
}

void parse_extern_name(ComponentParser *parser, Buffer *out) {
    Bytes name = expect_name(&parser->lexer);
    Bytes implements = accept_attribute(&parser->lexer, "implements");
    Bytes external_id = accept_attribute(&parser->lexer, "external-id");
    uint8_t count = (implements.data != NULL) + (external_id.data != NULL);
    buffer_byte(out, count ? NAME_HAS_ATTRIBUTES : 0);
    write_sized(out, name);
    if (count)
        buffer_byte(out, count);
    if (implements.data) {
        buffer_byte(out, ATTRIBUTE_IMPLEMENTS);
        write_sized(out, implements);
    }
    if (external_id.data) {
        buffer_byte(out, ATTRIBUTE_EXTERNAL_ID);
        write_sized(out, external_id);
    }
}

void write_counted(Buffer *out, Output *items) {
    write_unsigned(out, items->count);
    buffer_append(out, items->bytes.data, items->bytes.size);
    out->failed |= items->bytes.failed;
    output_free(items);
}
