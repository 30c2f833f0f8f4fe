#include "api/aot/output.h"

#include <stdio.h>

#include "api/aot/bindings.h"
#include "api/code/backend.h"
#include "api/code/compiled.h"
#include "api/engine_private.h"
#include "support/clock.h"
#include "support/escape.h"
#include "wasi/process.h"

static void describe_loop(Buffer *out, const Module *module, const Bytes *names,
                          const LoopRemark *loop) {
    uint32_t function = module_function_at(module, loop->offset);
    buffer_printf(out, "function %u", function);
    if (function != NO_INDEX && names[function].size) {
        buffer_text(out, " $");
        buffer_escaped(out, names[function]);
    }
    buffer_printf(out, ", loop at 0x%x: %sversioned, %svectorised", loop->offset,
                  loop->is_versioned ? "" : "not ", loop->is_vectorized ? "" : "not ");
    if (*loop->reason && !(loop->is_versioned && loop->is_vectorized))
        buffer_printf(out, ": %s", loop->reason);
    buffer_byte(out, '\n');
}

static void describe_loops(Buffer *out, const Module *module, const Build *build) {
    Bytes *names = build->remarks.count ? module_function_names(module) : NULL;
    out->failed |= build->remarks.count && !names;
    for (size_t i = 0; names && i < build->remarks.count; i++)
        describe_loop(out, module, names, &build->remarks.items[i]);
    free(names);
}

static NativeKind native_kind(const OutputRequest *request) {
    if (request->kind == OUTPUT_EXECUTABLE)
        return request->is_static ? NATIVE_STATIC_EXECUTABLE : NATIVE_EXECUTABLE;
    return request->kind == OUTPUT_OBJECT ? NATIVE_OBJECT : NATIVE_SHARED;
}

static bool link_native(const Compiled *compiled, const Build *build, const char *unit_prefix,
                        const OutputRequest *request, Output *output, Error *error) {
    double start = seconds_now();
    NativeRequest native = {native_kind(request), &compiled->program, build, unit_prefix,
                            request->native};
    if (output_has_header(request->kind))
        write_c_header(&output->header, &compiled->program.module, request->native.prefix);
    bool ok = native_link(&native, &output->contents, error);
    engine_add_time(compiled->engine, PHASE_LINK, seconds_now() - start);
    return ok;
}

static bool finish(Compiled *compiled, Build *build, const char *unit_prefix,
                   const OutputRequest *request, Output *output, Error *error) {
    describe_loops(&output->remarks, &compiled->program.module, build);
    switch (request->kind) {
    case OUTPUT_MODULE:
        return compiled_adopt(compiled, build, error) &&
               compiled_write_image(compiled, &output->contents, error);
    case OUTPUT_LLVM:
    case OUTPUT_ASSEMBLY:
        for (size_t i = 0; i < build->units.count; i++)
            buffer_append(&output->contents, build->units.items[i].data,
                          build->units.items[i].size);
        return true;
    default: return link_native(compiled, build, unit_prefix, request, output, error);
    }
}

static UnitFormat unit_format(OutputKind kind) {
    if (kind == OUTPUT_LLVM)
        return FORMAT_LLVM;
    return kind == OUTPUT_ASSEMBLY ? FORMAT_ASSEMBLY : FORMAT_OBJECT;
}

static bool build_and_finish(Compiled *compiled, const OutputRequest *request, Output *output,
                             Error *error) {
    char unit_prefix[LONGEST_PREFIX + 2] = "";
    if (output_has_header(request->kind))
        snprintf(unit_prefix, sizeof unit_prefix, "%s_", request->native.prefix);
    BuildRequest wanted = {.module = &compiled->program.module,
                           .layout = &compiled->program.layout,
                           .prefix = unit_prefix,
                           .format = unit_format(request->kind),
                           .wants_remarks = request->wants_remarks};
    Build build;
    bool ok = build_module(compiled->engine, &wanted, &build, error) &&
              finish(compiled, &build, unit_prefix, request, output, error);
    build_free(&build);
    return ok;
}

bool output_make(Engine *engine, Bytes binary, const OutputRequest *request, Output *output,
                 Error *error) {
    *output = (Output){0};
    Compiled *compiled = compiled_new(engine, binary, engine->config.features, error);
    if (!compiled)
        return false;
    bool ok = compiled_validate(compiled, error) &&
              (request->kind != OUTPUT_EXECUTABLE ||
               process_check_command(&compiled->program, engine->registry, error)) &&
              build_and_finish(compiled, request, output, error);
    program_release(&compiled->program);
    if (ok && (output->contents.failed || output->header.failed || output->remarks.failed))
        return fail_no_memory(error);
    return ok;
}

void output_free(Output *output) {
    buffer_free(&output->contents);
    buffer_free(&output->header);
    buffer_free(&output->remarks);
}

Program *output_and_reload(Engine *engine, Bytes binary, Features features, Error *error) {
    Compiled *compiled = compiled_new(engine, binary, features, error);
    if (!compiled)
        return NULL;
    BuildRequest wanted = {.module = &compiled->program.module,
                           .layout = &compiled->program.layout};
    Build build = {0};
    NativeRequest native = {
        .kind = NATIVE_PLUG_IN, .program = &compiled->program, .build = &build, .unit_prefix = ""};
    Program *program = NULL;
    if (compiled_validate(compiled, error) && backend_check_host(engine, &build.target, error) &&
        build_module(engine, &wanted, &build, error))
        program = native_reload(&native, engine->registry, error);
    build_free(&build);
    program_release(&compiled->program);
    return program;
}
