#include "api/source.h"

#include "api/code/image.h"
#include "frontend/decode.h"
#include "support/file.h"
#include "support/utf8.h"

// The most bytes of a long line that a message shows on each side of the caret.
enum { EXCERPT_MARGIN = 70 };

#define MAGIC(literal) {(const uint8_t *)(literal), sizeof(literal) - 1}

static const struct {
    Bytes start;
    const char *description;
} foreign_formats[] = {
    {MAGIC(IMAGE_MAGIC), "a precompiled module; give its source instead"},
    {MAGIC("\177ELF"), "a native program or library (ELF)"},
    {MAGIC("\xcf\xfa\xed\xfe"), "a native program or library (Mach-O)"},
    {MAGIC("MZ"), "a native program or library (Windows)"},
    {MAGIC("!<arch>"), "an archive of object files"},
    {MAGIC("BC\xc0\xde"), "LLVM bitcode"},
    {MAGIC("\x1f\x8b"), "compressed with gzip; unpack it first"},
    {MAGIC("\x28\xb5\x2f\xfd"), "compressed with zstd; unpack it first"},
    {MAGIC("\3757zXZ"), "compressed with xz; unpack it first"},
    {MAGIC("BZh"), "compressed with bzip2; unpack it first"},
    {MAGIC("PK\3\4"), "a zip archive"},
    {MAGIC("\x89PNG"), "a PNG image"},
    {MAGIC("%PDF"), "a PDF document"},
    {MAGIC("\xff\xfe"), "UTF-16 text; save it as UTF-8"},
    {MAGIC("\xfe\xff"), "UTF-16 text; save it as UTF-8"},
    {MAGIC("(\0"), "UTF-16 text; save it as UTF-8"},
    {MAGIC(";\0"), "UTF-16 text; save it as UTF-8"},
    {MAGIC("\0("), "UTF-16 text; save it as UTF-8"},
    {MAGIC("<"), "an HTML or XML page; did a download go wrong?"},
    {MAGIC("{"), "JSON or something like it"},
    {MAGIC("#!"), "a script for another interpreter"},
    {MAGIC("version https://git-lfs"), "a Git LFS pointer; run \"git lfs pull\""},
    {MAGIC("AGFzbQ"), "a module in Base64; decode it first"},
};

static Bytes without_mark(Bytes text) {
    bool has_mark = bytes_start_with(text, bytes_of("\xef\xbb\xbf"));
    return has_mark ? (Bytes){text.data + 3, text.size - 3} : text;
}

static Bytes without_leading_space(Bytes text) {
    while (text.size && text.data[0] && strchr(" \t\r\n", text.data[0]))
        text = (Bytes){text.data + 1, text.size - 1};
    return text;
}

static bool check_is_text(Bytes contents, Error *error) {
    contents = without_leading_space(without_mark(contents));
    if (contents.size == 0)
        return fail(error, ERROR_MALFORMED, "the file is empty");
    for (size_t i = 0; i < COUNT_OF(foreign_formats); i++)
        if (bytes_start_with(contents, foreign_formats[i].start))
            return fail(error, ERROR_MALFORMED, "not WebAssembly: this is %s",
                        foreign_formats[i].description);
    if (bytes_start_with(contents, bytes_of("(component")))
        return fail(error, ERROR_MALFORMED, "this is a component; ingot reads only core modules");
    if (contents.data[0] == '(' || contents.data[0] == ';')
        return true;
    if (memchr(contents.data, 0, contents.size < 1024 ? contents.size : 1024))
        return fail(error, ERROR_MALFORMED,
                    "not WebAssembly: binary data that does not start with the magic \\0asm");
    return fail(error, ERROR_MALFORMED, "not WebAssembly: text that does not start with \"(\"");
}

bool check_is_webassembly(Bytes contents, bool *is_binary, Error *error) {
    Bytes magic = MAGIC("\0asm");
    *is_binary = binary_has_magic(contents) || (contents.size && bytes_start_with(magic, contents));
    if (!*is_binary)
        return check_is_text(contents, error);
    return contents.size >= 2 * magic.size ||
           fail(error, ERROR_MALFORMED, "truncated module: it ends inside its 8-byte header");
}

bool source_load_buffer(Source *source, Buffer *contents, Error *error) {
    Bytes bytes = buffer_bytes(contents);
    bool is_binary;
    bool is_webassembly = check_is_webassembly(bytes, &is_binary, error);
    *(is_binary ? &source->binary : &source->text) = *contents;
    *contents = (Buffer){0};
    if (is_binary || !is_webassembly)
        return is_webassembly;
    bool is_auto = source->options.dialect == DIALECT_AUTO;
    source->is_encoded = text_parse_module(bytes, &source->options, &source->binary, NULL, error);
    source->fell_back = is_auto && source->options.dialect != DIALECT_CURRENT;
    return source->is_encoded;
}

bool source_load_bytes(Source *source, Bytes bytes, Error *error) {
    Buffer copy = {0};
    buffer_append(&copy, bytes.data, bytes.size);
    return copy.failed ? fail_no_memory(error) : source_load_buffer(source, &copy, error);
}

bool source_load_file(Source *source, Error *error) {
    Buffer contents = {0};
    bool is_loaded =
        file_read(source->name, &contents, error) && source_load_buffer(source, &contents, error);
    buffer_free(&contents);
    return is_loaded;
}

void source_free(Source *source) {
    buffer_free(&source->binary);
    buffer_free(&source->text);
    VECTOR_FREE(&source->map);
}

static bool is_continuation(uint8_t byte) {
    return (byte & 0xc0) == 0x80;
}

static bool is_line_end(uint8_t byte) {
    return byte == '\n' || byte == '\r';
}

static void move_cursor(TextCursor *cursor, Bytes text, size_t offset) {
    if (cursor->position.line == 0 || offset < cursor->offset) {
        size_t start = text.size - without_mark(text).size;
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
// not UTF-8 could drive the terminal.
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
