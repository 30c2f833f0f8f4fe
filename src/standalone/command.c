#include "standalone/command.h"

#include <errno.h>
#include <stdio.h>

#include "process/failure.h"
#include "runtime/exec/code.h"
#include "runtime/exec/signals.h"
#include "standalone/inlined_calls.h"
#include "support/file.h"

typedef struct {
    const AotExecutable *executable;
    GuestStarter *start;
    const void *start_data;
    size_t version;
    Preload *modules; // the main one is last
    ProcessConfig config;
    Buffer report;
} Command;

static bool grant(Wasi *wasi, const AotExecutable *executable, char **arguments, Error *error) {
    wasi_allow_signals(wasi);
    bool ok = wasi_inherit_streams(wasi, error) &&
              (!executable->inherits_environment || wasi_inherit_environment(wasi, error));
    for (; ok && *arguments; arguments++)
        ok = wasi_add_argument(wasi, *arguments, error);
    for (size_t i = 0; ok && i < executable->command.grant_count; i++) {
        AotGrant given = executable->command.grants[i];
        ok = given.kind == AOT_VARIABLE
                 ? wasi_add_variable(wasi, given.value, error)
                 : wasi_add_mapping(wasi, given.value, given.kind != AOT_DIRECTORY, error);
    }
    return ok;
}

static bool load_modules(Command *command, Error *error) {
    const AotExecutable *executable = command->executable;
    const AotImage *first = executable->modules[0].versions;
    command->version = (size_t)(ingot_image_choose(first, executable->version_count) - first);
    for (size_t i = 0; i < executable->module_count; i++) {
        const AotModule *module = &executable->modules[i];
        Program *program = image_program(&module->versions[command->version],
                                         command->config.registry, NULL, NULL, error);
        if (!program)
            return false;
        command->modules[i] = (Preload){bytes_of(module->name), program};
        command->config.program = program;
    }
    command->config.preloads = command->modules;
    command->config.preload_count = executable->module_count - 1;
    return true;
}

static void describe_frame(Command *command, size_t *number, Bytes name, uint32_t function) {
    failure_describe_frame(&command->report, (*number)++, name, function);
    buffer_byte(&command->report, '\n');
}

static void describe_inlined_frames(Command *command, size_t *number, const NativeFrame *frame) {
    const Section *calls = module_find_custom(&frame->program->module, INLINED_CALLS_SECTION);
    const Section *names = module_find_custom(&frame->program->module, INLINED_NAMES_SECTION);
    size_t module = 0;
    while (command->modules[module].program != frame->program)
        module++;
    const AotImage *image = &command->executable->modules[module].versions[command->version];
    for (size_t i = calls && names ? calls->contents.size / sizeof(InlinedCall) : 0; i-- > 0;) {
        InlinedCall call;
        memcpy(&call, calls->contents.data + i * sizeof call, sizeof call);
        if (call.version == command->version && call.start <= frame->offset &&
            frame->offset < call.end &&
            ((const UnitTable *)image->units[call.unit])->text == frame->code->text)
            describe_frame(command, number,
                           bytes_of((const char *)names->contents.data + call.name), 0);
    }
}

static void describe_backtrace(Command *command, const Store *store) {
    size_t count = 0;
    const NativeFrame *frames = store_backtrace(store, &count);
    Bytes *names = NULL;
    for (size_t i = 0, number = 0; i < count; i++) {
        if (i == 0 || frames[i].program != frames[i - 1].program) {
            free(names);
            names = module_function_names(&frames[i].program->module);
        }
        uint32_t function = frames[i].function;
        describe_inlined_frames(command, &number, &frames[i]);
        describe_frame(command, &number, names ? names[function] : (Bytes){0}, function);
    }
    free(names);
}

static int run_process(Command *command) {
    Error error;
    Process *process = process_new(&command->config);
    if (!process)
        fail_no_memory(&error);
    bool succeeded = process && command->start(command->start_data, process, &error);
    if (!succeeded && error.kind != ERROR_EXIT) {
        const Store *store = process ? process_failed_store(process) : NULL;
        failure_describe(&command->report, store, &error);
        if (store && failure_has_backtrace(&error))
            describe_backtrace(command, store);
    }
    process_free(process);
    return succeeded ? EXIT_SUCCESS : failure_status(&error);
}

static void set_limits(ProcessConfig *config, const AotExecutable *executable) {
    const AotCommand *command = &executable->command;
    config->store = config_of(command->limits);
    config->store.aligns_memory = executable->aligns_memory;
    config->store.huge_pages = (HugePages)executable->huge_pages;
    config->total_fuel = executable->total_fuel;
    config->max_total_memory = executable->max_total_memory;
    config->max_instances = executable->max_instances;
    config->max_threads = executable->max_threads;
    config->limits_fuel = command->fuel != UINT64_MAX;
    config->fuel = command->fuel;
    config->timeout = command->timeout;
    config->unknown_imports = (UnknownImports)executable->unknown_imports;
    config->network = executable->network;
    if (command->timeout > 0)
        stop_blocking_after(command->timeout);
}

static int run(Command *command, char **arguments) {
    Error error;
    ProcessConfig *config = &command->config;
    bool has_memory = config->wasi && config->registry && command->modules;
    if (!(has_memory ? load_modules(command, &error) : fail_no_memory(&error)) ||
        !grant(config->wasi, command->executable, arguments, &error)) {
        failure_describe(&command->report, NULL, &error);
        return EXIT_FAILURE;
    }
    set_limits(config, command->executable);
    return run_process(command);
}

int run_executable(const AotExecutable *executable, char **arguments, GuestStarter *start,
                   const void *data) {
    reset_inherited_signals();
    occupy_closed_streams();
    Command command = {.executable = executable,
                       .start = start,
                       .start_data = data,
                       .modules = calloc(executable->module_count, sizeof(Preload)),
                       .config = {.wasi = wasi_new(), .registry = registry_new()}};
    int status = run(&command, arguments);
    if (command.report.size)
        fprintf(stderr, "%s: %s", program_invocation_short_name, buffer_string(&command.report));
    buffer_free(&command.report);
    for (size_t i = 0; command.modules && i < executable->module_count; i++)
        program_release(command.modules[i].program);
    free(command.modules);
    wasi_free(command.config.wasi);
    registry_free(command.config.registry);
    return status;
}

static bool start_module(const void *data, Process *process, Error *error) {
    (void)data;
    return process_instantiate(process, error) && process_start(process, error);
}

int ingot_image_run(const AotExecutable *executable, char **arguments) {
    return run_executable(executable, arguments, start_module, NULL);
}

int ingot_image_main(const AotImage *image, const AotCommand *command, char **arguments) {
    AotModule module = {"", image};
    AotExecutable executable = {
        .command = *command, .modules = &module, .module_count = 1, .version_count = 1};
    return ingot_image_run(&executable, arguments);
}
