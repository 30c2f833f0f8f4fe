#include "emit/artefact.h"

#include <stdio.h>

#include "emit/bindings.h"
#include "emit/native.h"
#include "emit/remarks.h"
#include "engine/engine_private.h"
#include "engine/whole.h"
#include "process/process.h"
#include "support/clock.h"

typedef struct {
    const ArtefactRequest *request;
    Artefact *artefact;
    NativeModule *modules; // one for each input
} Maker;

static NativeKind native_kind(const ArtefactRequest *request) {
    if (request->kind == ARTEFACT_EXECUTABLE)
        return request->is_static ? NATIVE_STATIC_EXECUTABLE : NATIVE_EXECUTABLE;
    return request->kind == ARTEFACT_OBJECT ? NATIVE_OBJECT : NATIVE_SHARED;
}

static UnitFormat unit_format(ArtefactKind kind) {
    if (kind == ARTEFACT_LLVM)
        return FORMAT_LLVM;
    return kind == ARTEFACT_ASSEMBLY ? FORMAT_ASSEMBLY : FORMAT_OBJECT;
}

static Compiled *load(Engine *engine, Bytes binary, Error *error) {
    Compiled *compiled = compiled_new(engine, binary, engine->config.features, error);
    if (!compiled || compiled_validate(compiled, error))
        return compiled;
    program_release(&compiled->program);
    return NULL;
}

static bool load_inputs(const Maker *maker, Error *error) {
    const ArtefactRequest *request = maker->request;
    for (size_t i = 0; i < request->input_count; i++) {
        maker->artefact->failed_input = i;
        Compiled *compiled = load(request->engines[0], request->inputs[i].binary, error);
        if (!compiled)
            return false;
        maker->modules[i] =
            (NativeModule){.name = request->inputs[i].name, .program = &compiled->program};
    }
    return true;
}

static bool check_command(const Maker *maker, Error *error) {
    const ArtefactRequest *request = maker->request;
    size_t last = request->input_count - 1;
    Preload *preloads = calloc(last + 1, sizeof *preloads);
    for (size_t i = 0; preloads && i < last; i++)
        preloads[i] = (Preload){maker->modules[i].name, maker->modules[i].program};
    ProcessConfig config = {.registry = request->engines[0]->registry,
                            .program = maker->modules[last].program,
                            .preloads = preloads,
                            .preload_count = last,
                            .unknown_imports =
                                (UnknownImports)request->native.executable.unknown_imports};
    Process *process = preloads ? process_new(&config) : NULL;
    bool ok = process ? process_check_command(process, error) : fail_no_memory(error);
    for (size_t i = 0; process && i < last; i++)
        if (preloads[i].program == process_failed_program(process))
            maker->artefact->failed_input = i;
    if (process)
        process_explain_failure(process, &maker->artefact->explanation);
    process_free(process);
    free(preloads);
    return ok;
}

// The symbols of each version of each module differ. Those of the main module's first version keep
// their plain names.
static void choose_unit_prefix(const ArtefactRequest *request, size_t input, size_t version,
                               char prefix[UNIT_PREFIX_SIZE]) {
    int size = 0;
    if (artefact_has_header(request->kind))
        size += snprintf(prefix, UNIT_PREFIX_SIZE, "%s_", request->native.prefix);
    if (input + 1 < request->input_count)
        size += snprintf(prefix + size, UNIT_PREFIX_SIZE - (size_t)size, "preload%zu_", input);
    if (version > 0)
        snprintf(prefix + size, UNIT_PREFIX_SIZE - (size_t)size, "cpu%zu_", version);
}

static bool build_version(const Maker *maker, size_t input, size_t index, Error *error) {
    const ArtefactRequest *request = maker->request;
    NativeModule *module = &maker->modules[input];
    NativeVersion *version = &module->versions[index];
    if (request->kind != ARTEFACT_MODULE)
        choose_unit_prefix(request, input, index, version->unit_prefix);
    BuildRequest wanted = {.module = &module->program->module,
                           .layout = &module->program->layout,
                           .prefix = version->unit_prefix,
                           .format = unit_format(request->kind),
                           .wants_remarks = request->wants_remarks && index == 0};
    maker->artefact->failed_input = input;
    if (!build_module(request->engines[index], &wanted, &version->build, error))
        return false;
    describe_loops(&maker->artefact->remarks, wanted.module, &version->build,
                   request->remark_patterns, request->remark_pattern_count);
    return true;
}

// Each version is a whole precompiled module; see code/versions.h.
static bool write_precompiled(const Maker *maker, Error *error) {
    const ArtefactRequest *request = maker->request;
    bool ok = true;
    for (size_t i = 0; ok && i < request->engine_count; i++) {
        Compiled *compiled = i == 0 ? (Compiled *)program_retain(maker->modules[0].program)
                                    : load(request->engines[i], request->inputs[0].binary, error);
        if (!compiled)
            return false;
        Buffer image = {0};
        whole_adopt(compiled, &maker->modules[0].versions[i].build);
        ok = whole_write_image(compiled, &image, error);
        if (ok)
            buffer_append(&maker->artefact->contents, image.data, image.size);
        buffer_free(&image);
        program_release(&compiled->program);
    }
    return ok;
}

static bool link_native(const Maker *maker, Error *error) {
    const ArtefactRequest *request = maker->request;
    double start = seconds_now();
    NativeRequest native = {native_kind(request), maker->modules, request->input_count,
                            request->engine_count, request->native};
    if (artefact_has_header(request->kind))
        write_c_header(&maker->artefact->header, &maker->modules[0].program->module,
                       request->native.prefix);
    bool ok = native_link(&native, &maker->artefact->contents, error);
    timings_lap(&request->engines[0]->timings, PHASE_LINK, &start);
    return ok;
}

static bool make(const Maker *maker, Error *error) {
    const ArtefactRequest *request = maker->request;
    if (!load_inputs(maker, error) ||
        (request->kind == ARTEFACT_EXECUTABLE && !request->native.skeleton.size &&
         !check_command(maker, error)))
        return false;
    for (size_t input = 0; input < request->input_count; input++)
        for (size_t version = 0; version < request->engine_count; version++)
            if (!build_version(maker, input, version, error))
                return false;
    if (request->kind == ARTEFACT_MODULE)
        return write_precompiled(maker, error);
    if (unit_format(request->kind) == FORMAT_OBJECT)
        return link_native(maker, error);
    const Build *build = &maker->modules[0].versions[0].build;
    for (size_t i = 0; i < build->units.count; i++)
        buffer_append(&maker->artefact->contents, build->units.items[i].data,
                      build->units.items[i].size);
    return true;
}

bool artefact_make(const ArtefactRequest *request, Artefact *artefact, Error *error) {
    *artefact = (Artefact){0};
    Maker maker = {request, artefact, calloc(request->input_count, sizeof(NativeModule))};
    bool ok = maker.modules ? make(&maker, error) : fail_no_memory(error);
    for (size_t i = 0; maker.modules && i < request->input_count; i++) {
        for (size_t version = 0; version < request->engine_count; version++)
            build_free(&maker.modules[i].versions[version].build);
        program_release(maker.modules[i].program);
    }
    free(maker.modules);
    if (ok && (artefact->contents.failed || artefact->header.failed || artefact->remarks.failed))
        return fail_no_memory(error);
    return ok;
}

void artefact_free(Artefact *artefact) {
    buffer_free(&artefact->contents);
    buffer_free(&artefact->header);
    buffer_free(&artefact->remarks);
    buffer_free(&artefact->explanation);
}

Program *artefact_round_trip(Engine *engine, Bytes binary, Error *error) {
    Compiled *compiled = load(engine, binary, error);
    if (!compiled)
        return NULL;
    BuildRequest wanted = {.module = &compiled->program.module,
                           .layout = &compiled->program.layout};
    NativeModule module = {.program = &compiled->program};
    NativeRequest native = {
        .kind = NATIVE_PLUG_IN, .modules = &module, .module_count = 1, .version_count = 1};
    Program *program = NULL;
    if (engine_check_host(engine, error) &&
        build_module(engine, &wanted, &module.versions[0].build, error))
        program = native_reload(&native, engine->registry, error);
    build_free(&module.versions[0].build);
    program_release(&compiled->program);
    return program;
}
