// ingot inspect: what a module imports, exports and holds.
#include "cli/input.h"
#include "cli/report.h"
#include "code/demangle.h"
#include "frontend/binary/decode.h"
#include "frontend/valid/validate.h"
#include "support/escape.h"
#include "support/file.h"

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

static int inspect_source(Source *source, bool is_json) {
    Error error;
    Buffer contents = {0};
    Module module = {0};
    TypeRegistry *registry = registry_new();
    bool is_valid = (registry || fail_no_memory(&error)) &&
                    file_read(source->name, &contents, &error) &&
                    input_load(source, &contents, &error) &&
                    module_decode(&module, buffer_bytes(&source->binary), FEATURES_ALL, &error) &&
                    module_validate(&module, registry, &error);
    int status = is_valid ? print_module(&module, is_json) : input_report(source, &error);
    module_free(&module);
    registry_free(registry);
    buffer_free(&contents);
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
    .summary = "List a module's imports, exports, sections and features",
    .options = (const Option[]){{OPTION_JSON, 0, "json", NULL, "Print JSON"}, {0}},
    .shares = SHARES_DIALECT,
    .run = run_inspect,
};
