#include "frontend/binary/decode_types.h"

#include "frontend/limits.h"

static bool skip_code(Reader *reader, uint8_t code) {
    if (reader->at == reader->end || *reader->at != code)
        return false;
    reader->at++;
    return true;
}

static ValType with_mutability(Reader *reader, ValType type) {
    uint8_t flag = read_byte(reader);
    if (flag > 1)
        reader_fail(reader, reader->at - 1, "malformed mutability");
    type.is_mutable = flag == 1;
    return type;
}

ValType read_global_type(Reader *reader) {
    return with_mutability(reader, read_value_type(reader));
}

static ValType read_field_type(Reader *reader) {
    if (skip_code(reader, TYPE_I8))
        return with_mutability(reader, plain_type(TYPE_I8));
    if (skip_code(reader, TYPE_I16))
        return with_mutability(reader, plain_type(TYPE_I16));
    return read_global_type(reader);
}

static TypeList read_types(Module *module, Reader *reader, uint32_t count,
                           ValType (*read_type)(Reader *)) {
    ValType *items = ARENA_ARRAY(&module->arena, ValType, count);
    if (!items) {
        reader_fail_no_memory(reader);
        return (TypeList){0};
    }
    for (uint32_t i = 0; i < count; i++)
        items[i] = read_type(reader);
    return (TypeList){items, count};
}

static void read_supertypes(Module *module, Reader *reader, TypeEntry *entry) {
    reader_require(reader, FEATURE_GC, "a subtype declaration");
    uint32_t count = read_count(reader, MAX_TYPES, "supertypes");
    uint32_t *supers = ARENA_ARRAY(&module->arena, uint32_t, count);
    if (!supers) {
        reader_fail_no_memory(reader);
        return;
    }
    for (uint32_t i = 0; i < count; i++)
        supers[i] = read_u32(reader);
    entry->supers = supers;
    entry->super_count = count;
}

static void read_composite_type(Module *module, Reader *reader, TypeEntry *entry) {
    const uint8_t *start = reader->at;
    entry->form = read_byte(reader);
    if (entry->form == FORM_FUNC) {
        uint32_t count = read_count(reader, MAX_PARAMS, "parameters");
        entry->fields = read_types(module, reader, count, read_value_type);
        count = read_count(reader, MAX_RESULTS, "results");
        entry->results = read_types(module, reader, count, read_value_type);
    } else if (entry->form == FORM_STRUCT || entry->form == FORM_ARRAY) {
        reader_require(reader, FEATURE_GC, "a struct or array type");
        uint32_t count = entry->form == FORM_ARRAY ? 1 : read_count(reader, MAX_FIELDS, "fields");
        entry->fields = read_types(module, reader, count, read_field_type);
    } else {
        reader_fail(reader, start, "malformed definition type 0x%02x", entry->form);
    }
}

void decode_type_group(Module *module, Reader *reader) {
    uint32_t start = (uint32_t)module->types.count;
    uint32_t count = 1;
    bool is_explicit = skip_code(reader, CODE_REC);
    if (is_explicit && reader_require(reader, FEATURE_GC, "a recursive group"))
        count = read_count(reader, MAX_TYPES, "types");
    if (start + count > MAX_TYPES)
        reader_fail(reader, reader->at, "too many types: the limit is %d", MAX_TYPES);
    if (count == 0 && !VECTOR_PUSH(&module->empty_groups, start))
        reader_fail_no_memory(reader);
    for (uint32_t i = 0; i < count && !reader->failed; i++) {
        TypeEntry entry = {.offset = (uint32_t)reader_offset(reader),
                           .form = FORM_FUNC,
                           .in_explicit_group = is_explicit,
                           .group_start = start,
                           .group_size = count};
        entry.is_final = !skip_code(reader, CODE_SUB);
        if (!entry.is_final || skip_code(reader, CODE_SUB_FINAL))
            read_supertypes(module, reader, &entry);
        read_composite_type(module, reader, &entry);
        if (!VECTOR_PUSH(&module->types, entry))
            reader_fail_no_memory(reader);
    }
}

ValType read_reference_type(Reader *reader) {
    const uint8_t *start = reader->at;
    ValType type = read_value_type(reader);
    if (type.kind != TYPE_REF)
        reader_fail(reader, start, "malformed reference type");
    return type;
}

static uint8_t read_limits(Reader *reader, uint8_t known_flags, Limits *limits) {
    const uint8_t *start = reader->at;
    uint8_t flags = read_byte(reader);
    if (flags & ~known_flags)
        reader_fail(reader, start, "malformed limits flags 0x%02x", flags);
    if (flags & LIMITS_64)
        reader_require(reader, FEATURE_MEMORY64, "a 64-bit memory or table");
    if (flags & LIMITS_SHARED)
        reader_require(reader, FEATURE_THREADS, "a shared memory");
    if (flags & LIMITS_PAGE_SIZE)
        reader_require(reader, FEATURE_CUSTOM_PAGE_SIZES, "a memory with a page size");
    unsigned bits = reader->module->enabled & FEATURE_MEMORY64 ? 64 : 32;
    *limits = (Limits){.has_max = flags & LIMITS_HAVE_MAX, .is_64 = flags & LIMITS_64};
    limits->min = read_unsigned(reader, bits);
    if (limits->has_max)
        limits->max = read_unsigned(reader, bits);
    return flags;
}

TableType read_table_type(Reader *reader) {
    TableType type = {.element = read_reference_type(reader)};
    read_limits(reader, LIMITS_HAVE_MAX | LIMITS_64, &type.limits);
    return type;
}

MemoryType read_memory_type(Reader *reader) {
    MemoryType type = {.page_bits = DEFAULT_PAGE_BITS};
    uint8_t flags = read_limits(
        reader, LIMITS_HAVE_MAX | LIMITS_SHARED | LIMITS_64 | LIMITS_PAGE_SIZE, &type.limits);
    type.is_shared = flags & LIMITS_SHARED;
    type.states_page_size = flags & LIMITS_PAGE_SIZE;
    if (type.states_page_size) {
        const uint8_t *start = reader->at;
        uint32_t bits = read_u32(reader);
        if (bits >= 64)
            reader_fail(reader, start, "invalid custom page size");
        type.page_bits = (uint8_t)(bits % 64);
    }
    return type;
}
