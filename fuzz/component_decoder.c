// The decoder of components. One that is printed and parsed again is the same component.
#include "frontend/component/validate.h"
#include "frontend/text/component.h"
#include "fuzz.h"

// The caller frees the text. It is empty if the binary is malformed, or its text would be long.
static Buffer print(Bytes binary) {
    Component component;
    Buffer text = {0};
    Error error;
    bool ok = component_decode(&component, binary, FEATURES_ALL, &error) &&
              component_check_modules(&component, NULL, NULL, &error);
    require(ok || error.offset <= binary.size, "an error has a place", &error);
    for (size_t i = 0; ok && i < component.modules.count; i++) {
        ok = !has_long_text(component.modules.items[i].binary);
        component.checked_modules[i].sections.count = 0; // round_trip.c has their custom sections
    }
    PrintOptions options = {.width = DEFAULT_TEXT_WIDTH};
    require(!ok || text_print_component(&component, &options, &text, &error), "a component prints",
            &error);
    component_free(&component);
    return text;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Buffer text = print((Bytes){data, size}), binary = {0};
    if (text.size == 0)
        return 0;
    TextOptions options = {.features = FEATURES_ALL};
    Error error;
    require(text_parse_module(buffer_bytes(&text), &options, &binary, NULL, &error),
            "printed text parses", &error);
    Buffer again = print(buffer_bytes(&binary));
    require(bytes_equal(buffer_bytes(&text), buffer_bytes(&again)), "the component stays the same",
            NULL);
    buffer_free(&again);
    buffer_free(&binary);
    buffer_free(&text);
    return 0;
}
