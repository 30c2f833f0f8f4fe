// The fields of a module other than types, each encoded into its section.
#include "frontend/text/parser.h"

ExternKind at_extern_kind(const Lexer *lexer) {
    static const char *const keywords[] = {"func", "table", "memory", "global", "tag"};
    ExternKind kind = EXTERN_FUNC;
    while (kind < EXTERN_KIND_COUNT && !at_open(lexer, keywords[kind]))
        kind++;
    return kind;
}

static ExternKind expect_extern_kind(Lexer *lexer) {
    ExternKind kind = at_extern_kind(lexer);
    if (kind == EXTERN_KIND_COUNT) {
        lexer_expected(lexer, "a func, table, memory, global or tag");
        return EXTERN_FUNC;
    }
    lexer_advance(lexer);
    return kind;
}

static Output *begin_item(Parser *parser, SectionId id, size_t offset) {
    Output *section = &parser->sections[id];
    parser_mark(parser, section, offset);
    section->count++;
    return section;
}

// Whether addresses have 64 bits.
static bool parse_address_type(Lexer *lexer) {
    return !accept_word(lexer, "i32") && accept_word(lexer, "i64");
}

static Limits parse_limits(Lexer *lexer, bool is_64) {
    unsigned width = is_64 || lexer->options.features & FEATURE_MEMORY64 ? 64 : 32;
    Limits limits = {.is_64 = is_64, .min = expect_unsigned(lexer, width)};
    limits.has_max = token_is_unsigned(lexer->token);
    limits.max = limits.has_max ? expect_unsigned(lexer, width) : 0;
    return limits;
}

static void write_limits(Buffer *out, Limits limits, unsigned flags) {
    flags |= (limits.has_max ? LIMITS_HAVE_MAX : 0) | (limits.is_64 ? LIMITS_64 : 0);
    buffer_byte(out, (uint8_t)flags);
    write_unsigned(out, limits.min);
    if (limits.has_max)
        write_unsigned(out, limits.max);
}

static void parse_page_size(Lexer *lexer, MemoryType *type) {
    type->page_bits = DEFAULT_PAGE_BITS;
    if (!accept_open(lexer, "pagesize"))
        return;
    size_t offset = lexer->token.offset;
    uint64_t size = expect_unsigned(lexer, 64);
    if (size == 0 || (size & (size - 1))) {
        lexer_fail(lexer, offset, "invalid custom page size: not a power of two");
        return;
    }
    type->states_page_size = true;
    type->page_bits = (uint8_t)__builtin_ctzll(size);
    expect_close(lexer);
}

static void write_memory_type(Buffer *out, MemoryType type) {
    write_limits(out, type.limits,
                 (type.is_shared ? LIMITS_SHARED : 0) |
                     (type.states_page_size ? LIMITS_PAGE_SIZE : 0));
    if (type.states_page_size)
        write_unsigned(out, type.page_bits);
}

static void parse_memory_type(Lexer *lexer, bool is_64, Buffer *out) {
    MemoryType type = {.limits = parse_limits(lexer, is_64)};
    type.is_shared = accept_word(lexer, "shared");
    parse_page_size(lexer, &type);
    write_memory_type(out, type);
}

static TableType parse_table_type(Parser *parser, bool is_64) {
    TableType type = {.limits = parse_limits(&parser->lexer, is_64)};
    type.element = parse_reference_type(parser);
    return type;
}

static void write_table_type(Buffer *out, TableType type) {
    write_value_type(out, type.element);
    write_limits(out, type.limits, 0);
}

static void parse_tag_type(Parser *parser, Buffer *out) {
    buffer_byte(out, 0);
    write_unsigned(out, parse_type_use(parser, true));
    output_clear(&parser->scopes[SPACE_LOCAL].names);
    close_scope(parser, SPACE_LOCAL, 0);
}

static void parse_import_type(Parser *parser, ExternKind kind, uint32_t index, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    buffer_byte(out, (uint8_t)kind);
    switch (kind) {
    case EXTERN_FUNC:
        write_unsigned(out, parse_type_use(parser, true));
        close_scope(parser, SPACE_LOCAL, index);
        break;
    case EXTERN_TABLE:
        write_table_type(out, parse_table_type(parser, parse_address_type(lexer)));
        break;
    case EXTERN_MEMORY: parse_memory_type(lexer, parse_address_type(lexer), out); break;
    case EXTERN_GLOBAL: parse_global_type(parser, out); break;
    default: parse_tag_type(parser, out); break;
    }
}

static Buffer *parse_import_names(Parser *parser, size_t offset) {
    static const SectionId definitions[] = {SECTION_FUNCTION, SECTION_TABLE, SECTION_MEMORY,
                                            SECTION_GLOBAL, SECTION_TAG};
    for (ExternKind kind = 0; kind < EXTERN_KIND_COUNT; kind++)
        if (parser->sections[definitions[kind]].count)
            lexer_fail(&parser->lexer, offset,
                       "import after %s definition: imports must come first",
                       extern_kind_name(kind));
    Buffer *out = &begin_item(parser, SECTION_IMPORT, offset)->bytes;
    write_sized(out, expect_name(&parser->lexer));
    write_sized(out, expect_name(&parser->lexer));
    return out;
}

void parse_lone_extern_type(Parser *parser, Buffer *out) {
    ExternKind kind = expect_extern_kind(&parser->lexer);
    parse_import_type(parser, kind, parse_binder(parser, extern_space(kind)), out);
    expect_close(&parser->lexer);
}

static void parse_import(Parser *parser, size_t offset) {
    parse_lone_extern_type(parser, parse_import_names(parser, offset));
}

static void parse_export(Parser *parser, size_t offset) {
    Buffer *out = &begin_item(parser, SECTION_EXPORT, offset)->bytes;
    write_sized(out, expect_name(&parser->lexer));
    ExternKind kind = expect_extern_kind(&parser->lexer);
    buffer_byte(out, (uint8_t)kind);
    write_unsigned(out, parse_index(parser, extern_space(kind)));
    expect_close(&parser->lexer);
}

static void parse_function(Parser *parser, uint32_t index, size_t offset) {
    Output *body = &parser->body, *hints = &parser->function_hints;
    write_unsigned(&begin_item(parser, SECTION_FUNCTION, offset)->bytes,
                   parse_type_use(parser, true));
    parse_locals(parser, &body->bytes);
    parser->in_function = true;
    parse_expression(parser, body);
    parser->in_function = false;
    close_scope(parser, SPACE_LOCAL, index);
    close_scope(parser, SPACE_LABEL, index);

    Output *code = begin_item(parser, SECTION_CODE, offset);
    write_unsigned(&code->bytes, body->bytes.size);
    output_move(code, body);
    if (hints->count) {
        write_unsigned(&parser->hints.bytes, index);
        write_unsigned(&parser->hints.bytes, hints->count);
        output_move(&parser->hints, hints);
        parser->hints.count++;
    }
}

// (keyword instruction...), or one folded instruction.
static void parse_wrapped_expression(Parser *parser, const char *keyword, Output *out) {
    if (accept_open(&parser->lexer, keyword)) {
        parse_expression(parser, out);
        expect_close(&parser->lexer);
    } else {
        parse_folded_expression(parser, out);
    }
}

// A segment whose offset is in the parser's `body`, and whose contents are in its `items`.
typedef struct {
    SegmentMode mode;
    uint32_t target;
    ValType type;
    bool has_expressions;
} Segment;

static void parse_element_items(Parser *parser, const Segment *segment) {
    Output *items = &parser->items;
    for (; !at_list_end(&parser->lexer); items->count++) {
        parser_mark(parser, items, parser->lexer.token.offset);
        if (!segment->has_expressions) {
            write_unsigned(&items->bytes, parse_index(parser, SPACE_FUNC));
        } else if (at_index(parser) && (segment->type.heap != HEAP_FUNC ||
                                        !segment->type.nullable || reads_old_segments(parser))) {
            write_opcode(&items->bytes, OP_REF_FUNC);
            write_unsigned(&items->bytes, parse_index(parser, SPACE_FUNC));
            write_opcode(&items->bytes, OP_END);
        } else {
            parse_wrapped_expression(parser, "item", items);
        }
    }
}

static bool is_funcref(ValType type) {
    return type.heap == HEAP_FUNC && type.nullable;
}

static void write_element_segment(Parser *parser, Segment segment, size_t offset) {
    Output *out = begin_item(parser, SECTION_ELEMENT, offset);
    bool is_active = segment.mode == SEGMENT_ACTIVE;
    bool is_short =
        is_active && segment.target == 0 && (!segment.has_expressions || is_funcref(segment.type));
    bool has_index = !is_short && segment.mode != SEGMENT_PASSIVE;
    buffer_byte(&out->bytes, (is_active ? 0 : SEGMENT_NOT_ACTIVE) |
                                 (has_index ? SEGMENT_HAS_INDEX : 0) |
                                 (segment.has_expressions ? SEGMENT_HAS_EXPRESSIONS : 0));
    if (is_active && has_index)
        write_unsigned(&out->bytes, segment.target);
    output_move(out, &parser->body);
    if (!is_short && segment.has_expressions)
        write_value_type(&out->bytes, segment.type);
    else if (!is_short)
        buffer_byte(&out->bytes, 0);
    write_unsigned(&out->bytes, parser->items.count);
    output_move(out, &parser->items);
}

static void write_data_segment(Parser *parser, Segment segment, size_t offset) {
    Output *out = begin_item(parser, SECTION_DATA, offset);
    if (segment.target) {
        buffer_byte(&out->bytes, SEGMENT_HAS_INDEX);
        write_unsigned(&out->bytes, segment.target);
    } else {
        buffer_byte(&out->bytes, segment.mode == SEGMENT_ACTIVE ? 0 : SEGMENT_NOT_ACTIVE);
    }
    output_move(out, &parser->body);
    write_unsigned(&out->bytes, parser->items.bytes.size);
    output_move(out, &parser->items);
}

// The segment that a table or a memory has inline.
static Segment inline_segment(Parser *parser, Space space, uint32_t target, bool is_64) {
    add_item(parser, space, (Bytes){0});
    write_constant(&parser->body.bytes, is_64 ? TYPE_I64 : TYPE_I32, 0);
    write_opcode(&parser->body.bytes, OP_END);
    return (Segment){.mode = SEGMENT_ACTIVE, .target = target};
}

// A segment's name, its table or memory, and its offset.
static Segment parse_segment_head(Parser *parser, Space space, Space target, const char *keyword) {
    Lexer *lexer = &parser->lexer;
    bool is_old = reads_old_segments(parser);
    bool names_target = is_old && at_token(lexer, TOKEN_ID) &&
                        map_find(&parser->scopes[target].ids, lexer->token.text);
    if (names_target)
        add_item(parser, space, (Bytes){0});
    else
        parse_binder(parser, space);
    Segment segment = {.mode = SEGMENT_ACTIVE};
    if (is_old && at_index(parser)) {
        segment.target = parse_index(parser, target);
    } else if (accept_open(lexer, keyword)) {
        segment.target = parse_index(parser, target);
        expect_close(lexer);
    } else if (!at_token(lexer, TOKEN_OPEN) || at_open(lexer, "ref")) {
        if (is_old)
            accept_word(lexer, "passive");
        segment.mode = SEGMENT_PASSIVE;
        return segment;
    }
    parse_wrapped_expression(parser, "offset", &parser->body);
    return segment;
}

static void parse_element_segment(Parser *parser, size_t offset) {
    Lexer *lexer = &parser->lexer;
    Segment segment = parse_segment_head(parser, SPACE_ELEM, SPACE_TABLE, "table");
    if (segment.mode == SEGMENT_PASSIVE && accept_word(lexer, "declare"))
        segment.mode = SEGMENT_DECLARED;
    segment.has_expressions = at_reference_type(parser);
    if (segment.has_expressions)
        segment.type = parse_reference_type(parser);
    else if (!accept_word(lexer, "func") && segment.mode != SEGMENT_ACTIVE &&
             !reads_old_segments(parser))
        lexer_expected(lexer, "\"func\" or a reference type");
    parse_element_items(parser, &segment);
    write_element_segment(parser, segment, offset);
}

static void parse_data_segment(Parser *parser, size_t offset) {
    Segment segment = parse_segment_head(parser, SPACE_DATA, SPACE_MEMORY, "memory");
    accept_strings(&parser->lexer, &parser->items.bytes);
    write_data_segment(parser, segment, offset);
}

static void parse_table(Parser *parser, uint32_t index, size_t offset) {
    Lexer *lexer = &parser->lexer;
    Output *out = begin_item(parser, SECTION_TABLE, offset);
    bool is_64 = parse_address_type(lexer);
    if (!at_reference_type(parser)) {
        TableType type = parse_table_type(parser, is_64);
        bool has_init = !at_list_end(lexer);
        if (has_init)
            buffer_append(&out->bytes, "\x40\0", 2);
        write_table_type(&out->bytes, type);
        if (has_init)
            parse_expression(parser, out);
        return;
    }
    Segment segment = inline_segment(parser, SPACE_ELEM, index, is_64);
    segment.type = parse_reference_type(parser);
    if (!accept_open(lexer, "elem"))
        lexer_expected(lexer, "\"(elem\", or limits before the type");
    segment.has_expressions = !is_funcref(segment.type) || at_token(lexer, TOKEN_OPEN);
    parse_element_items(parser, &segment);
    expect_close(lexer);
    uint32_t size = parser->items.count;
    write_table_type(&out->bytes, (TableType){segment.type, {size, size, true, is_64}});
    write_element_segment(parser, segment, offset);
}

static void parse_memory(Parser *parser, uint32_t index, size_t offset) {
    Lexer *lexer = &parser->lexer;
    Buffer *out = &begin_item(parser, SECTION_MEMORY, offset)->bytes;
    bool is_64 = parse_address_type(lexer);
    if (!at_token(lexer, TOKEN_OPEN)) {
        parse_memory_type(lexer, is_64, out);
        return;
    }
    MemoryType type = {0};
    parse_page_size(lexer, &type);
    if (!accept_open(lexer, "data"))
        lexer_expected(lexer, "limits or \"(data\"");
    accept_strings(lexer, &parser->items.bytes);
    expect_close(lexer);
    uint64_t pages =
        align_up(parser->items.bytes.size, UINT64_C(1) << type.page_bits) >> type.page_bits;
    type.limits = (Limits){pages, pages, true, is_64};
    write_memory_type(out, type);
    write_data_segment(parser, inline_segment(parser, SPACE_DATA, index, is_64), offset);
}

static void parse_definition(Parser *parser, size_t offset) {
    Lexer *lexer = &parser->lexer;
    ExternKind kind = expect_extern_kind(lexer);
    uint32_t index = parse_binder(parser, extern_space(kind));
    while (at_open(lexer, "export")) {
        Buffer *out = &begin_item(parser, SECTION_EXPORT, lexer->token.offset)->bytes;
        lexer_advance(lexer);
        write_sized(out, expect_name(lexer));
        buffer_byte(out, (uint8_t)kind);
        write_unsigned(out, index);
        expect_close(lexer);
    }
    if (accept_open(lexer, "import")) {
        Buffer *out = parse_import_names(parser, offset);
        expect_close(lexer);
        parse_import_type(parser, kind, index, out);
    } else if (kind == EXTERN_FUNC) {
        parse_function(parser, index, offset);
    } else if (kind == EXTERN_TABLE) {
        parse_table(parser, index, offset);
    } else if (kind == EXTERN_MEMORY) {
        parse_memory(parser, index, offset);
    } else if (kind == EXTERN_GLOBAL) {
        Output *out = begin_item(parser, SECTION_GLOBAL, offset);
        parse_global_type(parser, &out->bytes);
        parse_expression(parser, out);
    } else {
        parse_tag_type(parser, &begin_item(parser, SECTION_TAG, offset)->bytes);
    }
}

static void parse_start(Parser *parser, size_t offset) {
    if (parser->sections[SECTION_START].count)
        lexer_fail(&parser->lexer, offset, "multiple start sections");
    write_unsigned(&begin_item(parser, SECTION_START, offset)->bytes,
                   parse_index(parser, SPACE_FUNC));
}

static size_t parse_custom_place(Lexer *lexer) {
    bool is_before = accept_open(lexer, "before");
    if (!is_before && !accept_open(lexer, "after"))
        return CUSTOM_PLACE_COUNT - 1;
    size_t place = is_before ? 0 : CUSTOM_PLACE_COUNT - 1;
    if (!accept_word(lexer, is_before ? "first" : "last")) {
        size_t i = 0;
        while (i < ORDERED_SECTION_COUNT && !accept_word(lexer, ordered_sections[i].keyword))
            i++;
        if (i < ORDERED_SECTION_COUNT)
            place = 2 * i + (is_before ? 1 : 2);
        else
            lexer_expected(lexer, "a kind of section");
    }
    expect_close(lexer);
    return place;
}

static void parse_custom_section(Parser *parser) {
    Bytes name = expect_name(&parser->lexer);
    size_t place = parse_custom_place(&parser->lexer);
    accept_strings(&parser->lexer, &parser->items.bytes);
    write_custom_section(&parser->customs[place], name, buffer_bytes(&parser->items.bytes));
    output_clear(&parser->items);
    parser->has_custom_names |= bytes_are(name, "name");
}

void parse_field(Parser *parser) {
    Lexer *lexer = &parser->lexer;
    size_t offset = lexer->token.offset;
    if (at_extern_kind(lexer) != EXTERN_KIND_COUNT)
        parse_definition(parser, offset);
    else if (accept_open(lexer, "import"))
        parse_import(parser, offset);
    else if (accept_open(lexer, "export"))
        parse_export(parser, offset);
    else if (accept_open(lexer, "start"))
        parse_start(parser, offset);
    else if (accept_open(lexer, "elem"))
        parse_element_segment(parser, offset);
    else if (accept_open(lexer, "data"))
        parse_data_segment(parser, offset);
    else if (accept_text(lexer, TOKEN_ANNOTATION, "custom"))
        parse_custom_section(parser);
    else
        lexer_expected(lexer, "a module field");
    expect_close(lexer);
}
