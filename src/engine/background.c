#include "engine/background.h"

#include <math.h>

#include "engine/cache.h"
#include "engine/engine_private.h"
#include "engine/heat.h"
#include "engine/llvm_lifetime.h"
#include "engine/survey.h"
#include "support/clock.h"

// A function with no more calls than this is hot because of its loops.
enum { FEW_CALLS = 8 };

// After a survey that found no work, the next comes when the run is an eighth older, within these
// bounds.
static const double shortest_pause = 0.002;
static const double longest_pause = 0.05;
// A loop that has not spent its budget for this long has ended.
static const double loop_silence = 0.01;
// A killed process loses the counts since it last saved them. It saves when the run is twice as
// old.
static const double first_save = 0.5;

// What a function loses now counts for more than what it lost in an earlier phase or run.
static double urgency(const Candidate *candidate) {
    const WarmFunction *function = candidate->function;
    return (function->recent_loss + candidate->lost / 8) / candidate->cost;
}

static int more_urgent_first(const void *a, const void *b) {
    double difference = urgency(b) - urgency(a);
    return (difference > 0) - (difference < 0);
}

static bool is_wanted(const Tiers *tiers, const Candidate *candidate, const Circumstances *now) {
    WarmFunction *function = candidate->function;
    if (function->job != JOB_NONE)
        return false;
    if (function->is_due && may_wait(now->earlier_runs))
        return true;
    if (!function->is_due && !is_worth_trying(candidate->lost, candidate->cost, now))
        return false;
    double cost = studied_cost(tiers, function);
    return (function->is_due || is_worth_trying(candidate->lost, cost, now)) &&
           is_likely_to_finish(cost, now);
}

// Leaves the candidates that are wanted, and gives what they have lost.
static double keep_wanted(const Tiers *tiers, Survey *survey) {
    double lost = 0;
    size_t kept = 0;
    for (size_t i = 0; i < survey->candidates.count; i++) {
        Candidate candidate = survey->candidates.items[i];
        if (is_wanted(tiers, &candidate, &survey->now)) {
            lost += candidate.lost;
            survey->candidates.items[kept++] = candidate;
        }
    }
    survey->candidates.count = kept;
    if (kept)
        qsort(survey->candidates.items, kept, sizeof(Candidate), more_urgent_first);
    return lost;
}

// A call that stays in its loops needs an entry at one of them. Each entry costs a compilation of
// the function, so another is made only when the call has missed the ready ones for twice as long.
// A function that is called often gets its own optimised code first.
static bool is_stuck(const Tiers *tiers, WarmFunction *function, const Circumstances *now) {
    uint32_t loop = function->hot_loop;
    if (!loop || function->hot_at < tiers->last_survey - loop_silence ||
        find_loop_entry(function, loop))
        return false;
    double loss = function->surveyed_loss - function->loss_before_call;
    if (function->surveyed_calls > FEW_CALLS)
        loss /= FEW_CALLS;
    for (const LoopEntry *entry = function->loop_entries; entry; entry = entry->next) {
        if (entry->job == JOB_RUNNING) {
            function->loss_before_call = function->surveyed_loss;
            return false;
        }
        loss /= 2;
    }
    double cost = studied_cost(tiers, function);
    return is_worth_trying(loss, cost, now) && is_likely_to_finish(cost, now);
}

static Candidate most_urgent_loop(const Tiers *tiers, const Circumstances *now) {
    Candidate best = {0};
    for (WarmFunction *function = tiers->first_warm; function; function = function->next) {
        if (!is_stuck(tiers, function, now))
            continue;
        Candidate stuck = {function->surveyed_loss + loss_in_earlier_runs(tiers, function), 0,
                           function->cost, function};
        if (!best.function || urgency(&stuck) > urgency(&best))
            best = stuck;
    }
    return best;
}

static void make_loop_job(Tiers *tiers, WarmFunction *function, Job *job) {
    pthread_mutex_lock(&tiers->lock);
    LoopEntry *entry = tiers_loop_entry(tiers, function->index, function->hot_loop);
    pthread_mutex_unlock(&tiers->lock);
    if (!entry || entry->job != JOB_NONE || !VECTOR_PUSH(&job->functions, function->index))
        return;
    entry->job = JOB_RUNNING;
    job->loop_entry = entry;
    function->loss_before_call = function->surveyed_loss;
}

// The most urgent functions tend to call each other, and within a job they do so directly.
static void make_group_job(const Tiers *tiers, const Survey *survey, Job *job) {
    enum { WIDEST_SPREAD = 16 };
    const Candidate *candidates = survey->candidates.items;
    double cost = 0;
    for (size_t i = 0; i < survey->candidates.count; i++)
        if (urgency(&candidates[i]) * WIDEST_SPREAD >= urgency(&candidates[0]))
            add_to_job(tiers, job, candidates[i].function, &cost);
}

typedef enum { NEXT_NOTHING, NEXT_LOAD_LLVM, NEXT_JOB } NextStep;

// Loading LLVM takes so long that the choice of a job is better made afterwards.
static NextStep choose(Tiers *tiers, Job *job) {
    enum { START_UP_WEIGHT = 2 }; // it also costs the guest's process memory, and time at its end
    Survey survey;
    take_survey(tiers, &survey);
    double lost = keep_wanted(tiers, &survey);
    Candidate loop = most_urgent_loop(tiers, &survey.now);
    NextStep step = NEXT_NOTHING;
    if (!is_worth_trying(lost > loop.lost ? lost : loop.lost, START_UP_WEIGHT * survey.now.start_up,
                         &survey.now))
        step = NEXT_NOTHING;
    else if (survey.now.start_up > 0)
        step = NEXT_LOAD_LLVM;
    else if (loop.function &&
             (!survey.candidates.count || 2 * urgency(&loop) >= urgency(survey.candidates.items)))
        make_loop_job(tiers, loop.function, job);
    else
        make_group_job(tiers, &survey, job);
    VECTOR_FREE(&survey.candidates);
    return job->functions.count ? NEXT_JOB : step;
}

static void pause_surveys(Tiers *tiers) {
    enum { SHARE_OF_RUN = 8, TIMES_THE_SURVEY = 10 };
    double now = seconds_now();
    double pause = (now - tiers->start) / SHARE_OF_RUN;
    pause = pause < shortest_pause ? shortest_pause : pause > longest_pause ? longest_pause : pause;
    tiers->next_survey = now + pause + TIMES_THE_SURVEY * (now - tiers->last_survey);
}

static void save_profile_now_and_then(Tiers *tiers) {
    double elapsed = seconds_now() - tiers->start;
    if (elapsed < first_save || elapsed < 2 * tiers->last_save || !cache_is_used(tiers->compiled))
        return;
    tiers->last_save = elapsed;
    Profile profile;
    if (summed_profile(tiers, &profile))
        cache_save_profile(tiers->compiled, &profile);
    arena_free(&profile.arena);
}

static bool may_work(const Tiers *tiers) {
    return !tiers->is_stopped && !tiers->is_ending && !process_is_exiting();
}

// False if there was nothing to do.
static bool take_one_step(Tiers *tiers) {
    Job job = {0};
    pthread_mutex_lock(&tiers->schedule_lock);
    NextStep step = may_work(tiers) ? choose(tiers, &job) : NEXT_NOTHING;
    if (step == NEXT_NOTHING)
        pause_surveys(tiers);
    if (step == NEXT_JOB)
        save_profile_now_and_then(tiers);
    pthread_mutex_unlock(&tiers->schedule_lock);
    if (step == NEXT_JOB)
        run_job(tiers, &job);
    Error error;
    if (step == NEXT_LOAD_LLVM && !optimizer_load(tiers->compiled->engine->optimizer, &error)) {
        tiers->next_survey = INFINITY;
        report_optimizer_failure(tiers, &error);
        return false;
    }
    return step != NEXT_NOTHING;
}

// Each step is a task of its own, so that the programs of an engine take turns.
static void work_in_background(void *data) {
    Tiers *tiers = data;
    if (!take_one_step(tiers) || !begin_background_task(tiers, work_in_background, tiers))
        tiers->background_tasks--;
    end_background_task(tiers);
}

void look_for_work_soon(Tiers *tiers, double now) {
    if (now < tiers->next_survey || !may_work(tiers))
        return;
    tiers->next_survey = now + shortest_pause;
    unsigned others = tiers->background_tasks++;
    bool has_room = !others || others + 1 < workers_jobs(tiers->compiled->engine->workers);
    if (!has_room || !begin_background_task(tiers, work_in_background, tiers))
        tiers->background_tasks--;
}
