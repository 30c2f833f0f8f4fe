// When optimising a function is worth its cost. This is only arithmetic, in predicted seconds.
//
// It is the problem of renting or buying. A function pays rent for as long as it runs in baseline
// code, and optimising it is the purchase. docs/startup.md says why these rules settle.
#ifndef INGOT_ENGINE_POLICY_H
#define INGOT_ENGINE_POLICY_H

#include <stdbool.h>
#include <stddef.h>

// A function that has run, and has no optimised code yet.
typedef struct {
    double lost;     // in baseline code against optimised code, over all runs
    double lost_now; // the part of that in this run
    double cost;     // of optimising it
    void *function;
} Candidate;

// A run is the time for which one process has the program loaded.
typedef struct {
    double elapsed;         // of this run
    double earlier_seconds; // of all earlier runs
    unsigned earlier_runs;
    double start_up;     // the cost of loading LLVM; 0 once it is loaded
    double whole_module; // how long `ingot compile` would take
    bool has_spare_processor;
} Circumstances;

// Sorts the candidates by their loss for each unit of cost, and gives the number of the first ones
// that are due: the runs so far have paid for them, so a run should finish them even if it must
// wait.
size_t sort_and_count_due(Candidate *candidates, size_t count, const Circumstances *now);

// Whether a loss justifies work in the background, which costs the guest little.
bool is_worth_trying(double lost, double cost, const Circumstances *now);
// Whether work that starts now is likely to be finished before the run ends.
bool is_likely_to_finish(double cost, const Circumstances *now);

// Nothing says that a module will ever run a second time, so its first run does not wait.
static inline bool may_wait(unsigned earlier_runs) {
    return earlier_runs > 0;
}

// How long a run may go on starting work that is due, after its guest has ended.
double longest_wait(const Circumstances *now);

#endif
