// Finds out whether a command would link, before it has any code.
#include "process/process_private.h"

#include "runtime/store/imports.h"

static bool check_kind(const Import *import, ExternKind kind, Error *error) {
    return import->kind == kind ||
           fail_at(error, ERROR_UNLINKABLE, import->offset,
                   "incompatible import type for \"%.*s\" \"%.*s\": expected a %s but got a %s",
                   BYTES_FORMAT(import->module), BYTES_FORMAT(import->name),
                   extern_kind_name(import->kind), extern_kind_name(kind));
}

// Nothing is instantiated, so what a preloaded module exports is checked only by its name and kind.
static bool check_imports(Process *process, Linker *linker, const Program *program, Error *error) {
    const Module *module = &program->module;
    LenientLinker lenient = {linker, process->config.unknown_imports};
    ImportResolver resolver = lenient_resolver(&lenient);
    bool ok = define_built_in(process, linker, module, error);
    for (size_t i = 0; ok && i < module->imports.count; i++) {
        const Import *import = &module->imports.items[i];
        Extern item;
        ok = resolver.resolve(resolver.self, module, i, &item, error) &&
             (item.function ? check_import(program, import, item, error)
                            : check_kind(import, item.kind, error));
    }
    if (!ok)
        describe_unknown_imports(&process->explanation, &lenient, module);
    return ok;
}

static bool declare_exports(Linker *linker, Preload preload, Error *error) {
    const Module *module = &preload.program->module;
    for (size_t i = 0; i < module->exports.count; i++) {
        const Export *export = &module->exports.items[i];
        if (!linker_define(linker, preload.name, export->name, (Extern){.kind = export->kind},
                           error))
            return false;
    }
    return true;
}

static bool check_programs(Process *process, Linker *linker, Error *error) {
    const ProcessConfig *config = &process->config;
    const Module *module = &config->program->module;
    bool ok = define_spawn(process, linker, error);
    for (size_t i = 0; ok && i < module->imports.count; i++) {
        const Import *import = &module->imports.items[i];
        ok = !is_shared_memory(module, import) ||
             linker_define(linker, import->module, import->name, (Extern){.kind = EXTERN_MEMORY},
                           error);
    }
    for (size_t i = 0; ok && i < config->preload_count; i++) {
        process->main.linking = config->preloads[i].program;
        ok = check_imports(process, linker, config->preloads[i].program, error) &&
             declare_exports(linker, config->preloads[i], error);
    }
    if (ok)
        process->main.linking = config->program;
    return ok && check_imports(process, linker, config->program, error);
}

bool process_check_command(Process *process, Error *error) {
    if (!find_entry_export(&process->config.program->module, "_start", 0))
        return fail_without_start(error);
    Linker linker = {.store = process->main.store};
    bool ok = check_programs(process, &linker, error);
    linker_free(&linker);
    return ok;
}
