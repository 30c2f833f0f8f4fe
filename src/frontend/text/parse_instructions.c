// Sequences of flat and folded instructions. Their nesting is kept in `frames`, not on the C stack.
#include "frontend/binary/instruction.h"
#include "frontend/limits.h"
#include "frontend/text/mvp.h"
#include "frontend/text/parser.h"

void index_opcodes(Parser *parser) {
    for (size_t i = 0; i < OPCODE_COUNT; i++)
        if (!opcode_table[i].is_variant)
            lexer_check_memory(&parser->lexer,
                               map_put(&parser->opcodes, bytes_of(opcode_table[i].name), i));
}

// The opcode that the next token names. Fails if there is none.
static bool find_opcode(Parser *parser, Opcode *opcode) {
    Lexer *lexer = &parser->lexer;
    Token token = lexer->token;
    const uintptr_t *found = map_find(&parser->opcodes, token.text);
    if (!found) {
        char renamed[MVP_NAME_SIZE];
        found = map_find(&parser->opcodes, mvp_current_name(token.text, renamed));
        if (!found || lexer->options.dialect != DIALECT_MVP) {
            size_t offset = (size_t)(token.text.data - lexer->start);
            if (token.text.size == 0 || token.text.data[0] < 'a')
                lexer_expected(lexer, "an instruction");
            else
                lexer_fail(lexer, offset, "unknown operator %.*s%s%s", WORD_FORMAT(token.text),
                           found ? "; it is now called " : "",
                           found ? opcode_table[*found].name : "");
            return false;
        }
    }
    *opcode = (Opcode)*found;
    return true;
}

static void push_frame(Parser *parser, Frame frame) {
    if (parser->frames.count == MAX_NESTING)
        lexer_fail_too_deep(&parser->lexer, parser->lexer.token.offset, "instructions",
                            MAX_NESTING);
    else
        lexer_check_memory(&parser->lexer, VECTOR_PUSH(&parser->frames, frame));
}

static void open_label(Parser *parser, Frame *frame) {
    Map *ids = &parser->scopes[SPACE_LABEL].ids;
    parser->label_depth++;
    if (parser->in_function)
        add_item(parser, SPACE_LABEL, frame->label_name);
    if (frame->label.size == 0)
        return;
    const uintptr_t *shadowed = map_find(ids, frame->label);
    frame->shadowed = shadowed ? (uint32_t)*shadowed : NO_INDEX;
    lexer_check_memory(&parser->lexer, map_put(ids, frame->label, parser->label_depth));
}

// Pops the innermost frame, which is a block's.
static void close_label(Parser *parser) {
    const Frame *frame = &parser->frames.items[--parser->frames.count];
    parser->label_depth--;
    uintptr_t *depth = map_find(&parser->scopes[SPACE_LABEL].ids, frame->label);
    if (depth)
        *depth = frame->shadowed;
}

static void begin_instruction(Parser *parser, Output *out, size_t offset, PendingHint hint) {
    parser_mark(parser, out, offset);
    if (!hint)
        return;
    Buffer *hints = &parser->function_hints.bytes;
    write_unsigned(hints, out->bytes.size);
    write_sized(hints, (Bytes){&(uint8_t){hint - 1}, 1});
    parser->function_hints.count++;
}

static void emit_pending(Parser *parser, const Frame *frame, Output *out) {
    begin_instruction(parser, out, frame->offset, frame->hint);
    if (!lexer_check_memory(&parser->lexer, !parser->pending.failed))
        return;
    buffer_append(&out->bytes, parser->pending.data + frame->pending_start,
                  parser->pending.size - frame->pending_start);
    parser->pending.size = frame->pending_start;
}

static void accept_repeated_label(Parser *parser, Bytes label) {
    Token id = parser->lexer.token;
    if (id.kind == TOKEN_ID && !bytes_equal(accept_id(&parser->lexer), label))
        lexer_fail(&parser->lexer, id.offset, "mismatching label $%.*s", WORD_FORMAT(id.text));
}

// The keyword of a flat or folded arm, or of the end of the innermost block, and its immediates.
static void parse_delimiter(Parser *parser, Opcode opcode, Output *out) {
    Lexer *lexer = &parser->lexer;
    Frame *frame = &VECTOR_LAST(&parser->frames);
    parser_mark(parser, out, lexer->token.offset);
    lexer_advance(lexer);
    frame->opcode = opcode;
    bool may_repeat_label = opcode == OP_CATCH || opcode == OP_DELEGATE
                                ? at_index(parser) && lexer_peek(lexer).kind == TOKEN_ID
                                : true;
    if (frame->kind == FRAME_FLAT && may_repeat_label)
        accept_repeated_label(parser, frame->label);
    if (opcode == OP_END || opcode == OP_DELEGATE)
        close_label(parser);
    parse_immediates(parser, opcode, &out->bytes);
}

static PendingHint parse_branch_hint(Parser *parser) {
    Lexer *lexer = &parser->lexer;
    size_t offset = lexer->token.offset;
    if (!parser->in_function || !accept_text(lexer, TOKEN_ANNOTATION, BRANCH_HINT_NAME))
        return 0;
    Bytes value = expect_string(lexer);
    expect_close(lexer);
    if (value.size == 1 && value.data[0] <= 1)
        return value.data[0] + 1;
    lexer_fail(lexer, offset, "a branch hint must be \"\\00\" or \"\\01\"");
    return 0;
}

// Reads the name of an instruction into `frame`, but leaves it as the next token.
static bool parse_operator(Parser *parser, Frame *frame) {
    Lexer *lexer = &parser->lexer;
    size_t hint_offset = lexer->token.offset;
    if (at_token(lexer, TOKEN_ANNOTATION))
        frame->hint = parse_branch_hint(parser);
    frame->offset = lexer->token.offset;
    if (!at_token(lexer, TOKEN_WORD) && !at_token(lexer, TOKEN_OPEN)) {
        lexer_expected(lexer, "an instruction");
        return false;
    }
    if (!find_opcode(parser, &frame->opcode))
        return false;
    if (frame->hint && frame->opcode != OP_IF && frame->opcode != OP_BR_IF) {
        lexer_fail(lexer, hint_offset, "invalid target for a branch hint: not if or br_if");
        lexer->error->kind = ERROR_INVALID;
        return false;
    }
    return true;
}

// `outer` is the innermost frame, or NULL.
static void parse_instruction(Parser *parser, const Frame *outer, Output *out) {
    Lexer *lexer = &parser->lexer;
    Frame frame = {.pending_start = (uint32_t)parser->pending.size};
    if (!parse_operator(parser, &frame))
        return;
    bool is_folded = at_token(lexer, TOKEN_OPEN);
    if (!is_folded && outer && outer->kind <= FRAME_CONDITION) {
        lexer_expected(lexer, outer->kind == FRAME_OPERANDS ? "a folded instruction or \")\""
                                                            : "a folded instruction or \"(then\"");
        return;
    }
    if (is_delimiter(frame.opcode)) {
        if (!is_folded && outer && outer->kind == FRAME_FLAT &&
            instruction_continues(outer->opcode, frame.opcode))
            parse_delimiter(parser, frame.opcode, out);
        else
            lexer_expected(lexer, "an instruction");
        return;
    }
    lexer_advance(lexer);
    Immediate immediate = opcode_table[frame.opcode].immediate;
    bool is_block = immediate == IMM_BLOCK || immediate == IMM_TRY_TABLE;
    if (is_block) {
        frame.label = accept_id(lexer);
        frame.label_name = parse_name_annotation(parser, frame.label);
    }
    if (is_folded && (!is_block || frame.opcode == OP_IF)) {
        frame.kind = is_block ? FRAME_CONDITION : FRAME_OPERANDS;
        parse_immediates(parser, frame.opcode, &parser->pending);
        push_frame(parser, frame);
        return;
    }
    begin_instruction(parser, out, frame.offset, frame.hint);
    parse_immediates(parser, frame.opcode, &out->bytes);
    if (!is_block)
        return;
    frame.kind = is_folded ? FRAME_FOLDED : FRAME_FLAT;
    open_label(parser, &frame);
    if (is_folded && frame.opcode == OP_TRY) {
        frame.kind = FRAME_ARMS;
        push_frame(parser, frame);
        frame = (Frame){.kind = FRAME_ARM};
        if (!accept_open(lexer, "do"))
            lexer_expected(lexer, "\"(do\"");
    }
    push_frame(parser, frame);
}

static void parse_folded_arm(Parser *parser, const Frame *frame, Output *out) {
    Lexer *lexer = &parser->lexer;
    const uintptr_t *found = map_find(&parser->opcodes, lexer->token.text);
    Opcode opcode = found && at_token(lexer, TOKEN_OPEN) ? (Opcode)*found : OP_END;
    if (opcode == OP_END || !is_delimiter(opcode) ||
        !instruction_continues(frame->opcode, opcode)) {
        lexer_expected(lexer, frame->opcode == OP_IF ? "\"(else\" or \")\"" : "\")\"");
        return;
    }
    parse_delimiter(parser, opcode, out);
    if (opcode == OP_DELEGATE) {
        expect_close(lexer);
        expect_close(lexer);
    } else {
        push_frame(parser, (Frame){.kind = FRAME_ARM});
    }
}

static void parse_closing_parenthesis(Parser *parser, const Frame *frame, Output *out) {
    Lexer *lexer = &parser->lexer;
    switch (frame->kind) {
    case FRAME_OPERANDS:
        emit_pending(parser, frame, out);
        parser->frames.count--;
        break;
    case FRAME_ARM: parser->frames.count--; break;
    case FRAME_ARMS:
    case FRAME_FOLDED:
        parser_mark(parser, out, lexer->token.offset);
        write_opcode(&out->bytes, OP_END);
        close_label(parser);
        break;
    case FRAME_CONDITION: lexer_expected(lexer, "\"(then\""); break;
    case FRAME_FLAT: lexer_fail(lexer, frame->offset, "this block has no \"end\""); break;
    }
    lexer_advance(lexer);
}

static void parse_step(Parser *parser, Output *out) {
    Lexer *lexer = &parser->lexer;
    Frame *frame = parser->frames.count ? &VECTOR_LAST(&parser->frames) : NULL;
    if (frame && at_token(lexer, TOKEN_CLOSE)) {
        parse_closing_parenthesis(parser, frame, out);
    } else if (frame && frame->kind == FRAME_ARMS) {
        parse_folded_arm(parser, frame, out);
    } else if (frame && frame->kind == FRAME_CONDITION && accept_open(lexer, "then")) {
        emit_pending(parser, frame, out);
        open_label(parser, frame);
        frame->kind = FRAME_ARMS;
        push_frame(parser, (Frame){.kind = FRAME_ARM});
    } else {
        parse_instruction(parser, frame, out);
    }
}

void parse_expression(Parser *parser, Output *out) {
    while (!parser->lexer.failed && (parser->frames.count || !at_list_end(&parser->lexer)))
        parse_step(parser, out);
    parser_mark(parser, out, parser->lexer.token.offset);
    write_opcode(&out->bytes, OP_END);
}

void parse_folded_expression(Parser *parser, Output *out) {
    if (!at_token(&parser->lexer, TOKEN_OPEN))
        lexer_expected(&parser->lexer, "a folded instruction");
    do
        parse_step(parser, out);
    while (!parser->lexer.failed && parser->frames.count);
    write_opcode(&out->bytes, OP_END);
}
