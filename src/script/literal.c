#include "script/literal.h"

#include "frontend/component/syntax.h"

static const char *const nan_names[] = {NULL, "nan:canonical", "nan:arithmetic"};

static const LaneShape *default_shape(TypeKind type) {
    static const LaneShape shapes[] = {{"i32x4", 32, false},
                                       {"f64", 64, true},
                                       {"f32", 32, true},
                                       {"i64", 64, false},
                                       {"i32", 32, false}};
    return &shapes[type - TYPE_V128];
}

static Literal blank_number(TypeKind type) {
    Literal literal = {.kind = LITERAL_NUMBER, .type = type, .shape = default_shape(type)};
    memset(literal.mask, 0xff, type_size(plain_type(type)));
    return literal;
}

static uint64_t quiet_nan_bits(unsigned width) {
    return width == 32 ? 0x7fc00000 : UINT64_C(0x7ff8000000000000);
}

static uint64_t nan_mask(NanKind nan, unsigned width) {
    return nan == NAN_CANONICAL ? (UINT64_C(1) << (width - 1)) - 1 : quiet_nan_bits(width);
}

static void set_nan(Literal *literal, size_t at, NanKind nan) {
    unsigned width = literal->shape->width;
    store_bits(literal->bits + at, width, quiet_nan_bits(width));
    store_bits(literal->mask + at, width, nan_mask(nan, width));
}

Literal *literal_new(Lexer *lexer, LiteralKind kind) {
    Literal *literal = ARENA_NEW(&lexer->arena, Literal);
    if (lexer_check_memory(lexer, literal != NULL))
        literal->kind = kind;
    return literal;
}

static void read_number(Lexer *lexer, Literal *literal, TypeKind type, bool is_result) {
    *literal = blank_number(type);
    if (type == TYPE_V128)
        literal->shape = expect_lane_shape(lexer);
    const LaneShape *shape = literal->shape;
    for (size_t at = 0; at < type_size(plain_type(type)); at += shape->width / 8) {
        if (is_result && shape->is_float && accept_word(lexer, nan_names[NAN_CANONICAL]))
            set_nan(literal, at, NAN_CANONICAL);
        else if (is_result && shape->is_float && accept_word(lexer, nan_names[NAN_ARITHMETIC]))
            set_nan(literal, at, NAN_ARITHMETIC);
        else
            store_bits(literal->bits + at, shape->width,
                       expect_number(lexer, shape->width, shape->is_float));
    }
}

Literal *literal_read_number(Lexer *lexer, TypeKind type) {
    Literal *literal = literal_new(lexer, LITERAL_NUMBER);
    if (literal)
        read_number(lexer, literal, type, false);
    return literal;
}

// Whether the next token opens a list whose keyword is the two parts joined.
static bool accept_joined(Lexer *lexer, const char *start, const char *end) {
    Bytes word = lexer->token.text;
    size_t size = strlen(start);
    if (!at_token(lexer, TOKEN_OPEN) || !bytes_start_with(word, bytes_of(start)) ||
        !bytes_are((Bytes){word.data + size, word.size - size}, end))
        return false;
    lexer_advance(lexer);
    return true;
}

// A script has no types or functions of its own, so an index says nothing.
static void skip_index(Lexer *lexer) {
    if (at_token(lexer, TOKEN_ID) || token_is_unsigned(lexer->token))
        lexer_advance(lexer);
}

static void read_null(Lexer *lexer, Literal *literal) {
    literal->kind = LITERAL_NULL;
    for (HeapKind heap = HEAP_EXN; heap <= HEAP_NOEXN && !literal->heap; heap++)
        if (accept_word(lexer, heap_name(heap)))
            literal->heap = heap;
    if (literal->heap == HEAP_ANY && lexer->options.dialect == DIALECT_MVP)
        literal->heap = HEAP_EXTERN;
    if (!literal->heap)
        skip_index(lexer);
}

static void read_host(Lexer *lexer, Literal *literal, HeapKind heap) {
    literal->kind = LITERAL_HOST;
    literal->heap = lexer->options.dialect == DIALECT_MVP ? HEAP_EXTERN : heap;
    literal->host = (uint32_t)expect_unsigned(lexer, 32);
}

// All but the closing parenthesis.
static void read_contents(Lexer *lexer, Literal *literal, bool is_result) {
    for (TypeKind type = TYPE_V128; type <= TYPE_I32; type++) {
        if (accept_joined(lexer, type_kind_name(type), ".const")) {
            read_number(lexer, literal, type, is_result);
            return;
        }
    }
    if (accept_open(lexer, "ref.null")) {
        read_null(lexer, literal);
        return;
    }
    if (accept_open(lexer, "ref.host")) {
        read_host(lexer, literal, HEAP_ANY);
        return;
    }
    literal->kind = LITERAL_REFERENCE;
    for (HeapKind heap = HEAP_EXN; heap <= HEAP_FUNC && !literal->heap; heap++)
        if ((is_result || heap == HEAP_EXTERN) && accept_joined(lexer, "ref.", heap_name(heap)))
            literal->heap = heap;
    if (!literal->heap)
        lexer_expected(lexer, is_result ? "a constant or a pattern" : "a constant");
    else if (literal->heap == HEAP_EXTERN && !(is_result && at_list_end(lexer)))
        read_host(lexer, literal, HEAP_EXTERN);
    else if (literal->heap == HEAP_FUNC)
        skip_index(lexer);
}

// Floats are written as in core scripts.
static bool at_component_constant(const Lexer *lexer) {
    for (ComponentKind kind = KIND_RESULT; kind <= KIND_BOOL; kind++) {
        const char *name = kind == KIND_STRING ? "str" : component_kind_name(kind);
        Bytes word = lexer->token.text;
        if (name && kind != KIND_F32 && kind != KIND_F64 && word.size > strlen(name) &&
            bytes_start_with(word, bytes_of(name)) && word.data[strlen(name)] == '.')
            return at_token(lexer, TOKEN_OPEN);
    }
    return false;
}

static Literal *read_plain(Lexer *lexer, bool is_result) {
    Literal *literal = literal_new(lexer, LITERAL_NUMBER);
    if (!literal)
        return NULL;
    uint32_t offset = lexer->token.offset;
    if (at_component_constant(lexer)) {
        lexer_advance(lexer);
        literal->kind = LITERAL_COMPONENT;
        literal->source = (Bytes){lexer->start + offset, lexer_skip_list(lexer, offset) - offset};
    } else {
        read_contents(lexer, literal, is_result);
        expect_close(lexer);
    }
    literal->offset = offset;
    return lexer->failed ? NULL : literal;
}

// An `either` within another adds its choices to the outer one.
static Literal *read_either(Lexer *lexer) {
    Literal *either = literal_new(lexer, LITERAL_EITHER);
    Literal **last = either ? &either->choices : NULL;
    for (size_t depth = 1; depth && last && !lexer->failed;) {
        if (accept_open(lexer, "either")) {
            depth++;
        } else if (at_token(lexer, TOKEN_CLOSE) && either->choices) {
            lexer_advance(lexer);
            depth--;
        } else {
            *last = read_plain(lexer, true);
            last = *last ? &(*last)->next : NULL;
        }
    }
    return lexer->failed ? NULL : either;
}

static Literal *read_list(Lexer *lexer, bool is_result) {
    Literal *first = NULL;
    for (Literal **last = &first; !at_list_end(lexer); last = &(*last)->next) {
        *last = is_result && accept_open(lexer, "either") ? read_either(lexer)
                                                          : read_plain(lexer, is_result);
        if (!*last)
            break;
    }
    return first;
}

Literal *literals_read_arguments(Lexer *lexer) {
    return read_list(lexer, false);
}

Literal *literals_read_results(Lexer *lexer) {
    return read_list(lexer, true);
}

Literal literal_from_bits(TypeKind type, const uint8_t *bits, const Literal *like) {
    Literal literal = blank_number(type);
    if (like && like->kind == LITERAL_EITHER)
        like = like->choices;
    if (like && like->kind == LITERAL_NUMBER && like->type == type)
        literal.shape = like->shape;
    memcpy(literal.bits, bits, type_size(plain_type(type)));
    return literal;
}

Literal literal_for_type(const Literal *literal, TypeKind type) {
    if (literal->kind != LITERAL_SOME_NAN || (type != TYPE_F32 && type != TYPE_F64))
        return *literal;
    Literal pattern = blank_number(type);
    set_nan(&pattern, 0, literal->nan);
    return pattern;
}

static bool plain_suits(const Literal *literal, ValType type) {
    switch (literal->kind) {
    case LITERAL_NUMBER: return literal->type == type.kind;
    case LITERAL_SOME_NAN: return type.kind == TYPE_F32 || type.kind == TYPE_F64;
    case LITERAL_COMPONENT: return false;
    case LITERAL_EXPRESSION: return type.kind >= TYPE_F64;
    default:
        return type.kind == TYPE_REF && (literal->kind != LITERAL_NULL || type.nullable) &&
               (!literal->heap || heap_top(ref_type(literal->heap, true)) == heap_top(type));
    }
}

bool literal_suits(const Literal *literal, ValType type) {
    for (const Literal *choice = literal->choices; choice; choice = choice->next)
        if (plain_suits(choice, type))
            return true;
    return literal->kind != LITERAL_EITHER && plain_suits(literal, type);
}

size_t literal_count(const Literal *first) {
    size_t count = 0;
    for (; first; first = first->next)
        count++;
    return count;
}

void literal_format_digits(Buffer *out, const Literal *literal) {
    unsigned width = literal->shape->width;
    if (literal->type == TYPE_V128)
        buffer_printf(out, "%s ", literal->shape->name);
    for (size_t at = 0; at < type_size(plain_type(literal->type)); at += width / 8) {
        uint64_t mask = load_bits(literal->mask + at, width);
        if (at)
            buffer_byte(out, ' ');
        if (mask >> (width - 1))
            format_number(out, load_bits(literal->bits + at, width), width,
                          literal->shape->is_float);
        else
            buffer_text(out, nan_names[mask & 1 ? NAN_CANONICAL : NAN_ARITHMETIC]);
    }
}

static void format_plain(Buffer *out, const Literal *literal) {
    switch (literal->kind) {
    case LITERAL_NUMBER:
        buffer_printf(out, "(%s.const ", type_kind_name(literal->type));
        literal_format_digits(out, literal);
        buffer_byte(out, ')');
        break;
    case LITERAL_NULL:
        buffer_printf(out, "(ref.null%s%s)", literal->heap ? " " : "",
                      literal->heap ? heap_name(literal->heap) : "");
        break;
    case LITERAL_HOST:
        buffer_printf(out, "(ref.%s %u)", literal->heap == HEAP_ANY ? "host" : "extern",
                      literal->host);
        break;
    case LITERAL_REFERENCE: buffer_printf(out, "(ref.%s)", heap_name(literal->heap)); break;
    case LITERAL_SOME_NAN:
        buffer_printf(out, "(either (f32.const %s) (f64.const %s))", nan_names[literal->nan],
                      nan_names[literal->nan]);
        break;
    default: buffer_append(out, literal->source.data, literal->source.size);
    }
}

void literal_format(Buffer *out, const Literal *literal) {
    if (literal->kind != LITERAL_EITHER) {
        format_plain(out, literal);
        return;
    }
    buffer_text(out, "(either");
    for (const Literal *choice = literal->choices; choice; choice = choice->next) {
        buffer_byte(out, ' ');
        format_plain(out, choice);
    }
    buffer_byte(out, ')');
}
