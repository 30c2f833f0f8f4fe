// Measures one module on every engine. The engines take turns.
#ifndef INGOT_CLI_BENCH_TRIAL_H
#define INGOT_CLI_BENCH_TRIAL_H

#include "cli/bench/engines.h"
#include "cli/bench/results.h"

// The caller owns all that it points to.
typedef struct {
    const char *folder; // private, for whatever the engines write
    const char *ingot, *run_wasi;
    const char *standard_input; // a path
    const BenchEngine *engines;
    size_t engine_count;
    Workload workload;
    size_t repeats;
    double timeout, budget; // in seconds; a budget of 0 is none
    bool compiles_once, skips_first_run, skips_check;
} TrialSettings;

typedef struct {
    const char *path;   // as the user gave it
    const char *binary; // the file that the engines get
    const char *native; // or NULL
    bool is_marked;
    size_t number, total; // among the modules, from 1
} TrialModule;

// Adds a result for each engine that has a build of the module.
void run_trial(const TrialSettings *settings, const TrialModule *module, Results *results);

// Replaces the line of progress; "" clears it.
void show_progress(const char *format, ...) PRINTF_LIKE(1, 2);
void remove_tree(const char *path);

#endif
