#include "frontend/binary/decode.h"

#include "frontend/binary/decode_types.h"
#include "frontend/binary/instruction.h"
#include "frontend/limits.h"

enum { CODE_TABLE_WITH_INIT = 0x40, COMPONENT_LAYER = 1 };

typedef struct {
    Module *module;
    Reader reader;
    uint32_t data_count;
    uint32_t body_count;
} Decoder;

#define ADD(decoder, list, item)                                                                   \
    (VECTOR_PUSH(&(decoder)->module->list, item) ? (void)0                                         \
                                                 : reader_fail_no_memory(&(decoder)->reader))

static uint32_t here(const Decoder *decoder) {
    return (uint32_t)reader_offset(&decoder->reader);
}

static void decode_type(Decoder *decoder) {
    decode_type_group(decoder->module, &decoder->reader);
}

static void decode_function(Decoder *decoder) {
    FunctionEntry function = {.offset = here(decoder)};
    function.type_index = read_u32(&decoder->reader);
    ADD(decoder, functions, function);
}

// Checks a limit on an index space, in which imported and defined items count together.
static void check_room(Decoder *decoder, size_t count, size_t limit, const char *what) {
    if (count >= limit)
        reader_fail(&decoder->reader, decoder->reader.at, "too many %s: the limit is %zu", what,
                    limit);
}

static void decode_imported_table(Decoder *decoder) {
    check_room(decoder, decoder->module->tables.count, MAX_TABLES, "tables");
    TableEntry table = {.offset = here(decoder)};
    table.type = read_table_type(&decoder->reader);
    ADD(decoder, tables, table);
}

static void decode_table(Decoder *decoder) {
    Reader *reader = &decoder->reader;
    bool has_init = reader->at < reader->end && *reader->at == CODE_TABLE_WITH_INIT;
    if (has_init) {
        read_byte(reader);
        reader_require(reader, FEATURE_FUNCTION_REFERENCES, "a table with an initial value");
        if (read_byte(reader) != 0)
            reader_fail(reader, reader->at - 1, "zero byte expected");
    }
    decode_imported_table(decoder);
    if (has_init && !reader->failed)
        VECTOR_LAST(&decoder->module->tables).init = read_expression(reader);
}

static void decode_memory(Decoder *decoder) {
    check_room(decoder, decoder->module->memories.count, MAX_MEMORIES, "memories");
    MemoryEntry memory = {.offset = here(decoder)};
    memory.type = read_memory_type(&decoder->reader);
    ADD(decoder, memories, memory);
}

static void decode_imported_global(Decoder *decoder) {
    GlobalEntry global = {.offset = here(decoder)};
    global.type = read_global_type(&decoder->reader);
    ADD(decoder, globals, global);
}

static void decode_global(Decoder *decoder) {
    decode_imported_global(decoder);
    if (!decoder->reader.failed)
        VECTOR_LAST(&decoder->module->globals).init = read_expression(&decoder->reader);
}

static void decode_tag(Decoder *decoder) {
    Reader *reader = &decoder->reader;
    TagEntry tag = {.offset = here(decoder)};
    if (read_byte(reader) != 0)
        reader_fail(reader, reader->at - 1, "malformed tag attribute");
    // Tags belong to both exception proposals, so either one allows them.
    if (!(decoder->module->enabled & FEATURE_LEGACY_EXCEPTIONS))
        reader_require(reader, FEATURE_EXCEPTIONS, "a tag");
    tag.type_index = read_u32(reader);
    ADD(decoder, tags, tag);
}

static ExternKind read_extern_kind(Reader *reader, const char *what) {
    uint8_t kind = read_byte(reader);
    if (kind >= EXTERN_KIND_COUNT)
        reader_fail(reader, reader->at - 1, "malformed %s kind 0x%02x", what, kind);
    return reader->failed ? EXTERN_FUNC : kind;
}

static void decode_import(Decoder *decoder) {
    static void (*const decoders[EXTERN_KIND_COUNT])(Decoder *) = {
        decode_function, decode_imported_table, decode_memory, decode_imported_global, decode_tag};
    Import import = {.offset = here(decoder)};
    import.module = read_name(&decoder->reader);
    import.name = read_name(&decoder->reader);
    import.kind = read_extern_kind(&decoder->reader, "import");
    import.index = decoder->module->imported[import.kind]++;
    decoders[import.kind](decoder);
    ADD(decoder, imports, import);
}

static void decode_export(Decoder *decoder) {
    Export export = {.offset = here(decoder)};
    export.name = read_name(&decoder->reader);
    export.kind = read_extern_kind(&decoder->reader, "export");
    export.index = read_u32(&decoder->reader);
    ADD(decoder, exports, export);
}

static ValType read_element_type(Reader *reader, uint32_t flags) {
    bool has_expressions = flags & SEGMENT_HAS_EXPRESSIONS;
    if (flags & (SEGMENT_NOT_ACTIVE | SEGMENT_HAS_INDEX)) {
        if (has_expressions)
            return read_reference_type(reader);
        if (read_byte(reader) != 0)
            reader_fail(reader, reader->at - 1, "malformed element kind");
    }
    return ref_type(HEAP_FUNC, has_expressions);
}

static void decode_element(Decoder *decoder) {
    Reader *reader = &decoder->reader;
    const uint8_t *start = reader->at;
    ElementSegment segment = {.offset = here(decoder)};
    uint32_t flags = read_u32(reader);
    if (flags >= 2 * SEGMENT_HAS_EXPRESSIONS)
        reader_fail(reader, start, "malformed elements segment kind");
    if (flags & SEGMENT_NOT_ACTIVE) {
        segment.mode = flags & SEGMENT_HAS_INDEX ? SEGMENT_DECLARED : SEGMENT_PASSIVE;
        if (segment.mode == SEGMENT_PASSIVE)
            reader_require(reader, FEATURE_BULK_MEMORY, "a passive segment");
    } else {
        segment.table = flags & SEGMENT_HAS_INDEX ? read_u32(reader) : 0;
        segment.start = read_expression(reader);
    }
    segment.type = read_element_type(reader, flags);
    segment.has_expressions = flags & SEGMENT_HAS_EXPRESSIONS;
    segment.count = read_count(reader, MAX_TABLE_ENTRIES, "elements");
    segment.items.data = reader->at;
    for (uint32_t i = 0; i < segment.count && !reader->failed; i++) {
        if (segment.has_expressions)
            read_expression(reader);
        else
            read_u32(reader);
    }
    segment.items.size = (size_t)(reader->at - segment.items.data);
    ADD(decoder, elements, segment);
}

static void decode_body(Decoder *decoder) {
    Reader *reader = &decoder->reader;
    Module *module = decoder->module;
    const uint8_t *start = reader->at;
    Bytes body = read_bytes(reader, read_count(reader, MAX_BODY_SIZE, "bytes of code"));
    size_t index = (size_t)module->imported[EXTERN_FUNC] + decoder->body_count++;
    if (index < module->functions.count)
        module->functions.items[index].body = body;
    else
        reader_fail(reader, start, "function and code section have inconsistent lengths");
}

static void decode_data(Decoder *decoder) {
    Reader *reader = &decoder->reader;
    const uint8_t *start = reader->at;
    DataSegment segment = {.offset = here(decoder)};
    uint32_t flags = read_u32(reader);
    if (flags > SEGMENT_HAS_INDEX)
        reader_fail(reader, start, "malformed data segment kind");
    if (flags == SEGMENT_NOT_ACTIVE) {
        reader_require(reader, FEATURE_BULK_MEMORY, "a passive segment");
        segment.mode = SEGMENT_PASSIVE;
    } else {
        segment.memory = flags == SEGMENT_HAS_INDEX ? read_u32(reader) : 0;
        segment.start = read_expression(reader);
    }
    segment.contents = read_bytes(reader, read_u32(reader));
    ADD(decoder, datas, segment);
}

static void decode_start(Decoder *decoder) {
    decoder->module->has_start = true;
    decoder->module->start = read_u32(&decoder->reader);
}

static void decode_data_count(Decoder *decoder) {
    decoder->module->has_data_count = true;
    decoder->data_count = read_u32(&decoder->reader);
}

static const struct {
    uint8_t order;
    void (*decode_item)(Decoder *);
    const char *items; // NULL where the section is one item, not a vector
    size_t limit;
} section_formats[SECTION_ID_COUNT] = {
    [SECTION_TYPE] = {1, decode_type, "types", MAX_TYPES},
    [SECTION_IMPORT] = {2, decode_import, "imports", MAX_IMPORTS},
    [SECTION_FUNCTION] = {3, decode_function, "functions", MAX_FUNCTIONS},
    [SECTION_TABLE] = {4, decode_table, "tables", MAX_TABLES},
    [SECTION_MEMORY] = {5, decode_memory, "memories", MAX_MEMORIES},
    [SECTION_TAG] = {6, decode_tag, "tags", MAX_TAGS},
    [SECTION_GLOBAL] = {7, decode_global, "globals", MAX_GLOBALS},
    [SECTION_EXPORT] = {8, decode_export, "exports", MAX_EXPORTS},
    [SECTION_START] = {9, decode_start, NULL, 0},
    [SECTION_ELEMENT] = {10, decode_element, "element segments", MAX_ELEMENT_SEGMENTS},
    [SECTION_DATA_COUNT] = {11, decode_data_count, NULL, 0},
    [SECTION_CODE] = {12, decode_body, "function bodies", MAX_FUNCTIONS},
    [SECTION_DATA] = {13, decode_data, "data segments", MAX_DATA_SEGMENTS},
};

static void decode_section(Decoder *decoder, SectionId id) {
    Reader *reader = &decoder->reader;
    Section section = {.id = id};
    if (id == SECTION_CUSTOM)
        section.name = read_name(reader);
    section.contents = (Bytes){reader->at, reader_remaining(reader)};
    ADD(decoder, sections, section);
    if (id == SECTION_CUSTOM)
        return;
    const char *items = section_formats[id].items;
    uint32_t count = items ? read_count(reader, section_formats[id].limit, items) : 1;
    for (uint32_t i = 0; i < count && !reader->failed; i++)
        section_formats[id].decode_item(decoder);
    if (reader->at != reader->end)
        reader_fail(reader, reader->at, "section size mismatch: %zu bytes are left over",
                    reader_remaining(reader));
}

static bool decode_sections(Decoder *decoder, Reader *file) {
    uint8_t last_order = 0;
    while (file->at < file->end) {
        const uint8_t *start = file->at;
        uint8_t id = read_byte(file);
        if (id >= SECTION_ID_COUNT)
            return reader_fail(file, start, "malformed section id %u", id);
        if (id != SECTION_CUSTOM) {
            if (section_formats[id].order <= last_order)
                return reader_fail(file, start, "the %s section is repeated or out of order",
                                   section_name(id));
            last_order = section_formats[id].order;
        }
        uint32_t size = read_u32(file);
        if (size > reader_remaining(file))
            reader_fail(file, start, "the module is truncated: the %s section has %zu of %u bytes",
                        section_name(id), reader_remaining(file), size);
        if (file->failed)
            return false;
        decoder->reader = reader_over(decoder->module, read_bytes(file, size), file->error);
        decode_section(decoder, id);
        decoder->module->used |= decoder->reader.used;
        if (decoder->reader.failed) {
            error_append(file->error, " (in the %s section)", section_name(id));
            return false;
        }
    }
    return true;
}

bool binary_has_magic(Bytes bytes) {
    return bytes_start_with(bytes, (Bytes){(const uint8_t *)"\0asm", 4});
}

static bool decode_header(Reader *file) {
    Bytes magic = read_bytes(file, 4);
    if (!binary_has_magic(magic))
        return reader_fail(file, magic.data, "magic header not detected: this is not WebAssembly");
    Bytes version = read_bytes(file, 4);
    if (file->failed)
        return false;
    if (version.data[2] == COMPONENT_LAYER && version.data[3] == 0)
        return reader_fail(file, version.data, "this is a WebAssembly component, not a module");
    if (memcmp(version.data, "\1\0\0", 4) != 0)
        return reader_fail(file, version.data, "unknown binary version");
    return true;
}

bool module_decode(Module *module, Bytes binary, Features enabled, Error *error) {
    *module = (Module){.binary = binary, .enabled = enabled, .start = NO_INDEX};
    if (binary.size == 0)
        return fail_at(error, ERROR_MALFORMED, 0, "unexpected end: the module is empty");
    if (binary.size > MAX_MODULE_SIZE)
        return fail(error, ERROR_RESOURCE, "the module is larger than the limit of 1 GiB");
    Decoder decoder = {.module = module};
    Reader file = reader_over(module, binary, error);
    if (!decode_header(&file) || !decode_sections(&decoder, &file))
        return false;
    if (module->imported[EXTERN_FUNC] + decoder.body_count != module->functions.count)
        return reader_fail(&file, file.end, "function and code section have inconsistent lengths");
    if (module->has_data_count && decoder.data_count != module->datas.count)
        return reader_fail(&file, file.end,
                           "data count and data section have inconsistent lengths");
    return true;
}

void error_add_function(Error *error, const Module *module, uint32_t function,
                        const char *instruction) {
    Buffer description = {0};
    module_describe_function(module, function, &description);
    error_append(error, " (in %s%s%s)", buffer_string(&description), instruction ? ", at " : "",
                 instruction ? instruction : "");
    buffer_free(&description);
}

static void check_locals(Reader *reader) {
    const uint8_t *start = reader->at;
    uint64_t total = 0;
    for (uint32_t groups = read_count(reader, UINT32_MAX, "locals"); groups; groups--)
        total += read_local_group(reader).count;
    if (total > MAX_LOCALS)
        reader_fail(reader, start, "too many locals: the limit is %d", MAX_LOCALS);
}

static void check_data_indices(Reader *reader, Bytes code) {
    Reader again = reader_over(reader->module, code, reader->error);
    Instruction instruction;
    while (again.at < again.end && read_instruction(&again, &instruction)) {
        Immediate immediate = opcode_table[instruction.opcode].immediate;
        if (immediate == IMM_DATA || immediate == IMM_DATA_MEMORY || immediate == IMM_TYPE_DATA)
            reader_fail(reader, reader->module->binary.data + instruction.offset,
                        "data count section required");
    }
}

bool module_decode_bodies(const Module *module, Error *error) {
    for (uint32_t i = module->imported[EXTERN_FUNC]; i < module->functions.count; i++) {
        Reader reader = reader_over(module, module->functions.items[i].body, error);
        check_locals(&reader);
        Bytes code = read_expression(&reader);
        if (reader.at != reader.end)
            reader_fail(&reader, reader.at, "section size mismatch: code follows the last end");
        if (!reader.failed && !module->has_data_count)
            check_data_indices(&reader, code);
        if (reader.failed) {
            error_add_function(error, module, i, NULL);
            return false;
        }
    }
    return true;
}
