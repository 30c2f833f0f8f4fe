// Identifiers, indices and the name section.
#include "frontend/text/parser.h"

static const char *const space_nouns[SPACE_COUNT] = {
    "module", "function", "local",        "label",        "type",  "table",
    "memory", "global",   "elem segment", "data segment", "field", "tag",
};

void bind_id(Parser *parser, Space space, Token id, uint32_t index) {
    Map *ids = &parser->scopes[space].ids;
    size_t known = ids->count;
    if (!lexer_check_memory(&parser->lexer, map_put(ids, id.text, index)))
        return;
    bool may_name_target =
        (space == SPACE_ELEM || space == SPACE_DATA) && reads_old_segments(parser);
    if (ids->count == known && !may_name_target)
        lexer_fail(&parser->lexer, id.offset, "duplicate %s $%.*s", space_nouns[space],
                   WORD_FORMAT(id.text));
}

Bytes parse_name_annotation(Parser *parser, Bytes id) {
    if (!accept_text(&parser->lexer, TOKEN_ANNOTATION, "name"))
        return id;
    Bytes name = expect_name(&parser->lexer);
    expect_close(&parser->lexer);
    return name;
}

uint32_t add_item(Parser *parser, Space space, Bytes name) {
    Scope *scope = &parser->scopes[space];
    if (name.data) {
        if (space != SPACE_MODULE)
            write_unsigned(&scope->names.bytes, scope->count);
        write_sized(&scope->names.bytes, name);
        scope->names.count++;
    }
    return scope->count++;
}

uint32_t parse_binder(Parser *parser, Space space) {
    if (space_is_nested(space) && at_token(&parser->lexer, TOKEN_ID))
        bind_id(parser, space, parser->lexer.token, parser->scopes[space].count);
    return add_item(parser, space, parse_name_annotation(parser, accept_id(&parser->lexer)));
}

void close_scope(Parser *parser, Space space, uint32_t owner) {
    Scope *scope = &parser->scopes[space];
    Output *all = &parser->nested_names[space];
    if (scope->names.count) {
        write_unsigned(&all->bytes, owner);
        write_unsigned(&all->bytes, scope->names.count);
        output_move(all, &scope->names);
        all->count++;
    }
    map_free(&scope->ids);
    scope->count = 0;
}

bool at_index(const Parser *parser) {
    return at_token(&parser->lexer, TOKEN_ID) || token_is_unsigned(parser->lexer.token);
}

static uint32_t parse_index_in(Parser *parser, const Map *ids, Space space) {
    Lexer *lexer = &parser->lexer;
    if (token_is_unsigned(lexer->token))
        return (uint32_t)expect_unsigned(lexer, 32);
    if (!at_token(lexer, TOKEN_ID)) {
        lexer_expected(lexer, space == SPACE_LABEL ? "a label" : "an index or an identifier");
        return 0;
    }
    const uintptr_t *found = map_find(ids, lexer->token.text);
    if (!found || *found == NO_INDEX) {
        lexer_fail(lexer, lexer->token.offset, "unknown %s $%.*s", space_nouns[space],
                   WORD_FORMAT(lexer->token.text));
        return 0;
    }
    lexer_advance(lexer);
    // A label's identifier stands for the depth of its block.
    return space == SPACE_LABEL ? parser->label_depth - (uint32_t)*found : (uint32_t)*found;
}

uint32_t parse_index(Parser *parser, Space space) {
    return parse_index_in(parser, &parser->scopes[space].ids, space);
}

uint32_t parse_optional_index(Parser *parser, Space space) {
    return at_index(parser) ? parse_index(parser, space) : 0;
}

uint32_t parse_field_index(Parser *parser, uint32_t type) {
    const Map none = {0};
    bool is_known = type < parser->types.count;
    return parse_index_in(parser, is_known ? &parser->types.items[type].field_ids : &none,
                          SPACE_FIELD);
}

void write_name_section(Parser *parser, Buffer *out) {
    Output contents = {0};
    for (Space space = 0; space < SPACE_COUNT; space++) {
        Output *names =
            space_is_nested(space) ? &parser->nested_names[space] : &parser->scopes[space].names;
        if (names->count == 0)
            continue;
        Output *list = &parser->items;
        if (space != SPACE_MODULE)
            write_unsigned(&list->bytes, names->count);
        output_move(list, names);
        buffer_byte(&contents.bytes, (uint8_t)space);
        write_unsigned(&contents.bytes, list->bytes.size);
        output_move(&contents, list);
    }
    if (contents.bytes.size)
        write_custom_section(out, bytes_of("name"), buffer_bytes(&contents.bytes));
    out->failed |= contents.bytes.failed;
    output_free(&contents);
}
