// ingot run: runs a WASI command, or calls one export.
#include "cli/compiler.h"
#include "cli/exit_timer.h"
#include "cli/grants.h"
#include "cli/input.h"
#include "cli/invoke.h"
#include "cli/invoke_component.h"
#include "cli/limits.h"
#include "cli/observers.h"
#include "cli/report.h"
#include "cli/run_end.h"
#include "cli/run_failure.h"
#include "cli/wasmtime.h"
#include "compile/source_info.h"
#include "engine/components.h"
#include "engine/programs.h"
#include "frontend/binary/decode.h"
#include "runtime/exec/signals.h"
#include "support/clock.h"

enum {
    OPTION_INVOKE = LIMIT_OPTIONS_END,
    OPTION_PRELOAD,
    OPTION_ARGV0,
    OPTION_GC_STRESS,
    OPTION_ALLOW_PRECOMPILED,
    OPTION_PROFILE,
    OPTION_GDB,
    OPTION_PROFILE_OUT,
    OPTION_GRANT, // plus a GrantKind
};

static const Option options[] = {
    {OPTION_INVOKE, 0, "invoke", "NAME",
     "Call this export with the ARGs, and print its results; for a component, write 'NAME(ARGS)'"},
    {OPTION_GRANT + GRANT_DIRECTORY, 0, "dir", "HOST[::GUEST]",
     "Grant a directory, which the guest knows as GUEST or else as HOST"},
    {OPTION_GRANT + GRANT_READ_ONLY_DIRECTORY, 0, "dir-ro", "HOST[::GUEST]",
     "Grant a directory for reading only"},
    {OPTION_GRANT + GRANT_VARIABLE, 0, "env", "NAME[=VALUE]",
     "Set a variable, to VALUE or else to the host's value"},
    {OPTION_GRANT + GRANT_ENVIRONMENT, 0, "inherit-env", NULL, "Pass on all the host's variables"},
    {OPTION_ARGV0, 0, "argv0", "NAME", "Tell the guest that this is its name, in place of FILE"},
    {OPTION_GRANT + GRANT_LISTENER, 0, "tcplisten", "ADDRESS:PORT",
     "Pass in a socket that listens there"},
    {OPTION_GRANT + GRANT_SOCKET, 0, "socket", "FD", "Pass in a socket that ingot has inherited"},
    NETWORK_OPTIONS,
    {OPTION_PRELOAD, 0, "preload", "NAME=FILE",
     "Instantiate FILE first, and let later modules import from it as NAME"},
    {OPTION_UNKNOWN_IMPORTS, 0, "unknown-imports", UNKNOWN_IMPORTS_NAMES,
     "Refuse imports that nothing supplies (the default), trap when one is called, or return "
     "zeros"},
    {OPTION_MAX_MEMORY, 0, "max-memory", "SIZE", "Limit each linear memory, such as to 64M"},
    {OPTION_MAX_STACK, 0, "max-stack", "SIZE", "Limit the call stack of each thread"},
    {OPTION_MAX_HEAP, 0, "max-heap", "SIZE", "Limit the garbage-collected heap"},
    {OPTION_TIMEOUT, 0, "timeout", "TIME", "Trap after this time, such as 500ms or 2s"},
    {OPTION_FUEL, 0, "fuel", "N", "Trap after N units of work, at the same point in every run"},
    PROCESS_LIMIT_OPTIONS,
    {OPTION_ALLOW_PRECOMPILED, 0, "allow-precompiled", NULL,
     "Run native code from a precompiled module whose name does not end in .cwasm"},
    {OPTION_PROFILE, 0, "profile", "FORMAT",
     "Tell perf the names of the guest's functions (perfmap), or their code too (jitdump)"},
    {OPTION_GDB, 0, "gdb", NULL, "Prepare the code for GDB even if it is not attached yet"},
    {OPTION_GC_STRESS, 0, "gc-stress", NULL, "Collect garbage at every allocation"},
    {OPTION_PROFILE_OUT, 0, "profile-out", "FILE",
     "Count how often each part runs, without optimising, for \"ingot compile --profile-in\""},
    {0},
};

typedef struct {
    const char *invoked, *guest_name;
    bool allows_precompiled;
    VECTOR(Grant) grants;
    VECTOR(Preload) preloads;
    ModuleFiles files;
    ProcessConfig config;
    Observers observers;
    Compiler compiler;
    Invocation invocation;
    ComponentInvocation component_call;
    const char *profile_path;
    double deadline; // on the clock, or 0
    Error too_late;  // for a deadline that passes before the guest starts
} Run;

static bool add_file(Run *run, const char *path) {
    return VECTOR_PUSH(&run->files.list, (ModuleFile){.source.name = path});
}

static bool add_preload(Run *run, const CommandLine *line, const char *value) {
    Preload preload = {.name = parse_preload(line, value)};
    return VECTOR_PUSH(&run->preloads, preload) && add_file(run, value + preload.name.size + 1);
}

// False when out of memory.
static bool read_option(Run *run, CommandLine *line, int id, const char *value) {
    if (read_limit(line, id, value, &run->config))
        return true;
    switch (id) {
    case OPTION_INVOKE: run->invoked = value; break;
    case OPTION_ARGV0: run->guest_name = value; break;
    case OPTION_PRELOAD: return add_preload(run, line, value);
    case OPTION_GC_STRESS: run->config.store.gc_stress = true; break;
    case OPTION_ALLOW_PRECOMPILED: run->allows_precompiled = true; break;
    case OPTION_PROFILE:
        if (choice_index("perfmap|jitdump", value) < 0)
            usage_error(line, "--profile takes perfmap or jitdump, not \"%s\"", value);
        run->observers.writes_perf_map |= strcmp(value, "perfmap") == 0;
        run->observers.writes_jitdump |= strcmp(value, "jitdump") == 0;
        break;
    case OPTION_GDB: run->observers.tells_gdb = true; break;
    case OPTION_PROFILE_OUT:
        run->profile_path = value;
        line->engine.records_profile = true;
        break;
    default: return VECTOR_PUSH(&run->grants, (Grant){(GrantKind)(id - OPTION_GRANT), value});
    }
    return true;
}

// Leaves the guest's arguments in the command line.
static bool read_options(Run *run, CommandLine *line) {
    const char *value = NULL;
    for (int id = 0; (id = next_argument(line, &value)) != ARGUMENT_END;) {
        if (id == ARGUMENT_OPERAND)
            return add_file(run, value);
        if (!read_option(run, line, id, value))
            return false;
    }
    usage_error(line, "name a module to run");
}

static int read_files(Run *run, const CommandLine *line) {
    for (size_t i = 0; i < run->files.list.count; i++) {
        ModuleFile *file = &run->files.list.items[i];
        Error error;
        file->source = input_source(line, file->source.name);
        if (!module_file_read(file, run->allows_precompiled, &error))
            return input_report(&file->source, &error);
    }
    return STATUS_OK;
}

static int load_component(Run *run, ModuleFile *file) {
    Engine *engine = run->compiler.engine;
    Error error;
    if (run->preloads.count)
        fail(&error, ERROR_USAGE, "--preload is only for core modules");
    else if (file->precompiled.size)
        run->files.component =
            engine_load_precompiled_component(engine, buffer_bytes(&file->precompiled), &error);
    else
        run->files.component =
            engine_compile_component(engine, &file->source.binary, file->source.name, &error);
    if (!run->files.component)
        return input_report(&file->source, &error);
    run->config.registry = engine_registry(engine);
    run->config.store.explicit_bounds = component_has_explicit_bounds(run->files.component);
    return component_invocation_prepare(&run->component_call, run->files.component, run->invoked);
}

static int load_programs(Run *run) {
    Engine *engine = run->compiler.engine;
    ModuleFile *last = &VECTOR_LAST(&run->files.list);
    if (binary_is_component(buffer_bytes(&last->source.binary)) ||
        is_precompiled_component(buffer_bytes(&last->precompiled)))
        return load_component(run, last);
    for (size_t i = 0; i < run->files.list.count; i++) {
        ModuleFile *file = &run->files.list.items[i];
        Error error;
        file->program =
            file->precompiled.size
                ? engine_load_precompiled(engine, buffer_bytes(&file->precompiled), &error)
                : engine_compile_owned(engine, &file->source.binary, file->source.name, &error);
        if (!file->program)
            return input_report(&file->source, &error);
        if (i < run->preloads.count)
            run->preloads.items[i].program = file->program;
        else
            run->config.program = file->program;
    }
    run->config.registry = engine_registry(run->compiler.engine);
    run->config.preloads = run->preloads.items;
    run->config.preload_count = run->preloads.count;
    return STATUS_OK;
}

// A module without _start has done all its work by now; its user may have meant --invoke.
static int explain_idle_module(const Module *module) {
    if (module->has_start || module_find_export(module, bytes_of("_initialize")))
        return STATUS_OK;
    Buffer message = {0};
    report("note: the module has no _start, so nothing ran; call a function with --invoke NAME "
           "before the file");
    describe_exported_functions(&message, module);
    report_buffer(&message);
    return STATUS_OK;
}

static int run_instance(const Run *run, Process *process, const Instance *instance) {
    const Module *module = &run->config.program->module;
    const Invocation *call = &run->invocation;
    Error error;
    if (run->invoked) {
        const Function *function =
            instance_item(instance, EXTERN_FUNC, call->export->index).function;
        if (process_call(process, function, call->values, invocation_results(call), &error))
            return invocation_print(call);
    } else if (!module_find_export(module, bytes_of("_start"))) {
        return explain_idle_module(module);
    } else if (process_start(process, &error)) {
        return STATUS_OK;
    }
    return report_run_failure(&run->files, process, &error);
}

// Sets `ready` to the time at which the guest has been instantiated.
static int run_guest(Run *run, Process *process, double *ready) {
    Error error;
    if (!run->files.component) {
        const Instance *instance = process_instantiate(process, &error);
        *ready = seconds_now();
        return instance ? run_instance(run, process, instance)
                        : report_run_failure(&run->files, process, &error);
    }
    const ComponentInstance *instance =
        process_instantiate_component(process, run->files.component, &error);
    *ready = seconds_now();
    if (instance && component_invocation_run(&run->component_call, process, instance, &error))
        return STATUS_OK;
    return report_run_failure(&run->files, process, &error);
}

static int run_process(Run *run) {
    Error error;
    double start = seconds_now();
    if (run->deadline > 0) {
        run->config.time_spent = start - (run->deadline - run->config.timeout);
        stop_blocking_after(run->deadline > start ? run->deadline - start : 0);
    }
    Process *process = process_new(&run->config);
    if (!process) {
        fail_no_memory(&error);
        return report_error(&error);
    }
    double ready = start;
    int status = run_guest(run, process, &ready);
    double end = seconds_now();
    process_free(process);
    compiler_print_timings(&run->compiler);
    compiler_print_timing(&run->compiler, "instantiate", ready - start);
    compiler_print_timing(&run->compiler, "run", end - ready);
    return status;
}

static void observe_code(void *compiler, const Code *code, bool is_loaded) {
    observers_notify(((Compiler *)compiler)->code_data, code, is_loaded);
}

static bool has_dwarf(const ModuleFile *file) {
    Module module = {0};
    Error ignored;
    bool found =
        module_decode(&module, buffer_bytes(&file->source.binary), FEATURES_ALL, &ignored) &&
        module_has_dwarf(&module);
    module_free(&module);
    return found;
}

// Only LLVM passes a module's DWARF on, and only without optimisation are variables in their
// places.
static void prepare_source_debugging(Run *run, CommandLine *line) {
    EngineConfig *engine = &line->engine;
    if (engine->tier != TIER_AUTO && engine->tier != TIER_OPTIMIZED)
        return;
    for (size_t i = 0; i < run->files.list.count; i++)
        engine->code.describes_source |= has_dwarf(&run->files.list.items[i]);
    if (!engine->code.describes_source)
        return;
    engine->tier = TIER_OPTIMIZED;
    engine->use_cache = false;
    engine->code.aligns_memory = run->config.store.aligns_memory = true;
    if (!line->has_opt_level)
        engine->code.opt_level = 0;
}

// Wasmtime tells the guest only the last part of the path.
static const char *guest_name(const Run *run) {
    const char *path = VECTOR_LAST(&run->files.list).source.name;
    if (run->guest_name)
        return run->guest_name;
    return stands_in_for_wasmtime() ? basename(path) : path;
}

static int set_up_and_run(Run *run, CommandLine *line) {
    Error error;
    if (!read_options(run, line)) {
        fail_no_memory(&error);
        return report_error(&error);
    }
    char *none = NULL;
    bool takes_arguments = run->invoked && !strchr(run->invoked, '(');
    run->config.wasi = grant_all(line, run->grants.items, run->grants.count, guest_name(run),
                                 takes_arguments ? &none : line->rest, &error);
    if (!run->config.wasi || !observers_open(&run->observers, &error))
        return report_error(&error);
    int status = read_files(run, line);
    if (status != STATUS_OK)
        return status;
    if (observers_are_active(&run->observers))
        line->engine.on_code = observe_code;
    if (run->observers.tells_gdb)
        prepare_source_debugging(run, line);
    if (!compiler_open(&run->compiler, line))
        return STATUS_FAILED;
    run->compiler.code_data = &run->observers;
    ExitTimer while_compiling;
    run->deadline = run->config.timeout > 0 ? seconds_now() + run->config.timeout : 0;
    fail(&run->too_late, ERROR_TRAP,
         "trap: interrupted: the time limit of %g s has passed while the module was compiled",
         run->config.timeout);
    exit_timer_arm(&while_compiling, run->deadline, STATUS_TRAPPED, run->too_late.message);
    status = load_programs(run);
    exit_timer_disarm(&while_compiling);
    if (status == STATUS_OK && run->invoked && !run->files.component)
        status = invocation_prepare(&run->invocation, &run->config.program->module, run->invoked,
                                    line->rest);
    if (status != STATUS_OK)
        return status;
    return end_run(&run->compiler, run->profile_path, run->deadline, run_process(run));
}

static int run_module(CommandLine *line) {
    Run run = {0};
    keep_tiered_programs(line);
    int status = set_up_and_run(&run, line);
    invocation_free(&run.invocation);
    arena_free(&run.component_call.arena);
    wasi_free(run.config.wasi);
    module_files_free(&run.files);
    compiler_close(&run.compiler);
    observers_close(&run.observers);
    VECTOR_FREE(&run.preloads);
    VECTOR_FREE(&run.grants);
    return status;
}

const Command run_command = {
    .name = "run",
    .usage = "[options] FILE [ARG...]\n[options] --invoke NAME FILE [ARG...]",
    .summary = "Run a WASI command, or call an export",
    .description = "FILE is a binary, text or precompiled module or component, or - for standard "
                   "input. Options come before it; what follows it belongs to the guest.\n"
                   "The guest gets the standard streams, the clocks and random bytes. It gets no "
                   "file, variable or socket that is not granted here.",
    .options = options,
    .shares = SHARES_ALL | SHARES_WASMTIME,
    .run = run_module,
};
