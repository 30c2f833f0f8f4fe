// The loader of precompiled modules, up to the point where their code would run. The checksum is
// bypassed, or no mutation would reach the parts behind it.
#include "build_id.h"
#include "code/image.h"
#include "code/loader.h"
#include "fuzz.h"

enum { FUNCTION_COUNT = 16 };

static const void *first_two_only(const void *data, uint32_t function) {
    return function < 2 ? data : NULL;
}

static void load_units(const ImageUnits *units) {
    Arena arena = {0};
    LoadedObject *loaded = ARENA_ARRAY(&arena, LoadedObject, units->count);
    LoadRequest request = {.objects = units->items,
                           .count = units->count,
                           .callees = {FUNCTION_COUNT, first_two_only, &arena},
                           .results = loaded};
    CodeBlock block;
    Error error;
    bool is_loaded = load_objects(&request, &block, &error);
    for (size_t i = 0; is_loaded && i < units->count; i++) {
        const UnitTable *table = loaded[i].table;
        for (uint32_t entry = 0; entry < table->count; entry++) {
            const uint8_t *code = table->text + table->entries[entry].offset;
            require(code >= block.start && code <= block.start + block.size,
                    "each entry is in the block", NULL);
        }
    }
    unload_block(&block);
    arena_free(&arena);
}

static void restore_facts(const Image *image, Bytes source) {
    Module module;
    Error error;
    if (module_decode(&module, source, FEATURES_ALL, &error))
        image_restore_facts(image, &module);
    module_free(&module);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    ImageParts parts;
    ImagePrefix prefix;
    Error error;
    image_split((Bytes){data, size}, &parts, &error);
    if (size <= sizeof prefix)
        return 0;
    memcpy(&prefix, data, sizeof prefix);
    size_t room = size - sizeof prefix;
    size_t code_size = prefix.code_size && prefix.code_size < room ? prefix.code_size : room;

    // With no room to spare, which would hide a read past the end.
    Image image = {.bytes = {.data = malloc(code_size), .size = code_size}};
    memcpy(image.bytes.data, data + sizeof prefix, code_size);
    if (code_size >= sizeof INGOT_BUILD_ID)
        memcpy(image.bytes.data, INGOT_BUILD_ID, sizeof INGOT_BUILD_ID);
    if (image_open(&image)) {
        image_can_run(&image.header, &(CodeOptions){0});
        restore_facts(&image, (Bytes){data + sizeof prefix + code_size, room - code_size});
        buffer_append(&image.journal, data + sizeof prefix + code_size, room - code_size);
        image_open_journal(&image);
        if (image.units.count)
            load_units(&image.units);
    }
    image_free(&image);
    return 0;
}
