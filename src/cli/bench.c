// ingot bench: compares engines on the user's modules.
#include <fnmatch.h>
#include <malloc.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/bench/marks.h"
#include "cli/bench/report.h"
#include "cli/bench/stopwatch.h"
#include "cli/bench/trial.h"
#include "cli/input.h"
#include "cli/report.h"
#include "engine/installation.h"
#include "process/process.h"
#include "support/file.h"
#include "support/processors.h"

typedef enum { FORMAT_JSON, FORMAT_CSV, FORMAT_MARKDOWN, FORMAT_HTML, FORMAT_SVG } ReportFormat;

enum { FORMAT_COUNT = FORMAT_SVG + 1, DEFAULT_REPEATS = 5, DEFAULT_TIMEOUT = 600 };

enum {
    OPTION_INVOKE = FIRST_OPTION_ID,
    OPTION_DIR,
    OPTION_ENV,
    OPTION_STDIN,
    OPTION_UNKNOWN_IMPORTS,
    OPTION_NATIVE,
    OPTION_TABLE,
    OPTION_ENGINES,
    OPTION_BASELINE,
    OPTION_REPEATS,
    OPTION_TIMEOUT,
    OPTION_BUDGET,
    OPTION_COMPILE_ONCE,
    OPTION_NO_FIRST_RUN,
    OPTION_NO_CHECK,
    OPTION_COMPARE,
    OPTION_REPORT, // plus a ReportFormat
};

static const Option options[] = {
    {OPTION_INVOKE, 0, "invoke", "NAME", "Call this export with the ARGs"},
    {OPTION_DIR, 0, "dir", "HOST[::GUEST]", "Grant a directory"},
    {OPTION_ENV, 0, "env", "NAME[=VALUE]", "Set a variable, to VALUE or else to the host's value"},
    {OPTION_STDIN, 0, "stdin", "FILE",
     "Give each run this input (default: ingot's own, if that is a file or a pipe)"},
    {OPTION_UNKNOWN_IMPORTS, 0, "unknown-imports", UNKNOWN_IMPORTS_NAMES,
     "What to do about imports that nothing supplies, as for \"ingot run\""},
    {OPTION_NATIVE, 0, "native", "PROGRAM", "Measure this native build too; one for each FILE"},
    {OPTION_TABLE, 0, "table", "FILE", "Read more engines from this file"},
    {OPTION_ENGINES, 0, "engines", "PATTERNS",
     "Measure only these engines, such as 'ingot,wa*' (default: all that are found)"},
    {OPTION_BASELINE, 0, "baseline", "ENGINE", "Give ratios to this engine (default: ingot)"},
    {OPTION_REPEATS, 'n', "repeats", "N", "Take N samples of each measure (default: 5)"},
    {OPTION_TIMEOUT, 0, "timeout", "TIME",
     "Give an engine up if a command takes longer (default: 10m)"},
    {OPTION_BUDGET, 0, "budget", "TIME", "Start no further round on a module after this time"},
    {OPTION_COMPILE_ONCE, 0, "compile-once", NULL, "Repeat only the runs"},
    {OPTION_NO_FIRST_RUN, 0, "no-first-run", NULL, "Do not measure the first run"},
    {OPTION_NO_CHECK, 0, "no-check", NULL, "Do not check that the outputs agree"},
    {OPTION_COMPARE, 0, "compare", "FILE", "Show what has changed since this output of --json"},
    {OPTION_REPORT + FORMAT_JSON, 0, "json", "FILE", "Write all samples as JSON"},
    {OPTION_REPORT + FORMAT_CSV, 0, "csv", "FILE", "Write the medians and ranges as CSV"},
    {OPTION_REPORT + FORMAT_MARKDOWN, 0, "markdown", "FILE", "Write the tables as Markdown"},
    {OPTION_REPORT + FORMAT_HTML, 0, "html", "FILE", "Write one page with the tables and charts"},
    {OPTION_REPORT + FORMAT_SVG, 0, "svg", "FILE", "Write the chart of steady runs"},
    {0},
};

static const char run_wasi_script[] = {
#include "run_wasi.mjs.inc"
};

typedef struct {
    CommandLine *line;
    TrialSettings settings;
    Words paths, natives, tables;
    const char *patterns, *baseline, *input, *earlier_path;
    const char *reports[FORMAT_COUNT];
    EngineTable table;
    VECTOR(TrialModule) modules;
    Results results, earlier;
    char ingot[PATH_MAX], folder[PATH_MAX / 2];
} Bench;

static bool add_variable(Bench *bench, const char *variable) {
    Error error;
    if (!wasi_check_variable(variable, &error))
        usage_error(bench->line, "%s", error.message);
    if (strchr(variable, '='))
        return VECTOR_PUSH(&bench->settings.workload.variables, variable);
    // The host's own entry starts with the name and its sign.
    const char *value = getenv(variable);
    return !value || VECTOR_PUSH(&bench->settings.workload.variables, value - strlen(variable) - 1);
}

// False when out of memory.
static bool read_option(Bench *bench, int id, const char *value) {
    CommandLine *line = bench->line;
    TrialSettings *settings = &bench->settings;
    Workload *workload = &settings->workload;
    switch (id) {
    case ARGUMENT_OPERAND:
        return VECTOR_PUSH(line->options_ended ? &workload->arguments : &bench->paths, value);
    case OPTION_DIR: return VECTOR_PUSH(&workload->directories, value);
    case OPTION_ENV: return add_variable(bench, value);
    case OPTION_NATIVE: return VECTOR_PUSH(&bench->natives, value);
    case OPTION_TABLE: return VECTOR_PUSH(&bench->tables, value);
    case OPTION_INVOKE: workload->export = value; break;
    case OPTION_UNKNOWN_IMPORTS: workload->policy = strcmp(value, "refuse") ? value : NULL; break;
    case OPTION_STDIN: bench->input = value; break;
    case OPTION_ENGINES: bench->patterns = value; break;
    case OPTION_BASELINE: bench->baseline = value; break;
    case OPTION_REPEATS:
        settings->repeats = parse_count(line, "--repeats", value, 1, MOST_REPEATS);
        break;
    case OPTION_TIMEOUT: settings->timeout = parse_duration(line, "--timeout", value); break;
    case OPTION_BUDGET: settings->budget = parse_duration(line, "--budget", value); break;
    case OPTION_COMPILE_ONCE: settings->compiles_once = true; break;
    case OPTION_NO_FIRST_RUN: settings->skips_first_run = true; break;
    case OPTION_NO_CHECK: settings->skips_check = true; break;
    case OPTION_COMPARE: bench->earlier_path = value; break;
    default: bench->reports[id - OPTION_REPORT] = value;
    }
    return true;
}

// A mistake should show before the measuring, not after it.
static bool check_options(const Bench *bench, Error *error) {
    if (!bench->paths.count)
        return fail(error, ERROR_USAGE, "name a module to measure");
    if (bench->natives.count && bench->natives.count != bench->paths.count)
        return fail(error, ERROR_USAGE, "give --native once for each module, in the same order");
    for (size_t i = 0; i < bench->natives.count; i++)
        if (access(bench->natives.items[i], X_OK) != 0)
            return fail_errno(error, "cannot run %s", bench->natives.items[i]);
    for (size_t i = 0; i < bench->paths.count; i++)
        for (size_t j = 0; j < i; j++)
            if (strcmp(bench->paths.items[i], bench->paths.items[j]) == 0)
                return fail(error, ERROR_USAGE, "%s is named twice", bench->paths.items[i]);
    for (size_t i = 0; i < FORMAT_COUNT; i++) {
        StagedFile trial;
        if (!bench->reports[i] || output_is_stream(bench->reports[i]))
            continue;
        if (!file_stage(&trial, bench->reports[i], (Bytes){0}, DATA_MODE, error))
            return false;
        file_discard(&trial);
    }
    return true;
}

static bool is_wanted(const char *patterns, const char *name) {
    for (const char *rest = patterns; rest;) {
        char pattern[NAME_MAX];
        int size = (int)strcspn(rest, ",");
        snprintf(pattern, sizeof pattern, "%.*s", size, rest);
        if (fnmatch(pattern, name, 0) == 0)
            return true;
        rest = rest[size] ? rest + size + 1 : NULL;
    }
    return !patterns;
}

static bool choose_engines(Bench *bench, Error *error) {
    EngineTable *table = &bench->table;
    bool ok = engine_table_read(table, NULL, error);
    for (size_t i = 0; ok && i < bench->tables.count; i++)
        ok = engine_table_read(table, bench->tables.items[i], error);
    size_t kept = 0;
    bool has_baseline = !bench->baseline;
    for (size_t i = 0; ok && i < table->engines.count; i++) {
        BenchEngine engine = table->engines.items[i];
        if (!is_wanted(bench->patterns, engine.name))
            continue;
        const char *missing = missing_program(&table->arena, &engine, bench->ingot);
        if (!missing) {
            table->engines.items[kept++] = engine;
            has_baseline = has_baseline || strcmp(engine.name, bench->baseline) == 0;
            continue;
        }
        const char *note =
            results_text(&bench->results, "%s is absent: PATH has no %s.", engine.name, missing);
        ok = VECTOR_PUSH(&bench->results.absent, note) || fail_no_memory(error);
    }
    bench->settings.engines = table->engines.items;
    bench->settings.engine_count = kept;
    return ok &&
           (has_baseline ||
            fail(error, ERROR_USAGE, "the baseline %s is not among the engines", bench->baseline));
}

// Gives the path, or NULL.
static const char *write_private(Bench *bench, const char *name, Bytes contents, Error *error) {
    char path[PATH_MAX];
    int size = snprintf(path, sizeof path, "%s/%s", bench->folder, name);
    const char *kept = arena_copy(&bench->line->arena, path, (size_t)size);
    return (kept || fail_no_memory(error)) && file_write(kept, contents, DATA_MODE, error) ? kept
                                                                                           : NULL;
}

static bool check_entry(const Module *module, const char *export, Error *error) {
    const char *name = export ? export : "_start";
    const Export *found = module_find_export(module, bytes_of(name));
    return (found && found->kind == EXTERN_FUNC) ||
           fail(error, ERROR_UNLINKABLE,
                "the module exports no function %s; name one with --invoke", name);
}

// The engines get a copy, which is a binary even if the module came as text.
static int add_module(Bench *bench, size_t index) {
    TrialModule module = {.path = bench->paths.items[index],
                          .native = bench->natives.count ? bench->natives.items[index] : NULL,
                          .number = index + 1,
                          .total = bench->paths.count};
    Source source = input_source(bench->line, module.path);
    CheckedModule checked;
    Buffer marked = {0};
    Error error;
    char name[32];
    snprintf(name, sizeof name, "module%zu.wasm", index);
    int status = input_check(&source, true, &checked);
    module.is_marked = status == STATUS_OK && module_has_marks(&checked.module);
    if (status == STATUS_OK &&
        !((checked.is_component ||
           check_entry(&checked.module, bench->settings.workload.export, &error)) &&
          (!module.is_marked || write_marked_module(&marked, &checked.module, &error)) &&
          (module.binary = write_private(
               bench, name, buffer_bytes(module.is_marked ? &marked : &source.binary), &error)) &&
          (VECTOR_PUSH(&bench->modules, module) || fail_no_memory(&error))))
        status = input_report(&source, &error);
    buffer_free(&marked);
    checked_module_free(&checked);
    source_free(&source);
    return status;
}

// Every run reads the input from its start, so it is kept in a file.
static bool keep_input(Bench *bench, Error *error) {
    Buffer contents = {0};
    bool ok = !bench->input || file_read(bench->input, &contents, error);
    bench->settings.standard_input =
        ok ? write_private(bench, "input", buffer_bytes(&contents), error) : NULL;
    buffer_free(&contents);
    return bench->settings.standard_input != NULL;
}

static const char *describe_machine(Results *results) {
    char line[256];
    const char *model = "An unnamed processor";
    FILE *file = fopen("/proc/cpuinfo", "re");
    while (file && fgets(line, sizeof line, file)) {
        if (strncmp(line, "model name", strlen("model name")) != 0 || !strstr(line, ": "))
            continue;
        model = strstr(line, ": ") + 2;
        break;
    }
    if (file)
        fclose(file);
    return results_text(results, "%.*s, %u processors, ingot " INGOT_VERSION ".",
                        (int)strcspn(model, "\n"), model, processor_count());
}

static bool write_report(const Bench *bench, ReportFormat format, Error *error) {
    const Results *earlier = bench->earlier_path ? &bench->earlier : NULL;
    Buffer text = {0};
    switch (format) {
    case FORMAT_JSON: write_json(&text, &bench->results); break;
    case FORMAT_CSV: write_csv(&text, &bench->results); break;
    case FORMAT_MARKDOWN: write_tables(&text, STYLE_MARKDOWN, &bench->results, earlier); break;
    case FORMAT_HTML: write_page(&text, &bench->results, earlier); break;
    case FORMAT_SVG: write_chart(&text, &bench->results, MEASURE_STEADY_RUN); break;
    }
    bool ok = text.failed
                  ? fail_no_memory(error)
                  : file_write(bench->reports[format], buffer_bytes(&text), DATA_MODE, error);
    buffer_free(&text);
    return ok;
}

// A peer may lack a feature, but ingot may not fail or disagree.
static int publish(Bench *bench) {
    Results *results = &bench->results;
    int status = STATUS_OK;
    const char *baseline = bench->baseline ? bench->baseline : results->all.items[0].engine;
    for (size_t i = 0; i < results->all.count; i++) {
        const Result *result = &results->all.items[i];
        baseline = !bench->baseline && strcmp(result->engine, "ingot") == 0 ? "ingot" : baseline;
        if (result->failure && strncmp(result->engine, "ingot", strlen("ingot")) == 0)
            status = STATUS_FAILED;
    }
    results->baseline = results_text(results, "%s", baseline);
    results->machine = describe_machine(results);
    bool uses_stdout = false;
    for (ReportFormat format = 0; format < (ReportFormat)FORMAT_COUNT; format++) {
        Error error;
        if (bench->reports[format] && !write_report(bench, format, &error))
            status = report_error(&error);
        uses_stdout |=
            bench->reports[format] && output_descriptor(bench->reports[format]) == STDOUT_FILENO;
    }
    Buffer text = {0};
    write_tables(&text, STYLE_TERMINAL, results, bench->earlier_path ? &bench->earlier : NULL);
    if (uses_stdout)
        report_buffer(&text);
    return print_buffer(&text) == STATUS_OK ? status : STATUS_FAILED;
}

static int measure(Bench *bench) {
    Error error;
    Bytes script = {(const uint8_t *)run_wasi_script, sizeof run_wasi_script};
    bench->settings.run_wasi = write_private(bench, "run_wasi.mjs", script, &error);
    if (!bench->settings.run_wasi || !keep_input(bench, &error))
        return report_error(&error);
    int status = STATUS_OK;
    for (size_t i = 0; status == STATUS_OK && i < bench->paths.count; i++)
        status = add_module(bench, i);
    if (status != STATUS_OK)
        return status;
    malloc_trim(0); // each engine's peak memory starts at this process's size
    stopwatch_hold_signals();
    for (size_t i = 0; i < bench->modules.count && !stopwatch_stop_signal(); i++)
        run_trial(&bench->settings, &bench->modules.items[i], &bench->results);
    show_progress("%s", "");
    if (bench->results.out_of_memory || !bench->results.all.count) {
        report(bench->results.out_of_memory ? "out of memory" : "no engine is left to measure");
        for (size_t i = 0; i < bench->results.absent.count; i++)
            report("%s", bench->results.absent.items[i]);
        return STATUS_FAILED;
    }
    return publish(bench);
}

static bool prepare(Bench *bench, Error *error) {
    struct stat input;
    if (!bench->input && fstat(STDIN_FILENO, &input) == 0 &&
        (S_ISREG(input.st_mode) || S_ISFIFO(input.st_mode))) {
        show_progress("reading standard input");
        bench->input = "-";
    }
    const char *parent = getenv("TMPDIR");
    parent = parent && *parent == '/' ? parent : "/tmp";
    snprintf(bench->folder, sizeof bench->folder, "%s/ingot-XXXXXX", parent);
    return check_options(bench, error) &&
           (find_own_program(bench->ingot) || fail_errno(error, "cannot find ingot's own file")) &&
           choose_engines(bench, error) &&
           (!bench->earlier_path || read_json(bench->earlier_path, &bench->earlier, error)) &&
           (mkdtemp(bench->folder) ||
            fail_errno(error, "cannot make a temporary folder in %s", parent));
}

static void bench_free(Bench *bench) {
    Workload *workload = &bench->settings.workload;
    Words *lists[] = {&bench->paths,          &bench->natives,      &bench->tables,
                      &workload->directories, &workload->variables, &workload->arguments};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        VECTOR_FREE(lists[i]);
    VECTOR_FREE(&bench->modules);
    engine_table_free(&bench->table);
    results_free(&bench->results);
    results_free(&bench->earlier);
}

static int run_bench(CommandLine *line) {
    Bench bench = {.line = line,
                   .settings = {.repeats = DEFAULT_REPEATS, .timeout = DEFAULT_TIMEOUT}};
    bench.settings.ingot = bench.ingot;
    bench.settings.folder = bench.folder;
    line->engine.features = FEATURES_ALL;
    const char *value = NULL;
    bool has_memory = true;
    for (int id = 0; (id = next_argument(line, &value)) != ARGUMENT_END;)
        has_memory &= read_option(&bench, id, value);
    Error error;
    int status = STATUS_OK;
    if (has_memory ? prepare(&bench, &error) : fail_no_memory(&error)) {
        status = finish_output(measure(&bench));
        remove_tree(bench.folder);
        stopwatch_release_signals();
    } else {
        status = report_error(&error);
    }
    bench_free(&bench);
    return status;
}

const Command bench_command = {
    .name = "bench",
    .usage = "[options] FILE... [-- ARG...]",
    .summary = "Compare engines on some modules",
    .description =
        "It measures ingot and each of Wasmtime, V8 (in Node), WAMR, WasmEdge and wazero "
        "that is on PATH. The engines take turns, and their outputs must agree.\n"
        "If a module imports bench.start and bench.end, its steady run is the part "
        "between their calls. After Ctrl-C, what was measured so far is reported.",
    .options = options,
    .shares = SHARES_WASMTIME,
    .run = run_bench,
};
