// Every generated name has a fixed word before the module's part of it, such as `call` or `import`.
// So none is a keyword, a name of the C library, or another generated name.
#include "emit/bindings.h"

#include "emit/parameter_names.h"

#define HEADER_GUARD "INGOT_AOT_HEADER_"

static const char runtime_header[] = {
#include "ingot_runtime.h.inc"
};

// The same functions write the declarations and the definitions, so that the two cannot differ.
typedef struct {
    Buffer *out;
    const Module *module;
    const char *prefix;
    bool defines;
    Arena arena;
    const char **import_names;
    ParameterNames parameter_names; // for declarations only
} Writer;

static const char *const item_types[] = {[EXTERN_TABLE] = "ingot_aot_table",
                                         [EXTERN_MEMORY] = "ingot_aot_memory",
                                         [EXTERN_GLOBAL] = "ingot_aot_global",
                                         [EXTERN_TAG] = "ingot_aot_tag"};

// The C type of a value, with the space or star that comes before a name.
static const char *c_type(ValType type) {
    switch (type.kind) {
    case TYPE_I32: return "int32_t ";
    case TYPE_I64: return "int64_t ";
    case TYPE_F32: return "float ";
    case TYPE_F64: return "double ";
    case TYPE_V128: return "ingot_aot_v128 ";
    default: return "ingot_aot_ref ";
    }
}

// The member of ingot_aot_value that holds a value of this type.
static const char *member(ValType type) {
    return type.kind == TYPE_REF ? "ref" : type_kind_name(type.kind);
}

void write_c_string(Buffer *out, Bytes text) {
    buffer_byte(out, '"');
    for (size_t i = 0; i < text.size; i++) {
        uint8_t byte = text.data[i];
        if (byte < ' ' || byte > '~' || strchr("\"\\?", byte))
            buffer_printf(out, "\\%03o", byte);
        else
            buffer_byte(out, byte);
    }
    buffer_byte(out, '"');
}

static bool is_among(uint8_t byte, const char *bytes) {
    return byte && strchr(bytes, byte);
}

static bool looks_like_escape(Bytes name, size_t at) {
    static const char hex[] = "0123456789abcdef";
    const uint8_t *text = name.data + at;
    return name.size - at >= 4 && text[0] == '_' && text[1] == 'x' && is_among(text[2], hex) &&
           is_among(text[3], hex);
}

// Writes a name as part of a C identifier. A byte that C does not allow becomes _xHH, and so does
// an underscore that would read as such an escape. So different names stay different.
static void write_identifier(Buffer *out, Bytes name) {
    for (size_t i = 0; i < name.size; i++) {
        if (is_among(name.data[i], IDENTIFIER_BYTES) && !looks_like_escape(name, i))
            buffer_byte(out, name.data[i]);
        else
            buffer_printf(out, "_x%02x", name.data[i]);
    }
}

// Gives each import the C name MODULE_NAME. If an earlier import has that name, the later one gets
// its index appended.
static bool name_imports(Writer *writer) {
    const Module *module = writer->module;
    writer->import_names = ARENA_ARRAY(&writer->arena, const char *, module->imports.count);
    Map taken = {0};
    Buffer name = {0};
    bool ok = writer->import_names;
    for (size_t i = 0; ok && i < module->imports.count; i++) {
        name.size = 0;
        write_identifier(&name, module->imports.items[i].module);
        buffer_byte(&name, '_');
        write_identifier(&name, module->imports.items[i].name);
        while (!name.failed && map_find(&taken, buffer_bytes(&name)))
            buffer_printf(&name, "_%zu", i);
        const char *copy = name.failed ? NULL : arena_copy(&writer->arena, name.data, name.size);
        writer->import_names[i] = copy;
        ok = copy && map_put(&taken, bytes_of(copy), i);
    }
    map_free(&taken);
    buffer_free(&name);
    return ok;
}

// `names` may be NULL.
static void write_parameters(Buffer *out, const DefType *type, const ParameterNames *names,
                             uint32_t function) {
    for (uint32_t i = 0; i < type->fields.count; i++) {
        Bytes name = names ? parameter_name(names, function, i) : (Bytes){0};
        buffer_printf(out, ", %sp%u%s", c_type(type->fields.items[i]), i, name.size ? "_" : "");
        write_identifier(out, name);
    }
    for (uint32_t i = 0; i < type->results.count; i++)
        buffer_printf(out, ", %s*r%u", c_type(type->results.items[i]), i);
    buffer_byte(out, ')');
}

// Ends a declaration, or opens a definition's body and returns true.
static bool open_body(const Writer *writer) {
    buffer_text(writer->out, writer->defines ? " {\n" : ";\n");
    return writer->defines;
}

static void write_host_function_type(Buffer *out, const char *prefix, const char *name,
                                     const DefType *type, const ParameterNames *names,
                                     uint32_t function) {
    buffer_printf(out, "ingot_aot_status (*%s%s)(void *data, %s_instance *caller",
                  *name ? "import_" : "", name, prefix);
    write_parameters(out, type, names, function);
}

static void write_imports_structure(const Writer *writer) {
    Buffer *out = writer->out;
    const Module *module = writer->module;
    buffer_text(out, "\n// A member that is NULL comes from WASI or from a registered instance.\n"
                     "typedef struct {\n    void *data; // for the functions\n");
    for (size_t i = 0; i < module->imports.count; i++) {
        const Import *import = &module->imports.items[i];
        buffer_text(out, "    // ");
        write_c_string(out, import->module);
        buffer_byte(out, ' ');
        write_c_string(out, import->name);
        buffer_text(out, ": ");
        module_format_item_type(module, import->kind, import->index, out);
        buffer_text(out, "\n    ");
        if (import->kind == EXTERN_FUNC)
            write_host_function_type(out, writer->prefix, writer->import_names[i],
                                     module_function_type(module, import->index),
                                     &writer->parameter_names, import->index);
        else
            buffer_printf(out, "%s *import_%s", item_types[import->kind], writer->import_names[i]);
        buffer_text(out, ";\n");
    }
    buffer_printf(out, "} %s_imports;\n", writer->prefix);
}

static const Export *find_initializer(const Module *module) {
    const Export *export = module_find_export(module, bytes_of("_initialize"));
    if (!export || export->kind != EXTERN_FUNC)
        return NULL;
    const DefType *type = module_function_type(module, export->index);
    return type->fields.count || type->results.count ? NULL : export;
}

static void write_create(const Writer *writer) {
    Buffer *out = writer->out;
    const char *prefix = writer->prefix;
    const Export *initializer = find_initializer(writer->module);
    buffer_printf(out,
                  "\n// Makes an instance that is ready for calls%s.\n"
                  "// `imports` may be NULL. The context owns the instance.\n"
                  "INGOT_AOT_API ingot_aot_status %s_create(ingot_aot_context *context, "
                  "const %s_imports *imports, %s_instance **instance)",
                  initializer ? ": its _initialize has run" : "", prefix, prefix, prefix);
    if (!open_body(writer))
        return;
    buffer_printf(
        out, "    ingot_aot_status status = %s_instantiate(context, imports, instance);\n", prefix);
    if (initializer)
        buffer_printf(out,
                      "    if (!status && (status = %s_call__initialize(*instance)))\n"
                      "        *instance = NULL;\n",
                      prefix);
    buffer_text(out, "    return status;\n}\n");
}

static void write_instantiate(const Writer *writer) {
    Buffer *out = writer->out;
    const char *prefix = writer->prefix;
    buffer_printf(out,
                  "\n// Use %s_create unless you will call a reactor's _initialize yourself.\n"
                  "INGOT_AOT_API ingot_aot_status %s_instantiate(ingot_aot_context *context, "
                  "const %s_imports *imports, %s_instance **instance)",
                  prefix, prefix, prefix, prefix);
    if (open_body(writer))
        buffer_printf(out,
                      "    AotInstance *made;\n"
                      "    ingot_aot_status status = "
                      "ingot_image_instantiate(IMAGE, context, imports, &made);\n"
                      "    *instance = (%s_instance *)made;\n"
                      "    return status;\n}\n",
                      prefix);
    buffer_printf(out,
                  "// Lets the context's later instances import from this one, under `name`.\n"
                  "INGOT_AOT_API ingot_aot_status %s_register(%s_instance *instance, "
                  "const char *name)",
                  prefix, prefix);
    if (open_body(writer))
        buffer_text(out, "    return ingot_image_register((AotInstance *)instance, name);\n}\n");
}

static void write_maker(const Writer *writer, size_t index) {
    Buffer *out = writer->out;
    const Module *module = writer->module;
    const Import *import = &module->imports.items[index];
    const ValType *initial = NULL;
    if (import->kind == EXTERN_GLOBAL)
        initial = &module->globals.items[import->index].type;
    if (import->kind == EXTERN_TABLE)
        initial = &module->tables.items[import->index].type.element;
    buffer_printf(out,
                  "\n// Makes a %s that suits import_%s.\n"
                  "INGOT_AOT_API ingot_aot_status %s_make_%s(ingot_aot_context *context, ",
                  extern_kind_name(import->kind), writer->import_names[index], writer->prefix,
                  writer->import_names[index]);
    if (initial)
        buffer_printf(out, "%sinitial, ", c_type(*initial));
    buffer_printf(out, "%s **made)", item_types[import->kind]);
    if (!open_body(writer))
        return;
    buffer_text(out, "    ingot_aot_value value = {.v128 = {{0}}};\n");
    if (initial)
        buffer_printf(out, "    value.%s = initial;\n", member(*initial));
    buffer_printf(out, "    return ingot_image_make(IMAGE, context, %zu, value, made);\n}\n",
                  index);
}

static void write_call_body(Buffer *out, const DefType *type, uint32_t function) {
    uint32_t params = type->fields.count;
    buffer_printf(out, "    ingot_aot_value values[%u];\n", params + type->results.count + 1);
    for (uint32_t i = 0; i < params; i++)
        buffer_printf(out, "    values[%u].%s = p%u;\n", i, member(type->fields.items[i]), i);
    buffer_printf(
        out,
        "    ingot_aot_status status = ingot_image_call((AotInstance *)instance, %u, values);\n",
        function);
    for (uint32_t i = 0; i < type->results.count; i++)
        buffer_printf(out, "    if (!status && r%u)\n        *r%u = values[%u].%s;\n", i, i,
                      params + i, member(type->results.items[i]));
    buffer_text(out, "    return status;\n}\n");
}

static void write_export(const Writer *writer, const Export *export) {
    Buffer *out = writer->out;
    buffer_text(out, "\n// ");
    write_c_string(out, export->name);
    buffer_text(out, ": ");
    module_format_item_type(writer->module, export->kind, export->index, out);
    if (export->kind == EXTERN_FUNC)
        buffer_printf(out, "\nINGOT_AOT_API ingot_aot_status %s_call_", writer->prefix);
    else
        buffer_printf(out, "\nINGOT_AOT_API %s *%s_get_", item_types[export->kind], writer->prefix);
    write_identifier(out, export->name);
    buffer_printf(out, "(%s_instance *instance", writer->prefix);
    if (export->kind == EXTERN_FUNC) {
        const DefType *type = module_function_type(writer->module, export->index);
        write_parameters(out, type, writer->defines ? NULL : &writer->parameter_names,
                         export->index);
        if (open_body(writer))
            write_call_body(out, type, export->index);
        return;
    }
    buffer_byte(out, ')');
    if (open_body(writer))
        buffer_printf(out, "    return ingot_image_item((AotInstance *)instance, %d, %u);\n}\n",
                      export->kind, export->index);
}

static void write_interface(Buffer *out, const Module *module, const char *prefix, bool defines) {
    Writer writer = {.out = out, .module = module, .prefix = prefix, .defines = defines};
    out->failed |= !name_imports(&writer) ||
                   (!defines && !parameter_names_open(&writer.parameter_names, module));
    if (!out->failed) {
        if (!defines)
            write_imports_structure(&writer);
        write_create(&writer);
        write_instantiate(&writer);
        for (size_t i = 0; i < module->imports.count; i++)
            if (module->imports.items[i].kind != EXTERN_FUNC)
                write_maker(&writer, i);
        for (size_t i = 0; i < module->exports.count; i++)
            write_export(&writer, &module->exports.items[i]);
    }
    parameter_names_free(&writer.parameter_names);
    arena_free(&writer.arena);
}

void write_runtime_header(Buffer *out) {
    buffer_append(out, runtime_header, sizeof runtime_header);
}

void write_c_header(Buffer *out, const Module *module, const char *prefix) {
    buffer_printf(out,
                  "// Written by `ingot compile`. Start at %s_create, in the module's own part.\n"
                  "#ifndef " HEADER_GUARD "%s\n#define " HEADER_GUARD "%s\n\n",
                  prefix, prefix, prefix);
    write_runtime_header(out);
    buffer_printf(out,
                  "\n#ifdef __cplusplus\nextern \"C\" {\n#endif\n\n"
                  "typedef struct %s_instance %s_instance;\n",
                  prefix, prefix);
    write_interface(out, module, prefix, false);
    buffer_text(out, "\n#ifdef __cplusplus\n}\n#endif\n\n#endif\n");
}

bool is_generated_header(Bytes text) {
    return memmem(text.data, text.size, HEADER_GUARD, strlen(HEADER_GUARD)) != NULL;
}

void write_c_functions(Buffer *out, const Module *module, const char *prefix) {
    write_interface(out, module, prefix, true);
}

static void write_thunk(Buffer *out, const char *prefix, size_t index, const DefType *type) {
    buffer_printf(out,
                  "static ingot_aot_status thunk%zu(void (*function)(void), void *data, "
                  "AotInstance *caller, const ingot_aot_value *args, ingot_aot_value *results) {\n"
                  "    return ((",
                  index);
    write_host_function_type(out, prefix, "", type, NULL, 0);
    buffer_printf(out, ")function)(data, (%s_instance *)caller", prefix);
    for (uint32_t i = 0; i < type->fields.count; i++)
        buffer_printf(out, ", args[%u].%s", i, member(type->fields.items[i]));
    for (uint32_t i = 0; i < type->results.count; i++)
        buffer_printf(out, ", &results[%u].%s", i, member(type->results.items[i]));
    buffer_text(out, ");\n}\n");
}

void write_import_thunks(Buffer *out, const Module *module, const char *prefix) {
    const Import *imports = module->imports.items;
    for (size_t i = 0; i < module->imports.count; i++)
        if (imports[i].kind == EXTERN_FUNC)
            write_thunk(out, prefix, i, module_function_type(module, imports[i].index));
    buffer_text(out, "static AotThunk *const thunks[] = {");
    for (size_t i = 0; i < module->imports.count; i++)
        if (imports[i].kind == EXTERN_FUNC)
            buffer_printf(out, "[%zu] = thunk%zu, ", i, i);
    buffer_text(out, "NULL};\n");
}
