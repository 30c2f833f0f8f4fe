#include "emit/glue.h"

#include "compile/symbols.h"
#include "emit/bindings.h"
#include "frontend/text/encode.h"
#include "runtime/abi.h"

static const char image_header[] = {
#include "image.h.inc"
};

static void write_empty_bodies(Buffer *out, const Module *module) {
    static const uint8_t body[] = {0, 0x0b}; // no locals, then `end`
    size_t count = module->functions.count - module->imported[EXTERN_FUNC];
    Buffer contents = {0};
    write_unsigned(&contents, count);
    for (size_t i = 0; i < count; i++)
        write_sized(&contents, (Bytes){body, sizeof body});
    write_sized(out, buffer_bytes(&contents));
    out->failed |= contents.failed;
    buffer_free(&contents);
}

void write_outline(Buffer *out, const Module *module) {
    write_header(out);
    for (size_t i = 0; i < module->sections.count; i++) {
        const Section *section = &module->sections.items[i];
        if (section->id == SECTION_CUSTOM) {
            if (bytes_are(section->name, "name"))
                write_custom_section(out, section->name, section->contents);
            continue;
        }
        buffer_byte(out, (uint8_t)section->id);
        if (section->id == SECTION_CODE)
            write_empty_bodies(out, module);
        else
            write_sized(out, section->contents);
    }
}

// The assembler reads a large file far faster than the compiler reads an array.
static const char outline_definition[] =
    "__asm__(\".pushsection .rodata\\n\"\n"
    "        \"outline: .incbin \\\"" OUTLINE_FILE "\\\"\\n\"\n"
    "        \".popsection\");\n"
    "extern const uint8_t outline[] __attribute__((visibility(\"hidden\")));\n";

static bool has_bindings(const NativeRequest *request) {
    return request->kind == NATIVE_OBJECT || request->kind == NATIVE_SHARED;
}

static void write_image(Buffer *out, const NativeRequest *request, size_t outline_size) {
    buffer_text(out, outline_definition);
    for (size_t i = 0; i < request->build->units.count; i++)
        buffer_printf(out, "extern const char %s" UNIT_TABLE_SYMBOL "%zu[];\n",
                      request->unit_prefix, i);
    buffer_text(out, "static const void *const units[] = {");
    for (size_t i = 0; i < request->build->units.count; i++)
        buffer_printf(out, "%s" UNIT_TABLE_SYMBOL "%zu, ", request->unit_prefix, i);
    buffer_text(out, "NULL};\n");
    buffer_text(out, request->kind == NATIVE_PLUG_IN
                         ? "INGOT_AOT_API const AotImage " PLUG_IN_SYMBOL
                         : "static const AotImage image");
    buffer_printf(out, " = {%d, %d, 0x%jx, outline, %zu, units, %zu, %s};\n", ABI_VERSION,
                  request->program->explicit_bounds, (uintmax_t)request->build->target.features,
                  outline_size, request->build->units.count,
                  has_bindings(request) ? "thunks" : "NULL");
}

static void write_main(Buffer *out, const AotCommand *command) {
    buffer_text(out, "static const AotGrant grants[] = {");
    for (size_t i = 0; i < command->grant_count; i++) {
        buffer_printf(out, "{%d, ", command->grants[i].kind);
        write_c_string(out, bytes_of(command->grants[i].value));
        buffer_text(out, "}, ");
    }
    ingot_aot_limits limits = command->limits;
    buffer_printf(out,
                  "{0, NULL}};\n"
                  "static const AotCommand command = {grants, %zu, {%juu, %juu, %juu}, %juu, %a};\n"
                  "int main(int count, char **arguments) {\n"
                  "    return ingot_image_main(&image, &command, arguments);\n"
                  "}\n",
                  command->grant_count, (uintmax_t)limits.max_memory, (uintmax_t)limits.max_stack,
                  (uintmax_t)limits.max_heap, (uintmax_t)command->fuel, command->timeout);
}

void write_glue(Buffer *out, const NativeRequest *request, size_t outline_size) {
    if (has_bindings(request))
        write_c_header(out, &request->program->module, request->options.prefix);
    else
        write_runtime_header(out);
    buffer_append(out, image_header, sizeof image_header);
    if (has_bindings(request))
        write_import_thunks(out, &request->program->module, request->options.prefix);
    write_image(out, request, outline_size);
    if (has_bindings(request))
        write_c_functions(out, &request->program->module, request->options.prefix);
    else if (request->kind != NATIVE_PLUG_IN)
        write_main(out, &request->options.command);
}
