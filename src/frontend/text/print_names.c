// Identifiers from the name section, and the things that are printed with them.
#include "frontend/text/printer.h"

// Other tools do not yet read quoted identifiers, so odd characters become underscores, and a
// @name annotation keeps the true name.
static Bytes make_id(Printer *printer, Bytes name, const char *separator, uint32_t index) {
    size_t plain = 0;
    while (plain < name.size && is_id_character(name.data[plain]))
        plain++;
    if (plain == name.size && !separator)
        return name;
    Buffer *id = &printer->heads;
    id->size = 0;
    for (size_t i = 0; i < name.size; i++)
        buffer_byte(id, is_id_character(name.data[i]) ? name.data[i] : '_');
    if (separator) {
        buffer_text(id, separator);
        format_unsigned(id, index);
    }
    const uint8_t *copy = arena_copy(&printer->arena, id->data, id->size);
    return printer_check_memory(printer, copy && !id->failed) ? (Bytes){copy, id->size}
                                                              : (Bytes){0};
}

static void add_name(Printer *printer, Space space, Map *ids, Name name) {
    NameList *list = &printer->names[space];
    name.id = make_id(printer, name.name, NULL, 0);
    const uintptr_t *taken = map_find(ids, name.id);
    if (taken && space == SPACE_LABEL) {
        list->items[*taken].may_be_hidden = true;
    } else if (taken) {
        name.id = make_id(printer, name.name, ".", name.index);
        if (map_find(ids, name.id))
            name.id.size = 0;
    }
    if (printer_check_memory(printer, VECTOR_PUSH(list, name)) && name.id.size)
        printer_check_memory(printer, map_put(ids, name.id, list->count - 1));
    printer->unprinted_names++;
}

// Reads an index, which must be at least `*least`.
static uint32_t read_rising_index(Reader *reader, uint64_t *least) {
    uint32_t index = read_u32(reader);
    if (index < *least)
        reader_fail(reader, reader->at, "indices out of order");
    *least = (uint64_t)index + 1;
    return index;
}

static size_t space_size(const Module *module, Space space) {
    for (ExternKind kind = 0; kind < EXTERN_KIND_COUNT; kind++)
        if (extern_space(kind) == space)
            return module_index_space_size(module, kind);
    switch (space) {
    case SPACE_TYPE: return module->types.count;
    case SPACE_ELEM: return module->elements.count;
    case SPACE_DATA: return module->datas.count;
    default: return SIZE_MAX;
    }
}

// The number of locals, with the parameters, or of fields.
static size_t nested_space_size(Printer *printer, Space space, uint32_t owner) {
    const Module *module = printer->module;
    if (space == SPACE_FIELD) {
        bool is_struct =
            owner < module->types.count && module->types.items[owner].form == FORM_STRUCT;
        return is_struct ? module->types.items[owner].fields.count : 0;
    }
    if (owner >= module->functions.count)
        return 0;
    const FunctionEntry *function = &module->functions.items[owner];
    const TypeEntry *type = function_type_at(module, function->type_index);
    size_t size = type ? type->fields.count : 0;
    Reader reader = reader_over(module, function->body, &printer->error);
    for (uint32_t groups = function->body.size ? read_u32(&reader) : 0; groups > 0; groups--)
        size += read_local_group(&reader).count;
    return size;
}

static void read_name_map(Printer *printer, Reader *reader, Space space, uint32_t owner) {
    size_t size = space == SPACE_LOCAL || space == SPACE_FIELD
                      ? nested_space_size(printer, space, owner)
                      : space_size(printer->module, space);
    Map ids = {0};
    uint64_t least = 0;
    for (uint32_t count = read_count(reader, SIZE_MAX, "names"); count && !reader->failed;
         count--) {
        Name name = {.owner = owner, .index = read_rising_index(reader, &least)};
        name.name = read_name(reader);
        if (!reader->failed && name.index < size)
            add_name(printer, space, &ids, name);
        else
            printer->unprinted_names++;
    }
    map_free(&ids);
}

static bool read_subsection(Printer *printer, Space space, Bytes contents) {
    Reader reader = reader_over(printer->module, contents, &printer->error);
    if (space == SPACE_MODULE) {
        Map ids = {0};
        Name name = {.name = read_name(&reader)};
        if (!reader.failed)
            add_name(printer, space, &ids, name);
        map_free(&ids);
    } else if (space_is_nested(space)) {
        uint64_t least = 0;
        uint32_t count = read_count(&reader, SIZE_MAX, "names");
        for (; count && !reader.failed; count--)
            read_name_map(printer, &reader, space, read_rising_index(&reader, &least));
    } else {
        read_name_map(printer, &reader, space, 0);
    }
    return !reader.failed && reader_remaining(&reader) == 0;
}

void read_names(Printer *printer, const Section *section) {
    Reader reader = reader_over(printer->module, section->contents, &printer->error);
    uint64_t least = 0;
    while (reader_remaining(&reader)) {
        uint32_t space = read_rising_index(&reader, &least);
        Bytes contents = read_bytes(&reader, read_u32(&reader));
        if (reader.failed || space >= SPACE_COUNT || !read_subsection(printer, space, contents)) {
            printer->unprinted_names = SIZE_MAX;
            return;
        }
    }
    if (printer->unprinted_names == 0)
        printer->unprinted_names = SIZE_MAX;
}

const Name *find_name(const Printer *printer, Space space, uint32_t owner, uint32_t index) {
    const NameList *list = &printer->names[space];
    size_t low = 0, high = list->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const Name *name = &list->items[middle];
        if (name->owner == owner && name->index == index)
            return name;
        if (name->owner < owner || (name->owner == owner && name->index < index))
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

static void print_id(Printer *printer, Bytes id) {
    buffer_text(printer->out, " $");
    buffer_append(printer->out, id.data, id.size);
}

bool print_binder(Printer *printer, Space space, uint32_t owner, uint32_t index) {
    const Name *name = find_name(printer, space, owner, index);
    Bytes id = name ? name->id : (Bytes){0};
    if (space == SPACE_MODULE && printer->options.is_in_script)
        id = printer->options.id;
    if (id.size) {
        buffer_byte(printer->out, ' ');
        format_id(printer->out, id);
    }
    if (name && (id.size == 0 || !bytes_equal(id, name->name))) {
        buffer_text(printer->out, " (@name ");
        format_string(printer->out, name->name);
        buffer_byte(printer->out, ')');
    }
    printer->unprinted_names -= name != NULL;
    return name != NULL;
}

void print_nested_index(Printer *printer, Space space, uint32_t owner, uint32_t index) {
    const Name *name = find_name(printer, space, owner, index);
    if (name && name->id.size) {
        print_id(printer, name->id);
    } else {
        buffer_byte(printer->out, ' ');
        format_unsigned(printer->out, index);
    }
}

void print_index(Printer *printer, Space space, uint32_t index) {
    if (space != SPACE_LABEL) {
        print_nested_index(printer, space, space == SPACE_LOCAL ? printer->function : 0, index);
        return;
    }
    const Name *name = NULL;
    if (index < printer->blocks.count)
        name = find_name(printer, space, printer->function,
                         printer->blocks.items[printer->blocks.count - 1 - index].label);
    if (name && name->id.size && (!name->may_be_hidden || index == 0)) {
        print_id(printer, name->id);
    } else {
        buffer_byte(printer->out, ' ');
        format_unsigned(printer->out, index);
    }
}

void print_wrapped_index(Printer *printer, const char *keyword, Space space, uint32_t index) {
    buffer_text(printer->out, " (");
    buffer_text(printer->out, keyword);
    print_index(printer, space, index);
    buffer_byte(printer->out, ')');
}

void print_heap_type(Printer *printer, ValType type) {
    if (type.heap == HEAP_DEFINED) {
        print_index(printer, SPACE_TYPE, type.index);
    } else {
        buffer_byte(printer->out, ' ');
        buffer_text(printer->out, heap_name(type.heap));
    }
}

void print_value_type(Printer *printer, ValType type) {
    Buffer *out = printer->out;
    buffer_byte(out, ' ');
    if (type.kind != TYPE_REF) {
        buffer_text(out, type_kind_name(type.kind));
    } else if (type.nullable && type.heap != HEAP_DEFINED) {
        buffer_text(out, heap_shorthand_name(type.heap));
    } else {
        buffer_text(out, type.nullable ? "(ref null" : "(ref");
        print_heap_type(printer, type);
        buffer_byte(out, ')');
    }
}
