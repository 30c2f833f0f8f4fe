// The front end as wast.js calls it, once this is compiled to WebAssembly. Each conversion has an
// instance to itself, so nothing is freed.
#include "frontend/binary/decode.h"
#include "frontend/source.h"
#include "frontend/text/print.h"

// JavaScript reads this as three 32-bit words.
typedef struct {
    Bytes bytes; // the output, or the error's text
    uint32_t is_done;
} Outcome;

static Outcome *conclude(bool is_done, Source *source, const Error *error, Buffer *out) {
    static Outcome outcome;
    if (!is_done) {
        buffer_free(out);
        source_format_error(source, error, out);
    }
    outcome = (Outcome){buffer_bytes(out), is_done};
    return &outcome;
}

Outcome *wast_encode(uint8_t *text, size_t size) {
    Source source = {.name = "text",
                     .options.features = FEATURES_ALL,
                     .text = {.data = text, .size = size, .capacity = size}};
    Error error;
    bool is_done = text_parse_module(buffer_bytes(&source.text), &source.options, &source.binary,
                                     NULL, &error);
    return conclude(is_done, &source, &error, &source.binary);
}

Outcome *wast_decode(const uint8_t *binary, size_t size, size_t width) {
    Module module;
    Buffer text = {0};
    Error error;
    bool is_done = module_decode(&module, (Bytes){binary, size}, FEATURES_ALL, &error) &&
                   module_decode_bodies(&module, &error) &&
                   text_print_module(&module, &(PrintOptions){.width = width}, &text, &error);
    return conclude(is_done, &(Source){.name = "binary"}, &error, &text);
}
