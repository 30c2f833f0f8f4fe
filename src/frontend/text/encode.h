// Writing the binary format, while keeping track of where each part came from.
#ifndef INGOT_FRONTEND_TEXT_ENCODE_H
#define INGOT_FRONTEND_TEXT_ENCODE_H

#include "frontend/module.h"
#include "frontend/opcodes.h"
#include "frontend/text/parse.h"

// The sections other than custom ones, in the order of a binary.
enum { ORDERED_SECTION_COUNT = SECTION_ID_COUNT - 1 };
typedef struct {
    SectionId id;
    const char *keyword; // as a @custom annotation names it
} OrderedSection;
extern const OrderedSection ordered_sections[ORDERED_SECTION_COUNT];

void write_unsigned(Buffer *out, uint64_t value);
void write_signed(Buffer *out, int64_t value);
// The size, then the bytes.
void write_sized(Buffer *out, Bytes bytes);
void write_header(Buffer *out);
void write_opcode(Buffer *out, Opcode opcode);
// An instruction with one index.
void write_indexed(Buffer *out, Opcode opcode, uint32_t index);
void write_heap_type(Buffer *out, ValType type);
void write_value_type(Buffer *out, ValType type);
// The instruction that pushes a number of this type.
void write_constant(Buffer *out, TypeKind type, uint64_t bits);

// Part of a binary, with `count` items. A zeroed Output is empty and ready; it owns its contents.
// Running out of memory sets `bytes.failed`.
typedef struct {
    Buffer bytes;
    SourceMap marks;
    uint32_t count;
} Output;

// Records that the next byte comes from `text_offset`.
void output_mark(Output *out, size_t text_offset);
void output_clear(Output *out);
void output_free(Output *out);
// Appends `part` and its marks, and clears it.
void output_move(Output *out, Output *part);
// Appends a section with the count and the items of `items`, unless it has none.
void output_section(Output *out, SectionId id, Output *items);
void write_custom_section(Buffer *out, Bytes name, Bytes contents);

#endif
