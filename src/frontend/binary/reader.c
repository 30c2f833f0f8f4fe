#include "frontend/binary/reader.h"

#include "support/utf8.h"

static bool stop(Reader *reader) {
    reader->failed = true;
    reader->at = reader->end;
    return false;
}

bool reader_fail(Reader *reader, const uint8_t *at, const char *format, ...) {
    if (reader->failed)
        return false;
    va_list arguments;
    va_start(arguments, format);
    fail_at_v(reader->error, ERROR_MALFORMED, module_offset(reader->module, at), format, arguments);
    va_end(arguments);
    return stop(reader);
}

void reader_fail_no_memory(Reader *reader) {
    if (!reader->failed)
        fail_no_memory(reader->error);
    stop(reader);
}

bool reader_require(Reader *reader, Features feature, const char *what) {
    reader->used |= feature;
    Features missing = feature & ~reader->module->enabled;
    if (!missing || reader->failed)
        return !reader->failed;
    fail_disabled(reader->error, ERROR_MALFORMED, reader_offset(reader) - 1, missing, what);
    return stop(reader);
}

static void fail_end(Reader *reader) {
    Bytes binary = reader->module->binary;
    if (reader->end == binary.data + binary.size)
        reader_fail(reader, reader->end, "unexpected end: the module is truncated");
    else
        reader_fail(reader, reader->end, "unexpected end of section or function");
}

uint8_t read_byte(Reader *reader) {
    if (reader->at < reader->end)
        return *reader->at++;
    fail_end(reader);
    return 0;
}

static uint64_t read_leb(Reader *reader, unsigned bits, bool is_signed) {
    const uint8_t *start = reader->at;
    uint64_t value = 0;
    for (unsigned shift = 0; shift < bits; shift += 7) {
        uint8_t byte = read_byte(reader);
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte & 0x80)
            continue;
        if (bits - shift < 7) {
            // The bits past the width must be zero, or copies of the sign.
            unsigned kept = bits - shift - is_signed;
            unsigned spare = (unsigned)byte >> kept;
            if (spare != 0 && !(is_signed && spare == 0x7fU >> kept))
                reader_fail(reader, start, "integer too large");
        }
        if (is_signed && (byte & 0x40) && shift + 7 < 64)
            value |= UINT64_MAX << (shift + 7);
        return reader->failed ? 0 : value;
    }
    reader_fail(reader, start, "integer representation too long");
    return 0;
}

uint64_t read_unsigned(Reader *reader, unsigned bits) {
    return read_leb(reader, bits, false);
}

int64_t read_signed(Reader *reader, unsigned bits) {
    return (int64_t)read_leb(reader, bits, true);
}

Bytes read_bytes(Reader *reader, size_t size) {
    if (size > reader_remaining(reader)) {
        fail_end(reader);
        return (Bytes){reader->at, 0};
    }
    reader->at += size;
    return (Bytes){reader->at - size, size};
}

Bytes read_name(Reader *reader) {
    Bytes name = read_bytes(reader, read_u32(reader));
    if (!utf8_is_valid(name))
        reader_fail(reader, name.data, "malformed UTF-8 encoding in a name");
    return name;
}

uint32_t read_count(Reader *reader, size_t limit, const char *what) {
    const uint8_t *start = reader->at;
    uint32_t count = read_u32(reader);
    if (count > reader_remaining(reader))
        reader_fail(reader, start, "length out of bounds: %u %s cannot fit in %zu bytes", count,
                    what, reader_remaining(reader));
    else if (count > limit)
        reader_fail(reader, start, "too many %s: %u is past the limit of %zu", what, count, limit);
    return reader->failed ? 0 : count;
}

static ValType abstract_reference(Reader *reader, HeapKind heap, bool nullable) {
    if (heap == HEAP_EXN || heap == HEAP_NOEXN)
        reader_require(reader, FEATURE_EXCEPTIONS, heap_shorthand_name(heap));
    else if (heap == HEAP_EXTERN)
        reader_require(reader, FEATURE_REFERENCE_TYPES, heap_shorthand_name(heap));
    else if (heap != HEAP_FUNC)
        reader_require(reader, FEATURE_GC, heap_shorthand_name(heap));
    return ref_type(heap, nullable);
}

ValType read_heap_type(Reader *reader, bool nullable) {
    const uint8_t *start = reader->at;
    if (start < reader->end && heap_name(*start))
        return abstract_reference(reader, read_byte(reader), nullable);
    int64_t index = read_signed(reader, 33);
    if (index < 0)
        reader_fail(reader, start, "malformed heap type");
    if (!reader_require(reader, FEATURE_FUNCTION_REFERENCES, "a reference to a defined type"))
        return ref_type(HEAP_FUNC, nullable);
    ValType type = ref_type(HEAP_DEFINED, nullable);
    type.index = (uint32_t)index;
    if (type.index < reader->module->types.count)
        type.def = reader->module->types.items[index].def;
    return type;
}

ValType read_value_type(Reader *reader) {
    const uint8_t *start = reader->at;
    uint8_t code = read_byte(reader);
    if (code == TYPE_V128)
        reader_require(reader, FEATURE_SIMD, "v128");
    if (code >= TYPE_V128 && code <= TYPE_I32)
        return plain_type(code);
    if (heap_name(code))
        return abstract_reference(reader, code, true);
    if (code == TYPE_REF || code == CODE_REF_NULL) {
        reader_require(reader, FEATURE_FUNCTION_REFERENCES, "a typed reference");
        return read_heap_type(reader, code == CODE_REF_NULL);
    }
    reader_fail(reader, start, "malformed value type 0x%02x", code);
    return plain_type(TYPE_I32);
}
