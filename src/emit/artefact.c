#include "emit/artefact.h"

#include <stdio.h>

#include "emit/bindings.h"
#include "emit/native.h"
#include "engine/engine_private.h"
#include "engine/whole.h"
#include "process/process.h"
#include "support/clock.h"
#include "support/escape.h"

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

static NativeKind native_kind(const ArtefactRequest *request) {
    if (request->kind == ARTEFACT_EXECUTABLE)
        return request->is_static ? NATIVE_STATIC_EXECUTABLE : NATIVE_EXECUTABLE;
    return request->kind == ARTEFACT_OBJECT ? NATIVE_OBJECT : NATIVE_SHARED;
}

static bool link_native(const Compiled *compiled, const Build *build, const char *unit_prefix,
                        const ArtefactRequest *request, Artefact *artefact, Error *error) {
    double start = seconds_now();
    NativeRequest native = {native_kind(request), &compiled->program, build, unit_prefix,
                            request->native};
    if (artefact_has_header(request->kind))
        write_c_header(&artefact->header, &compiled->program.module, request->native.prefix);
    bool ok = native_link(&native, &artefact->contents, error);
    timings_lap(&compiled->engine->timings, PHASE_LINK, &start);
    return ok;
}

static bool finish(Compiled *compiled, Build *build, const char *unit_prefix,
                   const ArtefactRequest *request, Artefact *artefact, Error *error) {
    describe_loops(&artefact->remarks, &compiled->program.module, build);
    switch (request->kind) {
    case ARTEFACT_MODULE:
        whole_adopt(compiled, build);
        return whole_write_image(compiled, &artefact->contents, error);
    case ARTEFACT_LLVM:
    case ARTEFACT_ASSEMBLY:
        for (size_t i = 0; i < build->units.count; i++)
            buffer_append(&artefact->contents, build->units.items[i].data,
                          build->units.items[i].size);
        return true;
    default: return link_native(compiled, build, unit_prefix, request, artefact, error);
    }
}

static UnitFormat unit_format(ArtefactKind kind) {
    if (kind == ARTEFACT_LLVM)
        return FORMAT_LLVM;
    return kind == ARTEFACT_ASSEMBLY ? FORMAT_ASSEMBLY : FORMAT_OBJECT;
}

static bool build_and_finish(Compiled *compiled, const ArtefactRequest *request, Artefact *artefact,
                             Error *error) {
    char unit_prefix[LONGEST_PREFIX + 2] = "";
    if (artefact_has_header(request->kind))
        snprintf(unit_prefix, sizeof unit_prefix, "%s_", request->native.prefix);
    BuildRequest wanted = {.module = &compiled->program.module,
                           .layout = &compiled->program.layout,
                           .prefix = unit_prefix,
                           .format = unit_format(request->kind),
                           .wants_remarks = request->wants_remarks};
    Build build;
    bool ok = build_module(compiled->engine, &wanted, &build, error) &&
              finish(compiled, &build, unit_prefix, request, artefact, error);
    build_free(&build);
    return ok;
}

bool artefact_make(Engine *engine, Bytes binary, const ArtefactRequest *request, Artefact *artefact,
                   Error *error) {
    *artefact = (Artefact){0};
    Compiled *compiled = compiled_new(engine, binary, engine->config.features, error);
    if (!compiled)
        return false;
    bool ok = compiled_validate(compiled, error) &&
              (request->kind != ARTEFACT_EXECUTABLE ||
               process_check_command(&compiled->program, engine->registry, error)) &&
              build_and_finish(compiled, request, artefact, error);
    program_release(&compiled->program);
    if (ok && (artefact->contents.failed || artefact->header.failed || artefact->remarks.failed))
        return fail_no_memory(error);
    return ok;
}

void artefact_free(Artefact *artefact) {
    buffer_free(&artefact->contents);
    buffer_free(&artefact->header);
    buffer_free(&artefact->remarks);
}

Program *artefact_round_trip(Engine *engine, Bytes binary, Error *error) {
    Compiled *compiled = compiled_new(engine, binary, engine->config.features, error);
    if (!compiled)
        return NULL;
    BuildRequest wanted = {.module = &compiled->program.module,
                           .layout = &compiled->program.layout};
    Build build = {0};
    NativeRequest native = {
        .kind = NATIVE_PLUG_IN, .program = &compiled->program, .build = &build, .unit_prefix = ""};
    Program *program = NULL;
    if (compiled_validate(compiled, error) && engine_check_host(engine, error) &&
        build_module(engine, &wanted, &build, error))
        program = native_reload(&native, engine->registry, error);
    build_free(&build);
    program_release(&compiled->program);
    return program;
}
