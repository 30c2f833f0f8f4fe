#include "frontend/module.h"

#include "frontend/binary/reader.h"

enum { NAMES_OF_FUNCTIONS = 1, LONGEST_NAME_SHOWN = 120 };

void module_free(Module *module) {
    VECTOR_FREE(&module->sections);
    VECTOR_FREE(&module->types);
    VECTOR_FREE(&module->empty_groups);
    VECTOR_FREE(&module->imports);
    VECTOR_FREE(&module->functions);
    VECTOR_FREE(&module->tables);
    VECTOR_FREE(&module->memories);
    VECTOR_FREE(&module->globals);
    VECTOR_FREE(&module->tags);
    VECTOR_FREE(&module->exports);
    VECTOR_FREE(&module->elements);
    VECTOR_FREE(&module->datas);
    VECTOR_FREE(&module->branch_hints);
    map_free(&module->export_indices);
    arena_free(&module->arena);
    *module = (Module){0};
}

const Export *module_find_export(const Module *module, Bytes name) {
    uintptr_t *index = map_find(&module->export_indices, name);
    return index ? &module->exports.items[*index] : NULL;
}

size_t module_index_space_size(const Module *module, ExternKind kind) {
    const size_t sizes[] = {module->functions.count, module->tables.count, module->memories.count,
                            module->globals.count, module->tags.count};
    return sizes[kind];
}

const Section *module_find_custom(const Module *module, const char *name) {
    for (size_t i = 0; i < module->sections.count; i++) {
        const Section *section = &module->sections.items[i];
        if (section->id == SECTION_CUSTOM && bytes_are(section->name, name))
            return section;
    }
    return NULL;
}

const char *section_name(SectionId id) {
    static const char *const names[SECTION_ID_COUNT] = {
        "custom", "type",  "import",  "function", "table", "memory",     "global",
        "export", "start", "element", "code",     "data",  "data count", "tag"};
    return names[id];
}

// A malformed custom section does not make the module invalid, so the names before the fault are
// kept.
static void read_function_names(const Module *module, Bytes section, Bytes *names) {
    Error ignored;
    Reader parts = reader_over(module, section, &ignored);
    while (parts.at < parts.end) {
        uint8_t id = read_byte(&parts);
        Reader part = reader_over(module, read_bytes(&parts, read_u32(&parts)), &ignored);
        if (id != NAMES_OF_FUNCTIONS)
            continue;
        for (uint32_t count = read_u32(&part); count && !part.failed; count--) {
            uint32_t index = read_u32(&part);
            Bytes name = read_name(&part);
            if (!part.failed && index < module->functions.count)
                names[index] = name;
        }
    }
}

Bytes *module_function_names(const Module *module) {
    Bytes *names = calloc(module->functions.count + 1, sizeof *names);
    if (!names)
        return NULL;
    for (size_t i = module->exports.count; i--;) {
        const Export *export = &module->exports.items[i];
        if (export->kind == EXTERN_FUNC && export->index < module->functions.count)
            names[export->index] = export->name;
    }
    for (size_t i = 0; i < module->imports.count; i++)
        if (module->imports.items[i].kind == EXTERN_FUNC)
            names[module->imports.items[i].index] = module->imports.items[i].name;
    const Section *section = module_find_custom(module, "name");
    if (section)
        read_function_names(module, section->contents, names);
    return names;
}

uint32_t module_function_at(const Module *module, size_t offset) {
    size_t low = module->imported[EXTERN_FUNC];
    for (size_t high = module->functions.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        Bytes body = module->functions.items[middle].body;
        size_t start = module_offset(module, body.data);
        if (offset < start)
            high = middle;
        else if (offset >= start + body.size)
            low = middle + 1;
        else
            return (uint32_t)middle;
    }
    return NO_INDEX;
}

void module_format_item_type(const Module *module, ExternKind kind, uint32_t index, Buffer *out) {
    switch (kind) {
    case EXTERN_FUNC: signature_format(out, module_function_type(module, index)); break;
    case EXTERN_TABLE: table_type_format(out, module->tables.items[index].type); break;
    case EXTERN_MEMORY: memory_type_format(out, module->memories.items[index].type); break;
    case EXTERN_GLOBAL: mutable_type_format(out, module->globals.items[index].type); break;
    default: signature_format(out, module_tag_type(module, index));
    }
}

void module_describe_function(const Module *module, uint32_t function, Buffer *out) {
    buffer_printf(out, "function %u", function);
    Bytes *names = module_function_names(module);
    if (names && names[function].size && names[function].size <= LONGEST_NAME_SHOWN)
        buffer_printf(out, " $%.*s", BYTES_FORMAT(names[function]));
    free(names);
}
