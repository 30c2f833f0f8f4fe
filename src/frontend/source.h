// A module as the user gave it, in text or binary, and error messages that point into it.
#ifndef INGOT_FRONTEND_SOURCE_H
#define INGOT_FRONTEND_SOURCE_H

#include "frontend/text/parse.h"

// How a precompiled module starts. A tool that needs the source refuses such a file by name.
#define IMAGE_MAGIC "\0ingot\r\n"

// Start with `Source source = {.name = path, .options.features = features}`.
// The source owns all but `name`. Call source_free even after a failure.
typedef struct {
    const char *name;
    TextOptions options; // after loading text, `dialect` is the one that was read
    Buffer binary;       // the caller may take it: messages do not need it
    Buffer text;         // empty unless the module came as text
    bool is_encoded;     // the text was read, so from now on offsets are in the binary
    bool fell_back;      // DIALECT_AUTO chose an older dialect; see dialect_format_note
    SourceMap map;       // made when first needed
} Source;

// Each of these fills in `binary`, which is not yet decoded or validated.
// Reads the file `name`; "-" is standard input.
bool source_load_file(Source *source, Error *error);
// Copies the bytes.
bool source_load_bytes(Source *source, Bytes bytes, Error *error);
// Takes the buffer's contents, even if it fails.
bool source_load_buffer(Source *source, Buffer *contents, Error *error);
void source_free(Source *source);

// Appends whole lines for an error from loading, decoding, validating or linking the source:
// "name:line:column: error: message", the line of text and a caret; or for a binary
// "name: error at byte 0x2a: message".
void source_format_error(Source *source, const Error *error, Buffer *out);
// Appends the line that tells the user that the file `name` was read in an older dialect.
void dialect_format_note(const char *name, Dialect dialect, Buffer *out);

// Both count from 1. A column is one character.
typedef struct {
    size_t line, column;
} TextPosition;

// The line and column of the text that produced that byte of the binary. False if the source is a
// binary.
bool source_locate(Source *source, size_t binary_offset, TextPosition *position);

// The place of the last message about a text, so that many messages need only one pass over it.
// Start with a zeroed one.
typedef struct {
    TextPosition position;
    size_t offset, line_start;
} TextCursor;

// As source_format_error, for an error whose offset is in `text`. That may be a part of the file
// `name`, after `lines_before` lines.
void text_format_error(const char *name, size_t lines_before, Bytes text, TextCursor *cursor,
                       const Error *error, Buffer *out);
// Where in a module's `text` the byte at `binary_offset` came from. Fills in `map` if it is empty.
size_t text_offset_of(Bytes text, TextOptions options, SourceMap *map, size_t binary_offset);
// Fails with a message that says what `contents` is, if it can be neither text nor a binary.
bool check_is_webassembly(Bytes contents, bool *is_binary, Error *error);

#endif
