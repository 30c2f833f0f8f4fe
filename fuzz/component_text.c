// The text parser of components. What it encodes goes on to the validator.
#include "frontend/component/validate.h"
#include "frontend/text/component.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    TextOptions options = {.features = FEATURES_ALL, .is_in_script = true};
    Output out = {0};
    Error error;
    bool is_read = text_parse_component((Bytes){data, size}, options, true, &out, &error);
    require(is_read || error.offset <= size, "an error has a place", &error);
    if (is_read) {
        Component component;
        TypeRegistry *registry = registry_new();
        if (!component_decode(&component, buffer_bytes(&out.bytes), FEATURES_ALL, &error) ||
            !component_check_modules(&component, registry, NULL, &error) ||
            !component_validate(&component, registry, &error))
            require(source_map_find(&out.marks, error.offset) <= size,
                    "an error leads back into the text", &error);
        component_free(&component);
        registry_free(registry);
    }
    output_free(&out);
    return 0;
}
