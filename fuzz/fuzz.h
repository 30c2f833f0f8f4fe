// What the fuzz targets share.
#ifndef INGOT_FUZZ_FUZZ_H
#define INGOT_FUZZ_FUZZ_H

#include <stdio.h>

#include "frontend/binary/decode.h"
#include "frontend/binary/instruction.h"
#include "frontend/valid/validate.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

// `error` says more, and may be NULL.
static inline void require(bool holds, const char *claim, const Error *error) {
    if (holds)
        return;
    fprintf(stderr, "it is not so that %s: %s\n", claim, error ? error->message : "");
    abort();
}

// Most inputs get every feature; some get an arbitrary set.
static inline Features features_for(Bytes input) {
    uint32_t hash = 0;
    for (size_t i = 0; i < input.size; i++)
        hash = (hash + input.data[i]) * 0x9e3779b1U;
    return hash >> 29 ? FEATURES_ALL : hash >> 4 & FEATURES_ALL;
}

static inline bool is_valid(Bytes binary, Features features, Error *error) {
    Module module;
    TypeRegistry *registry = registry_new();
    bool ok = module_decode(&module, binary, features, error) &&
              module_validate(&module, registry, error);
    module_free(&module);
    registry_free(registry);
    return ok;
}

// Text names each local, so a few bytes can stand for more of it than a fuzzer has time for.
static inline bool has_long_text(Bytes binary) {
    Module module;
    Error error;
    uint64_t locals = 0;
    bool is_decoded = module_decode(&module, binary, FEATURES_ALL, &error);
    for (size_t i = 0; is_decoded && i < module.functions.count; i++) {
        Reader reader = reader_over(&module, module.functions.items[i].body, &error);
        for (uint32_t groups = read_count(&reader, UINT32_MAX, "locals"); groups; groups--)
            locals += read_local_group(&reader).count;
    }
    module_free(&module);
    return locals > 5000;
}

#endif
