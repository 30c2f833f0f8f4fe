// What the parts of the module parser share. The parser builds no tree. It passes over the text
// once to number the identifiers, reads the types, and then encodes each field into its section.
#ifndef INGOT_FRONTEND_TEXT_PARSER_H
#define INGOT_FRONTEND_TEXT_PARSER_H

#include "frontend/text/encode.h"
#include "frontend/text/numbers.h"
#include "frontend/text/spaces.h"

typedef struct {
    Map ids;
    uint32_t count; // of the items that this pass has met
    Output names;   // the entries of its part of the name section
} Scope;

typedef struct {
    Bytes signature; // a function type's encoded parameters and results; otherwise empty
    uint32_t param_count;
    Map field_ids;
} ParsedType;

typedef enum {
    FRAME_OPERANDS,  // a folded instruction that waits for its operands
    FRAME_CONDITION, // a folded `if` before its `then`
    FRAME_ARMS,      // a folded `if` or `try`, between its arms
    FRAME_ARM,       // the inside of (then ...), (else ...), (do ...) or a catch
    FRAME_FOLDED,    // a folded block
    FRAME_FLAT,      // a block that `end` closes
} FrameKind;

// A branch hint that waits for its instruction: the hint's byte plus one, or 0.
typedef uint8_t PendingHint;

typedef struct {
    FrameKind kind;
    Opcode opcode; // of the instruction, or of its latest arm
    PendingHint hint;
    uint32_t offset;
    uint32_t pending_start; // where its encoding waits in `pending`
    Bytes label;
    Bytes label_name;
    uint32_t shadowed; // what `label` meant before
} Frame;

// Custom sections go before or after a section; 0 is before the first, and the last after all.
enum { CUSTOM_PLACE_COUNT = 2 * ORDERED_SECTION_COUNT + 2 };

typedef struct {
    Lexer lexer;
    bool wants_marks;
    Map opcodes;
    Scope scopes[SPACE_COUNT];
    Output nested_names[SPACE_COUNT]; // for locals, labels and fields: a list for each owner
    Output sections[SECTION_ID_COUNT];
    Buffer customs[CUSTOM_PLACE_COUNT];
    bool has_custom_names, needs_data_count;

    VECTOR(ParsedType) types;
    Map signatures;          // the type that an inline signature stands for
    bool used_unknown_type;  // which a later inline signature may yet define
    bool types_are_complete; // so this is the second pass over the fields
    Output params, results;  // of the signature that was read last
    Buffer signature;

    Output body, items; // scratch space
    VECTOR(Frame) frames;
    Buffer pending;
    VECTOR(uint32_t) targets;
    uint32_t label_depth;
    bool in_function;
    Output function_hints, hints;
} Parser;

static inline void parser_mark(Parser *parser, Output *out, size_t text_offset) {
    if (parser->wants_marks)
        output_mark(out, text_offset);
}

// Before reference types, a segment began with the index of its table or memory.
static inline bool reads_old_segments(const Parser *parser) {
    return parser->lexer.options.dialect == DIALECT_MVP ||
           !(parser->lexer.options.features & FEATURE_REFERENCE_TYPES);
}

// parse_names.c

void bind_id(Parser *parser, Space space, Token id, uint32_t index);
// The name of a @name annotation if one comes next, or else `id`.
Bytes parse_name_annotation(Parser *parser, Bytes id);
// Numbers an item, and records its name unless `name.data` is NULL.
uint32_t add_item(Parser *parser, Space space, Bytes name);
// Reads the identifier and name that may follow an item's keyword, and adds the item.
uint32_t parse_binder(Parser *parser, Space space);
// Ends the scope of the locals, labels or fields of `owner`.
void close_scope(Parser *parser, Space space, uint32_t owner);
bool at_index(const Parser *parser);
uint32_t parse_index(Parser *parser, Space space);
uint32_t parse_optional_index(Parser *parser, Space space);
uint32_t parse_field_index(Parser *parser, uint32_t type);
void write_name_section(Parser *parser, Buffer *out);

// parse_types.c

ValType parse_heap_type(Parser *parser, bool nullable);
bool at_reference_type(const Parser *parser);
ValType parse_reference_type(Parser *parser);
void parse_global_type(Parser *parser, Buffer *out);
// Reads any number of `(result ...)` into `results`.
void parse_results(Parser *parser);
// The index of a function's type. With `binds_params`, its parameters become locals.
uint32_t parse_type_use(Parser *parser, bool binds_params);
void parse_block_type(Parser *parser, Buffer *out);
void parse_locals(Parser *parser, Buffer *out);
// A `type` or a `rec` field.
void parse_type_field(Parser *parser);

// parse_instructions.c and parse_immediates.c

void index_opcodes(Parser *parser);
// Reads up to a closing parenthesis, and adds the final `end`.
void parse_expression(Parser *parser, Output *out);
// Likewise for one folded instruction.
void parse_folded_expression(Parser *parser, Output *out);
// Writes the opcode, or the variant of it that the immediates call for, and the immediates.
void parse_immediates(Parser *parser, Opcode opcode, Buffer *out);

// parse_fields.c

// EXTERN_KIND_COUNT if the next token opens no function, table, memory, global or tag.
ExternKind at_extern_kind(const Lexer *lexer);
// Any field but a type.
void parse_field(Parser *parser);

// For components, which hold modules and core types.
// The type in an import, such as `(memory 1)`.
void parse_lone_extern_type(Parser *parser, Buffer *out);
// A `type` or `rec` field whose identifiers no earlier pass has numbered.
void parse_lone_type_field(Parser *parser);
// Encodes the fields up to the end of the list as a module.
void parse_nested_module(Lexer *lexer, Bytes id, bool wants_marks, Output *out);
void parser_free(Parser *parser);

#endif
