// Places in a source, and the messages that point to them.
#include "frontend/source.h"
#include "support/utf8.h"

// The most bytes of a long line that a message shows on each side of the caret.
enum { EXCERPT_MARGIN = 70 };

static bool is_continuation(uint8_t byte) {
    return (byte & 0xc0) == 0x80;
}

static bool is_line_end(uint8_t byte) {
    return byte == '\n' || byte == '\r';
}

static void move_cursor(TextCursor *cursor, Bytes text, size_t offset) {
    if (cursor->position.line == 0 || offset < cursor->offset) {
        size_t start = text.size - utf8_without_mark(text).size;
        *cursor = (TextCursor){{1, 1}, start, start};
    }
    for (size_t i = cursor->offset; i < offset; i++) {
        if (is_line_end(text.data[i])) {
            cursor->position.line += text.data[i] == '\r' || i == 0 || text.data[i - 1] != '\r';
            cursor->position.column = 1;
            cursor->line_start = i + 1;
        } else {
            cursor->position.column += !is_continuation(text.data[i]);
        }
        cursor->offset = i + 1;
    }
}

// Appends the character at `offset`, and returns its size. Control characters and bytes that are
// not UTF-8 are replaced, because a terminal might act on them.
static size_t append_harmless(Buffer *out, Bytes text, size_t offset) {
    uint32_t code = 0;
    size_t size = utf8_decode((Bytes){text.data + offset, text.size - offset}, &code);
    if (size && (code >= 0xa0 || (code >= ' ' && code < 0x7f) || code == '\t'))
        buffer_append(out, text.data + offset, size);
    else
        buffer_byte(out, '?');
    return size ? size : 1;
}

static void format_message(Buffer *out, const char *message) {
    Bytes text = bytes_of(message);
    for (size_t i = 0; i < text.size;)
        i += append_harmless(out, text, i);
    buffer_byte(out, '\n');
}

// The line around `offset`, and a caret below it.
static void format_excerpt(Bytes text, size_t start, size_t offset, Buffer *out) {
    bool is_cut = offset > start + EXCERPT_MARGIN;
    if (is_cut)
        start = offset - EXCERPT_MARGIN;
    while (start < offset && is_continuation(text.data[start]))
        start++;
    buffer_text(out, is_cut ? "  ..." : "  ");
    for (size_t i = start; i < text.size && !is_line_end(text.data[i]);) {
        if (i > offset + EXCERPT_MARGIN) {
            buffer_text(out, "...");
            break;
        }
        i += append_harmless(out, text, i);
    }
    buffer_text(out, is_cut ? "\n     " : "\n  ");
    for (size_t i = start; i < offset; i++)
        if (!is_continuation(text.data[i]))
            buffer_byte(out, text.data[i] == '\t' ? '\t' : ' ');
    buffer_text(out, "^\n");
}

void text_format_error(const char *name, size_t lines_before, Bytes text, TextCursor *cursor,
                       const Error *error, Buffer *out) {
    if (error->offset > text.size) {
        buffer_printf(out, "%s: error: ", name);
        format_message(out, error->message);
        return;
    }
    move_cursor(cursor, text, error->offset);
    buffer_printf(out, "%s:%zu:%zu: error: ", name, lines_before + cursor->position.line,
                  cursor->position.column);
    format_message(out, error->message);
    format_excerpt(text, cursor->line_start, error->offset, out);
}

size_t text_offset_of(Bytes text, TextOptions options, SourceMap *map, size_t binary_offset) {
    if (map->count == 0) {
        Buffer binary = {0};
        Error ignored;
        VECTOR_FREE(map);
        text_parse_module(text, &options, &binary, map, &ignored);
        buffer_free(&binary);
    }
    return source_map_find(map, binary_offset);
}

bool source_locate(Source *source, size_t binary_offset, TextPosition *position) {
    if (!source->is_encoded)
        return false;
    Bytes text = buffer_bytes(&source->text);
    TextCursor cursor = {0};
    move_cursor(&cursor, text, text_offset_of(text, source->options, &source->map, binary_offset));
    *position = cursor.position;
    return true;
}

void source_format_error(Source *source, const Error *error, Buffer *out) {
    Bytes text = buffer_bytes(&source->text);
    Error located = *error;
    if (error->offset != NO_OFFSET && text.size == 0) {
        buffer_printf(out, "%s: error at byte 0x%zx: ", source->name, error->offset);
        format_message(out, error->message);
        return;
    }
    if (error->offset != NO_OFFSET && source->is_encoded)
        located.offset = text_offset_of(text, source->options, &source->map, error->offset);
    text_format_error(source->name, 0, text, &(TextCursor){0}, &located, out);
}

void dialect_format_note(const char *name, Dialect dialect, Buffer *out) {
    buffer_printf(out, "%s: note: read with --dialect=%s; \"ingot convert\" upgrades old text\n",
                  name, dialect_name(dialect));
}
