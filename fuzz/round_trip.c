// A binary that is printed and parsed again is the same module, in either style and at any width.
#include "frontend/text/parse.h"
#include "frontend/text/print.h"
#include "fuzz.h"

// The caller frees the text. It is empty if the binary is malformed.
static Buffer print(Bytes binary, PrintOptions options, bool with_custom_sections) {
    Module module;
    Buffer text = {0};
    Error error;
    if (module_decode(&module, binary, FEATURES_ALL, &error) &&
        module_decode_bodies(&module, &error)) {
        if (!with_custom_sections)
            module.sections.count = 0;
        require(text_print_module(&module, &options, &text, &error), "a module prints", &error);
    }
    module_free(&module);
    return text;
}

static Buffer through_text(Bytes binary, PrintOptions options) {
    Buffer text = print(binary, options, true), again = {0};
    TextOptions text_options = {.features = FEATURES_ALL, .dialect = DIALECT_CURRENT};
    Error error;
    require(text_parse_module(buffer_bytes(&text), &text_options, &again, NULL, &error),
            "printed text parses", &error);
    buffer_free(&text);
    return again;
}

// Frees `second`.
static void require_equal(const Buffer *first, Buffer second, const char *claim) {
    require(bytes_equal(buffer_bytes(first), buffer_bytes(&second)), claim, NULL);
    buffer_free(&second);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Bytes binary = {data, size};
    PrintOptions flat = {.width = DEFAULT_TEXT_WIDTH};
    PrintOptions folded = {.width = 1 + size % 120, .is_folded = true};
    if (has_long_text(binary))
        return -1;
    Buffer plain_text = print(binary, flat, false);
    if (plain_text.size == 0)
        return -1;
    Buffer again = through_text(binary, flat);
    Bytes canonical = buffer_bytes(&again);
    Error error;
    require_equal(&plain_text, print(canonical, flat, false), "the module stays the same");
    require_equal(&again, through_text(binary, folded), "the style changes nothing");
    require_equal(&again, through_text(canonical, flat), "a second round changes nothing");
    require(is_valid(binary, FEATURES_ALL, &error) == is_valid(canonical, FEATURES_ALL, &error),
            "validity stays the same", NULL);
    buffer_free(&again);
    buffer_free(&plain_text);
    return 0;
}
