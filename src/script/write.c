#include "script/write.h"

#include "frontend/text/component.h"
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

bool write_module_text(const Module *module, const WriteOptions *options, Buffer *out,
                       Error *error) {
    PrintOptions print = {.width = options->width, .is_folded = options->is_folded};
    bool ok = text_print_module(module, &print, out, error);
    buffer_byte(out, '\n');
    return ok && (!out->failed || fail_no_memory(error));
}

bool write_component_text(const Component *component, const WriteOptions *options, Buffer *out,
                          Error *error) {
    PrintOptions print = {.width = options->width, .is_folded = options->is_folded};
    bool ok = text_print_component(component, &print, out, error);
    buffer_byte(out, '\n');
    return ok && (!out->failed || fail_no_memory(error));
}
