#include "script/write.h"

#include "frontend/decode.h"
#include "frontend/text/print.h"
#include "support/file.h"

bool output_format_of(const char *path, OutputFormat *format, Error *error) {
    static const char *const extensions[] = {".wasm", ".wat", ".bin.wast", ".wast", ".js"};
    for (*format = FORMAT_WASM; *format < COUNT_OF(extensions); ++*format)
        if (path_ends_with(path, extensions[*format]))
            return true;
    return fail(error, ERROR_USAGE,
                "cannot tell which format to write from the name %s; end it with .wasm, .wat, "
                ".wast, .bin.wast or .js",
                path);
}

bool write_module_text(Bytes binary, Features features, const WriteOptions *options, Buffer *out,
                       Error *error) {
    Module module;
    PrintOptions print = {.width = options->width, .is_folded = options->is_folded};
    bool ok = module_decode(&module, binary, features, error) &&
              module_decode_bodies(&module, error) &&
              text_print_module(&module, &print, out, error);
    buffer_byte(out, '\n');
    module_free(&module);
    return ok;
}
