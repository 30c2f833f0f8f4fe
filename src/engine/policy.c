#include "engine/policy.h"

#include <stdlib.h>

// A run that loses more than this share of its time, and this many seconds, has not settled.
static const double tolerated_share = 0.04;
static const double tolerated_seconds = 0.001;
// The rest is due once the runs have taken this share of the time of `ingot compile`.
static const double share_of_whole_module = 0.4;
// How much of its cost a function must have lost before another processor works on it.
static const double share_with_spare_processor = 1.0 / 24;
static const double share_without = 1.0 / 2;
static const double shortest_wait_limit = 1;

static int better_first(const void *a, const void *b) {
    const Candidate *first = a;
    const Candidate *second = b;
    double difference = second->lost / second->cost - first->lost / first->cost;
    return (difference > 0) - (difference < 0);
}

// Each has lost what it costs, and together they have also lost what it costs to load LLVM.
static size_t count_paid(const Candidate *candidates, size_t count, const Circumstances *now) {
    double surplus = 0;
    size_t paid = 0;
    for (; paid < count && candidates[paid].lost >= candidates[paid].cost; paid++)
        surplus += candidates[paid].lost - candidates[paid].cost;
    return surplus >= now->start_up ? paid : 0;
}

// Many functions that each lose little can add up to a slow program. This takes as many as leave
// half of the tolerated loss, so that noise does not bring the next run back here.
static size_t count_needed_to_settle(const Candidate *candidates, size_t count,
                                     const Circumstances *now) {
    double tolerated = tolerated_share * now->elapsed + tolerated_seconds;
    double loss = 0;
    for (size_t i = 0; i < count; i++)
        loss += candidates[i].lost_now;
    if (loss <= tolerated ||
        now->earlier_seconds + now->elapsed < share_of_whole_module * now->whole_module)
        return 0;
    size_t needed = 0;
    while (needed < count && loss > tolerated / 2)
        loss -= candidates[needed++].lost_now;
    return needed;
}

size_t sort_and_count_due(Candidate *candidates, size_t count, const Circumstances *now) {
    if (count)
        qsort(candidates, count, sizeof *candidates, better_first);
    size_t paid = count_paid(candidates, count, now);
    size_t needed = count_needed_to_settle(candidates, count, now);
    return paid > needed ? paid : needed;
}

bool is_worth_trying(double lost, double cost, const Circumstances *now) {
    return lost >= cost * (now->has_spare_processor ? share_with_spare_processor : share_without);
}

// A run that has far outlasted the earlier ones is of another kind, so nothing is known of its end.
bool is_likely_to_finish(double cost, const Circumstances *now) {
    double usual = now->earlier_runs ? now->earlier_seconds / now->earlier_runs : 0;
    return now->elapsed > 2 * usual || now->elapsed + now->start_up + cost <= usual;
}

double longest_wait(const Circumstances *now) {
    return now->elapsed > shortest_wait_limit ? now->elapsed : shortest_wait_limit;
}
