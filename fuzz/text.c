// The text parser in FUZZED_DIALECT, and the messages that point into text.
#include "frontend/source.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Bytes text = {data, size};
    Source source = {.name = "input", .options = {features_for(text), .dialect = FUZZED_DIALECT}};
    Error error;
    // A Source has its own copy, with room to spare that would hide a read past the end.
    Buffer binary = {0};
    bool is_read = text_parse_module(text, &source.options, &binary, NULL, &error);
    require(is_read || error.offset <= size, "an error has a place", &error);
    if (is_read && FUZZED_DIALECT == DIALECT_2015)
        require(is_valid(buffer_bytes(&binary), FEATURES_ALL, &error),
                "the 2015 dialect is lowered to a valid module", &error);
    buffer_free(&binary);

    Buffer message = {0};
    if (!source_load_bytes(&source, text, &error) ||
        !is_valid(buffer_bytes(&source.binary), source.options.features, &error))
        source_format_error(&source, &error, &message);
    buffer_free(&message);
    source_free(&source);
    return 0;
}
