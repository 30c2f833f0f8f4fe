// Modules and scripts in each format that they can be written in.
#ifndef INGOT_SCRIPT_WRITE_H
#define INGOT_SCRIPT_WRITE_H

#include "frontend/component/syntax.h"
#include "frontend/module.h"
#include "script/script.h"

typedef enum {
    FORMAT_WASM,
    FORMAT_WAT,
    FORMAT_BINARY_SCRIPT,
    FORMAT_TEXT_SCRIPT,
    FORMAT_JAVASCRIPT,
} OutputFormat;

typedef struct {
    size_t width;
    bool is_folded;
    bool omits_harness; // of JavaScript
} WriteOptions;

// By the file's extension.
bool output_format_of(const char *path, OutputFormat *format, Error *error);

// Appends the module's text and a newline. It need not be valid, but its bodies must be
// well-formed.
bool write_component_text(const Component *component, const WriteOptions *options, Buffer *out,
                          Error *error);
bool write_module_text(const Module *module, const WriteOptions *options, Buffer *out,
                       Error *error);

// Commands to write, none of which is `script`, `input` or `output`.
typedef struct {
    const ScriptCommand *const *items;
    size_t count;
} CommandList;

bool write_script(CommandList commands, bool as_binary, const WriteOptions *options, Buffer *out,
                  Error *error);
bool write_javascript(CommandList commands, const WriteOptions *options, Buffer *out, Error *error);

#endif
