#include "frontend/text/encode.h"

#include "frontend/text/numbers.h"

const OrderedSection ordered_sections[ORDERED_SECTION_COUNT] = {
    {SECTION_TYPE, "type"},     {SECTION_IMPORT, "import"},        {SECTION_FUNCTION, "func"},
    {SECTION_TABLE, "table"},   {SECTION_MEMORY, "memory"},        {SECTION_TAG, "tag"},
    {SECTION_GLOBAL, "global"}, {SECTION_EXPORT, "export"},        {SECTION_START, "start"},
    {SECTION_ELEMENT, "elem"},  {SECTION_DATA_COUNT, "datacount"}, {SECTION_CODE, "code"},
    {SECTION_DATA, "data"},
};

void write_unsigned(Buffer *out, uint64_t value) {
    for (; value >= 0x80; value >>= 7)
        buffer_byte(out, (uint8_t)(value | 0x80));
    buffer_byte(out, (uint8_t)value);
}

static size_t unsigned_size(uint64_t value) {
    size_t size = 1;
    for (; value >= 0x80; value >>= 7)
        size++;
    return size;
}

void write_signed(Buffer *out, int64_t value) {
    for (; value < -0x40 || value >= 0x40; value >>= 7)
        buffer_byte(out, (uint8_t)(value | 0x80));
    buffer_byte(out, (uint8_t)(value & 0x7f));
}

void write_sized(Buffer *out, Bytes bytes) {
    write_unsigned(out, bytes.size);
    buffer_append(out, bytes.data, bytes.size);
}

void write_header(Buffer *out) {
    buffer_append(out, "\0asm\1\0\0\0", 8);
}

void write_opcode(Buffer *out, Opcode opcode) {
    const OpcodeInfo *info = &opcode_table[opcode];
    if (info->prefix) {
        buffer_byte(out, info->prefix);
        write_unsigned(out, info->code);
    } else {
        buffer_byte(out, (uint8_t)info->code);
    }
}

void write_indexed(Buffer *out, Opcode opcode, uint32_t index) {
    write_opcode(out, opcode);
    write_unsigned(out, index);
}

void write_heap_type(Buffer *out, ValType type) {
    if (type.heap == HEAP_DEFINED)
        write_signed(out, type.index);
    else
        buffer_byte(out, type.heap);
}

void write_value_type(Buffer *out, ValType type) {
    if (type.kind != TYPE_REF) {
        buffer_byte(out, type.kind);
        return;
    }
    if (!type.nullable || type.heap == HEAP_DEFINED)
        buffer_byte(out, type.nullable ? CODE_REF_NULL : TYPE_REF);
    write_heap_type(out, type);
}

void write_constant(Buffer *out, TypeKind type, uint64_t bits) {
    if (type == TYPE_I32 || type == TYPE_I64) {
        write_opcode(out, type == TYPE_I32 ? OP_I32_CONST : OP_I64_CONST);
        write_signed(out, type == TYPE_I32 ? (int32_t)bits : (int64_t)bits);
        return;
    }
    uint8_t bytes[8];
    store_bits(bytes, 64, bits);
    write_opcode(out, type == TYPE_F32 ? OP_F32_CONST : OP_F64_CONST);
    buffer_append(out, bytes, type == TYPE_F32 ? 4 : 8);
}

void output_mark(Output *out, size_t text_offset) {
    if (!VECTOR_PUSH(&out->marks, (SourceMark){(uint32_t)out->bytes.size, (uint32_t)text_offset}))
        out->bytes.failed = true;
}

void output_clear(Output *out) {
    out->bytes.size = out->marks.count = out->count = 0;
}

void output_free(Output *out) {
    buffer_free(&out->bytes);
    VECTOR_FREE(&out->marks);
    out->count = 0;
}

void output_move(Output *out, Output *part) {
    for (size_t i = 0; i < part->marks.count; i++) {
        SourceMark mark = part->marks.items[i];
        mark.binary += (uint32_t)out->bytes.size;
        out->bytes.failed |= !VECTOR_PUSH(&out->marks, mark);
    }
    buffer_append(&out->bytes, part->bytes.data, part->bytes.size);
    out->bytes.failed |= part->bytes.failed;
    output_clear(part);
}

void output_section(Output *out, SectionId id, Output *items) {
    if (items->count == 0)
        return;
    bool has_count = id != SECTION_START;
    if (items->marks.count)
        output_mark(out, items->marks.items[0].text);
    buffer_byte(&out->bytes, (uint8_t)id);
    write_unsigned(&out->bytes, items->bytes.size + (has_count ? unsigned_size(items->count) : 0));
    if (has_count)
        write_unsigned(&out->bytes, items->count);
    output_move(out, items);
}

void write_custom_section(Buffer *out, Bytes name, Bytes contents) {
    buffer_byte(out, SECTION_CUSTOM);
    write_unsigned(out, unsigned_size(name.size) + name.size + contents.size);
    write_sized(out, name);
    buffer_append(out, contents.data, contents.size);
}
