#include "component/precompiled.h"

#include <inttypes.h>

#include "frontend/binary/reader.h"

enum { MAGIC_SIZE = sizeof PRECOMPILED_COMPONENT_MAGIC - 1, LONGEST_SIZE = 5 };

static void write_body(Buffer *out, const Module *whole, Bytes body) {
    Error ignored;
    Reader reader = reader_over(whole, body, &ignored);
    buffer_append(out, read_bytes(&reader, COMPONENT_HEADER_SIZE).data, COMPONENT_HEADER_SIZE);
    while (reader_remaining(&reader)) {
        uint8_t id = read_byte(&reader);
        Bytes contents = read_bytes(&reader, read_u32(&reader));
        if (id == COMPONENT_SECTION_CUSTOM)
            continue;
        // The size is known only afterwards, so it gets the longest form.
        buffer_append(out, (const uint8_t[1 + LONGEST_SIZE]){id}, 1 + LONGEST_SIZE);
        size_t start = out->size;
        if (id == COMPONENT_SECTION_COMPONENT)
            write_body(out, whole, contents);
        else if (id != COMPONENT_SECTION_MODULE)
            buffer_append(out, contents.data, contents.size);
        for (size_t i = 0; i < LONGEST_SIZE && !out->failed; i++)
            out->data[start - LONGEST_SIZE + i] = (uint8_t)(((out->size - start) >> 7 * i & 0x7f) |
                                                            (i + 1 < LONGEST_SIZE ? 0x80 : 0));
    }
}

void write_skeleton(Buffer *out, const Component *component) {
    write_body(out, &component->core, component->core.binary);
}

static void write_number(Buffer *out, uint64_t number) {
    buffer_append(out, &number, sizeof number);
}

void write_precompiled_header(Buffer *out) {
    buffer_append(out, PRECOMPILED_COMPONENT_MAGIC, MAGIC_SIZE);
    write_number(out, PRECOMPILED_COMPONENT_VERSION);
}

void write_precompiled_part(Buffer *out, Bytes part) {
    write_number(out, part.size);
    buffer_append(out, part.data, part.size);
}

static bool take(Bytes *rest, uint64_t size, Bytes *taken, Error *error) {
    if (size > rest->size) {
        fail(error, ERROR_MALFORMED, "the precompiled component is truncated");
        return false;
    }
    *taken = (Bytes){rest->data, size};
    *rest = (Bytes){rest->data + size, rest->size - size};
    return true;
}

static bool read_number(Bytes *rest, uint64_t *number, Error *error) {
    Bytes bytes;
    return take(rest, sizeof *number, &bytes, error) && memcpy(number, bytes.data, sizeof *number);
}

bool read_precompiled_header(Bytes *rest, Error *error) {
    Bytes magic;
    uint64_t version = 0;
    if (!is_precompiled_component(*rest))
        return fail(error, ERROR_MALFORMED, "this is not a precompiled component");
    return take(rest, MAGIC_SIZE, &magic, error) && read_number(rest, &version, error) &&
           (version == PRECOMPILED_COMPONENT_VERSION ||
            fail(error, ERROR_MALFORMED,
                 "the precompiled component has format version %" PRIu64
                 ", and this ingot reads version %d; compile it again",
                 version, PRECOMPILED_COMPONENT_VERSION));
}

bool read_precompiled_part(Bytes *rest, Bytes *part, Error *error) {
    uint64_t size = 0;
    return read_number(rest, &size, error) && take(rest, size, part, error);
}
