// What follows an instruction's name.
#include "frontend/binary/instruction.h"
#include "frontend/text/parser.h"

static bool token_has_prefix(Token token, const char *prefix) {
    return token.kind == TOKEN_WORD && bytes_start_with(token.text, bytes_of(prefix));
}

static bool at_two_indices(Parser *parser) {
    if (!at_index(parser))
        return false;
    Token next = lexer_peek(&parser->lexer);
    return next.kind == TOKEN_ID || token_is_unsigned(next);
}

// A lone number after a lane access is its lane.
static bool at_memory_index(Parser *parser, bool has_lane) {
    if (!has_lane || !token_is_unsigned(parser->lexer.token))
        return at_index(parser);
    Token next = lexer_peek(&parser->lexer);
    return token_is_unsigned(next) || token_has_prefix(next, "offset=") ||
           token_has_prefix(next, "align=");
}

static void parse_memory_argument(Parser *parser, const OpcodeInfo *info, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    bool has_lane = info->immediate == IMM_MEMARG_LANE;
    uint32_t memory = at_memory_index(parser, has_lane) ? parse_index(parser, SPACE_MEMORY) : 0;
    uint64_t offset = 0, alignment = info->size;
    if (token_has_prefix(lexer->token, "offset="))
        offset = expect_unsigned_after(lexer, strlen("offset="),
                                       lexer->options.features & FEATURE_MEMORY64 ? 64 : 32);
    if (token_has_prefix(lexer->token, "align=")) {
        size_t place = lexer->token.offset;
        alignment = expect_unsigned_after(lexer, strlen("align="), 64);
        if (alignment == 0 || (alignment & (alignment - 1))) {
            lexer_fail(lexer, place, "alignment must be a power of two");
            return;
        }
    }
    buffer_byte(out, (uint8_t)(__builtin_ctzll(alignment) | (memory ? MEMARG_HAS_MEMORY : 0)));
    if (memory)
        write_unsigned(out, memory);
    write_unsigned(out, offset);
    if (has_lane)
        buffer_byte(out, (uint8_t)expect_unsigned(lexer, 8));
}

static void parse_label_table(Parser *parser, Buffer *out) {
    parser->targets.count = 0;
    do {
        uint32_t label = parse_index(parser, SPACE_LABEL);
        lexer_check_memory(&parser->lexer, VECTOR_PUSH(&parser->targets, label));
    } while (at_index(parser));
    write_unsigned(out, parser->targets.count - 1);
    for (size_t i = 0; i < parser->targets.count; i++)
        write_unsigned(out, parser->targets.items[i]);
}

static void parse_catch_clauses(Parser *parser, Buffer *out) {
    Buffer clauses = {0};
    uint32_t count = 0;
    for (;; count++) {
        CatchKind kind = CATCH_TAG;
        while (kind <= CATCH_ALL_REF && !accept_open(&parser->lexer, catch_keyword(kind)))
            kind++;
        if (kind > CATCH_ALL_REF)
            break;
        buffer_byte(&clauses, (uint8_t)kind);
        if (kind == CATCH_TAG || kind == CATCH_TAG_REF)
            write_unsigned(&clauses, parse_index(parser, SPACE_TAG));
        write_unsigned(&clauses, parse_index(parser, SPACE_LABEL));
        expect_close(&parser->lexer);
    }
    write_unsigned(out, count);
    buffer_append(out, clauses.data, clauses.size);
    out->failed |= clauses.failed;
    buffer_free(&clauses);
}

// call_indirect once named its type where it now names its table.
static bool at_old_indirect_type(Parser *parser) {
    if (parser->lexer.options.dialect != DIALECT_MVP || !at_index(parser))
        return false;
    if (at_token(&parser->lexer, TOKEN_ID))
        return !map_find(&parser->scopes[SPACE_TABLE].ids, parser->lexer.token.text);
    Token next = lexer_peek(&parser->lexer);
    return next.kind != TOKEN_OPEN ||
           !(bytes_are(next.text, "type") || bytes_are(next.text, "param") ||
             bytes_are(next.text, "result"));
}

static void parse_indirect(Parser *parser, Buffer *out) {
    uint32_t table = 0;
    if (at_old_indirect_type(parser)) {
        write_unsigned(out, parse_index(parser, SPACE_TYPE));
    } else {
        table = parse_optional_index(parser, SPACE_TABLE);
        write_unsigned(out, parse_type_use(parser, false));
    }
    write_unsigned(out, table);
}

static void parse_cast(Parser *parser, Buffer *out) {
    uint32_t label = parse_index(parser, SPACE_LABEL);
    ValType source = parse_reference_type(parser);
    ValType target = parse_reference_type(parser);
    buffer_byte(out, (uint8_t)(source.nullable | target.nullable << 1));
    write_unsigned(out, label);
    write_heap_type(out, source);
    write_heap_type(out, target);
}

static void parse_lanes(Lexer *lexer, unsigned count, const LaneShape *shape, Buffer *out) {
    for (unsigned i = 0; i < count; i++) {
        uint8_t bytes[8];
        store_bits(bytes, 64, expect_number(lexer, shape->width, shape->is_float));
        buffer_append(out, bytes, shape->width / 8);
    }
}

static void parse_indices(Parser *parser, Immediate immediate, Buffer *out) {
    IndexSpaces spaces = immediate_spaces(immediate);
    parser->needs_data_count |= spaces.index == SPACE_DATA || spaces.second == SPACE_DATA;
    uint32_t index = 0, second = 0;
    if (space_has_default(spaces.index)) {
        if (at_index(parser)) {
            index = parse_index(parser, spaces.index);
            second = spaces.second ? parse_index(parser, spaces.second) : 0;
        }
    } else if (space_has_default(spaces.second)) {
        second = at_two_indices(parser) ? parse_index(parser, spaces.second) : 0;
        index = parse_index(parser, spaces.index);
    } else {
        index = parse_index(parser, spaces.index);
        if (spaces.second == SPACE_FIELD)
            second = parse_field_index(parser, index);
        else if (spaces.second)
            second = parse_index(parser, spaces.second);
    }
    write_unsigned(out, index);
    if (spaces.second)
        write_unsigned(out, second);
    if (immediate == IMM_TYPE_COUNT)
        write_unsigned(out, expect_unsigned(&parser->lexer, 32));
}

// Instructions that share a name and differ in their opcode. False for any other.
static bool parse_overloaded(Parser *parser, Opcode opcode, Buffer *out) {
    if (opcode == OP_SELECT && at_open(&parser->lexer, "result")) {
        parse_results(parser);
        write_opcode(out, OP_SELECT_TYPED);
        write_unsigned(out, parser->results.count);
        buffer_append(out, parser->results.bytes.data, parser->results.bytes.size);
        return true;
    }
    if (opcode != OP_REF_TEST && opcode != OP_REF_CAST)
        return false;
    ValType type = parse_reference_type(parser);
    if (type.nullable)
        opcode = opcode == OP_REF_TEST ? OP_REF_TEST_NULL : OP_REF_CAST_NULL;
    write_opcode(out, opcode);
    write_heap_type(out, type);
    return true;
}

void parse_immediates(Parser *parser, Opcode opcode, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    const OpcodeInfo *info = &opcode_table[opcode];
    if (parse_overloaded(parser, opcode, out))
        return;
    write_opcode(out, opcode);
    switch (info->immediate) {
    case IMM_NONE: break;
    case IMM_BLOCK: parse_block_type(parser, out); break;
    case IMM_TRY_TABLE:
        parse_block_type(parser, out);
        parse_catch_clauses(parser, out);
        break;
    case IMM_LABEL_TABLE: parse_label_table(parser, out); break;
    case IMM_INDIRECT: parse_indirect(parser, out); break;
    case IMM_MEMARG:
    case IMM_MEMARG_LANE: parse_memory_argument(parser, info, out); break;
    case IMM_LANE: buffer_byte(out, (uint8_t)expect_unsigned(lexer, 8)); break;
    case IMM_I32: write_signed(out, (int32_t)expect_number(lexer, 32, false)); break;
    case IMM_I64: write_signed(out, (int64_t)expect_number(lexer, 64, false)); break;
    case IMM_F32: parse_lanes(lexer, 1, &(LaneShape){"f32", 32, true}, out); break;
    case IMM_F64: parse_lanes(lexer, 1, &(LaneShape){"f64", 64, true}, out); break;
    case IMM_V128: {
        const LaneShape *shape = expect_lane_shape(lexer);
        parse_lanes(lexer, 128 / shape->width, shape, out);
        break;
    }
    case IMM_SHUFFLE:
        for (int i = 0; i < 16; i++)
            buffer_byte(out, (uint8_t)expect_unsigned(lexer, 8));
        break;
    case IMM_HEAP_NULL: write_heap_type(out, parse_heap_type(parser, true)); break;
    case IMM_CAST: parse_cast(parser, out); break;
    case IMM_ZERO: buffer_byte(out, 0); break;
    default: parse_indices(parser, info->immediate, out); break;
    }
}
