#include "emit/glue.h"

#include "compile/symbols.h"
#include "emit/bindings.h"
#include "runtime/abi.h"

static const char image_header[] = {
#include "image.h.inc"
};

static bool has_bindings(const NativeRequest *request) {
    return request->kind == NATIVE_OBJECT || request->kind == NATIVE_SHARED;
}

// The assembler reads a large file far faster than the compiler reads an array.
static void write_outline_definition(Buffer *out, size_t module) {
    buffer_printf(out,
                  "__asm__(\".pushsection .rodata\\n\"\n"
                  "        \"outline%zu: .incbin \\\"" OUTLINE_FILE "\\\"\\n\"\n"
                  "        \".popsection\");\n"
                  "extern const uint8_t outline%zu[] __attribute__((visibility(\"hidden\")));\n",
                  module, module, module);
}

static void write_units(Buffer *out, const NativeVersion *version, size_t module, size_t index) {
    size_t count = version->build.units.count;
    for (size_t i = 0; i < count; i++)
        buffer_printf(out, "extern const char %s" UNIT_TABLE_SYMBOL "%zu[];\n",
                      version->unit_prefix, i);
    buffer_printf(out, "static const void *const units%zu_%zu[] = {", module, index);
    for (size_t i = 0; i < count; i++)
        buffer_printf(out, "%s" UNIT_TABLE_SYMBOL "%zu, ", version->unit_prefix, i);
    buffer_text(out, "NULL};\n");
}

static void write_images(Buffer *out, const NativeRequest *request, size_t index,
                         size_t outline_size) {
    const NativeModule *module = &request->modules[index];
    write_outline_definition(out, index);
    for (size_t i = 0; i < request->version_count; i++)
        write_units(out, &module->versions[i], index, i);
    if (request->kind == NATIVE_PLUG_IN)
        buffer_text(out, "INGOT_AOT_API const AotImage " PLUG_IN_SYMBOL "[] = {\n");
    else
        buffer_printf(out, "static const AotImage images%zu[] = {\n", index);
    for (size_t i = 0; i < request->version_count; i++) {
        const Build *build = &module->versions[i].build;
        buffer_printf(out, "    {%d, %d, 0x%jx, outline%zu, %zu, units%zu_%zu, %zu, %s},\n",
                      ABI_VERSION, module->program->explicit_bounds,
                      (uintmax_t)build->target.features, index, outline_size, index, i,
                      build->units.count, has_bindings(request) ? "thunks" : "NULL");
    }
    buffer_text(out, "};\n");
}

static void write_lists(Buffer *out, const NativeRequest *request) {
    const AotCommand *command = &request->options.executable.command;
    buffer_text(out, "static const AotGrant grants[] = {");
    for (size_t i = 0; i < command->grant_count; i++) {
        buffer_printf(out, "{%d, ", command->grants[i].kind);
        write_c_string(out, bytes_of(command->grants[i].value));
        buffer_text(out, "}, ");
    }
    buffer_text(out, "{0, NULL}};\nstatic const AotModule modules[] = {");
    for (size_t i = 0; i < request->module_count; i++) {
        buffer_byte(out, '{');
        write_c_string(out, request->modules[i].name);
        buffer_printf(out, ", images%zu}, ", i);
    }
    buffer_text(out, "};\n");
}

static void write_main(Buffer *out, const NativeRequest *request) {
    const AotExecutable *executable = &request->options.executable;
    const AotCommand *command = &executable->command;
    ingot_aot_limits limits = command->limits;
    write_lists(out, request);
    buffer_printf(out,
                  "static const AotExecutable executable = {\n"
                  "    {grants, %zu, {%juu, %juu, %juu}, %juu, %a},\n",
                  command->grant_count, (uintmax_t)limits.max_memory, (uintmax_t)limits.max_stack,
                  (uintmax_t)limits.max_heap, (uintmax_t)command->fuel, command->timeout);
    buffer_printf(out, "    modules, %zu, %zu, %u, %u, %u, %u,\n", request->module_count,
                  request->version_count, executable->inherits_environment,
                  executable->aligns_memory, executable->unknown_imports, executable->network);
    buffer_printf(out, "    %u, %juu, %juu, %juu, %juu,\n", executable->huge_pages,
                  (uintmax_t)executable->total_fuel, (uintmax_t)executable->max_total_memory,
                  (uintmax_t)executable->max_instances, (uintmax_t)executable->max_threads);
    buffer_text(out, "};\n"
                     "int main(int count, char **arguments) {\n");
    Bytes skeleton = request->options.skeleton;
    if (skeleton.size) {
        buffer_text(out, "    return ingot_image_run_component(&executable, ");
        write_c_string(out, skeleton);
        buffer_printf(out, ", %zu, arguments);\n}\n", skeleton.size);
    } else {
        buffer_text(out, "    return ingot_image_run(&executable, arguments);\n}\n");
    }
}

void write_glue(Buffer *out, const NativeRequest *request, const size_t *outline_sizes) {
    const Module *first = &request->modules[0].program->module;
    if (has_bindings(request))
        write_c_header(out, first, request->options.prefix);
    else
        write_runtime_header(out);
    buffer_append(out, image_header, sizeof image_header);
    if (has_bindings(request))
        write_import_thunks(out, first, request->options.prefix);
    for (size_t i = 0; i < request->module_count; i++)
        write_images(out, request, i, outline_sizes[i]);
    if (has_bindings(request)) {
        buffer_printf(out, "#define IMAGE ingot_image_choose(images0, %zu)\n",
                      request->version_count);
        write_c_functions(out, first, request->options.prefix);
    } else if (request->kind != NATIVE_PLUG_IN) {
        write_main(out, request);
    }
}
