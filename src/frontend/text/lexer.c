#include "frontend/text/lexer.h"

#include "frontend/text/numbers.h"
#include "support/utf8.h"

// One bit for each ASCII character: all that print but space and " ( ) , ; [ ] { }.
static const uint64_t id_characters[4] = {0xf7ffecfa00000000, 0x57ffffffd7ffffff};

bool is_id_character(uint8_t byte) {
    return id_characters[byte >> 6] >> (byte & 63) & 1;
}

static size_t offset_of(const Lexer *lexer, const uint8_t *at) {
    return (size_t)(at - lexer->start);
}

static Bytes between(const uint8_t *start, const uint8_t *end) {
    return (Bytes){start, (size_t)(end - start)};
}

static bool is_pair(const Lexer *lexer, const uint8_t *at, uint8_t first, uint8_t second) {
    return lexer->end - at >= 2 && at[0] == first && at[1] == second;
}

static void stop(Lexer *lexer) {
    lexer->failed = true;
    lexer->at = lexer->end;
    lexer->token = (Token){TOKEN_END, (uint32_t)offset_of(lexer, lexer->end), {lexer->end, 0}};
}

void lexer_fail(Lexer *lexer, size_t offset, const char *format, ...) {
    if (!lexer->failed) {
        va_list arguments;
        va_start(arguments, format);
        fail_at_v(lexer->error, ERROR_MALFORMED, offset, format, arguments);
        va_end(arguments);
    }
    stop(lexer);
}

void lexer_fail_too_deep(Lexer *lexer, size_t offset, const char *things, int limit) {
    if (lexer->failed)
        return;
    lexer_fail(lexer, offset, "%s are nested deeper than the limit of %d", things, limit);
    lexer->error->code = PAST_LIMIT;
}

void lexer_fail_within(Lexer *lexer, size_t offset, const Error *cause) {
    if (!lexer->failed) {
        *lexer->error = *cause;
        lexer->error->offset += offset;
    }
    stop(lexer);
}

bool lexer_check_memory(Lexer *lexer, bool is_allocated) {
    if (!is_allocated) {
        if (!lexer->failed)
            fail_no_memory(lexer->error);
        stop(lexer);
    }
    return is_allocated;
}

void lexer_expected(Lexer *lexer, const char *what) {
    static const char *const openers[] = {
        [TOKEN_OPEN] = "(", [TOKEN_CLOSE] = "", [TOKEN_WORD] = "", [TOKEN_ID] = "$"};
    Token token = lexer->token;
    if (token.kind == TOKEN_END)
        lexer_fail(lexer, token.offset, "unexpected end of input, expected %s", what);
    else if (token.kind == TOKEN_STRING)
        lexer_fail(lexer, token.offset, "unexpected string, expected %s", what);
    else if (token.kind == TOKEN_ANNOTATION)
        lexer_fail(lexer, token.offset, "misplaced @%.*s annotation", WORD_FORMAT(token.text));
    else
        lexer_fail(lexer, token.offset, "unexpected token \"%s%.*s\", expected %s",
                   openers[token.kind], WORD_FORMAT(token.text), what);
}

// Each scanning function returns the place after what it read; after a failure, the text's end.

static const uint8_t *reject(Lexer *lexer, const uint8_t *at, const char *message) {
    lexer_fail(lexer, offset_of(lexer, at), "%s", message);
    return lexer->end;
}

static const uint8_t *scan_character(Lexer *lexer, const uint8_t *at) {
    if (*at < 0x80)
        return at + 1;
    uint32_t code_point;
    size_t size = utf8_decode(between(at, lexer->end), &code_point);
    return size ? at + size : reject(lexer, at, "malformed UTF-8 encoding");
}

static const uint8_t *reject_character(Lexer *lexer, const uint8_t *at) {
    uint32_t code_point;
    if (!utf8_decode(between(at, lexer->end), &code_point))
        return reject(lexer, at, "malformed UTF-8 encoding");
    if (code_point > ' ' && code_point < 0x7f)
        lexer_fail(lexer, offset_of(lexer, at), "unexpected character '%c'", *at);
    else
        lexer_fail(lexer, offset_of(lexer, at), "illegal character U+%04X", code_point);
    return lexer->end;
}

static const uint8_t *scan_line_comment(Lexer *lexer, const uint8_t *at) {
    while (at < lexer->end && *at != '\n' && *at != '\r')
        at = scan_character(lexer, at);
    return at;
}

static const uint8_t *scan_block_comment(Lexer *lexer, const uint8_t *open) {
    size_t depth = 0;
    for (const uint8_t *at = open; at < lexer->end;) {
        if (is_pair(lexer, at, '(', ';')) {
            depth++;
            at += 2;
        } else if (is_pair(lexer, at, ';', ')')) {
            at += 2;
            if (--depth == 0)
                return at;
        } else {
            at = scan_character(lexer, at);
        }
    }
    return reject(lexer, open, "unclosed comment");
}

// The size of the escape sequence that starts `text`, or 0 if it is ill-formed. `out` may be NULL.
static size_t decode_escape(Bytes text, Buffer *out) {
    static const char letters[] = "tnr\"'\\", meanings[] = "\t\n\r\"'\\";
    if (text.size < 3)
        return 0;
    unsigned high = digit_value(text.data[1]), low = digit_value(text.data[2]);
    if (high < 16 && low < 16) {
        if (out)
            buffer_byte(out, (uint8_t)(high << 4 | low));
        return 3;
    }
    const char *letter = memchr(letters, text.data[1], sizeof letters - 1);
    if (letter) {
        if (out)
            buffer_byte(out, (uint8_t)meanings[letter - letters]);
        return 2;
    }
    const uint8_t *close = memchr(text.data, '}', text.size);
    uint64_t code;
    if (text.data[1] != 'u' || text.data[2] != '{' || !close ||
        digits_value(between(text.data + 3, close), 16, &code) != NUMBER_OK || code > 0x10ffff ||
        (code >= 0xd800 && code < 0xe000))
        return 0;
    if (out)
        utf8_encode(out, (uint32_t)code);
    return (size_t)(close + 1 - text.data);
}

static const uint8_t *scan_string(Lexer *lexer, const uint8_t *open) {
    const uint8_t *at = open + 1;
    while (at < lexer->end && *at != '\n' && *at != '\r') {
        if (*at == '"')
            return at + 1;
        if (*at < ' ' || *at == 0x7f)
            return reject(lexer, at, "illegal control character in a string; write it as \\hh");
        if (*at != '\\') {
            at = scan_character(lexer, at);
            continue;
        }
        size_t size = decode_escape(between(at, lexer->end), NULL);
        if (!size)
            return reject(lexer, at, "illegal escape in a string");
        at += size;
    }
    return reject(lexer, open, "unclosed string");
}

// `escaped` lies between the quotes of a string that was scanned.
static void decode_string(Bytes escaped, Buffer *out) {
    const uint8_t *at = escaped.data, *end = at + escaped.size;
    while (at < end) {
        if (*at == '\\')
            at += decode_escape(between(at, end + 1), out);
        else
            buffer_byte(out, *at++);
    }
}

static Bytes string_value(Lexer *lexer, Bytes escaped) {
    if (!memchr(escaped.data, '\\', escaped.size))
        return escaped;
    Buffer decoded = {0};
    decode_string(escaped, &decoded);
    Bytes value = {arena_copy(&lexer->arena, decoded.data, decoded.size), decoded.size};
    bool is_whole = lexer_check_memory(lexer, value.data && !decoded.failed);
    buffer_free(&decoded);
    return is_whole ? value : bytes_of("");
}

static const uint8_t *scan_word(const Lexer *lexer, const uint8_t *at) {
    while (at < lexer->end && is_id_character(*at))
        at++;
    return at;
}

// The name after `$` or `(@`: a word or a string.
static const uint8_t *scan_name(Lexer *lexer, const uint8_t *at, Bytes *name,
                                const char *if_empty) {
    const uint8_t *end = scan_word(lexer, at);
    *name = between(at, end);
    if (end == at && at < lexer->end && *at == '"') {
        end = scan_string(lexer, at);
        if (lexer->failed)
            return end;
        *name = string_value(lexer, between(at + 1, end - 1));
        if (!utf8_is_valid(*name))
            return reject(lexer, at, "malformed UTF-8 encoding");
    }
    return name->size ? end : reject(lexer, at - 1, if_empty);
}

static const uint8_t *scan_space(Lexer *lexer, const uint8_t *at) {
    while (at < lexer->end) {
        if (*at == ' ') {
            at++;
            while (lexer->end - at >= 8 && memcmp(at, "        ", 8) == 0)
                at += 8;
        } else if (*at == '\n' || *at == '\t' || *at == '\r') {
            at++;
        } else if (is_pair(lexer, at, ';', ';')) {
            at = scan_line_comment(lexer, at);
        } else if (is_pair(lexer, at, '(', ';')) {
            at = scan_block_comment(lexer, at);
        } else {
            break;
        }
    }
    return at;
}

static const uint8_t *scan_list_rest(Lexer *lexer, const uint8_t *at, const uint8_t *open) {
    size_t depth = 1;
    while ((at = scan_space(lexer, at)) < lexer->end) {
        const uint8_t *word_end = scan_word(lexer, at);
        if (word_end != at) {
            at = word_end;
        } else if (*at == '"') {
            at = scan_string(lexer, at);
        } else if (*at < ' ' || *at >= 0x7f) {
            return reject_character(lexer, at);
        } else {
            depth += *at == '(';
            if (*at++ == ')' && --depth == 0)
                return at;
        }
    }
    return reject(lexer, open,
                  is_pair(lexer, open, '(', '@') ? "unclosed annotation" : "unclosed parenthesis");
}

// Skips white space, comments and unknown annotations. At a known annotation, sets `annotation`.
static const uint8_t *scan_trivia(Lexer *lexer, const uint8_t *at, Token *annotation) {
    while (is_pair(lexer, at = scan_space(lexer, at), '(', '@')) {
        if (!(lexer->options.features & FEATURE_ANNOTATIONS) && !lexer->failed) {
            fail_disabled(lexer->error, ERROR_MALFORMED, offset_of(lexer, at), FEATURE_ANNOTATIONS,
                          "an annotation");
            stop(lexer);
            return lexer->end;
        }
        Bytes name;
        const uint8_t *rest = scan_name(lexer, at + 2, &name, "empty annotation id");
        if (bytes_are(name, "custom") || bytes_are(name, "name") ||
            (bytes_are(name, BRANCH_HINT_NAME) && lexer->options.features & FEATURE_BRANCH_HINTS)) {
            *annotation = (Token){TOKEN_ANNOTATION, (uint32_t)offset_of(lexer, at), name};
            return rest;
        }
        at = scan_list_rest(lexer, rest, at);
    }
    return at;
}

static const uint8_t *scan_token(Lexer *lexer, const uint8_t *at, Token *token) {
    const uint8_t *end;
    if (*at == ')') {
        *token = (Token){TOKEN_CLOSE, token->offset, {at, 1}};
        return at + 1;
    }
    if (*at == '(') {
        at = scan_trivia(lexer, at + 1, token);
        if (token->kind == TOKEN_ANNOTATION)
            return reject(lexer, lexer->start + token->offset, "misplaced annotation");
        end = scan_word(lexer, at);
        *token = (Token){TOKEN_OPEN, token->offset, between(at, end)};
        if (end == at)
            return end;
    } else if (*at == '"') {
        end = scan_string(lexer, at);
        *token = (Token){TOKEN_STRING, token->offset, between(at + 1, end - 1)};
    } else if (*at == '$') {
        token->kind = TOKEN_ID;
        end = scan_name(lexer, at + 1, &token->text, "empty identifier");
    } else {
        end = scan_word(lexer, at);
        if (end == at)
            return reject_character(lexer, at);
        *token = (Token){TOKEN_WORD, token->offset, between(at, end)};
    }
    if (end < lexer->end && (*end == '"' || is_id_character(*end)))
        return reject(lexer, end, "unknown operator: a space must separate these tokens");
    return end;
}

void lexer_advance(Lexer *lexer) {
    Token token = {TOKEN_END, 0, {lexer->end, 0}};
    const uint8_t *at = scan_trivia(lexer, lexer->at, &token);
    if (token.kind != TOKEN_ANNOTATION) {
        token.offset = (uint32_t)offset_of(lexer, at);
        if (at < lexer->end)
            at = scan_token(lexer, at, &token);
    }
    if (lexer->failed)
        return;
    lexer->at = at;
    lexer->token = token;
}

void lexer_seek(Lexer *lexer, size_t offset) {
    if (lexer->failed)
        return;
    lexer->at = lexer->start + offset;
    lexer_advance(lexer);
}

void lexer_init(Lexer *lexer, Bytes text, TextOptions options, Error *error) {
    if (text.size == 0)
        text = bytes_of("");
    *lexer = (Lexer){
        .start = text.data, .end = text.data + text.size, .options = options, .error = error};
    if (text.size > INT32_MAX) {
        fail(error, ERROR_RESOURCE, "the text is larger than 2 GiB");
        stop(lexer);
    }
    lexer_seek(lexer, text.size - utf8_without_mark(text).size);
}

void lexer_free(Lexer *lexer) {
    arena_free(&lexer->arena);
}

size_t lexer_skip_list(Lexer *lexer, size_t open) {
    const uint8_t *end =
        scan_list_rest(lexer, lexer->start + lexer->token.offset, lexer->start + open);
    lexer_seek(lexer, offset_of(lexer, end));
    return offset_of(lexer, end);
}

Token lexer_peek(Lexer *lexer) {
    size_t offset = lexer->token.offset;
    lexer_advance(lexer);
    Token next = lexer->token;
    lexer_seek(lexer, offset);
    return next;
}

Bytes accept_id(Lexer *lexer) {
    if (!at_token(lexer, TOKEN_ID))
        return (Bytes){0};
    Bytes name = lexer->token.text;
    lexer_advance(lexer);
    return name;
}

void expect_close(Lexer *lexer) {
    if (at_token(lexer, TOKEN_CLOSE))
        lexer_advance(lexer);
    else
        lexer_expected(lexer, "\")\"");
}

void accept_strings(Lexer *lexer, Buffer *out) {
    for (; at_token(lexer, TOKEN_STRING); lexer_advance(lexer))
        decode_string(lexer->token.text, out);
    lexer_check_memory(lexer, !out->failed);
}

Bytes expect_string(Lexer *lexer) {
    if (!at_token(lexer, TOKEN_STRING)) {
        lexer_expected(lexer, "a string");
        return bytes_of("");
    }
    Bytes value = string_value(lexer, lexer->token.text);
    lexer_advance(lexer);
    return value;
}

Bytes expect_name(Lexer *lexer) {
    size_t offset = lexer->token.offset;
    Bytes name = expect_string(lexer);
    if (!utf8_is_valid(name))
        lexer_fail(lexer, offset, "malformed UTF-8 encoding");
    return name;
}
