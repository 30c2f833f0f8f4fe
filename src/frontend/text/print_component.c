// A component as text. Each definition gets a line, with its index in a comment.
#include "frontend/extern_type.h"
#include "frontend/text/component.h"
#include "frontend/text/layout.h"

typedef struct {
    const Component *component;
    const PrintOptions *options;
    Buffer *out;
    unsigned depth;
    uint32_t *counts; // of the current scope's items, by sort
    bool is_in_module_type;
} ComponentPrinter;

static void start_line(const ComponentPrinter *printer) {
    buffer_printf(printer->out, "\n%*s", 2 * (int)printer->depth, "");
}

static void print_string(Buffer *out, Bytes string) {
    buffer_byte(out, ' ');
    format_string(out, string);
}

static void print_attribute(Buffer *out, const char *keyword, Bytes value) {
    if (!value.data)
        return;
    buffer_printf(out, " (%s", keyword);
    print_string(out, value);
    buffer_byte(out, ')');
}

static void print_name(Buffer *out, const ExternName *name) {
    print_string(out, name->text);
    print_attribute(out, "implements", name->implements);
    print_attribute(out, "external-id", name->external_id);
}

// "(func (;3;)"
static void open_item(ComponentPrinter *printer, Sort sort) {
    buffer_printf(printer->out, "(%s (;%u;)",
                  printer->is_in_module_type ? sort_keyword(sort) : sort_name(sort),
                  printer->counts[sort]++);
}

static void print_definition(ComponentPrinter *printer, const Definition *definition);

static void print_body(const ComponentPrinter *outer, const Body *body, bool is_module_type) {
    uint32_t counts[SORT_COUNT] = {0};
    ComponentPrinter printer = *outer;
    printer.depth++;
    printer.counts = counts;
    printer.is_in_module_type = is_module_type;
    for (const Definition *definition = body->first; definition; definition = definition->next) {
        start_line(&printer);
        print_definition(&printer, definition);
    }
}

static void print_type_use(Buffer *out, const Operand *use) {
    if (use->kind == KIND_INDEXED)
        buffer_printf(out, " %u", use->index);
    else if (use->kind != KIND_ABSENT)
        buffer_printf(out, " %s", component_kind_name(use->kind));
}

// The keyword of the list around a member of a type, or NULL if it has none.
static const char *member_keyword(const Definition *type, uint32_t index) {
    switch (type->kind) {
    case KIND_RECORD: return "field";
    case KIND_VARIANT: return "case";
    case KIND_FUNC: return index + 1 < type->count ? "param" : "result";
    case KIND_RESULT: return index ? "error" : NULL;
    case KIND_RESOURCE: return "dtor";
    default: return NULL;
    }
}

static void print_type(ComponentPrinter *printer, const Definition *definition) {
    Buffer *out = printer->out;
    if (kind_is_primitive(definition->kind)) {
        buffer_printf(out, " %s", component_kind_name(definition->kind));
        return;
    }
    buffer_printf(out, " (%s%s", component_kind_name(definition->kind),
                  definition->kind == KIND_RESOURCE ? " (rep i32)" : "");
    if (definition->body)
        print_body(printer, definition->body, definition->kind == KIND_MODULE);
    for (uint32_t i = 0; i < definition->count; i++) {
        const Operand *member = &definition->operands[i];
        const char *keyword = member_keyword(definition, i);
        if (!member->name.text.data && member->kind == KIND_ABSENT)
            continue;
        if (keyword)
            buffer_printf(out, " (%s", keyword);
        if (member->name.text.data)
            print_string(out, member->name.text);
        if (definition->kind == KIND_RESOURCE)
            buffer_printf(out, " (core func %u)", member->index);
        else
            print_type_use(out, member);
        buffer_text(out, keyword ? ")" : "");
    }
    buffer_byte(out, ')');
}

static void print_core_fields(Buffer *out, const char *keyword, TypeList types) {
    for (uint32_t i = 0; i < types.count; i++) {
        buffer_printf(out, keyword ? " (%s " : " %s", keyword ? keyword : "");
        mutable_type_format(out, types.items[i]);
        buffer_text(out, keyword ? ")" : "");
    }
}

static void print_core_type(Buffer *out, const TypeEntry *entry) {
    bool has_sub = !entry->is_final || entry->super_count;
    if (has_sub)
        buffer_text(out, entry->is_final ? " (sub final" : " (sub");
    for (uint32_t i = 0; i < entry->super_count; i++)
        buffer_printf(out, " %u", entry->supers[i]);
    bool is_function = entry->form == FORM_FUNC, is_struct = entry->form == FORM_STRUCT;
    buffer_text(out, is_function ? " (func" : is_struct ? " (struct" : " (array");
    print_core_fields(out, is_function ? "param" : is_struct ? "field" : NULL, entry->fields);
    print_core_fields(out, "result", entry->results);
    buffer_text(out, has_sub ? "))" : ")");
}

static void print_core_types(ComponentPrinter *printer, const Definition *definition) {
    const TypeEntry *types = printer->component->core.types.items;
    Buffer *out = printer->out;
    if (definition->count == 1 && !types[definition->index].in_explicit_group) {
        open_item(printer, SORT_CORE_TYPE);
        print_core_type(out, &types[definition->index]);
        return;
    }
    buffer_text(out, printer->is_in_module_type ? "(rec" : "(core rec");
    for (uint32_t i = 0; i < definition->count; i++) {
        buffer_printf(out, " (type (;%u;)", printer->counts[SORT_CORE_TYPE]++);
        print_core_type(out, &types[definition->index + i]);
        buffer_byte(out, ')');
    }
}

static void print_core_extern(Buffer *out, const Definition *definition) {
    buffer_text(out, definition->form == DECLARE_CORE_IMPORT ? "(import" : "(export");
    if (definition->form == DECLARE_CORE_IMPORT)
        print_string(out, definition->contents);
    print_string(out, definition->name.text);
    buffer_text(out, " (");
    if (definition->sort == SORT_CORE_FUNC || definition->sort == SORT_CORE_TAG)
        buffer_printf(out, "%s (type %u)", sort_keyword(definition->sort), definition->type_index);
    else
        extern_type_format(out, definition->core_type);
    buffer_byte(out, ')');
}

static void print_extern(ComponentPrinter *printer, const Definition *definition) {
    Buffer *out = printer->out;
    const char *sort = sort_name(definition->sort);
    buffer_printf(out, "(%s (;%u;)", definition->form == DEFINE_IMPORT ? "import" : "export",
                  printer->counts[definition->sort]++);
    print_name(out, &definition->name);
    if (definition->form == DEFINE_EXPORT)
        buffer_printf(out, " (%s %u)", sort, definition->index);
    if (definition->is_abstract)
        buffer_text(out, " (type (sub resource))");
    else if (definition->has_type)
        buffer_printf(out, " (%s (%s %u))", sort, definition->sort == SORT_TYPE ? "eq" : "type",
                      definition->type_index);
}

static void print_instance(ComponentPrinter *printer, const Definition *definition) {
    Buffer *out = printer->out;
    bool is_bundle = definition->form == DEFINE_BUNDLE;
    open_item(printer, definition->sort);
    if (!is_bundle)
        buffer_printf(out, " (instantiate %u", definition->index);
    printer->depth++;
    for (uint32_t i = 0; i < definition->count; i++) {
        const Operand *operand = &definition->operands[i];
        start_line(printer);
        buffer_text(out, is_bundle ? "(export" : "(with");
        print_name(out, &operand->name);
        buffer_printf(out, " (%s %u))",
                      (definition->sort == SORT_INSTANCE ? sort_name : sort_keyword)(operand->sort),
                      operand->index);
    }
    printer->depth--;
    buffer_text(out, is_bundle ? "" : ")");
}

static void print_alias(ComponentPrinter *printer, const Definition *definition) {
    Buffer *out = printer->out;
    if (definition->form == DEFINE_OUTER_ALIAS) {
        buffer_printf(out, "(alias outer %u %u", definition->count, definition->index);
    } else {
        buffer_printf(out, "(alias %sexport %u",
                      sort_is_core_extern(definition->sort) ? "core " : "", definition->index);
        print_string(out, definition->name.text);
    }
    buffer_byte(out, ' ');
    open_item(printer, definition->sort);
    buffer_byte(out, ')');
}

static void print_canon(ComponentPrinter *printer, const Definition *definition) {
    Buffer *out = printer->out;
    open_item(printer, definition->sort);
    if (definition->form == DEFINE_LIFT)
        buffer_printf(out, " (type %u) (canon lift (core func %u)", definition->type_index,
                      definition->index);
    else if (definition->form == DEFINE_LOWER)
        buffer_printf(out, " (canon lower (func %u)", definition->index);
    else
        buffer_printf(out, " (canon %s %u", canon_keyword(definition->form),
                      definition->type_index);
    for (uint32_t i = 0; i < definition->count; i++) {
        const Operand *option = &definition->operands[i];
        if (option->kind < CANON_MEMORY)
            buffer_printf(out, " %s", canon_option_keyword(option->kind));
        else
            buffer_printf(out, " (%s %u)", canon_option_keyword(option->kind), option->index);
    }
    buffer_byte(out, ')');
}

// Its name becomes an annotation: as identifiers, those of two modules could clash.
static void print_module(ComponentPrinter *printer, const Definition *definition) {
    PrintOptions options = {.width = printer->options->width,
                            .is_folded = printer->options->is_folded,
                            .is_in_script = true,
                            .depth = printer->depth};
    Buffer text = {0};
    Error ignored;
    size_t skipped = strlen("(module");
    open_item(printer, SORT_CORE_MODULE);
    if (text_print_module(printer->component->modules.items[definition->index].module, &options,
                          &text, &ignored))
        buffer_append(printer->out, text.data + skipped, text.size - skipped - 1);
    else
        printer->out->failed = true;
    buffer_free(&text);
}

static void print_custom(ComponentPrinter *printer, const Definition *definition) {
    Layout layout = {
        .out = printer->out, .width = printer->options->width, .line_start = printer->out->size};
    buffer_text(printer->out, "(@custom");
    print_string(printer->out, definition->name.text);
    layout_strings(&layout, printer->depth + 1, definition->contents);
    layout_finish(&layout);
}

static void print_definition(ComponentPrinter *printer, const Definition *definition) {
    switch (definition->form) {
    case DEFINE_CUSTOM: print_custom(printer, definition); break;
    case DEFINE_MODULE: print_module(printer, definition); break;
    case DEFINE_COMPONENT:
        open_item(printer, SORT_COMPONENT);
        print_body(printer, definition->body, false);
        break;
    case DEFINE_INSTANTIATE:
    case DEFINE_BUNDLE: print_instance(printer, definition); break;
    case DEFINE_EXPORT_ALIAS:
    case DEFINE_OUTER_ALIAS: print_alias(printer, definition); break;
    case DEFINE_CORE_TYPES: print_core_types(printer, definition); break;
    case DEFINE_TYPE:
        open_item(printer, definition->sort);
        print_type(printer, definition);
        break;
    case DEFINE_IMPORT:
    case DEFINE_EXPORT:
    case DECLARE_EXPORT: print_extern(printer, definition); break;
    case DECLARE_CORE_IMPORT:
    case DECLARE_CORE_EXPORT: print_core_extern(printer->out, definition); break;
    default: print_canon(printer, definition);
    }
    buffer_byte(printer->out, ')');
}

bool text_print_component(const Component *component, const PrintOptions *options, Buffer *out,
                          Error *error) {
    ComponentPrinter printer = {
        .component = component, .options = options, .out = out, .depth = options->depth};
    buffer_text(out, options->is_definition ? "(component definition" : "(component");
    if (options->id.size) {
        buffer_byte(out, ' ');
        format_id(out, options->id);
    }
    print_body(&printer, &component->body, false);
    buffer_byte(out, ')');
    return !out->failed || fail_no_memory(error);
}
