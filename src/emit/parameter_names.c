#include "emit/parameter_names.h"

#include "frontend/binary/reader.h"

enum { NAMES_OF_LOCALS = 2 };

// Reads past a whole map from indices to names.
static Bytes read_name_map(Reader *reader, uint32_t wanted) {
    Bytes found = {0};
    for (uint32_t count = read_u32(reader); count && !reader->failed; count--) {
        uint32_t index = read_u32(reader);
        Bytes name = read_name(reader);
        found = index == wanted && !reader->failed ? name : found;
    }
    return found;
}

static void index_local_names(ParameterNames *names, Bytes section) {
    Error ignored; // a bad name section only loses names
    Reader parts = reader_over(names->module, section, &ignored);
    while (reader_remaining(&parts)) {
        uint8_t id = read_byte(&parts);
        Reader part = reader_over(names->module, read_bytes(&parts, read_u32(&parts)), &ignored);
        for (uint32_t count = id == NAMES_OF_LOCALS ? read_u32(&part) : 0; count && !part.failed;
             count--) {
            uint32_t function = read_u32(&part);
            if (function < names->module->functions.count)
                names->local_names[function] = (Bytes){part.at, reader_remaining(&part)};
            read_name_map(&part, NO_INDEX);
        }
    }
}

bool parameter_names_open(ParameterNames *names, const Module *module) {
    *names = (ParameterNames){.module = module,
                              .local_names = calloc(module->functions.count + 1, sizeof(Bytes))};
    const Section *section = module_find_custom(module, "name");
    if (section && names->local_names)
        index_local_names(names, section->contents);
    return names->local_names && source_info_open(&names->source, module);
}

void parameter_names_free(ParameterNames *names) {
    free(names->local_names);
    source_info_free(&names->source);
}

// A compiler may split a structure or add a pointer for the result. Then the counts differ.
static Bytes name_in_source(const ParameterNames *names, uint32_t function, uint32_t parameter) {
    const Module *module = names->module;
    const Dwarf *dwarf = &names->source.dwarf;
    Bytes body = module->functions.items[function].body;
    const Entry *entry =
        body.size ? find_keyed_entry(&names->source.functions, module_offset(module, body.data))
                  : NULL;
    if (!entry)
        return (Bytes){0};
    Bytes found = {0};
    uint32_t count = 0;
    FOR_EACH_CHILD (child, dwarf, entry) {
        if (child->tag == TAG_FORMAL_PARAMETER && count++ == parameter)
            found = entry_attribute(dwarf, entry_with(dwarf, child, AT_NAME), AT_NAME).text;
    }
    return count == module_function_type(module, function)->fields.count ? found : (Bytes){0};
}

Bytes parameter_name(const ParameterNames *names, uint32_t function, uint32_t parameter) {
    Error ignored;
    Reader reader = reader_over(names->module, names->local_names[function], &ignored);
    Bytes name = reader_remaining(&reader) ? read_name_map(&reader, parameter) : (Bytes){0};
    return name.size ? name : name_in_source(names, function, parameter);
}
