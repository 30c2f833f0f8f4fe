// The arguments and expected results in a script. The lexer's arena owns each Literal.
#ifndef INGOT_SCRIPT_LITERAL_H
#define INGOT_SCRIPT_LITERAL_H

#include "frontend/text/numbers.h"
#include "frontend/types.h"

typedef enum {
    LITERAL_NUMBER,     // or vector
    LITERAL_NULL,       // `heap` is HEAP_BOTTOM if any null will do
    LITERAL_HOST,       // the reference `host`, as HEAP_EXTERN or HEAP_ANY
    LITERAL_REFERENCE,  // any reference to `heap` but null
    LITERAL_EITHER,     // any of the `choices`
    LITERAL_SOME_NAN,   // an f32 or f64 of the kind `nan`
    LITERAL_EXPRESSION, // `source`, in the 2015 dialect
    LITERAL_COMPONENT,  // `source`: a component's value, which is read once its type is known
} LiteralKind;

typedef enum { NAN_NONE, NAN_CANONICAL, NAN_ARITHMETIC } NanKind;

typedef struct Literal {
    LiteralKind kind;
    TypeKind type;
    const LaneShape *shape;
    // A number matches if it has these bits wherever the mask is set.
    uint8_t bits[16], mask[16];
    NanKind nan;
    HeapKind heap;
    uint32_t host;
    Bytes source;
    uint32_t offset; // in the script
    struct Literal *choices, *next;
} Literal;

// Read up to the end of the list. Patterns are allowed only in results.
Literal *literals_read_arguments(Lexer *lexer);
Literal *literals_read_results(Lexer *lexer);
// NULL after a failure.
Literal *literal_new(Lexer *lexer, LiteralKind kind);
// Reads the digits of a scalar, after its keyword.
Literal *literal_read_number(Lexer *lexer, TypeKind type);

// A scalar, or a vector in the shape of `like` if that is one. `like` may be NULL.
Literal literal_from_bits(TypeKind type, const uint8_t *bits, const Literal *like);
// A LITERAL_SOME_NAN as a pattern of `type`, if that is a float; otherwise just the literal.
Literal literal_for_type(const Literal *literal, TypeKind type);
// Whether a value of this type could be what the literal stands for.
bool literal_suits(const Literal *literal, ValType type);
size_t literal_count(const Literal *first);

// As a script spells it.
void literal_format(Buffer *out, const Literal *literal);
// Only the digits of a number, after the shape for a vector.
void literal_format_digits(Buffer *out, const Literal *literal);

#endif
