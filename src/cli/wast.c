// ingot wast: runs and converts scripts, with the reference interpreter's command line.
#include <stdio.h>

#include "cli/report.h"
#include "cli/scripting.h"
#include "emit/artefact.h"
#include "script/repl.h"

enum {
    OPTION_DRY = FIRST_SCRIPTING_ID,
    OPTION_OUTPUT,
    OPTION_EVALUATE,
    OPTION_CACHE,
    OPTION_GC_STRESS,
    OPTION_AOT,
    OPTION_VERIFY_IR,
    OPTION_LEAVE_OUT,
};

// A file, -o or -e. These happen in order; every other option holds for all of them.
typedef struct {
    int id;
    const char *value;
} Step;

typedef struct {
    Scripting scripting;
    VECTOR(Step) steps;
    bool is_dry, uses_cache;
} Wast;

static bool read_arguments(Wast *wast, CommandLine *line) {
    const char *value = NULL;
    for (int id = 0; (id = next_argument(line, &value)) != ARGUMENT_END;) {
        OutputFormat format;
        Error error;
        if (id == OPTION_OUTPUT && !output_format_of(value, &format, &error))
            usage_error(line, "%s", error.message);
        switch (id) {
        case OPTION_DRY: wast->is_dry = true; break;
        case OPTION_CACHE: wast->uses_cache = true; break;
        case OPTION_GC_STRESS: wast->scripting.config.store.gc_stress = true; break;
        case OPTION_LEAVE_OUT: wast->scripting.config.leaves_out_later_features = true; break;
        case OPTION_AOT: wast->scripting.config.compile = artefact_round_trip; break;
        case OPTION_VERIFY_IR: line->engine.code.verifies_ir = true; break;
        default:
            if (!scripting_option(&wast->scripting, line, id, value) &&
                !VECTOR_PUSH(&wast->steps, (Step){id, value}))
                return false;
        }
    }
    line->engine.use_cache &= wast->uses_cache;
    return wast->steps.count || VECTOR_PUSH(&wast->steps, (Step){ARGUMENT_OPERAND, "-"});
}

static int run_steps(const Wast *wast) {
    Session *session = wast->scripting.session;
    for (size_t i = 0; i < wast->steps.count; i++) {
        Step step = wast->steps.items[i];
        if (step.id == OPTION_OUTPUT)
            session_output(session, step.value);
        else if (step.id == OPTION_EVALUATE)
            session_run_text(session, "-e", 0, bytes_of(step.value));
        else if (strcmp(step.value, "-") == 0)
            repl_run(session);
        else
            session_input(session, step.value);
    }
    Tally tally = session_tally(session);
    for (LaterFeature feature = 0; feature < LATER_FEATURE_COUNT; feature++)
        if (tally.left_out[feature])
            printf("%zu left out for %s\n", tally.left_out[feature], later_feature_name(feature));
    printf("%zu passed, %zu failed\n", tally.passed, tally.failed);
    return tally.failed ? STATUS_FAILED : STATUS_OK;
}

static int run_wast(CommandLine *line) {
    Wast wast = {.scripting = scripting_defaults()};
    int status = STATUS_FAILED;
    line->engine.tier = TIER_OPTIMIZED; // unless --tier says otherwise
    if (!read_arguments(&wast, line))
        report("out of memory");
    else if (scripting_open(&wast.scripting, line, wast.is_dry))
        status = run_steps(&wast);
    scripting_close(&wast.scripting);
    VECTOR_FREE(&wast.steps);
    return status;
}

const Command wast_command = {
    .name = "wast",
    .usage = "[option | FILE]...",
    .summary = "Run and convert test scripts",
    .description =
        "Each FILE is a script (.wast) or a module (.wat, .wasm). Files, -e and -o take effect in "
        "order and share one state. The file - reads commands from standard input, and so does "
        "an empty list of files.\n"
        "The last line counts the assertions that passed and the commands that failed.",
    .options =
        (const Option[]){
            {OPTION_EVALUATE, 'e', "evaluate", "COMMANDS", "Run these script commands"},
            {OPTION_OUTPUT, 'o', "output", "FILE",
             "Write the latest module (.wat, .wasm) or script (.wast, .bin.wast, .js)"},
            {OPTION_DRY, 'd', "dry", NULL, "Only check modules; ignore actions and assertions"},
            UNCHECKED_OPTION,
            TRACE_OPTION,
            LAYOUT_OPTIONS,
            NO_HARNESS_OPTION('h'),
            {OPTION_CACHE, 0, "cache", NULL, "Use the cache of compiled code"},
            {OPTION_GC_STRESS, 0, "gc-stress", NULL, "Collect garbage at every allocation"},
            {OPTION_LEAVE_OUT, 0, "leave-out-unsupported", NULL,
             "Count the commands that need a feature of components from after WASI 0.2, and do not "
             "fail them"},
            {OPTION_AOT, 0, "aot", NULL, "Compile each module to a shared library, and load that"},
            {OPTION_VERIFY_IR, 0, "verify-ir", NULL, "Have LLVM check the code that it is given"},
            {0}},
    .shares = SHARES_ALL,
    .run = run_wast,
};
