// The binary format of components. Indices are checked later, by validation.
#include <stdio.h>

#include "frontend/binary/decode.h"
#include "frontend/binary/decode_types.h"
#include "frontend/component/syntax.h"
#include "frontend/extern_type.h"
#include "frontend/limits.h"

enum {
    CODE_ASYNC_FUNC = 0x43,
    CODE_MAP = 0x63,
    CODE_ERROR_CONTEXT = 0x64,
    CODE_FUTURE = 0x65,
    CODE_STREAM = 0x66,
    CODE_FIXED_LIST = 0x67
};

typedef struct {
    Component *component;
    Reader reader;
    size_t item_count;
    unsigned depth;
} Decoder;

typedef void DefinitionReader(Decoder *decoder, Definition *definition);

// Reports the byte that was just read.
static void fail_byte(Reader *reader, const char *what) {
    if (!reader->failed)
        reader_fail(reader, reader->at - 1, "malformed %s 0x%02x", what, reader->at[-1]);
}

static void fail_later(Reader *reader, LaterFeature feature, const char *what) {
    if (!reader->failed)
        fail_later_feature(reader->error, reader_offset(reader) - 1, feature, what);
    reader->failed = true;
    reader->at = reader->end;
}

static void expect_byte(Reader *reader, uint8_t expected, const char *what) {
    if (read_byte(reader) != expected)
        fail_byte(reader, what);
}

static bool read_presence(Reader *reader, const char *what) {
    uint8_t flag = read_byte(reader);
    if (flag > 1)
        fail_byte(reader, what);
    return flag == 1;
}

static bool next_byte_is(const Reader *reader, uint8_t byte) {
    return reader->at < reader->end && *reader->at == byte;
}

static void *allocate(Decoder *decoder, size_t count, size_t size) {
    Reader *reader = &decoder->reader;
    decoder->item_count += count;
    if (decoder->item_count > MAX_COMPONENT_ITEMS)
        reader_fail(reader, reader->at, "too many definitions and fields: the limit is %d",
                    MAX_COMPONENT_ITEMS);
    void *items = reader->failed ? NULL : arena_array(&decoder->component->arena, count, size);
    if (!items)
        reader_fail_no_memory(reader);
    return items;
}

static Bytes read_short_name(Reader *reader) {
    Bytes name = read_name(reader);
    if (name.size > MAX_COMPONENT_NAME)
        reader_fail(reader, name.data, "a name is longer than the limit of %d bytes",
                    MAX_COMPONENT_NAME);
    return name;
}

static ExternName read_extern_name(Reader *reader) {
    uint8_t form = read_byte(reader);
    if (form > NAME_HAS_ATTRIBUTES)
        fail_byte(reader, "form of name");
    ExternName name = {.text = read_short_name(reader)};
    uint32_t count = form == NAME_HAS_ATTRIBUTES ? read_count(reader, UINT32_MAX, "attributes") : 0;
    for (; count && !reader->failed; count--) {
        uint8_t kind = read_byte(reader);
        Bytes *attribute = kind == ATTRIBUTE_IMPLEMENTS ? &name.implements : &name.external_id;
        if (kind > ATTRIBUTE_EXTERNAL_ID)
            fail_byte(reader, "attribute");
        else if (kind != ATTRIBUTE_IMPLEMENTS && kind != ATTRIBUTE_EXTERNAL_ID)
            fail_later(reader, LATER_VERSION_SUFFIXES, "this attribute");
        else if (attribute->data && !reader_fail(reader, reader->at - 1, "duplicate attribute"))
            reader->error->kind = ERROR_INVALID;
        *attribute = read_short_name(reader);
    }
    return name;
}

static Sort read_sort_among(Reader *reader, Sort first, Sort last) {
    uint8_t code = read_byte(reader);
    for (Sort sort = first; sort <= last; sort++)
        if (sort_code(sort) == code)
            return sort;
    fail_byte(reader, "sort");
    return first;
}

static Sort read_sort(Reader *reader) {
    if (next_byte_is(reader, 0)) {
        read_byte(reader);
        return read_sort_among(reader, SORT_CORE_FUNC, SORT_CORE_INSTANCE);
    }
    Sort sort = read_sort_among(reader, SORT_FUNC, SORT_INSTANCE);
    if (sort == SORT_VALUE)
        fail_later(reader, LATER_VALUES, "a value");
    return sort;
}

// Makes room for `count` operands, or for none after a failure.
static void add_operands(Decoder *decoder, Definition *definition, uint32_t count) {
    definition->operands = allocate(decoder, count, sizeof(Operand));
    definition->count = definition->operands ? count : 0;
}

static void add_listed_operands(Decoder *decoder, Definition *definition, uint32_t extra) {
    add_operands(decoder, definition,
                 read_count(&decoder->reader, MAX_COMPONENT_ITEMS, "items") + extra);
}

static void read_instance_of(Decoder *decoder, Definition *definition, Sort sort) {
    Reader *reader = &decoder->reader;
    bool is_bundle = read_presence(reader, "form of instance");
    definition->form = is_bundle ? DEFINE_BUNDLE : DEFINE_INSTANTIATE;
    definition->sort = sort;
    if (!is_bundle)
        definition->index = read_u32(reader);
    add_listed_operands(decoder, definition, 0);
    for (uint32_t i = 0; i < definition->count; i++) {
        Operand *operand = &definition->operands[i];
        if (is_bundle && sort == SORT_INSTANCE)
            operand->name = read_extern_name(reader);
        else
            operand->name.text = read_short_name(reader);
        if (sort == SORT_INSTANCE)
            operand->sort = read_sort(reader);
        else
            operand->sort = read_sort_among(reader, is_bundle ? SORT_CORE_FUNC : sort, sort);
        operand->index = read_u32(reader);
    }
}

static void read_core_instance(Decoder *decoder, Definition *definition) {
    read_instance_of(decoder, definition, SORT_CORE_INSTANCE);
}

static void read_instance(Decoder *decoder, Definition *definition) {
    read_instance_of(decoder, definition, SORT_INSTANCE);
}

static void read_outer_alias(Reader *reader, Definition *definition, Sort sort) {
    if (sort != SORT_CORE_TYPE && sort != SORT_CORE_MODULE && sort != SORT_TYPE &&
        sort != SORT_COMPONENT)
        reader_fail(reader, reader->at - 1, "an outer alias cannot name a %s", sort_name(sort));
    definition->form = DEFINE_OUTER_ALIAS;
    definition->sort = sort;
    definition->count = read_u32(reader);
    definition->index = read_u32(reader);
}

static void read_alias(Decoder *decoder, Definition *definition) {
    Reader *reader = &decoder->reader;
    Sort sort = read_sort(reader);
    uint8_t target = read_byte(reader);
    if (target == ALIAS_OUTER) {
        read_outer_alias(reader, definition, sort);
        return;
    }
    if (target != (sort_is_core_extern(sort) ? ALIAS_CORE_EXPORT : ALIAS_EXPORT))
        fail_byte(reader, "alias target");
    definition->form = DEFINE_EXPORT_ALIAS;
    definition->sort = sort;
    definition->index = read_u32(reader);
    definition->name.text = read_short_name(reader);
}

static void read_extern_type(Reader *reader, Definition *definition, Sort *sort) {
    *sort = read_sort(reader);
    if (sort_is_core(*sort) && *sort != SORT_CORE_MODULE)
        fail_byte(reader, "sort of import or export");
    definition->has_type = true;
    definition->is_abstract = *sort == SORT_TYPE && read_presence(reader, "type bound");
    if (!definition->is_abstract)
        definition->type_index = read_u32(reader);
}

static void read_import(Decoder *decoder, Definition *definition) {
    definition->form = DEFINE_IMPORT;
    definition->name = read_extern_name(&decoder->reader);
    read_extern_type(&decoder->reader, definition, &definition->sort);
}

static void read_export(Decoder *decoder, Definition *definition) {
    Reader *reader = &decoder->reader;
    definition->form = DEFINE_EXPORT;
    definition->name = read_extern_name(reader);
    Sort ascribed = definition->sort = read_sort(reader);
    definition->index = read_u32(reader);
    if (read_presence(reader, "presence of an export's type"))
        read_extern_type(reader, definition, &ascribed);
    if (ascribed != definition->sort && !reader->failed) {
        reader_fail(reader, reader->at - 1, "an exported %s cannot have the type of a %s",
                    sort_name(definition->sort), sort_name(ascribed));
        reader->error->kind = ERROR_INVALID;
    }
}

// Reads one definition and appends it. Returns where the next one goes.
static Definition **read_definition(Decoder *decoder, Definition **last, DefinitionReader *read) {
    Definition *definition = allocate(decoder, 1, sizeof *definition);
    if (!definition)
        return last;
    definition->offset = (uint32_t)reader_offset(&decoder->reader);
    read(decoder, definition);
    *last = definition;
    return &definition->next;
}

static Definition **read_definitions(Decoder *decoder, Definition **last, DefinitionReader *read) {
    uint32_t count = read_count(&decoder->reader, MAX_COMPONENT_ITEMS, "definitions");
    for (; count && !decoder->reader.failed; count--)
        last = read_definition(decoder, last, read);
    return last;
}

// The caller lowers the depth again if this gives true.
static bool enter_body(Decoder *decoder, Definition *definition) {
    if (decoder->depth == MAX_COMPONENT_NESTING)
        reader_fail(&decoder->reader, decoder->reader.at,
                    "components and types are nested deeper than the limit of %d",
                    MAX_COMPONENT_NESTING);
    definition->body = allocate(decoder, 1, sizeof(Body));
    decoder->depth += definition->body != NULL;
    return definition->body != NULL;
}

static void read_declarations(Decoder *decoder, Definition *definition, DefinitionReader *read) {
    if (!enter_body(decoder, definition))
        return;
    read_definitions(decoder, &definition->body->first, read);
    decoder->depth--;
}

static void read_core_extern_type(Decoder *decoder, Definition *definition) {
    Reader *reader = &decoder->reader;
    definition->name.text = read_short_name(reader);
    definition->sort = read_sort_among(reader, SORT_CORE_FUNC, SORT_CORE_TAG);
    ExternType *type = definition->core_type = allocate(decoder, 1, sizeof *type);
    if (!type)
        return;
    type->kind = (ExternKind)definition->sort;
    if (type->kind == EXTERN_TAG)
        expect_byte(reader, 0, "tag attribute");
    switch (type->kind) {
    case EXTERN_TABLE: type->table = read_table_type(reader); break;
    case EXTERN_MEMORY: type->memory = read_memory_type(reader); break;
    case EXTERN_GLOBAL: type->global = read_global_type(reader); break;
    default: definition->type_index = read_u32(reader);
    }
}

static void read_core_type(Decoder *decoder, Definition *definition);

static void read_core_declaration(Decoder *decoder, Definition *definition) {
    Reader *reader = &decoder->reader;
    switch (read_byte(reader)) {
    case CORE_DECLARATION_IMPORT:
        definition->form = DECLARE_CORE_IMPORT;
        definition->contents = read_short_name(reader);
        read_core_extern_type(decoder, definition);
        break;
    case CORE_DECLARATION_TYPE: read_core_type(decoder, definition); break;
    case CORE_DECLARATION_ALIAS:
        expect_byte(reader, sort_code(SORT_CORE_TYPE), "sort of alias");
        expect_byte(reader, 1, "alias target");
        read_outer_alias(reader, definition, SORT_CORE_TYPE);
        break;
    case CORE_DECLARATION_EXPORT:
        definition->form = DECLARE_CORE_EXPORT;
        read_core_extern_type(decoder, definition);
        break;
    default: fail_byte(reader, "declaration in a module type");
    }
}

// A module type and an open subtype start with the same byte, so a zero goes before the subtype.
static void read_core_type(Decoder *decoder, Definition *definition) {
    Reader *reader = &decoder->reader;
    Module *core = &decoder->component->core;
    definition->sort = SORT_CORE_TYPE;
    if (next_byte_is(reader, KIND_MODULE)) {
        definition->form = DEFINE_TYPE;
        definition->kind = read_byte(reader);
        read_declarations(decoder, definition, read_core_declaration);
        return;
    }
    if (next_byte_is(reader, 0) && read_byte(reader) == 0 && !next_byte_is(reader, CODE_SUB))
        fail_byte(reader, "core type");
    definition->form = DEFINE_CORE_TYPES;
    definition->index = (uint32_t)core->types.count;
    decode_type_group(core, reader);
    definition->count = (uint32_t)core->types.count - definition->index;
}

static void read_type_use(Reader *reader, Operand *operand) {
    const uint8_t *start = reader->at;
    if (start < reader->end && (kind_is_primitive(*start) || *start == CODE_ERROR_CONTEXT)) {
        operand->kind = read_byte(reader);
        if (operand->kind == CODE_ERROR_CONTEXT)
            fail_later(reader, LATER_ERROR_CONTEXT, "this type");
        return;
    }
    int64_t index = read_signed(reader, 33);
    if (index < 0)
        reader_fail(reader, start, "malformed value type 0x%02x", *start);
    operand->kind = KIND_INDEXED;
    operand->index = (uint32_t)index;
}

// The fields, cases, labels or parameters of a type, with room for `extra` more.
static void read_members(Decoder *decoder, Definition *definition, uint32_t extra) {
    Reader *reader = &decoder->reader;
    ComponentKind kind = definition->kind;
    add_listed_operands(decoder, definition, extra);
    for (uint32_t i = 0; i + extra < definition->count; i++) {
        Operand *operand = &definition->operands[i];
        if (kind != KIND_TUPLE)
            operand->name.text = read_short_name(reader);
        if (kind == KIND_VARIANT ? read_presence(reader, "presence of a payload")
                                 : kind != KIND_ENUM && kind != KIND_FLAGS)
            read_type_use(reader, operand);
        if (kind == KIND_VARIANT)
            expect_byte(reader, 0, "end of a case");
    }
}

static void read_function_type(Decoder *decoder, Definition *definition) {
    Reader *reader = &decoder->reader;
    read_members(decoder, definition, 1);
    if (read_presence(reader, "form of results"))
        expect_byte(reader, 0, "number of results");
    else if (definition->count)
        read_type_use(reader, &definition->operands[definition->count - 1]);
}

// For the kinds that have one operand, or two for a result.
static void read_type_arguments(Decoder *decoder, Definition *definition) {
    Reader *reader = &decoder->reader;
    ComponentKind kind = definition->kind;
    if (kind == KIND_RESOURCE && next_byte_is(reader, TYPE_I64) && read_byte(reader))
        fail_later(reader, LATER_MEMORY64, "a resource that an i64 represents");
    if (kind == KIND_RESOURCE)
        expect_byte(reader, TYPE_I32, "representation of a resource");
    add_operands(decoder, definition, kind == KIND_RESULT ? 2 : 1);
    for (uint32_t i = 0; i < definition->count; i++) {
        if ((kind == KIND_RESULT || kind == KIND_RESOURCE) &&
            !read_presence(reader, "presence flag"))
            continue;
        if (kind == KIND_OWN || kind == KIND_BORROW || kind == KIND_RESOURCE)
            definition->operands[i] = (Operand){.kind = KIND_INDEXED, .index = read_u32(reader)};
        else
            read_type_use(reader, &definition->operands[i]);
    }
}

static void read_type(Decoder *decoder, Definition *definition);

static void read_instance_declaration(Decoder *decoder, Definition *definition) {
    switch (read_byte(&decoder->reader)) {
    case DECLARATION_CORE_TYPE: read_core_type(decoder, definition); break;
    case DECLARATION_TYPE: read_type(decoder, definition); break;
    case DECLARATION_ALIAS: read_alias(decoder, definition); break;
    case DECLARATION_EXPORT:
        read_import(decoder, definition);
        definition->form = DECLARE_EXPORT;
        break;
    default: fail_byte(&decoder->reader, "declaration in a type");
    }
}

static void read_component_declaration(Decoder *decoder, Definition *definition) {
    if (next_byte_is(&decoder->reader, DECLARATION_IMPORT) && read_byte(&decoder->reader))
        read_import(decoder, definition);
    else
        read_instance_declaration(decoder, definition);
}

static void read_type(Decoder *decoder, Definition *definition) {
    Reader *reader = &decoder->reader;
    uint8_t code = read_byte(reader);
    definition->form = DEFINE_TYPE;
    definition->sort = SORT_TYPE;
    definition->kind = code;
    switch (code) {
    case KIND_RECORD:
    case KIND_VARIANT:
    case KIND_TUPLE:
    case KIND_FLAGS:
    case KIND_ENUM: read_members(decoder, definition, 0); break;
    case KIND_LIST:
    case KIND_OPTION:
    case KIND_RESULT:
    case KIND_OWN:
    case KIND_BORROW:
    case KIND_RESOURCE: read_type_arguments(decoder, definition); break;
    case KIND_FUNC: read_function_type(decoder, definition); break;
    case KIND_COMPONENT: read_declarations(decoder, definition, read_component_declaration); break;
    case KIND_INSTANCE: read_declarations(decoder, definition, read_instance_declaration); break;
    case CODE_ASYNC_FUNC: fail_later(reader, LATER_ASYNC, "an async function"); break;
    case CODE_STREAM: fail_later(reader, LATER_ASYNC, "a stream"); break;
    case CODE_FUTURE: fail_later(reader, LATER_ASYNC, "a future"); break;
    case CODE_MAP: fail_later(reader, LATER_MAPS, "this type"); break;
    case CODE_FIXED_LIST: fail_later(reader, LATER_FIXED_LISTS, "this type"); break;
    case CODE_ERROR_CONTEXT: fail_later(reader, LATER_ERROR_CONTEXT, "this type"); break;
    default:
        if (!kind_is_primitive(code))
            fail_byte(reader, "type");
    }
}

static void read_canon_options(Decoder *decoder, Definition *definition) {
    enum { CODE_ASYNC = 6, CODE_CALLBACK = 7 };
    Reader *reader = &decoder->reader;
    add_listed_operands(decoder, definition, 0);
    for (uint32_t i = 0; i < definition->count; i++) {
        Operand *option = &definition->operands[i];
        option->kind = read_byte(reader);
        option->sort = option->kind == CANON_MEMORY ? SORT_CORE_MEMORY : SORT_CORE_FUNC;
        if (option->kind == CODE_ASYNC || option->kind == CODE_CALLBACK)
            fail_later(reader, LATER_ASYNC, "this canonical option");
        else if (option->kind >= CANON_OPTION_COUNT)
            fail_byte(reader, "canonical option");
        else if (option->kind >= CANON_MEMORY)
            option->index = read_u32(reader);
    }
}

static void refuse_built_in(Reader *reader, uint8_t code) {
    char what[32];
    snprintf(what, sizeof what, "the canonical built-in 0x%02x", code);
    if (code >= 0x1c && code <= 0x1e)
        fail_later(reader, LATER_ERROR_CONTEXT, what);
    else if (code <= 0x25 && code != 0x07 && code != 0x08)
        fail_later(reader, LATER_ASYNC, what);
    else if ((code >= 0x26 && code <= 0x2d) || (code >= 0x40 && code <= 0x42))
        fail_later(reader, LATER_THREADING, what);
    else
        fail_byte(reader, "canonical definition");
}

static void read_canon(Decoder *decoder, Definition *definition) {
    Reader *reader = &decoder->reader;
    uint8_t code = read_byte(reader);
    if (code > DEFINE_RESOURCE_REP) {
        refuse_built_in(reader, code);
        return;
    }
    definition->form = code;
    definition->sort = code == DEFINE_LIFT ? SORT_FUNC : SORT_CORE_FUNC;
    if (code == DEFINE_LIFT || code == DEFINE_LOWER) {
        expect_byte(reader, 0, "sort of function");
        definition->index = read_u32(reader);
        read_canon_options(decoder, definition);
    }
    if (code != DEFINE_LOWER)
        definition->type_index = read_u32(reader);
}

static void read_custom(Decoder *decoder, Definition *definition) {
    definition->form = DEFINE_CUSTOM;
    definition->name.text = read_name(&decoder->reader);
    definition->contents = read_bytes(&decoder->reader, reader_remaining(&decoder->reader));
}

static void read_module(Decoder *decoder, Definition *definition) {
    Reader *reader = &decoder->reader;
    Component *component = decoder->component;
    definition->form = DEFINE_MODULE;
    definition->sort = SORT_CORE_MODULE;
    definition->index = (uint32_t)component->modules.count;
    if (component->modules.count == MAX_COMPONENT_MODULES)
        reader_fail(reader, reader->at, "too many core modules: the limit is %d",
                    MAX_COMPONENT_MODULES);
    CoreModule module = {.binary = read_bytes(reader, reader_remaining(reader))};
    if (!VECTOR_PUSH(&component->modules, module))
        reader_fail_no_memory(reader);
}

static void read_body(Decoder *decoder, Body *body);

static void read_component(Decoder *decoder, Definition *definition) {
    definition->form = DEFINE_COMPONENT;
    definition->sort = SORT_COMPONENT;
    if (!enter_body(decoder, definition))
        return;
    read_body(decoder, definition->body);
    decoder->depth--;
}

static Definition **read_section(Decoder *decoder, Definition **last) {
    static DefinitionReader *const readers[COMPONENT_SECTION_VALUE + 1] = {
        read_custom, read_module, read_core_instance, read_core_type, read_component, read_instance,
        read_alias,  read_type,   read_canon,         NULL,           read_import,    read_export,
        NULL};
    Reader *reader = &decoder->reader;
    uint8_t id = read_byte(reader);
    if (id >= COUNT_OF(readers))
        fail_byte(reader, "section id");
    else if (!readers[id])
        fail_later(reader, LATER_VALUES, "this section");
    Bytes contents = read_bytes(reader, read_u32(reader));
    if (reader->failed)
        return last;
    const uint8_t *end = reader->end;
    reader->end = reader->at;
    reader->at = contents.data;
    bool is_one_item = id <= COMPONENT_SECTION_MODULE || id == COMPONENT_SECTION_COMPONENT;
    last = (is_one_item ? read_definition : read_definitions)(decoder, last, readers[id]);
    if (reader->at != reader->end)
        reader_fail(reader, reader->at, "section size mismatch: it goes on after its last item");
    reader->end = end;
    return last;
}

static void read_body(Decoder *decoder, Body *body) {
    Reader *reader = &decoder->reader;
    Bytes header = read_bytes(reader, COMPONENT_HEADER_SIZE);
    if (!binary_is_component(header))
        reader_fail(reader, header.data, "expected the header of a component%s",
                    binary_has_magic(header) ? ", not that of a core module" : "");
    else if (memcmp(header.data, COMPONENT_HEADER, header.size) != 0)
        reader_fail(reader, header.data + 4, "unknown binary version of a component");
    for (Definition **last = &body->first; !reader->failed && reader->at < reader->end;)
        last = read_section(decoder, last);
}

bool component_decode(Component *component, Bytes binary, Features enabled, Error *error) {
    if (binary.size == 0)
        binary = bytes_of("");
    *component = (Component){.core = {.binary = binary, .enabled = enabled}};
    if (binary.size > MAX_MODULE_SIZE)
        return fail(error, ERROR_MALFORMED, "the component is larger than the limit of %d bytes",
                    MAX_MODULE_SIZE);
    Decoder decoder = {.component = component,
                       .reader = reader_over(&component->core, binary, error)};
    read_body(&decoder, &component->body);
    return !decoder.reader.failed;
}
