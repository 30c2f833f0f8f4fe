#include "cli/bench/trial.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/bench/marks.h"
#include "cli/bench/outputs.h"
#include "cli/bench/stopwatch.h"
#include "support/clock.h"

enum { PRIVATE_MODE = 0700, OPEN_FOLDERS = 16, PROGRESS_WIDTH = 79 };

typedef struct {
    const BenchEngine *engine;
    size_t result;      // its index
    const char *folder; // for its compiled module and its cache
    Places places;
} Rival;

typedef struct {
    const TrialSettings *settings;
    const TrialModule *module;
    Results *results;
    Arena arena;
    VECTOR(Rival) rivals;
    const char *output, *errors, *expected, *phases; // paths
    const char *expected_from;                       // the engine that printed `expected`, or NULL
} Trial;

void show_progress(const char *format, ...) {
    char text[PROGRESS_WIDTH + 1];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (isatty(STDERR_FILENO))
        fprintf(stderr, "\r%s\033[K", text);
    else if (*text)
        fprintf(stderr, "%s\n", text);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    (void)remove(path);
    return 0;
}

void remove_tree(const char *path) {
    nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

// When out of memory, it gives a path that cannot exist.
static const char *join(Trial *trial, const char *first, const char *second, const char *third) {
    char *text = arena_array(&trial->arena, strlen(first) + strlen(second) + strlen(third) + 1, 1);
    trial->results->out_of_memory |= !text;
    if (text)
        stpcpy(stpcpy(stpcpy(text, first), second), third);
    return text ? text : "";
}

static bool check_output(Trial *trial, const Rival *rival, Error *error) {
    const char *kind = rival->engine->values[KEY_OUTPUT];
    if (trial->settings->skips_check || (kind && strcmp(kind, "loose") == 0))
        return true;
    if (!trial->expected_from) {
        trial->expected_from = rival->engine->name;
        return rename(trial->output, trial->expected) == 0 ||
               fail_errno(error, "cannot keep its output");
    }
    size_t line =
        first_different_line(trial->output, trial->expected, trial->settings->workload.export);
    if (line && trial->expected_from == rival->engine->name)
        return fail(error, ERROR_INVALID,
                    "its output changes from run to run, at line %zu; pass --no-check if it should",
                    line);
    return !line || fail(error, ERROR_INVALID, "its output differs from that of %s, at line %zu",
                         trial->expected_from, line);
}

static bool execute(Trial *trial, const Rival *rival, EngineKey key, Cost *cost, Error *error) {
    const TrialSettings *settings = trial->settings;
    const char *cache =
        join(trial, rival->folder, key == KEY_FIRST ? "/empty-cache" : "/cache", "");
    Words words = {0};
    Words variables = {0};
    bool ok = engine_command(&trial->arena, rival->engine, key, &settings->workload, &rival->places,
                             &words);
    // An engine without a key for variables is a native program.
    for (size_t i = 0; !rival->engine->values[KEY_ENV] && i < settings->workload.variables.count;
         i++)
        ok = ok && VECTOR_PUSH(&variables, settings->workload.variables.items[i]);
    ok = ok && VECTOR_PUSH(&variables, join(trial, "XDG_CACHE_HOME=", cache, "")) &&
         VECTOR_PUSH(&variables,
                     join(trial, "BENCH_PHASES=", key == KEY_RUN ? trial->phases : "", "")) &&
         VECTOR_PUSH(&variables, NULL);
    TimedCommand command = {
        words.items,   variables.items, key == KEY_COMPILE ? "/dev/null" : settings->standard_input,
        trial->output, trial->errors,   settings->timeout};
    unlink(trial->phases);
    if (ok && !words.items[0])
        ok = fail(error, ERROR_USAGE, "its command is empty");
    else
        ok = ok ? stopwatch_run(&command, cost, error) : fail_no_memory(error);
    if (!ok && error->kind == ERROR_SYSTEM)
        append_complaint(error, trial->errors);
    if (key == KEY_FIRST)
        remove_tree(cache);
    VECTOR_FREE(&words);
    VECTOR_FREE(&variables);
    return ok && (key == KEY_COMPILE || check_output(trial, rival, error));
}

static bool run_steadily(Trial *trial, const Rival *rival, Result *result, Cost *cost,
                         Error *error) {
    if (!execute(trial, rival, KEY_RUN, cost, error))
        return false;
    double compiling = 0;
    double running = 0;
    if (take_phases(trial->phases, &compiling, &running))
        result_add(trial->results, result, MEASURE_COMPILE, compiling);
    else
        running = cost->seconds;
    if (result->is_marked && !read_marked_seconds(trial->errors, &running))
        return fail(error, ERROR_INVALID, "it printed no lines for bench.start and bench.end");
    result_add(trial->results, result, MEASURE_STEADY_RUN, running);
    result_add(trial->results, result, MEASURE_PEAK_MEMORY, cost->peak_bytes);
    return true;
}

// An engine with no command for a first run has to compile, if it does, and then run.
static bool take_turn(Trial *trial, const Rival *rival, Result *result, size_t repeat,
                      Error *error) {
    const TrialSettings *settings = trial->settings;
    const char *const *values = rival->engine->values;
    bool compiles = values[KEY_COMPILE] && (repeat == 0 || !settings->compiles_once);
    Cost compiling = {0};
    Cost cost = {0};
    if (compiles || repeat == 0) {
        remove_tree(rival->folder);
        if (mkdir(rival->folder, PRIVATE_MODE) != 0)
            return fail_errno(error, "cannot make %s", rival->folder);
    }
    if (compiles && !execute(trial, rival, KEY_COMPILE, &compiling, error))
        return false;
    if (compiles)
        result_add(trial->results, result, MEASURE_COMPILE, compiling.seconds);
    if (!run_steadily(trial, rival, result, &cost, error))
        return false;
    if (settings->skips_first_run || (!values[KEY_FIRST] && values[KEY_COMPILE] && !compiles))
        return true;
    if (values[KEY_FIRST] && !execute(trial, rival, KEY_FIRST, &cost, error))
        return false;
    result_add(trial->results, result, MEASURE_FIRST_RUN,
               cost.seconds + (values[KEY_FIRST] ? 0 : compiling.seconds));
    return true;
}

// Beside NAME.wasm, an engine whose input is KIND takes NAME.KIND. NULL if there is no such build.
static const char *find_input(Trial *trial, const BenchEngine *engine) {
    const char *kind = engine->values[KEY_INPUT];
    const TrialModule *module = trial->module;
    if (!kind || strcmp(kind, "wasm") == 0)
        return module->binary;
    const char *path = module->native;
    if (strcmp(kind, GIVEN_NATIVE) != 0) {
        char *stem = (char *)join(trial, module->path, "", "");
        char *dot = strrchr(basename(stem), '.');
        if (dot)
            *dot = '\0';
        path = join(trial, stem, ".", kind);
    }
    return path && access(path, F_OK) == 0 ? join(trial, *path == '/' ? "" : "./", path, "") : NULL;
}

static void add_rivals(Trial *trial, const char *module_name) {
    const TrialSettings *settings = trial->settings;
    Results *results = trial->results;
    for (size_t i = 0; i < settings->engine_count; i++) {
        const BenchEngine *engine = &settings->engines[i];
        const char *input = find_input(trial, engine);
        if (!input)
            continue;
        char number[32];
        snprintf(number, sizeof number, "%zu", i);
        Rival rival = {engine, results->all.count, join(trial, settings->folder, "/", number), {0}};
        rival.places = (Places){settings->ingot, settings->run_wasi, input,
                                join(trial, rival.folder, "/module", "")};
        Result result = {.module = module_name,
                         .engine = results_text(results, "%s", engine->name),
                         .is_marked = trial->module->is_marked};
        const char *option = unsupported_option(engine, &settings->workload);
        if (option)
            result.failure =
                results_text(results, "the table does not say how it takes %s", option);
        results->out_of_memory |=
            !VECTOR_PUSH(&results->all, result) || !VECTOR_PUSH(&trial->rivals, rival);
    }
}

// The cost of fresh pages depends on what ran just before, so no rival keeps its place: each round
// is followed by its reverse, and then by one that starts one place later.
static const Rival *rival_at(const Trial *trial, size_t repeat, size_t turn) {
    size_t count = trial->rivals.count;
    return &trial->rivals.items[((repeat % 2 ? count - 1 - turn : turn) + repeat / 2) % count];
}

static void run_round(Trial *trial, size_t repeat) {
    Results *results = trial->results;
    for (size_t turn = 0; turn < trial->rivals.count && !stopwatch_stop_signal(); turn++) {
        const Rival *rival = rival_at(trial, repeat, turn);
        Result *result = &results->all.items[rival->result];
        if (turn == 0 || isatty(STDERR_FILENO))
            show_progress("[%zu/%zu] round %zu of %zu: %s%s%s", trial->module->number,
                          trial->module->total, repeat + 1, trial->settings->repeats,
                          isatty(STDERR_FILENO) ? result->engine : "",
                          isatty(STDERR_FILENO) ? " on " : "", result->module);
        Error error;
        if (!result->failure && !take_turn(trial, rival, result, repeat, &error) &&
            !stopwatch_stop_signal())
            result_fail(result, results_text(results, "%s", error.message));
    }
}

void run_trial(const TrialSettings *settings, const TrialModule *module, Results *results) {
    Trial trial = {.settings = settings, .module = module, .results = results};
    trial.output = join(&trial, settings->folder, "/output", "");
    trial.errors = join(&trial, settings->folder, "/errors", "");
    trial.expected = join(&trial, settings->folder, "/expected", "");
    trial.phases = join(&trial, settings->folder, "/phases", "");
    add_rivals(&trial, results_text(results, "%s", module->path));
    double start = seconds_now();
    for (size_t repeat = 0; repeat < settings->repeats && !results->out_of_memory; repeat++)
        if (repeat == 0 || settings->budget == 0 || seconds_now() - start < settings->budget)
            run_round(&trial, repeat);
    VECTOR_FREE(&trial.rivals);
    arena_free(&trial.arena);
}
