// What the parts of the 2015 dialect share. The text becomes a tree, the tree becomes today's flat
// text, and the ordinary parser encodes that.
#ifndef INGOT_FRONTEND_TEXT_PROTOTYPE_LOWERING_H
#define INGOT_FRONTEND_TEXT_PROTOTYPE_LOWERING_H

#include "frontend/limits.h"
#include "frontend/text/numbers.h"
#include "frontend/text/prototype.h"

// A word or a list. The lexer's arena owns it.
typedef struct Form {
    Token token;
    struct Form *parent, *first, *last, *next;
} Form;

// A sequence of types, one letter each, as in an opcode's signature.
typedef Bytes Types;

typedef struct {
    const Form *form, *body;
    Types params, results, locals; // the locals start with the parameters
} ProtoFunction;

// Something still to be written: an expression, or else `text`.
typedef struct {
    const Form *form;
    Bytes text;
    Types expected;
    uint32_t depth;  // of the blocks around it
    uint32_t labels; // how many `label` expressions are around it
} Task;

typedef struct {
    Types types;
    uint32_t depth;
} ProtoLabel;

typedef struct {
    Lexer lexer;
    VECTOR(ProtoFunction) functions;
    VECTOR(uint32_t) tables; // the first function of each, or NO_INDEX
    VECTOR(uint32_t) exports;
    Buffer globals; // their types
    uint64_t memory_size;
    Output text;

    const ProtoFunction *function;
    uint32_t dispatch_count; // each has a local of its own, after the scratch locals
    VECTOR(Task) tasks;
    VECTOR(ProtoLabel) labels;
    Buffer scratch;
} Lowering;

// After its own locals, each function has one for each of these types.
#define SCRATCH_TYPES "iIfF"

// An operator with fixed types, and the instructions for it.
typedef struct {
    char operands[3], result[2];
    char before_last[160]; // goes before the last operand
    char after[160];
} ProtoOperator;

// prototype_operators.c

// The letter for "i32" and the like, or 0.
char proto_type_letter(Bytes name);
const char *proto_type_name(char letter);
// False if `name` is no numeric, conversion or memory operator.
bool find_proto_operator(const Lowering *lowering, Bytes name, ProtoOperator *found);
uint32_t scratch_local(const Lowering *lowering, char letter);

// prototype_expressions.c

static inline bool form_is(const Form *form, const char *keyword) {
    return form && form->token.kind == TOKEN_OPEN && bytes_are(form->token.text, keyword);
}

// Reads the number `form`, which is part of `parent`. It must be below `count`.
uint32_t form_index(Lowering *lowering, const Form *parent, const Form *form, size_t count,
                    const char *what);
void write_proto_types(Buffer *out, const char *keyword, Types types);
// Each of these writes the instructions of `lowering->function`.
void lower_body(Lowering *lowering, Output *out);
void lower_invocation(Lowering *lowering, uint32_t callee, const Form *arguments, Output *out);

#endif
