// ingot compile: turns a module into a precompiled module, a native file or a listing.
#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/compiler.h"
#include "cli/input.h"
#include "cli/limits.h"
#include "cli/report.h"
#include "emit/artefact.h"
#include "emit/bindings.h"
#include "emit/component.h"
#include "engine/programs.h"
#include "frontend/component/syntax.h"
#include "runtime/machine/cpu.h"
#include "support/file.h"

enum {
    OPTION_OUTPUT = LIMIT_OPTIONS_END,
    OPTION_EMIT,
    OPTION_PROFILE_IN,
    OPTION_TARGET,
    OPTION_REMARKS,
    OPTION_REMARKS_FOR,
    OPTION_COUNT_FUEL,
    OPTION_PREFIX,
    OPTION_HEADER,
    OPTION_LINKER,
    OPTION_STATIC, // from here on, they are only for an executable
    OPTION_PRELOAD,
    OPTION_INHERIT_ENV,
    OPTION_GRANT, // plus an AotGrantKind
};

// Both in the order of ArtefactKind.
#define KIND_NAMES "module|obj|shared|exe|llvm|asm"
#define KIND_EXTENSIONS ".cwasm|.o|.so||.ll|.s"

static const Option options[] = {
    {OPTION_OUTPUT, 'o', "output", "FILE", "Write here; - is standard output"},
    {OPTION_EMIT, 0, "emit", KIND_NAMES, "What to write (default: what the extension stands for)"},
    {OPTION_PROFILE_IN, 0, "profile-in", "FILE",
     "Optimise for the counts that \"ingot run --profile-out\" wrote"},
    {OPTION_TARGET, 0, "target", "TRIPLE", "Compile for x86_64-linux-gnu or aarch64-linux-gnu"},
    {OPTION_REMARKS, 0, "remarks", NULL,
     "Print whether each loop was versioned and vectorised, and if not why"},
    {OPTION_REMARKS_FOR, 0, "remarks-for", "PATTERN",
     "Print remarks only on the functions whose name or index matches, such as 'blur*'"},
    {OPTION_COUNT_FUEL, 0, "count-fuel", NULL, "Make the code count fuel, for a limit set later"},
    {OPTION_PREFIX, 0, "prefix", "NAME",
     "Start the C names of an object or library with NAME (default: the output's name)"},
    {OPTION_HEADER, 0, "header", "FILE", "Write their C header here (default: beside the output)"},
    {OPTION_LINKER, 0, "linker", "PROGRAM",
     "Link with this C compiler (default: cc, or TRIPLE-gcc for another architecture)"},
    {OPTION_STATIC, 0, "static", NULL, "Make an executable that needs no shared library"},
    {OPTION_GRANT + AOT_DIRECTORY, 0, "dir", "HOST[::GUEST]",
     "Grant an executable a directory, which it opens when it starts"},
    {OPTION_GRANT + AOT_READ_ONLY_DIRECTORY, 0, "dir-ro", "HOST[::GUEST]",
     "Grant an executable a directory for reading only"},
    {OPTION_GRANT + AOT_VARIABLE, 0, "env", "NAME[=VALUE]",
     "Give an executable a variable: VALUE, or else the value that it is started with"},
    {OPTION_INHERIT_ENV, 0, "inherit-env", NULL,
     "Make an executable pass on all the variables that it is started with"},
    NETWORK_OPTIONS,
    {OPTION_PRELOAD, 0, "preload", "NAME=FILE",
     "Put FILE into an executable, whose later modules import from it as NAME"},
    {OPTION_UNKNOWN_IMPORTS, 0, "unknown-imports", UNKNOWN_IMPORTS_NAMES,
     "What an executable does about imports that nothing supplies, as for \"ingot run\""},
    {OPTION_MAX_MEMORY, 0, "max-memory", "SIZE", "Limit each linear memory of an executable"},
    {OPTION_MAX_STACK, 0, "max-stack", "SIZE", "Limit an executable's call stacks"},
    {OPTION_MAX_HEAP, 0, "max-heap", "SIZE", "Limit an executable's garbage-collected heap"},
    {OPTION_TIMEOUT, 0, "timeout", "TIME", "Make an executable trap after this time"},
    {OPTION_FUEL, 0, "fuel", "N", "Make an executable trap after N units of work"},
    PROCESS_LIMIT_OPTIONS,
    {0},
};

typedef struct {
    const char *input, *output, *header, *emit;
    ArtefactRequest request;
    VECTOR(AotGrant) grants;
    VECTOR(const char *) remark_patterns;
    VECTOR(ArtefactInput) inputs; // the preloads, then the main module
    VECTOR(Source) sources;       // likewise
    Compiler compilers[MOST_VERSIONS];
    ProcessConfig limits;
    const char *executable_option, *library_option; // the last one given that needs such an output
    char default_prefix[LONGEST_PREFIX + 1], default_header[PATH_MAX];
} Job;

static const char *option_name(int id) {
    const Option *option = options;
    while (option->id != id)
        option++;
    return option->name;
}

static bool add_input(Job *job, Bytes name, const char *path) {
    return VECTOR_PUSH(&job->inputs, (ArtefactInput){.name = name}) &&
           VECTOR_PUSH(&job->sources, (Source){.name = path});
}

static bool add_preload(Job *job, const CommandLine *line, const char *value) {
    Bytes name = parse_preload(line, value);
    return add_input(job, name, value + name.size + 1);
}

// False when out of memory.
static bool read_option(Job *job, CommandLine *line, int id, const char *value) {
    if ((read_limit(line, id, value, &job->limits) && id != OPTION_UNKNOWN_IMPORTS) ||
        id >= OPTION_STATIC)
        job->executable_option = option_name(id);
    if (id == OPTION_PREFIX || id == OPTION_HEADER)
        job->library_option = option_name(id);
    switch (id) {
    case ARGUMENT_OPERAND:
        if (job->input)
            usage_error(line, "name only one module");
        job->input = value;
        break;
    case OPTION_OUTPUT: job->output = value; break;
    case OPTION_EMIT: job->emit = value; break;
    case OPTION_PROFILE_IN: line->profile_path = value; break;
    case OPTION_TARGET: line->engine.code.target = value; break;
    case OPTION_REMARKS: job->request.wants_remarks = true; break;
    case OPTION_REMARKS_FOR:
        job->request.wants_remarks = true;
        return VECTOR_PUSH(&job->remark_patterns, value);
    case OPTION_PRELOAD: return add_preload(job, line, value);
    case OPTION_INHERIT_ENV: job->request.native.executable.inherits_environment = true; break;
    case OPTION_COUNT_FUEL: line->engine.code.counts_fuel = true; break;
    case OPTION_PREFIX: job->request.native.prefix = value; break;
    case OPTION_HEADER: job->header = value; break;
    case OPTION_LINKER: job->request.native.linker = value; break;
    case OPTION_STATIC: job->request.is_static = true; break;
    default: break;
    }
    return id < OPTION_GRANT ||
           VECTOR_PUSH(&job->grants, (AotGrant){(AotGrantKind)(id - OPTION_GRANT), value});
}

static const char *file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

// The path's extension with its dot, or "" if it has none.
static const char *extension_of(const char *path) {
    const char *dot = strrchr(file_name(path), '.');
    return dot ? dot : path + strlen(path);
}

static ArtefactKind choose_kind(const Job *job, const CommandLine *line) {
    if (job->emit)
        return (ArtefactKind)choice_index(KIND_NAMES, job->emit);
    if (!job->output)
        return ARTEFACT_MODULE;
    int index = choice_index(KIND_EXTENSIONS, extension_of(job->output));
    if (index < 0 || strcmp(job->output, "-") == 0)
        usage_error(line,
                    "\"%s\" does not say what to write; end it in .cwasm, .o, .so, .ll, .s or "
                    "nothing, or pass --emit",
                    job->output);
    return (ArtefactKind)index;
}

static const char *prefix_from(const char *path, char prefix[LONGEST_PREFIX + 1]) {
    const char *name = file_name(path);
    snprintf(prefix, LONGEST_PREFIX + 1, "%s%.*s", isalpha((uint8_t)name[0]) ? "" : "module_",
             (int)(extension_of(name) - name), name);
    for (char *at = prefix; *(at += strspn(at, IDENTIFIER_BYTES));)
        *at = '_';
    return strcmp(prefix, RUNTIME_PREFIX) == 0 ? "module_" RUNTIME_PREFIX : prefix;
}

// The user did not name this header, and an x.h beside the output is often their own. So it is
// replaced only if ingot wrote it.
static void check_default_header(const char *path, const CommandLine *line) {
    Buffer old = {0};
    Error ignored;
    bool is_foreign = !output_is_stream(path) && file_read(path, &old, &ignored) && old.size &&
                      !is_generated_header(buffer_bytes(&old));
    buffer_free(&old);
    if (is_foreign)
        usage_error(line,
                    "the header would replace %s, which ingot did not write; name it or another "
                    "with --header",
                    path);
}

static void choose_c_names(Job *job, const CommandLine *line) {
    const char **prefix = &job->request.native.prefix;
    bool is_file = job->output && !output_is_stream(job->output);
    if (!*prefix)
        *prefix = prefix_from(is_file ? job->output : job->input, job->default_prefix);
    size_t length = strspn(*prefix, IDENTIFIER_BYTES);
    if ((*prefix)[length] || length == 0 || length > LONGEST_PREFIX || isdigit((uint8_t)**prefix))
        usage_error(line, "--prefix needs a C identifier of up to %d characters, not \"%s\"",
                    LONGEST_PREFIX, *prefix);
    if (strcmp(*prefix, RUNTIME_PREFIX) == 0)
        usage_error(line, "the runtime has the prefix " RUNTIME_PREFIX "; choose another");
    if (job->header || !is_file)
        return;
    snprintf(job->default_header, sizeof job->default_header, "%.*s.h",
             (int)(extension_of(job->output) - job->output), job->output);
    job->header = job->default_header;
    check_default_header(job->header, line);
}

// The executable reads its grants when it starts. They are checked now as well, so that the user
// learns of a bad one at once.
static void check_grants(const Job *job, const CommandLine *line) {
    Error error;
    for (size_t i = 0; i < job->grants.count; i++) {
        AotGrant grant = job->grants.items[i];
        if (!(grant.kind == AOT_VARIABLE ? wasi_check_variable : wasi_check_mapping)(grant.value,
                                                                                     &error))
            usage_error(line, "%s", error.message);
    }
}

static bool are_same_file(const char *a, const char *b) {
    struct stat first;
    struct stat second;
    if (!a || !b || strcmp(a, "-") == 0)
        return false;
    if (stat(a, &first) != 0)
        return strcmp(a, b) == 0;
    return S_ISREG(first.st_mode) && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static void check_files_differ(const Job *job, const CommandLine *line) {
    bool overlap = are_same_file(job->output, job->header);
    for (size_t i = 0; i < job->sources.count; i++)
        overlap |= are_same_file(job->sources.items[i].name, job->output) ||
                   are_same_file(job->sources.items[i].name, job->header);
    if (overlap)
        usage_error(line, "the module, the output and its header must be different files");
}

static void describe_executable(Job *job) {
    const ProcessConfig *limits = &job->limits;
    AotExecutable *executable = &job->request.native.executable;
    executable->command = (AotCommand){
        .grants = job->grants.items,
        .grant_count = job->grants.count,
        .limits = {limits->store.max_memory, limits->store.max_stack, limits->store.max_heap},
        .fuel = limits->limits_fuel ? limits->fuel : UINT64_MAX,
        .timeout = limits->timeout};
    executable->unknown_imports = limits->unknown_imports;
    executable->network = limits->network;
    executable->huge_pages = limits->store.huge_pages;
    executable->total_fuel = limits->total_fuel;
    executable->max_total_memory = limits->max_total_memory;
    executable->max_instances = limits->max_instances;
    executable->max_threads = limits->max_threads;
}

static void complete_job(Job *job, CommandLine *line) {
    if (!job->output && !job->request.wants_remarks)
        usage_error(line, "name the output with -o");
    ArtefactKind kind = job->request.kind = choose_kind(job, line);
    if (job->executable_option && kind != ARTEFACT_EXECUTABLE)
        usage_error(line, "--%s is only for an executable", job->executable_option);
    if (job->library_option && !artefact_has_header(kind))
        usage_error(line, "--%s is only for an object or a shared library", job->library_option);
    if (job->limits.unknown_imports && artefact_has_header(kind))
        usage_error(line, "--unknown-imports is not for an object or a shared library, whose host "
                          "supplies the imports");
    if (artefact_has_header(kind))
        choose_c_names(job, line);
    check_files_differ(job, line);
    check_grants(job, line);
    describe_executable(job);
    // Only a native file is something that a debugger can open.
    line->engine.code.describes_source = artefact_has_header(kind) || kind == ARTEFACT_EXECUTABLE;
    line->engine.code.aligns_memory =
        kind == ARTEFACT_EXECUTABLE && line->engine.code.opt_level == 0;
    job->request.native.executable.aligns_memory = line->engine.code.aligns_memory;
    job->request.inputs = job->inputs.items;
    job->request.input_count = job->inputs.count;
    job->request.remark_patterns = job->remark_patterns.items;
    job->request.remark_pattern_count = job->remark_patterns.count;
}

static bool write_output(const Job *job, const Artefact *output, Error *error) {
    mode_t mode = artefact_holds_runtime(job->request.kind) ? PROGRAM_MODE : DATA_MODE;
    StagedFile code = {0};
    if (job->output &&
        !file_stage(&code, job->output, buffer_bytes(&output->contents), mode, error))
        return false;
    if (!job->header || file_write(job->header, buffer_bytes(&output->header), DATA_MODE, error))
        return file_commit(&code, error);
    file_discard(&code);
    return false;
}

// One for each processor in the list of --cpu.
static bool open_compilers(Job *job, CommandLine *line) {
    ArtefactRequest *request = &job->request;
    const char *list = line->engine.code.cpu;
    char *rest = list ? arena_copy(&line->arena, list, strlen(list)) : NULL;
    if (list && !rest) {
        report("out of memory");
        return false;
    }
    do {
        line->engine.code.cpu = strsep(&rest, ",");
        if (rest && (request->kind == ARTEFACT_LLVM || request->kind == ARTEFACT_ASSEMBLY))
            usage_error(line, "a listing is for one processor");
        if (request->engine_count == MOST_VERSIONS)
            usage_error(line, "--cpu takes at most %d processors", MOST_VERSIONS);
        Compiler *compiler = &job->compilers[request->engine_count];
        if (!compiler_open(compiler, line))
            return false;
        request->engines[request->engine_count++] = compiler->engine;
    } while (rest);
    return true;
}

static void note_portability(const Job *job, const CommandLine *line) {
    if (job->request.kind == ARTEFACT_EXECUTABLE && !line->engine.code.cpu &&
        !line->engine.code.target)
        report("note: the executable needs a processor like this one; for others, pass --cpu=%s",
               HOST_ARCHITECTURE == ARCHITECTURE_X86_64 ? "x86-64-v2,x86-64-v3,x86-64-v4"
                                                        : "generic");
}

static int run_job(Job *job, const CommandLine *line) {
    Error error;
    for (size_t i = 0; i < job->sources.count; i++) {
        Source *source = &job->sources.items[i];
        *source = input_source(line, source->name);
        if (!input_read(source, &error))
            return input_report(source, &error);
        job->inputs.items[i].binary = buffer_bytes(&source->binary);
    }
    Artefact output = {0};
    int status = STATUS_OK;
    bool is_component = binary_is_component(VECTOR_LAST(&job->inputs).binary);
    if (!(is_component ? component_artefact_make : artefact_make)(&job->request, &output, &error) ||
        !write_output(job, &output, &error))
        status = input_report(&job->sources.items[output.failed_input], &error);
    else if (job->output && output_descriptor(job->output) == STDOUT_FILENO)
        report_buffer(&output.remarks);
    else
        status = print_buffer(&output.remarks);
    report_buffer(&output.explanation);
    if (status == STATUS_OK) {
        note_portability(job, line);
        compiler_print_timings(&job->compilers[0]);
    }
    artefact_free(&output);
    return status;
}

static void job_free(Job *job) {
    for (size_t i = 0; i < MOST_VERSIONS; i++)
        compiler_close(&job->compilers[i]);
    for (size_t i = 0; i < job->sources.count; i++)
        source_free(&job->sources.items[i]);
    VECTOR_FREE(&job->sources);
    VECTOR_FREE(&job->inputs);
    VECTOR_FREE(&job->remark_patterns);
    VECTOR_FREE(&job->grants);
}

static int run_compile(CommandLine *line) {
    Job job = {0};
    const char *value = NULL;
    bool has_memory = true;
    for (int id = 0; (id = next_argument(line, &value)) != ARGUMENT_END;)
        has_memory &= read_option(&job, line, id, value);
    if (!job.input)
        usage_error(line, "name a module to compile");
    int status = STATUS_FAILED;
    if (has_memory && add_input(&job, (Bytes){0}, job.input)) {
        complete_job(&job, line);
        status = open_compilers(&job, line) ? run_job(&job, line) : STATUS_FAILED;
    } else {
        report("out of memory");
    }
    job_free(&job);
    return status;
}

const Command compile_command = {
    .name = "compile",
    .usage = "[options] FILE -o OUTPUT",
    .summary = "Compile a module ahead of time",
    .description = "The extension of OUTPUT says what to write: .cwasm for a module that \"ingot "
                   "run\" loads without compiling, .o for an object and .so for a shared library, "
                   "each with a C header, .ll for LLVM IR, .s for assembly, and none for a "
                   "standalone executable.\n"
                   "The code uses all that this processor has, unless --cpu or --target names "
                   "another. With several names in --cpu, separated by commas, the output has a "
                   "version for each and picks the best when it starts.",
    .options = options,
    .shares = SHARES_FEATURES | SHARES_DIALECT | SHARES_CODE | SHARES_WASMTIME,
    .run = run_compile,
};
