// The text format, from text to the binary format.
#ifndef INGOT_FRONTEND_TEXT_PARSE_H
#define INGOT_FRONTEND_TEXT_PARSE_H

#include "frontend/features.h"
#include "support/buffer.h"
#include "support/vector.h"

typedef enum {
    DIALECT_AUTO, // the newest dialect that can read the text
    DIALECT_CURRENT,
    DIALECT_MVP,
    DIALECT_2015,
} Dialect;

// As `--dialect` spells it.
const char *dialect_name(Dialect dialect);
bool dialect_from_name(const char *name, Dialect *dialect, Error *error);

typedef struct {
    Features features;
    Dialect dialect;
    bool is_in_script; // so it may start with `(module definition`
} TextOptions;

// Where items and instructions came from, sorted by `binary`.
typedef struct {
    uint32_t binary, text;
} SourceMark;
typedef VECTOR(SourceMark) SourceMap;

// Encodes one module, with or without `(module ...)` around its fields, into the empty `binary`.
// A text that starts with `(component` gives a component.
// Replaces DIALECT_AUTO in `options` with the dialect that was read. `map` may be NULL. The caller
// frees both, even after a failure. An error's offset is in `text`.
bool text_parse_module(Bytes text, TextOptions *options, Buffer *binary, SourceMap *map,
                       Error *error);

// The offset in the text of what lies at `binary_offset`.
size_t source_map_find(const SourceMap *map, size_t binary_offset);

// Calls `read` with `*dialect`, or for DIALECT_AUTO with each dialect until one succeeds.
typedef bool DialectReader(void *data, Dialect dialect, Error *error);
bool read_in_dialect(Dialect *dialect, DialectReader *read, void *data, Error *error);

#endif
