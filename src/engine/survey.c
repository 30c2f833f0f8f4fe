#include "engine/survey.h"

#include <math.h>

#include "compile/effort.h"
#include "engine/engine_private.h"
#include "engine/heat.h"
#include "support/clock.h"

static const double seconds_to_load_llvm = 0.03;
// A program has phases, so a loss counts for half as much after this time.
static const double half_life = 0.25;
// A job has a fixed cost of a few milliseconds, and none of its code runs before all of it is done.
static const double longest_shared_job = 0.05;

static const Module *module_of(const Tiers *tiers) {
    return &tiers->compiled->program.module;
}

static size_t size_of(const Tiers *tiers, const WarmFunction *function) {
    return module_of(tiers)->functions.items[function->index].body.size;
}

double studied_cost(const Tiers *tiers, WarmFunction *function) {
    if (function->cost == 0) {
        Forecast forecast = forecast_function(module_of(tiers), function->index);
        function->cost = forecast.effort == EFFORT_NONE ? INFINITY : forecast.seconds;
    }
    return function->cost;
}

static Circumstances circumstances(Tiers *tiers, double now) {
    const Module *module = module_of(tiers);
    const Engine *engine = tiers->compiled->engine;
    unsigned jobs = workers_jobs(engine->workers);
    bool is_first = tiers->cost_of_module == 0;
    for (size_t i = module->imported[EXTERN_FUNC]; is_first && i < module->functions.count; i++)
        tiers->cost_of_module += usual_seconds_for_size(module->functions.items[i].body.size);
    return (Circumstances){.elapsed = now - tiers->start,
                           .earlier_seconds = tiers->earlier.seconds,
                           .earlier_runs = tiers->earlier.runs,
                           .start_up = optimizer_is_loaded() ? 0 : seconds_to_load_llvm,
                           .whole_module = seconds_to_load_llvm + tiers->cost_of_module / jobs,
                           .has_spare_processor = jobs > 1};
}

static void note_loss(WarmFunction *function, double loss, double decay) {
    uint64_t calls = calls_in_this_run(function);
    if (calls != function->surveyed_calls)
        function->loss_before_call = calls > 1 ? loss : 0;
    function->surveyed_calls = calls;
    function->recent_loss = function->recent_loss * decay + loss - function->surveyed_loss;
    function->surveyed_loss = loss;
}

static void list_candidates(Tiers *tiers, Survey *survey, double decay) {
    for (WarmFunction *function = tiers->first_warm; function; function = function->next) {
        bool is_done = function->job == JOB_FINISHED || isinf(function->cost) ||
                       tiers->stages[function->index] == STAGE_OPTIMIZED;
        function->is_due = false;
        // A call that began earlier may still be in the baseline code of a function that is done.
        if (is_done && function->hot_at < tiers->last_survey)
            continue;
        double loss = loss_in_this_run(tiers, function);
        note_loss(function, loss, decay);
        Candidate candidate = {loss + loss_in_earlier_runs(tiers, function), loss, function->cost,
                               function};
        if (candidate.cost == 0)
            candidate.cost = usual_seconds_for_size(size_of(tiers, function));
        if (!is_done && !VECTOR_PUSH(&survey->candidates, candidate))
            return;
    }
}

// Studying a body takes time, so only those that seem due are studied. False if that changed a
// cost.
static bool confirm_costs(const Tiers *tiers, Survey *survey) {
    bool holds = true;
    for (size_t i = 0; i < survey->due_count; i++) {
        Candidate *candidate = &survey->candidates.items[i];
        double cost = studied_cost(tiers, candidate->function);
        holds &= cost == candidate->cost;
        candidate->cost = cost;
        if (isinf(cost))
            candidate->lost_now = 0;
    }
    return holds;
}

void take_survey(Tiers *tiers, Survey *survey) {
    double now = seconds_now();
    *survey = (Survey){.now = circumstances(tiers, now)};
    list_candidates(tiers, survey, half_life / (half_life + now - tiers->last_survey));
    tiers->last_survey = now;
    if (!survey->candidates.count)
        return;
    do {
        survey->due_count =
            sort_and_count_due(survey->candidates.items, survey->candidates.count, &survey->now);
    } while (!confirm_costs(tiers, survey));
    for (size_t i = 0; i < survey->due_count; i++)
        ((WarmFunction *)survey->candidates.items[i].function)->is_due = true;
}

bool add_to_job(const Tiers *tiers, Job *job, WarmFunction *function, double *cost) {
    double own_cost = studied_cost(tiers, function);
    if (function->job != JOB_NONE || isinf(own_cost) ||
        (job->functions.count && *cost + own_cost > longest_shared_job) ||
        !VECTOR_PUSH(&job->functions, function->index))
        return false;
    function->job = JOB_RUNNING;
    *cost += own_cost;
    return true;
}
