// ingot run: runs a WASI command, or calls one export.
#include "cli/compiler.h"
#include "cli/deadline.h"
#include "cli/grants.h"
#include "cli/input.h"
#include "cli/invoke.h"
#include "cli/invoke_component.h"
#include "cli/limits.h"
#include "cli/observers.h"
#include "cli/report.h"
#include "cli/run_end.h"
#include "cli/wasmtime.h"
#include "code/backtrace.h"
#include "compile/source_info.h"
#include "engine/components.h"
#include "engine/programs.h"
#include "frontend/binary/decode.h"
#include "process/failure.h"
#include "runtime/exec/signals.h"
#include "support/clock.h"
#include "support/file.h"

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
    Source source;
    Buffer precompiled;
    Program *program;
} ModuleFile;

typedef struct {
    const char *invoked, *guest_name;
    bool allows_precompiled;
    VECTOR(Grant) grants;
    VECTOR(Preload) preloads;
    VECTOR(ModuleFile) files; // the preloads', then the main module's
    ProcessConfig config;
    Observers observers;
    Compiler compiler;
    Invocation invocation;
    ComponentProgram *component; // if the file is one
    ComponentInvocation component_call;
    const char *profile_path;
    double deadline; // on the clock, or 0
    Error too_late;  // for a deadline that passes before the guest starts
} Run;

static bool add_file(Run *run, const char *path) {
    return VECTOR_PUSH(&run->files, (ModuleFile){.source.name = path});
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

static bool read_file(const Run *run, ModuleFile *file, Error *error) {
    const char *path = file->source.name;
    Buffer contents = {0};
    if (!file_read(path, &contents, error)) {
        buffer_free(&contents);
        return false;
    }
    if (!is_precompiled(buffer_bytes(&contents)) &&
        !is_precompiled_component(buffer_bytes(&contents)))
        return input_load(&file->source, &contents, error);
    file->precompiled = contents;
    return run->allows_precompiled || path_ends_with(path, ".cwasm") ||
           fail(error, ERROR_SYSTEM,
                "%s is a precompiled module: native code that no sandbox holds. If you trust it, "
                "pass "
                "--allow-precompiled or give it a name that ends in .cwasm",
                path);
}

static int read_files(Run *run, const CommandLine *line) {
    for (size_t i = 0; i < run->files.count; i++) {
        ModuleFile *file = &run->files.items[i];
        Error error;
        file->source = input_source(line, file->source.name);
        if (!read_file(run, file, &error))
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
        run->component =
            engine_load_precompiled_component(engine, buffer_bytes(&file->precompiled), &error);
    else
        run->component =
            engine_compile_component(engine, &file->source.binary, file->source.name, &error);
    if (!run->component)
        return input_report(&file->source, &error);
    run->config.registry = engine_registry(engine);
    run->config.store.explicit_bounds = component_has_explicit_bounds(run->component);
    return component_invocation_prepare(&run->component_call, run->component, run->invoked);
}

static int load_programs(Run *run) {
    Engine *engine = run->compiler.engine;
    ModuleFile *last = &VECTOR_LAST(&run->files);
    if (binary_is_component(buffer_bytes(&last->source.binary)) ||
        is_precompiled_component(buffer_bytes(&last->precompiled)))
        return load_component(run, last);
    for (size_t i = 0; i < run->files.count; i++) {
        ModuleFile *file = &run->files.items[i];
        Error error;
        file->program =
            file->precompiled.size
                ? engine_load_precompiled(engine, buffer_bytes(&file->precompiled), &error)
                : engine_compile_named(engine, &file->source.binary, file->source.name, &error);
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

static Source *source_of(const Run *run, const Program *program) {
    ModuleFile *file = run->files.items;
    while (file != &VECTOR_LAST(&run->files) && file->program != program)
        file++;
    return &file->source;
}

// A module that came as text has the better lines.
static void describe_frame(const Run *run, const Backtrace *backtrace, size_t index, Buffer *out) {
    const GuestFrame *frame = &backtrace->frames.items[index];
    Source *source = source_of(run, frame->program);
    TextPosition position;
    failure_describe_frame(out, index, frame->name, frame->function);
    buffer_printf(out, " (%s", source->name);
    size_t offset =
        frame->offset + (run->component ? component_offset_of(run->component, frame->program) : 0);
    if (frame->offset && source_locate(source, offset, &position))
        buffer_printf(out, ":%zu:%zu", position.line, position.column);
    if (frame->offset)
        buffer_printf(out, ", offset 0x%zx", offset);
    buffer_text(out, ")\n");
    if (frame->location)
        buffer_printf(out, "        at %s\n", frame->location);
}

static bool repeats_previous(const Backtrace *backtrace, size_t index) {
    const GuestFrame *frame = backtrace->frames.items + index;
    return index > 0 && index < backtrace->frames.count && frame->program == frame[-1].program &&
           frame->function == frame[-1].function && frame->offset == frame[-1].offset;
}

static void describe_backtrace(const Run *run, const Store *store, Buffer *out) {
    Backtrace backtrace;
    if (!backtrace_capture(&backtrace, store))
        out->failed = true;
    for (size_t i = 0, repeats = 0; i < backtrace.frames.count; i += 1 + repeats) {
        describe_frame(run, &backtrace, i, out);
        for (repeats = 0; repeats_previous(&backtrace, i + 1 + repeats);)
            repeats++;
        if (repeats)
            buffer_printf(out, "      and %zu more of the same\n", repeats);
    }
    if (backtrace.is_cut)
        buffer_text(out, "      ...\n");
    backtrace_free(&backtrace);
}

static int report_failure(const Run *run, const Process *process, const Error *error) {
    Buffer message = {0};
    if (error->kind != ERROR_TRAP && error->kind != ERROR_EXCEPTION) {
        int status = input_report(source_of(run, process_failed_program(process)), error);
        process_explain_failure(process, &message);
        report_buffer(&message);
        return status;
    }
    const Store *store = process_failed_store(process);
    buffer_text(&message, "ingot: ");
    failure_describe(&message, store, error);
    if (store)
        describe_backtrace(run, store, &message);
    report_buffer(&message);
    return error_status(error);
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
    return report_failure(run, process, &error);
}

// Sets `ready` to the time at which the guest has been instantiated.
static int run_guest(Run *run, Process *process, double *ready) {
    Error error;
    if (!run->component) {
        const Instance *instance = process_instantiate(process, &error);
        *ready = seconds_now();
        return instance ? run_instance(run, process, instance)
                        : report_failure(run, process, &error);
    }
    const ComponentInstance *instance =
        process_instantiate_component(process, run->component, &error);
    *ready = seconds_now();
    if (instance && component_invocation_run(&run->component_call, process, instance, &error))
        return STATUS_OK;
    return report_failure(run, process, &error);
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
    for (size_t i = 0; i < run->files.count; i++)
        engine->code.describes_source |= has_dwarf(&run->files.items[i]);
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
    const char *path = VECTOR_LAST(&run->files).source.name;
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
    Deadline while_compiling;
    run->deadline = run->config.timeout > 0 ? seconds_now() + run->config.timeout : 0;
    fail(&run->too_late, ERROR_TRAP,
         "trap: interrupted: the time limit of %g s has passed while the module was compiled",
         run->config.timeout);
    deadline_arm(&while_compiling, run->deadline, STATUS_TRAPPED, run->too_late.message);
    status = load_programs(run);
    deadline_disarm(&while_compiling);
    if (status == STATUS_OK && run->invoked && !run->component)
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
    component_program_release(run.component);
    wasi_free(run.config.wasi);
    for (size_t i = 0; i < run.files.count; i++) {
        program_release(run.files.items[i].program);
        buffer_free(&run.files.items[i].precompiled);
        source_free(&run.files.items[i].source);
    }
    compiler_close(&run.compiler);
    observers_close(&run.observers);
    VECTOR_FREE(&run.files);
    VECTOR_FREE(&run.preloads);
    VECTOR_FREE(&run.grants);
    return status;
}

const Command run_command = {
    .name = "run",
    .usage = "[options] FILE [ARG...]\n[options] --invoke NAME FILE [ARG...]",
    .summary = "Run a WASI command, or call an export",
    .description = "FILE is a binary, text or precompiled module or component, or - for standard "
                   "input. Options "
                   "come before it; what follows it belongs to the guest.\n"
                   "The guest gets the standard streams, the clocks and random bytes. It gets no "
                   "file, variable or socket that is not granted here.",
    .options = options,
    .shares = SHARES_ALL | SHARES_WASMTIME,
    .run = run_module,
};
