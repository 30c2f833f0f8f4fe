// Value types, type definitions and uses of them.
#include "frontend/text/parser.h"

static bool is_mvp(const Lexer *lexer) {
    return lexer->options.dialect == DIALECT_MVP;
}

static HeapKind heap_spelled(const Lexer *lexer, const char *(*spelling)(HeapKind)) {
    for (HeapKind heap = HEAP_EXN; heap <= HEAP_NOEXN; heap++)
        if (at_text(lexer, TOKEN_WORD, spelling(heap)))
            return heap == HEAP_ANY && is_mvp(lexer) ? HEAP_EXTERN : heap;
    return HEAP_BOTTOM;
}

// The abstract heap type that the next word names, or HEAP_BOTTOM.
static HeapKind accept_abstract_heap(Lexer *lexer) {
    HeapKind heap = heap_spelled(lexer, heap_name);
    if (heap != HEAP_BOTTOM)
        lexer_advance(lexer);
    return heap;
}

ValType parse_heap_type(Parser *parser, bool nullable) {
    ValType type = ref_type(accept_abstract_heap(&parser->lexer), nullable);
    if (type.heap != HEAP_BOTTOM)
        return type;
    if (at_index(parser)) {
        type.heap = HEAP_DEFINED;
        type.index = parse_index(parser, SPACE_TYPE);
    } else if (is_mvp(&parser->lexer)) {
        type.heap = HEAP_EXTERN; // ref.null once had no type
    } else {
        lexer_expected(&parser->lexer, "a heap type");
    }
    return type;
}

static HeapKind at_shorthand(const Lexer *lexer) {
    if (is_mvp(lexer) && at_text(lexer, TOKEN_WORD, "anyfunc"))
        return HEAP_FUNC;
    return heap_spelled(lexer, heap_shorthand_name);
}

bool at_reference_type(const Parser *parser) {
    return at_open(&parser->lexer, "ref") || at_shorthand(&parser->lexer) != HEAP_BOTTOM;
}

static ValType parse_reference_or_fail(Parser *parser, const char *expected) {
    Lexer *lexer = &parser->lexer;
    if (accept_open(lexer, "ref")) {
        ValType type = parse_heap_type(parser, accept_word(lexer, "null"));
        expect_close(lexer);
        return type;
    }
    HeapKind heap = at_shorthand(lexer);
    if (heap == HEAP_BOTTOM)
        lexer_expected(lexer, expected);
    lexer_advance(lexer);
    return ref_type(heap, true);
}

ValType parse_reference_type(Parser *parser) {
    return parse_reference_or_fail(parser, "a reference type");
}

static ValType parse_value_type(Parser *parser) {
    for (TypeKind kind = TYPE_I32; kind >= TYPE_V128; kind--)
        if (accept_word(&parser->lexer, type_kind_name(kind)))
            return plain_type(kind);
    return parse_reference_or_fail(parser, "a value type");
}

static void parse_mutable_type(Parser *parser, bool may_be_packed, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    bool is_mutable = accept_open(lexer, "mut");
    if (may_be_packed && accept_word(lexer, "i8"))
        buffer_byte(out, TYPE_I8);
    else if (may_be_packed && accept_word(lexer, "i16"))
        buffer_byte(out, TYPE_I16);
    else
        write_value_type(out, parse_value_type(parser));
    if (is_mutable)
        expect_close(lexer);
    buffer_byte(out, is_mutable);
}

void parse_global_type(Parser *parser, Buffer *out) {
    parse_mutable_type(parser, false, out);
}

// Whether the list of parameters, locals or fields starts with a name, as in (param $x i32). Such a
// list has only one item.
static bool at_binder(const Lexer *lexer) {
    return at_token(lexer, TOKEN_ID) || at_text(lexer, TOKEN_ANNOTATION, "name");
}

typedef enum { PARAMS_UNNAMED, PARAMS_NAMES_IGNORED, PARAMS_BOUND } ParamNames;

static void parse_params(Parser *parser, ParamNames names) {
    Lexer *lexer = &parser->lexer;
    output_clear(&parser->params);
    while (accept_open(lexer, "param")) {
        bool is_named = names != PARAMS_UNNAMED && at_binder(lexer);
        while (is_named || !at_list_end(lexer)) {
            if (names == PARAMS_BOUND && is_named)
                parse_binder(parser, SPACE_LOCAL);
            else if (names == PARAMS_BOUND)
                add_item(parser, SPACE_LOCAL, (Bytes){0});
            else if (is_named)
                parse_name_annotation(parser, accept_id(lexer));
            write_value_type(&parser->params.bytes, parse_value_type(parser));
            parser->params.count++;
            if (is_named)
                break;
        }
        expect_close(lexer);
    }
}

void parse_results(Parser *parser) {
    output_clear(&parser->results);
    while (accept_open(&parser->lexer, "result")) {
        for (; !at_list_end(&parser->lexer); parser->results.count++)
            write_value_type(&parser->results.bytes, parse_value_type(parser));
        expect_close(&parser->lexer);
    }
}

// The encoded parameters and results, valid until the next call.
static Bytes parse_signature(Parser *parser, ParamNames names) {
    parse_params(parser, names);
    parse_results(parser);
    Buffer *out = &parser->signature;
    out->size = 0;
    const Output *lists[] = {&parser->params, &parser->results};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        write_unsigned(out, lists[i]->count);
        buffer_append(out, lists[i]->bytes.data, lists[i]->bytes.size);
        lexer_check_memory(&parser->lexer, !lists[i]->bytes.failed && !out->failed);
    }
    return buffer_bytes(out);
}

// Writes the signature that was read last as a function type.
static ParsedType write_function_type(Parser *parser, Buffer *out) {
    Bytes signature = buffer_bytes(&parser->signature);
    buffer_byte(out, FORM_FUNC);
    buffer_append(out, signature.data, signature.size);
    signature.data = arena_copy(&parser->lexer.arena, signature.data, signature.size);
    if (!lexer_check_memory(&parser->lexer, signature.data != NULL))
        signature.size = 0;
    return (ParsedType){.signature = signature, .param_count = parser->params.count};
}

// Lets an inline signature refer to the type that was just defined, unless an earlier type has the
// same signature.
static void offer_newest_type(Parser *parser) {
    if (parser->lexer.failed)
        return;
    Bytes signature = VECTOR_LAST(&parser->types).signature;
    if (signature.size && !map_find(&parser->signatures, signature))
        lexer_check_memory(&parser->lexer,
                           map_put(&parser->signatures, signature, parser->types.count - 1));
}

static uint32_t type_for_signature(Parser *parser, Bytes signature, size_t offset) {
    const uintptr_t *found = map_find(&parser->signatures, signature);
    if (found)
        return (uint32_t)*found;
    Output *section = &parser->sections[SECTION_TYPE];
    parser_mark(parser, section, offset);
    ParsedType type = write_function_type(parser, &section->bytes);
    section->count++;
    lexer_check_memory(&parser->lexer, VECTOR_PUSH(&parser->types, type));
    offer_newest_type(parser);
    return (uint32_t)parser->types.count - 1;
}

uint32_t parse_type_use(Parser *parser, bool binds_params) {
    Lexer *lexer = &parser->lexer;
    size_t offset = lexer->token.offset;
    ParamNames names = binds_params ? PARAMS_BOUND : PARAMS_UNNAMED;
    if (!accept_open(lexer, "type"))
        return type_for_signature(parser, parse_signature(parser, names), offset);
    uint32_t index = parse_index(parser, SPACE_TYPE);
    expect_close(lexer);
    Bytes signature = parse_signature(parser, names);
    bool is_inline = parser->params.count || parser->results.count;
    if (index >= parser->types.count) {
        parser->used_unknown_type = true;
        if (is_inline && parser->types_are_complete)
            lexer_fail(lexer, offset, "unknown type %u", index);
    } else if (is_inline && !bytes_equal(signature, parser->types.items[index].signature)) {
        lexer_fail(lexer, offset, "inline function type does not match type %u", index);
    } else if (binds_params) {
        parser->scopes[SPACE_LOCAL].count = parser->types.items[index].param_count;
    }
    return index;
}

void parse_block_type(Parser *parser, Buffer *out) {
    if (at_open(&parser->lexer, "type")) {
        write_signed(out, parse_type_use(parser, false));
        return;
    }
    size_t offset = parser->lexer.token.offset;
    Bytes signature = parse_signature(parser, PARAMS_UNNAMED);
    if (parser->params.count || parser->results.count > 1)
        write_signed(out, type_for_signature(parser, signature, offset));
    else if (parser->results.count)
        buffer_append(out, parser->results.bytes.data, parser->results.bytes.size);
    else
        buffer_byte(out, CODE_EMPTY_BLOCK);
}

typedef struct {
    ValType type;
    uint32_t count;
} LocalRun;

static void end_run(Output *groups, LocalRun *run) {
    if (run->count == 0)
        return;
    write_unsigned(&groups->bytes, run->count);
    write_value_type(&groups->bytes, run->type);
    groups->count++;
    run->count = 0;
}

void parse_locals(Parser *parser, Buffer *out) {
    Lexer *lexer = &parser->lexer;
    Output *groups = &parser->items;
    LocalRun run = {0};
    while (accept_open(lexer, "local")) {
        bool is_named = at_binder(lexer);
        while (is_named || !at_list_end(lexer)) {
            if (is_named)
                parse_binder(parser, SPACE_LOCAL);
            else
                add_item(parser, SPACE_LOCAL, (Bytes){0});
            ValType type = parse_value_type(parser);
            if (type.kind != run.type.kind || type.heap != run.type.heap ||
                type.nullable != run.type.nullable || type.index != run.type.index)
                end_run(groups, &run);
            run = (LocalRun){type, run.count + 1};
            if (is_named)
                break;
        }
        expect_close(lexer);
    }
    end_run(groups, &run);
    write_unsigned(out, groups->count);
    buffer_append(out, groups->bytes.data, groups->bytes.size);
    output_clear(groups);
}

static ParsedType parse_struct_type(Parser *parser, uint32_t index, Output *out) {
    Lexer *lexer = &parser->lexer;
    Scope *scope = &parser->scopes[SPACE_FIELD];
    Output *fields = &parser->items;
    while (accept_open(lexer, "field")) {
        if (at_binder(lexer)) {
            parse_binder(parser, SPACE_FIELD);
            parse_mutable_type(parser, true, &fields->bytes);
        } else {
            for (; !at_list_end(lexer); scope->count++)
                parse_mutable_type(parser, true, &fields->bytes);
        }
        expect_close(lexer);
    }
    buffer_byte(&out->bytes, FORM_STRUCT);
    write_unsigned(&out->bytes, scope->count);
    output_move(out, fields);
    ParsedType type = {.field_ids = scope->ids};
    scope->ids = (Map){0};
    close_scope(parser, SPACE_FIELD, index);
    return type;
}

static void parse_composite_type(Parser *parser, uint32_t index, Output *out) {
    Lexer *lexer = &parser->lexer;
    ParsedType type = {0};
    if (accept_open(lexer, "func")) {
        parse_signature(parser, PARAMS_NAMES_IGNORED);
        type = write_function_type(parser, &out->bytes);
    } else if (accept_open(lexer, "struct")) {
        type = parse_struct_type(parser, index, out);
    } else if (accept_open(lexer, "array")) {
        buffer_byte(&out->bytes, FORM_ARRAY);
        parse_mutable_type(parser, true, &out->bytes);
    } else {
        lexer_expected(lexer, "a func, struct or array type");
    }
    expect_close(lexer);
    if (!lexer_check_memory(lexer, VECTOR_PUSH(&parser->types, type)))
        map_free(&type.field_ids);
}

// Returns whether the type is final and has no supertype.
static bool parse_type_definition(Parser *parser, Output *out) {
    Lexer *lexer = &parser->lexer;
    parser_mark(parser, out, lexer->token.offset);
    lexer_advance(lexer);
    uint32_t index = parse_binder(parser, SPACE_TYPE);
    bool has_sub = accept_open(lexer, "sub");
    bool is_final = !has_sub || accept_word(lexer, "final");
    Output *supers = &parser->items;
    for (; has_sub && at_index(parser); supers->count++)
        write_unsigned(&supers->bytes, parse_index(parser, SPACE_TYPE));
    bool is_plain = is_final && supers->count == 0;
    if (!is_plain) {
        buffer_byte(&out->bytes, is_final ? CODE_SUB_FINAL : CODE_SUB);
        write_unsigned(&out->bytes, supers->count);
        output_move(out, supers);
    }
    parse_composite_type(parser, index, out);
    if (has_sub)
        expect_close(lexer);
    expect_close(lexer);
    return is_plain;
}

void parse_type_field(Parser *parser) {
    Lexer *lexer = &parser->lexer;
    Output *section = &parser->sections[SECTION_TYPE], *group = &parser->body;
    parser_mark(parser, section, lexer->token.offset);
    section->count++;
    bool is_plain = false;
    if (accept_open(lexer, "rec")) {
        for (; at_open(lexer, "type"); group->count++)
            is_plain = parse_type_definition(parser, group) && group->count == 0;
        expect_close(lexer);
        buffer_byte(&section->bytes, CODE_REC);
        write_unsigned(&section->bytes, group->count);
        output_move(section, group);
    } else {
        is_plain = parse_type_definition(parser, section);
    }
    if (is_plain)
        offer_newest_type(parser);
}
