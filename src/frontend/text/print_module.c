// The fields of a module.
#include "frontend/text/encode.h"
#include "frontend/text/printer.h"

static void open_field(Printer *printer, size_t depth, const char *keyword) {
    printer_line(printer, depth);
    buffer_byte(printer->out, '(');
    buffer_text(printer->out, keyword);
}

static void close_list(Printer *printer) {
    buffer_byte(printer->out, ')');
}

static void print_string(Printer *printer, Bytes bytes) {
    buffer_byte(printer->out, ' ');
    format_string(printer->out, bytes);
}

// An item's name, or else its index in a comment.
static void print_item_name(Printer *printer, Space space, size_t index) {
    if (print_binder(printer, space, 0, (uint32_t)index))
        return;
    buffer_text(printer->out, " (;");
    format_unsigned(printer->out, index);
    buffer_text(printer->out, ";)");
}

static void print_mutable_type(Printer *printer, ValType type) {
    if (type.is_mutable)
        buffer_text(printer->out, " (mut");
    print_value_type(printer, type);
    if (type.is_mutable)
        close_list(printer);
}

// Prints parameters, results, locals or fields. Each named one gets a list of its own, and unnamed
// neighbours share a list.
typedef struct {
    const char *keyword;
    Space space;
    uint32_t owner; // NO_INDEX if the items have no names
    uint32_t index;
    bool is_open, starts_line;
} Declarations;

static void end_declarations(Printer *printer, Declarations *list) {
    if (list->is_open)
        close_list(printer);
    list->is_open = false;
}

static void print_declaration(Printer *printer, Declarations *list, ValType type) {
    bool is_named =
        list->owner != NO_INDEX && find_name(printer, list->space, list->owner, list->index);
    if (is_named || list->space == SPACE_FIELD)
        end_declarations(printer, list);
    if (list->starts_line)
        open_field(printer, 2, list->keyword);
    else if (!list->is_open)
        buffer_printf(printer->out, " (%s", list->keyword);
    list->is_open = true;
    list->starts_line = false;
    if (is_named)
        print_binder(printer, list->space, list->owner, list->index);
    print_mutable_type(printer, type);
    if (is_named)
        end_declarations(printer, list);
    list->index++;
}

static void print_declarations(Printer *printer, Declarations list, TypeList types) {
    for (uint32_t i = 0; i < types.count; i++)
        print_declaration(printer, &list, types.items[i]);
    end_declarations(printer, &list);
}

static void print_signature(Printer *printer, const TypeEntry *type, uint32_t function) {
    print_declarations(printer,
                       (Declarations){.keyword = "param", .space = SPACE_LOCAL, .owner = function},
                       type->fields);
    print_declarations(printer, (Declarations){.keyword = "result", .owner = NO_INDEX},
                       type->results);
}

static void print_type(Printer *printer, uint32_t index) {
    const TypeEntry *type = &printer->module->types.items[index];
    open_field(printer, 1 + type->in_explicit_group, "type");
    print_item_name(printer, SPACE_TYPE, index);
    bool has_sub = !type->is_final || type->super_count;
    if (has_sub)
        buffer_text(printer->out, type->is_final ? " (sub final" : " (sub");
    for (uint32_t i = 0; i < type->super_count; i++)
        print_index(printer, SPACE_TYPE, type->supers[i]);
    if (type->form == FORM_FUNC) {
        buffer_text(printer->out, " (func");
        print_signature(printer, type, NO_INDEX);
    } else if (type->form == FORM_STRUCT) {
        buffer_text(printer->out, " (struct");
        print_declarations(printer,
                           (Declarations){.keyword = "field", .space = SPACE_FIELD, .owner = index},
                           type->fields);
    } else {
        buffer_text(printer->out, " (array");
        print_mutable_type(printer, type->fields.items[0]);
    }
    buffer_text(printer->out, has_sub ? ")))" : "))");
}

static void print_types(Printer *printer) {
    const Module *module = printer->module;
    size_t empty = 0;
    for (uint32_t i = 0;; i++) {
        for (; empty < module->empty_groups.count && module->empty_groups.items[empty] == i;
             empty++)
            open_field(printer, 1, "rec)");
        if (i == module->types.count)
            return;
        const TypeEntry *type = &module->types.items[i];
        if (type->in_explicit_group && i == type->group_start)
            open_field(printer, 1, "rec");
        print_type(printer, i);
        if (type->in_explicit_group && i + 1 == type->group_start + type->group_size)
            close_list(printer);
    }
}

void print_type_use(Printer *printer, uint32_t index, uint32_t function) {
    print_wrapped_index(printer, "type", SPACE_TYPE, index);
    const TypeEntry *type = function_type_at(printer->module, index);
    if (type)
        print_signature(printer, type, function);
}

static void print_limits(Printer *printer, Limits limits) {
    buffer_text(printer->out, limits.is_64 ? " i64 " : " ");
    format_unsigned(printer->out, limits.min);
    if (limits.has_max) {
        buffer_byte(printer->out, ' ');
        format_unsigned(printer->out, limits.max);
    }
}

static void print_memory_type(Printer *printer, MemoryType type) {
    print_limits(printer, type.limits);
    if (type.is_shared)
        buffer_text(printer->out, " shared");
    if (type.states_page_size)
        buffer_printf(printer->out, " (pagesize %llu)", 1ULL << (type.page_bits & 63));
}

static void print_function_body(Printer *printer, uint32_t index) {
    const FunctionEntry *function = &printer->module->functions.items[index];
    const TypeEntry *type = function_type_at(printer->module, function->type_index);
    Reader reader = reader_over(printer->module, function->body, &printer->error);
    Declarations locals = {"local", SPACE_LOCAL, index, type ? type->fields.count : 0, false, true};
    for (uint32_t groups = read_u32(&reader); groups > 0; groups--) {
        LocalGroup group = read_local_group(&reader);
        for (uint32_t i = 0; i < group.count && !printer->out->failed; i++)
            print_declaration(printer, &locals, group.type);
    }
    end_declarations(printer, &locals);
    printer->function = index;
    printer->label_count = 0;
    (printer->options.is_folded ? print_folded_body : print_flat_body)(printer, &reader);
    printer->function = NO_INDEX;
}

static const char *extern_keyword(ExternKind kind) {
    return kind == EXTERN_FUNC ? "func" : extern_kind_name(kind);
}

// All of an item after its keyword.
static void print_item(Printer *printer, ExternKind kind, uint32_t index) {
    const Module *module = printer->module;
    Bytes init = {0};
    print_item_name(printer, extern_space(kind), index);
    switch (kind) {
    case EXTERN_FUNC:
        print_type_use(printer, module->functions.items[index].type_index, index);
        if (index >= module->imported[kind])
            print_function_body(printer, index);
        break;
    case EXTERN_TABLE:
        print_limits(printer, module->tables.items[index].type.limits);
        print_value_type(printer, module->tables.items[index].type.element);
        init = module->tables.items[index].init;
        break;
    case EXTERN_MEMORY: print_memory_type(printer, module->memories.items[index].type); break;
    case EXTERN_GLOBAL:
        print_mutable_type(printer, module->globals.items[index].type);
        init = module->globals.items[index].init;
        break;
    default: print_type_use(printer, module->tags.items[index].type_index, NO_INDEX); break;
    }
    // In text, a table with no initialiser is valid. An empty one is not, and must stay so.
    if (kind == EXTERN_TABLE && init.size == 1)
        buffer_text(printer->out, " (nop)");
    else if (init.size)
        print_constant_expression(printer, init, NULL);
    close_list(printer);
}

static void print_imports(Printer *printer) {
    for (size_t i = 0; i < printer->module->imports.count; i++) {
        const Import *import = &printer->module->imports.items[i];
        open_field(printer, 1, "import");
        print_string(printer, import->module);
        print_string(printer, import->name);
        buffer_printf(printer->out, " (%s", extern_keyword(import->kind));
        print_item(printer, import->kind, import->index);
        close_list(printer);
    }
}

static void print_definitions(Printer *printer, ExternKind kind) {
    size_t count = module_index_space_size(printer->module, kind);
    for (uint32_t i = printer->module->imported[kind]; i < count && !printer->out->failed; i++) {
        open_field(printer, 1, extern_keyword(kind));
        print_item(printer, kind, i);
    }
}

static void print_exports_and_start(Printer *printer) {
    const Module *module = printer->module;
    for (size_t i = 0; i < module->exports.count; i++) {
        const Export *export = &module->exports.items[i];
        open_field(printer, 1, "export");
        print_string(printer, export->name);
        print_wrapped_index(printer, extern_keyword(export->kind), extern_space(export->kind),
                            export->index);
        close_list(printer);
    }
    if (module->has_start) {
        open_field(printer, 1, "start");
        print_index(printer, SPACE_FUNC, module->start);
        close_list(printer);
    }
}

static void print_element_segment(Printer *printer, size_t index) {
    const ElementSegment *segment = &printer->module->elements.items[index];
    open_field(printer, 1, "elem");
    print_item_name(printer, SPACE_ELEM, index);
    if (segment->mode == SEGMENT_DECLARED)
        buffer_text(printer->out, " declare");
    if (segment->mode == SEGMENT_ACTIVE && segment->table)
        print_wrapped_index(printer, "table", SPACE_TABLE, segment->table);
    if (segment->mode == SEGMENT_ACTIVE)
        print_constant_expression(printer, segment->start, "offset");
    if (segment->has_expressions)
        print_value_type(printer, segment->type);
    else
        buffer_text(printer->out, " func");
    Reader items = reader_over(printer->module, segment->items, &printer->error);
    for (uint32_t i = 0; i < segment->count; i++) {
        if (segment->has_expressions)
            print_constant_expression(printer, read_expression(&items), "item");
        else
            print_index(printer, SPACE_FUNC, read_u32(&items));
    }
    close_list(printer);
}

static void print_data_segment(Printer *printer, size_t index) {
    const DataSegment *segment = &printer->module->datas.items[index];
    open_field(printer, 1, "data");
    print_item_name(printer, SPACE_DATA, index);
    if (segment->mode == SEGMENT_ACTIVE && segment->memory)
        print_wrapped_index(printer, "memory", SPACE_MEMORY, segment->memory);
    if (segment->mode == SEGMENT_ACTIVE)
        print_constant_expression(printer, segment->start, "offset");
    layout_strings(&printer->layout, printer->options.depth + 2, segment->contents);
    close_list(printer);
}

// Whether the parser would make the section again, in the same place, from the identifiers.
static bool is_made_from_ids(const Printer *printer, const Section *names) {
    const Module *module = printer->module;
    if (!names || printer->unprinted_names)
        return false;
    for (const Section *later = names + 1; later < module->sections.items + module->sections.count;
         later++)
        if (later->id != SECTION_CUSTOM || bytes_are(later->name, "name"))
            return false;
    return true;
}

static void print_custom_sections(Printer *printer, const Section *names) {
    const Module *module = printer->module;
    if (!is_made_from_ids(printer, names))
        names = NULL;
    // Where the section goes, for its @custom annotation. Not every tool reads "before first", and
    // some read no placement at all.
    const char *side = "before", *neighbour = "type";
    size_t placed = module->sections.count;
    while (placed && module->sections.items[placed - 1].id == SECTION_CUSTOM)
        placed--;
    for (size_t i = 0; i < module->sections.count; i++) {
        const Section *section = &module->sections.items[i];
        if (section->id == SECTION_CUSTOM && section != names && section != printer->hint_section) {
            open_field(printer, 1, "@custom");
            print_string(printer, section->name);
            if (i < placed || (names && section < names))
                buffer_printf(printer->out, " (%s %s)", side, neighbour);
            layout_strings(&printer->layout, printer->options.depth + 2, section->contents);
            close_list(printer);
        }
        for (size_t j = 0; j < ORDERED_SECTION_COUNT; j++) {
            if (ordered_sections[j].id == section->id) {
                // wabt has no name, or another, for these sections.
                bool names_next = section->id == SECTION_DATA_COUNT ||
                                  section->id == SECTION_FUNCTION || section->id == SECTION_TAG;
                side = names_next ? "before" : "after";
                neighbour = ordered_sections[j + names_next].keyword;
            }
        }
    }
}

static void printer_free(Printer *printer) {
    for (Space space = 0; space < SPACE_COUNT; space++)
        VECTOR_FREE(&printer->names[space]);
    VECTOR_FREE(&printer->hints);
    VECTOR_FREE(&printer->blocks);
    VECTOR_FREE(&printer->nodes);
    VECTOR_FREE(&printer->loose);
    VECTOR_FREE(&printer->path);
    buffer_free(&printer->heads);
    arena_free(&printer->arena);
}

bool text_print_module(const Module *module, const PrintOptions *options, Buffer *out,
                       Error *error) {
    Printer printer = {.module = module,
                       .options = *options,
                       .layout = {.out = out, .width = options->width, .line_start = out->size},
                       .out = out,
                       .function = NO_INDEX};
    const Section *names = module_find_custom(module, "name");
    if (names)
        read_names(&printer, names);
    read_branch_hints(&printer);
    buffer_text(out, options->is_definition ? "(module definition" : "(module");
    print_binder(&printer, SPACE_MODULE, 0, 0);
    print_types(&printer);
    print_imports(&printer);
    static const ExternKind kinds[] = {EXTERN_TABLE, EXTERN_MEMORY, EXTERN_TAG, EXTERN_GLOBAL};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        print_definitions(&printer, kinds[i]);
    print_exports_and_start(&printer);
    for (size_t i = 0; i < module->elements.count; i++)
        print_element_segment(&printer, i);
    print_definitions(&printer, EXTERN_FUNC);
    for (size_t i = 0; i < module->datas.count; i++)
        print_data_segment(&printer, i);
    print_custom_sections(&printer, names);
    close_list(&printer);
    layout_finish(&printer.layout);
    printer_free(&printer);
    return !out->failed || fail_no_memory(error);
}
