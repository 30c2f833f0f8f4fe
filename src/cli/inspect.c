// ingot inspect: what a module imports, exports and holds.
#include "cli/input.h"
#include "cli/report.h"
#include "code/demangle.h"
#include "frontend/component/wit.h"
#include "support/escape.h"

enum { OPTION_JSON = FIRST_OPTION_ID };

// The text and JSON forms list the same things in the same order, so the same functions write both.
typedef struct {
    const Module *module;
    bool is_json;
    Buffer out;
} Inspector;

static void open_list(Inspector *inspector, const char *name, size_t count) {
    if (inspector->is_json)
        buffer_printf(&inspector->out, ",\n  \"%s\": [", name);
    else
        buffer_printf(&inspector->out, "\n%s (%zu)\n", name, count);
}

static void open_item(Inspector *inspector, size_t index) {
    buffer_text(&inspector->out, !inspector->is_json ? "  " : index ? ",\n    {" : "\n    {");
}

static void close_item(Inspector *inspector) {
    buffer_byte(&inspector->out, inspector->is_json ? '}' : '\n');
}

static void close_list(Inspector *inspector, size_t count) {
    if (inspector->is_json)
        buffer_text(&inspector->out, count ? "\n  ]" : "]");
}

static void write_name(Inspector *inspector, const char *key, Bytes name) {
    if (inspector->is_json)
        buffer_printf(&inspector->out, "\"%s\": ", key);
    buffer_quoted(&inspector->out, name);
    Buffer readable = {0};
    if (strcmp(key, "name") == 0 && buffer_demangled(&readable, name)) {
        buffer_text(&inspector->out, inspector->is_json ? ", \"demangled\": \"" : " (");
        buffer_escaped(&inspector->out, buffer_bytes(&readable));
        buffer_byte(&inspector->out, inspector->is_json ? '"' : ')');
    }
    buffer_free(&readable);
    buffer_text(&inspector->out, inspector->is_json ? ", " : " ");
}

static void write_extern(Inspector *inspector, ExternKind kind, uint32_t index) {
    Buffer *out = &inspector->out;
    if (inspector->is_json)
        buffer_printf(out, "\"kind\": \"%s\", \"index\": %u, \"type\": \"", extern_kind_name(kind),
                      index);
    else
        buffer_printf(out, "%s ", extern_kind_name(kind));
    module_format_item_type(inspector->module, kind, index, out);
    if (inspector->is_json)
        buffer_byte(out, '"');
    close_item(inspector);
}

static void write_imports(Inspector *inspector) {
    const Module *module = inspector->module;
    open_list(inspector, "imports", module->imports.count);
    for (size_t i = 0; i < module->imports.count; i++) {
        const Import *import = &module->imports.items[i];
        open_item(inspector, i);
        write_name(inspector, "module", import->module);
        write_name(inspector, "name", import->name);
        write_extern(inspector, import->kind, import->index);
    }
    close_list(inspector, module->imports.count);
}

static void write_exports(Inspector *inspector) {
    const Module *module = inspector->module;
    open_list(inspector, "exports", module->exports.count);
    for (size_t i = 0; i < module->exports.count; i++) {
        const Export *export = &module->exports.items[i];
        open_item(inspector, i);
        write_name(inspector, "name", export->name);
        write_extern(inspector, export->kind, export->index);
    }
    close_list(inspector, module->exports.count);
}

static void write_sections(Inspector *inspector) {
    const Module *module = inspector->module;
    Buffer *out = &inspector->out;
    open_list(inspector, "sections", module->sections.count);
    for (size_t i = 0; i < module->sections.count; i++) {
        const Section *section = &module->sections.items[i];
        size_t offset = module_offset(module, section->contents.data);
        open_item(inspector, i);
        if (inspector->is_json)
            buffer_printf(out, "\"kind\": \"%s\", \"offset\": %zu, \"size\": %zu",
                          section_name(section->id), offset, section->contents.size);
        else
            buffer_printf(out, "0x%08zx %10zu bytes  %s", offset, section->contents.size,
                          section_name(section->id));
        if (section->id == SECTION_CUSTOM) {
            buffer_text(out, inspector->is_json ? ", \"name\": " : " ");
            buffer_quoted(out, section->name);
        }
        close_item(inspector);
    }
    close_list(inspector, module->sections.count);
}

static void write_summary(Inspector *inspector) {
    const Module *module = inspector->module;
    const struct {
        const char *name;
        size_t value;
    } counts[] = {
        {"size", module->binary.size},          {"types", module->types.count},
        {"functions", module->functions.count}, {"tables", module->tables.count},
        {"memories", module->memories.count},   {"globals", module->globals.count},
        {"tags", module->tags.count},           {"elements", module->elements.count},
        {"data", module->datas.count},
    };
    Buffer *out = &inspector->out;
    bool is_json = inspector->is_json;
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        buffer_printf(out, is_json ? "  \"%s\": %zu,\n" : "%-10s %zu\n", counts[i].name,
                      counts[i].value);
    buffer_text(out, is_json ? "  \"features\": [" : "features   ");
    for (Features rest = module->used; rest; rest &= rest - 1)
        buffer_printf(out, is_json ? "%s\"%s\"" : "%s%s", rest == module->used ? "" : ", ",
                      feature_name(rest));
    buffer_text(out, is_json ? "]" : module->used ? "\n" : "none past 1.0\n");
}

static int print_module(const Module *module, bool is_json) {
    Inspector inspector = {.module = module, .is_json = is_json};
    buffer_text(&inspector.out, is_json ? "{\n" : "");
    write_summary(&inspector);
    write_imports(&inspector);
    write_exports(&inspector);
    write_sections(&inspector);
    buffer_text(&inspector.out, is_json ? "\n}\n" : "");
    return print_buffer(&inspector.out);
}

static void write_externs(Inspector *inspector, const char *name, const ComponentType *instance) {
    open_list(inspector, name, instance->count);
    for (uint32_t i = 0; i < instance->count; i++) {
        open_item(inspector, i);
        write_name(inspector, "name", instance->members[i].name);
        buffer_printf(&inspector->out, "\"kind\": \"%s\"", sort_name(instance->members[i].sort));
        close_item(inspector);
    }
    close_list(inspector, instance->count);
}

static int print_component(Source *source, const Component *component, bool is_json) {
    Buffer wit = {0};
    Error error;
    if (!wit_print_world(component, &wit, &error)) {
        buffer_free(&wit);
        return input_report(source, &error);
    }
    if (!is_json)
        return print_buffer(&wit);
    Inspector inspector = {.is_json = true};
    buffer_printf(&inspector.out, "{\n  \"size\": %zu,\n  \"modules\": %zu",
                  component->core.binary.size, component->modules.count);
    write_externs(&inspector, "imports", type_imports(component->body.type));
    write_externs(&inspector, "exports", type_exports(component->body.type));
    buffer_text(&inspector.out, ",\n  \"wit\": ");
    buffer_quoted(&inspector.out, buffer_bytes(&wit));
    buffer_text(&inspector.out, "\n}\n");
    buffer_free(&wit);
    return print_buffer(&inspector.out);
}

static int inspect_source(Source *source, bool is_json) {
    CheckedModule checked;
    int status = input_check(source, true, &checked);
    if (status == STATUS_OK)
        status = checked.is_component ? print_component(source, &checked.component, is_json)
                                      : print_module(&checked.module, is_json);
    checked_module_free(&checked);
    return status;
}

static int run_inspect(CommandLine *line) {
    const char *path = NULL;
    const char *value = NULL;
    bool is_json = false;
    for (int id = 0; (id = next_argument(line, &value)) != ARGUMENT_END;) {
        if (id == OPTION_JSON)
            is_json = true;
        else if (path)
            usage_error(line, "name only one module");
        else
            path = value;
    }
    if (!path)
        usage_error(line, "name a module to inspect");
    line->engine.features = FEATURES_ALL;
    Source source = input_source(line, path);
    int status = inspect_source(&source, is_json);
    source_free(&source);
    return status;
}

const Command inspect_command = {
    .name = "inspect",
    .usage = "[options] FILE",
    .summary = "List a module's imports, exports, sections and features, or a component's world",
    .options = (const Option[]){{OPTION_JSON, 0, "json", NULL, "Print JSON"}, {0}},
    .shares = SHARES_DIALECT,
    .run = run_inspect,
};
