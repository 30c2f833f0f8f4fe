#include "frontend/source.h"

#include "frontend/binary/decode.h"
#include "frontend/component/syntax.h"
#include "support/file.h"
#include "support/utf8.h"

#define MAGIC(literal) {(const uint8_t *)(literal), sizeof(literal) - 1}

static const struct {
    Bytes start;
    const char *description;
} foreign_formats[] = {
    {MAGIC(IMAGE_MAGIC), "a precompiled module; give its source instead"},
    {MAGIC(PRECOMPILED_COMPONENT_MAGIC), "a precompiled component; give its source instead"},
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

static Bytes without_leading_space(Bytes text) {
    while (text.size && text.data[0] && strchr(" \t\r\n", text.data[0]))
        text = (Bytes){text.data + 1, text.size - 1};
    return text;
}

static bool check_is_text(Bytes contents, Error *error) {
    contents = without_leading_space(utf8_without_mark(contents));
    if (contents.size == 0)
        return fail(error, ERROR_MALFORMED, "the file is empty");
    for (size_t i = 0; i < COUNT_OF(foreign_formats); i++)
        if (bytes_start_with(contents, foreign_formats[i].start))
            return fail(error, ERROR_MALFORMED, "not WebAssembly: this is %s",
                        foreign_formats[i].description);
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
    return buffer_copy(&copy, bytes, error) && source_load_buffer(source, &copy, error);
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
