// What the parts of the printer share.
#ifndef INGOT_FRONTEND_TEXT_PRINTER_H
#define INGOT_FRONTEND_TEXT_PRINTER_H

#include "frontend/binary/instruction.h"
#include "frontend/text/layout.h"
#include "frontend/text/numbers.h"
#include "frontend/text/print.h"
#include "frontend/text/spaces.h"

typedef struct {
    uint32_t owner, index; // `owner` is the function or type of a local, label or field
    Bytes name;
    Bytes id;           // made from the name; empty if none could be
    bool may_be_hidden; // a later label has the same identifier
} Name;

typedef VECTOR(Name) NameList;

// One list of a folded function. Node 0 stands for none.
typedef struct {
    uint32_t text_start, text_end; // its words before its children, in `heads`
    uint32_t first_child, next;
    uint32_t width; // of the whole on one line
    uint8_t hint;   // its branch hint's byte plus one, or 0
} FoldedNode;

// A node that has no parent yet.
typedef struct {
    uint32_t node;
    uint32_t values; // how many nodes in a row, ending with this one, give one value each
} LooseNode;

typedef struct {
    uint32_t label; // its number in the function
    uint32_t label_arity, result_count;
    uint32_t node, arm;      // when folding: the block, and its open arm or 0
    uint32_t base, arm_base; // where their children start among the loose nodes
} OpenBlock;

typedef struct {
    const Module *module;
    PrintOptions options;
    Layout layout;
    Buffer *out;
    Error error; // for readers, which meet nothing malformed but in custom sections

    Arena arena;
    NameList names[SPACE_COUNT];
    size_t unprinted_names; // SIZE_MAX if the name section has more than names

    const Section *hint_section; // NULL unless its hints become annotations
    VECTOR(BranchHint) hints;
    size_t next_hint;

    uint32_t function; // NO_INDEX in a constant expression
    uint32_t label_count;
    VECTOR(OpenBlock) blocks;
    VECTOR(FoldedNode) nodes;
    VECTOR(LooseNode) loose;
    VECTOR(uint32_t) path;
    Buffer heads;
} Printer;

static inline bool printer_check_memory(Printer *printer, bool is_allocated) {
    printer->layout.out->failed |= !is_allocated;
    return is_allocated;
}

static inline void printer_line(Printer *printer, size_t depth) {
    layout_line(&printer->layout, printer->options.depth + depth);
}

// print_names.c. Each print function starts with a space.

void read_names(Printer *printer, const Section *section);
const Name *find_name(const Printer *printer, Space space, uint32_t owner, uint32_t index);
// An item's identifier and @name annotation. False if it has no name.
bool print_binder(Printer *printer, Space space, uint32_t owner, uint32_t index);
void print_nested_index(Printer *printer, Space space, uint32_t owner, uint32_t index);
void print_index(Printer *printer, Space space, uint32_t index);
void print_heap_type(Printer *printer, ValType type);
void print_value_type(Printer *printer, ValType type);
// (keyword index)
void print_wrapped_index(Printer *printer, const char *keyword, Space space, uint32_t index);

// print_module.c

// (type index), and its signature with the names that `function` gives, unless that is NO_INDEX.
void print_type_use(Printer *printer, uint32_t index, uint32_t function);

// print_instructions.c

// NULL unless `index` is that of a function type.
const TypeEntry *function_type_at(const Module *module, uint32_t index);
void read_branch_hints(Printer *printer);
// The byte plus one of the instruction's hint, or 0.
uint8_t take_hint(Printer *printer, const Instruction *instruction);
void print_hint(Printer *printer, uint8_t hint);
// The name and immediates, with no space before. Opens and closes blocks.
void print_instruction(Printer *printer, const Instruction *instruction);
// `keyword` wraps more than one instruction, unless it is NULL.
void print_constant_expression(Printer *printer, Bytes expression, const char *keyword);
// These read a body's instructions. The second is in print_folded.c.
void print_flat_body(Printer *printer, Reader *reader);
void print_folded_body(Printer *printer, Reader *reader);

#endif
