// The tokens of the text format. A lexer points into its text, which must outlive it.
// The first failure is kept in `error`. After it the only token is TOKEN_END, so a caller may read
// on and check `failed` once.
#ifndef INGOT_FRONTEND_TEXT_LEXER_H
#define INGOT_FRONTEND_TEXT_LEXER_H

#include "frontend/text/parse.h"
#include "support/arena.h"

typedef enum {
    TOKEN_END,
    TOKEN_OPEN, // a parenthesis together with the word after it, which is `text`
    TOKEN_CLOSE,
    TOKEN_WORD,       // a keyword or a number
    TOKEN_ID,         // `text` is the name, without the dollar sign and with escapes decoded
    TOKEN_STRING,     // `text` is what lies between the quotes, still escaped
    TOKEN_ANNOTATION, // the start of one that means something; the others are white space
} TokenKind;

#define BRANCH_HINT_NAME "metadata.code.branch_hint"

typedef struct {
    TokenKind kind;
    uint32_t offset;
    Bytes text;
} Token;

typedef struct {
    Token token; // the next one to be used
    const uint8_t *start, *at, *end;
    TextOptions options;
    Arena arena; // holds the names of quoted identifiers
    Error *error;
    bool failed;
} Lexer;

void lexer_init(Lexer *lexer, Bytes text, TextOptions options, Error *error);
void lexer_free(Lexer *lexer);
void lexer_advance(Lexer *lexer);
// Makes the token at `offset` the next one.
void lexer_seek(Lexer *lexer, size_t offset);
// Skips the rest of the list that opened at `open`, and returns the offset after its end. It looks
// only at parentheses, strings and comments.
size_t lexer_skip_list(Lexer *lexer, size_t open);
// The token after the next one.
Token lexer_peek(Lexer *lexer);

void lexer_fail(Lexer *lexer, size_t offset, const char *format, ...) PRINTF_LIKE(3, 4);
void lexer_fail_too_deep(Lexer *lexer, size_t offset, const char *things, int limit);
// Reports an error in a part of the text that starts at `offset` and was read by itself.
void lexer_fail_within(Lexer *lexer, size_t offset, const Error *cause);
// Reports the next token as unexpected.
void lexer_expected(Lexer *lexer, const char *what);
// Reports that memory ran out unless `is_allocated`, and returns that.
bool lexer_check_memory(Lexer *lexer, bool is_allocated);

// The arguments for a "%.*s" conversion of a name or a word, cut to a length that suits a message.
#define WORD_FORMAT(word) (int)((word).size < 80 ? (word).size : 80), (const char *)(word).data

bool is_id_character(uint8_t byte);

static inline bool at_token(const Lexer *lexer, TokenKind kind) {
    return lexer->token.kind == kind;
}

static inline bool at_text(const Lexer *lexer, TokenKind kind, const char *text) {
    return lexer->token.kind == kind && bytes_are(lexer->token.text, text);
}

static inline bool at_open(const Lexer *lexer, const char *keyword) {
    return at_text(lexer, TOKEN_OPEN, keyword);
}

static inline bool at_list_end(const Lexer *lexer) {
    return at_token(lexer, TOKEN_CLOSE) || at_token(lexer, TOKEN_END);
}

static inline bool token_is_unsigned(Token token) {
    return token.kind == TOKEN_WORD && token.text.data[0] >= '0' && token.text.data[0] <= '9';
}

static inline bool accept_text(Lexer *lexer, TokenKind kind, const char *text) {
    if (!at_text(lexer, kind, text))
        return false;
    lexer_advance(lexer);
    return true;
}

static inline bool accept_open(Lexer *lexer, const char *keyword) {
    return accept_text(lexer, TOKEN_OPEN, keyword);
}

static inline bool accept_word(Lexer *lexer, const char *keyword) {
    return accept_text(lexer, TOKEN_WORD, keyword);
}

// Empty if the next token is no identifier.
Bytes accept_id(Lexer *lexer);
void expect_close(Lexer *lexer);
// Appends the bytes of any number of strings.
void accept_strings(Lexer *lexer, Buffer *out);
// The bytes of one string, valid as long as the lexer and its text.
Bytes expect_string(Lexer *lexer);
// Likewise, for one that must be UTF-8.
Bytes expect_name(Lexer *lexer);

#endif
