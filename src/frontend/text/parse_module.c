// The passes over a module's text, and the assembly of its sections.
#include "frontend/text/component.h"
#include "frontend/text/parser.h"
#include "frontend/text/prototype.h"

typedef VECTOR(uint32_t) Offsets;

// Skips a list, from the token that opens it.
static void skip_whole_list(Lexer *lexer) {
    size_t open = lexer->token.offset;
    lexer_advance(lexer);
    lexer_skip_list(lexer, open);
}

static bool at_list(const Lexer *lexer) {
    return at_token(lexer, TOKEN_OPEN) || at_token(lexer, TOKEN_ANNOTATION);
}

// Numbers the item that the next token opens, and skips it.
static void declare_item(Parser *parser, Space space) {
    Lexer *lexer = &parser->lexer;
    size_t open = lexer->token.offset;
    lexer_advance(lexer);
    if (at_token(lexer, TOKEN_ID))
        bind_id(parser, space, lexer->token, parser->scopes[space].count);
    parser->scopes[space].count++;
    while ((space == SPACE_TABLE || space == SPACE_MEMORY) && !at_list_end(lexer)) {
        parser->scopes[SPACE_ELEM].count += at_open(lexer, "elem");
        parser->scopes[SPACE_DATA].count += at_open(lexer, "data");
        if (at_list(lexer))
            skip_whole_list(lexer);
        else
            lexer_advance(lexer);
    }
    lexer_skip_list(lexer, open);
}

static bool at_type_field(const Lexer *lexer) {
    return at_open(lexer, "type") || at_open(lexer, "rec");
}

static void declare_field(Parser *parser) {
    Lexer *lexer = &parser->lexer;
    size_t open = lexer->token.offset;
    if (accept_open(lexer, "rec")) {
        while (at_open(lexer, "type"))
            declare_item(parser, SPACE_TYPE);
        lexer_skip_list(lexer, open);
    } else if (accept_open(lexer, "import")) {
        while (at_token(lexer, TOKEN_STRING))
            lexer_advance(lexer);
        if (at_extern_kind(lexer) != EXTERN_KIND_COUNT)
            declare_item(parser, extern_space(at_extern_kind(lexer)));
        lexer_skip_list(lexer, open);
    } else if (at_extern_kind(lexer) != EXTERN_KIND_COUNT) {
        declare_item(parser, extern_space(at_extern_kind(lexer)));
    } else if (at_open(lexer, "type")) {
        declare_item(parser, SPACE_TYPE);
    } else if (at_open(lexer, "elem") || at_open(lexer, "data")) {
        declare_item(parser, at_open(lexer, "elem") ? SPACE_ELEM : SPACE_DATA);
    } else {
        skip_whole_list(lexer);
    }
}

// Forgets what a pass did for the fields other than types.
static void forget_fields(Parser *parser) {
    for (Space space = SPACE_FUNC; space < SPACE_COUNT; space++) {
        if (space == SPACE_TYPE || space == SPACE_FIELD)
            continue;
        parser->scopes[space].count = 0;
        output_clear(&parser->scopes[space].names);
        output_clear(&parser->nested_names[space]);
    }
    for (SectionId id = SECTION_IMPORT; id < SECTION_ID_COUNT; id++)
        output_clear(&parser->sections[id]);
    for (size_t i = 0; i < CUSTOM_PLACE_COUNT; i++)
        parser->customs[i].size = 0;
    output_clear(&parser->hints);
}

static void encode_fields(Parser *parser, size_t start) {
    Lexer *lexer = &parser->lexer;
    forget_fields(parser);
    lexer_seek(lexer, start);
    while (!at_list_end(lexer)) {
        if (at_type_field(lexer))
            skip_whole_list(lexer);
        else
            parse_field(parser);
    }
}

static void parse_fields(Parser *parser) {
    Lexer *lexer = &parser->lexer;
    size_t start = lexer->token.offset;
    Offsets types = {0};
    while (at_list(lexer)) {
        if (at_type_field(lexer))
            lexer_check_memory(lexer, VECTOR_PUSH(&types, lexer->token.offset));
        declare_field(parser);
    }
    if (!at_list_end(lexer))
        lexer_expected(lexer, "a module field");
    parser->scopes[SPACE_TYPE].count = 0;
    for (size_t i = 0; i < types.count && !lexer->failed; i++) {
        lexer_seek(lexer, types.items[i]);
        parse_type_field(parser);
    }
    VECTOR_FREE(&types);
    encode_fields(parser, start);
    parser->types_are_complete = true;
    if (parser->used_unknown_type)
        encode_fields(parser, start);
}

static void parse_module(Parser *parser) {
    Lexer *lexer = &parser->lexer;
    size_t open = lexer->token.offset;
    bool is_wrapped = accept_open(lexer, "module");
    if (is_wrapped) {
        if (lexer->options.is_in_script)
            accept_word(lexer, "definition");
        parse_binder(parser, SPACE_MODULE);
    }
    parse_fields(parser);
    if (is_wrapped && at_token(lexer, TOKEN_END))
        lexer_fail(lexer, open, "unclosed parenthesis: the text ends inside this module");
    if (is_wrapped)
        expect_close(lexer);
    if (is_wrapped && at_token(lexer, TOKEN_OPEN))
        lexer_expected(lexer, "the end of the text; to run a script, use \"ingot wast\"");
    else if (!at_token(lexer, TOKEN_END))
        lexer_expected(lexer, "the end of the text");
}

static void append_customs(Output *out, const Buffer *customs) {
    buffer_append(&out->bytes, customs->data, customs->size);
    out->bytes.failed |= customs->failed;
}

static void append_branch_hints(Parser *parser, Output *out) {
    Output *contents = &parser->items;
    write_unsigned(&contents->bytes, parser->hints.count);
    output_move(contents, &parser->hints);
    write_custom_section(&out->bytes, bytes_of(BRANCH_HINT_NAME), buffer_bytes(&contents->bytes));
    output_clear(contents);
}

static void assemble(Parser *parser, Output *out) {
    write_header(&out->bytes);
    if (parser->needs_data_count)
        parser->sections[SECTION_DATA_COUNT].count = parser->sections[SECTION_DATA].count;
    append_customs(out, &parser->customs[0]);
    for (size_t i = 0; i < ORDERED_SECTION_COUNT; i++) {
        SectionId id = ordered_sections[i].id;
        append_customs(out, &parser->customs[2 * i + 1]);
        if (id == SECTION_CODE && parser->hints.count)
            append_branch_hints(parser, out);
        if (id == SECTION_DATA_COUNT && parser->needs_data_count && !parser->sections[id].count)
            buffer_append(&out->bytes, (const uint8_t[]){SECTION_DATA_COUNT, 1, 0}, 3);
        output_section(out, id, &parser->sections[id]);
        output_free(&parser->sections[id]);
        append_customs(out, &parser->customs[2 * i + 2]);
    }
    if (!parser->has_custom_names)
        write_name_section(parser, &out->bytes);
    append_customs(out, &parser->customs[CUSTOM_PLACE_COUNT - 1]);
    lexer_check_memory(&parser->lexer, !out->bytes.failed && !parser->items.bytes.failed);
}

void parser_free(Parser *parser) {
    for (Space space = 0; space < SPACE_COUNT; space++) {
        map_free(&parser->scopes[space].ids);
        output_free(&parser->scopes[space].names);
        output_free(&parser->nested_names[space]);
    }
    for (SectionId id = 0; id < SECTION_ID_COUNT; id++)
        output_free(&parser->sections[id]);
    for (size_t i = 0; i < CUSTOM_PLACE_COUNT; i++)
        buffer_free(&parser->customs[i]);
    for (size_t i = 0; i < parser->types.count; i++)
        map_free(&parser->types.items[i].field_ids);
    Output *scratch[] = {&parser->params, &parser->results, &parser->body,
                         &parser->items,  &parser->hints,   &parser->function_hints};
    for (size_t i = 0; i < COUNT_OF(scratch); i++)
        output_free(scratch[i]);
    VECTOR_FREE(&parser->types);
    VECTOR_FREE(&parser->frames);
    VECTOR_FREE(&parser->targets);
    map_free(&parser->opcodes);
    map_free(&parser->signatures);
    buffer_free(&parser->signature);
    buffer_free(&parser->pending);
    lexer_free(&parser->lexer);
}

void parse_nested_module(Lexer *lexer, Bytes id, bool wants_marks, Output *out) {
    Parser parser = {.lexer = *lexer, .wants_marks = wants_marks};
    index_opcodes(&parser);
    add_item(&parser, SPACE_MODULE, parse_name_annotation(&parser, id));
    parse_fields(&parser);
    if (!parser.lexer.failed)
        assemble(&parser, out);
    *lexer = parser.lexer;
    parser.lexer = (Lexer){0};
    parser_free(&parser);
}

void parse_lone_type_field(Parser *parser) {
    Lexer *lexer = &parser->lexer;
    Lexer start = *lexer;
    uint32_t count = parser->scopes[SPACE_TYPE].count;
    declare_field(parser);
    parser->scopes[SPACE_TYPE].count = count;
    if (lexer->failed)
        return;
    lexer->token = start.token;
    lexer->at = start.at;
    parse_type_field(parser);
}

typedef struct {
    Bytes text;
    TextOptions options;
    bool wants_marks;
    Output out;
} ParseRequest;

static bool parse_in_dialect(void *data, Dialect dialect, Error *error) {
    ParseRequest *request = data;
    request->options.dialect = dialect;
    output_free(&request->out);
    if (dialect == DIALECT_2015)
        return prototype_lower_module(request->text, request->options, &request->out, error);
    Parser parser = {.wants_marks = request->wants_marks};
    lexer_init(&parser.lexer, request->text, request->options, error);
    index_opcodes(&parser);
    parse_module(&parser);
    if (!parser.lexer.failed)
        assemble(&parser, &request->out);
    parser_free(&parser);
    return !parser.lexer.failed;
}

bool text_parse_module(Bytes text, TextOptions *options, Buffer *binary, SourceMap *map,
                       Error *error) {
    ParseRequest request = {.text = text, .options = *options, .wants_marks = map != NULL};
    bool is_read;
    if (text_is_component(text, *options)) {
        options->dialect = DIALECT_CURRENT;
        is_read = text_parse_component(text, *options, map != NULL, &request.out, error);
    } else {
        is_read = read_in_dialect(&options->dialect, parse_in_dialect, &request, error);
    }
    *binary = request.out.bytes;
    if (map)
        *map = request.out.marks;
    else
        VECTOR_FREE(&request.out.marks);
    return is_read;
}

size_t source_map_find(const SourceMap *map, size_t binary_offset) {
    size_t low = 0, high = map->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (map->items[middle].binary <= binary_offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? map->items[low - 1].text : 0;
}
