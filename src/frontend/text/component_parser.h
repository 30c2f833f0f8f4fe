// What the parts of the component parser share. It makes one pass, as nothing in a component can
// refer to what comes later. A type, instance or alias that is written inline becomes a definition
// of its own, which is emitted while the definition that uses it is still being encoded.
#ifndef INGOT_FRONTEND_TEXT_COMPONENT_PARSER_H
#define INGOT_FRONTEND_TEXT_COMPONENT_PARSER_H

#include "frontend/text/component.h"
#include "frontend/text/numbers.h"
#include "frontend/text/parser.h"

// A component, or a component, instance or module type.
typedef struct TextScope {
    struct TextScope *outer;
    ComponentKind kind;
    bool is_type;
    Bytes id;
    Map ids[SORT_COUNT];
    uint32_t counts[SORT_COUNT];
    Parser *core; // reads the core types, and keeps their identifiers; NULL until it is needed
    Output out;   // the finished sections, or the declarations of a type
    Output section;
    ComponentSection section_id;
} TextScope;

typedef struct {
    Lexer lexer;
    bool wants_marks;
    TextScope *scope;
    unsigned depth, module_count, item_count;
} ComponentParser;

#define NO_ID ((Token){0})

// component_scopes.c
// Bounds recursion. Call leave_nesting afterwards if it gives true.
bool enter_nesting(ComponentParser *parser);
void leave_nesting(ComponentParser *parser);
void open_scope(ComponentParser *parser, TextScope *scope, ComponentKind kind, bool is_type,
                Bytes id);
// `out` gets the scope's sections, or its declarations after their count.
void finish_scope(ComponentParser *parser, Output *out);
// Appends a definition that starts at `offset` in the text, and frees `item`.
void emit_item(ComponentParser *parser, ComponentSection section, Buffer *item, size_t offset);
// Likewise for a section that holds one thing.
void emit_section(ComponentParser *parser, ComponentSection section, Output *contents,
                  size_t offset);
// Gives the next index of the sort to `id`, which may be NO_ID.
uint32_t number_item(ComponentParser *parser, Sort sort, Token id);
Token accept_binder(Lexer *lexer);
// Appends the count and the items, and frees them.
void write_counted(Buffer *out, Output *items);
void write_sort(Buffer *out, Sort sort);
// Reads "(func" or "(core func", and so on. With `is_core`, the word `core` may be left out.
// SORT_COUNT, having read nothing, if no sort comes next.
Sort accept_sort(Lexer *lexer, bool is_core);
Sort expect_sort(ComponentParser *parser, bool is_core);
bool at_item_index(const Lexer *lexer);
// After the sort: an index, or an instance and names of exports; and the closing parenthesis.
uint32_t parse_reference_rest(ComponentParser *parser, Sort sort);
// An index, or such a reference with its sort.
uint32_t parse_reference(ComponentParser *parser, Sort sort);
// After "(alias". `sort` is SORT_COUNT if the sort and the identifier follow the target.
void parse_alias(ComponentParser *parser, Sort sort, Token id, size_t offset);
void parse_extern_name(ComponentParser *parser, Buffer *out);
void refuse_later_feature(Lexer *lexer, LaterFeature feature);
// Lends the lexer to the scope's core parser, until return_lexer. NULL when out of memory.
Parser *lend_lexer(ComponentParser *parser);
void return_lexer(ComponentParser *parser);

// component_types.c
// A type definition's contents.
void parse_defined_type(ComponentParser *parser, Bytes id, Buffer *out);
// `(type INDEX)`, or the contents of a type of that sort up to the end of the list or an option.
uint32_t parse_sort_type_use(ComponentParser *parser, Sort sort);
// The rest of "(func $id" in an import or export, without the closing parenthesis.
void parse_extern_type(ComponentParser *parser, Sort sort, Buffer *out);
// After "(import", or "(export" in a type.
void parse_extern_declaration(ComponentParser *parser, ComponentSection section, size_t offset);
// At "(core type" or "(core rec".
void parse_core_type(ComponentParser *parser);

#endif
