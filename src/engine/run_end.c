#include "engine/run_end.h"

#include <math.h>

#include "code/profile_file.h"
#include "engine/cache.h"
#include "engine/engine_private.h"
#include "engine/heat.h"
#include "engine/survey.h"
#include "engine/whole.h"
#include "support/clock.h"
#include "support/file.h"

// Writing a profile costs about this much, so a run that loses less leaves none.
static const double negligible_loss = 0.0003;

// The functions that are due, while threads work through them.
typedef struct {
    Tiers *tiers;
    Survey survey;
    size_t next; // among its candidates
    double deadline;
    size_t done_size, total_size;
} Backlog;

static Tiers *tiers_with_cache(Program *program) {
    Compiled *compiled = (Compiled *)program;
    const EngineConfig *config = &compiled->engine->config;
    return cache_is_used(compiled) && config->tier == TIER_AUTO && config->code.opt_level > 0
               ? compiled->tiers
               : NULL;
}

static bool has_lost_time(const Tiers *tiers) {
    double loss = 0;
    for (const WarmFunction *function = tiers->first_warm; function && loss < negligible_loss;
         function = function->next)
        if (tiers->stages[function->index] != STAGE_OPTIMIZED)
            loss += loss_in_this_run(tiers, function);
    return loss >= negligible_loss;
}

// A module that runs a second time gets a journal even with no code in it, which saves each later
// run the validation of its bodies.
static bool save_profile(Tiers *tiers) {
    Profile profile;
    bool ok = summed_profile(tiers, &profile) && cache_save_profile(tiers->compiled, &profile);
    arena_free(&profile.arena);
    if (ok && tiers->earlier.runs && !tiers->compiled->stored.header.journal_id) {
        pthread_mutex_lock(&tiers->link_lock);
        ok = cache_add_to_journal(tiers->compiled, &tiers->journal_id, (Bytes){0}, 0);
        pthread_mutex_unlock(&tiers->link_lock);
    }
    return ok;
}

static bool can_keep_code(const Tiers *tiers) {
    return !tiers->cache_is_full && !tiers->compiled->engine->optimizer_has_failed;
}

bool save_profile_and_stop(Program *program) {
    Tiers *tiers = tiers_with_cache(program);
    if (!tiers || !has_lost_time(tiers))
        return false;
    Survey survey = {0};
    tiers->is_ending = true;
    pthread_mutex_lock(&tiers->schedule_lock);
    if (save_profile(tiers) && may_wait(tiers->earlier.runs) && can_keep_code(tiers))
        take_survey(tiers, &survey);
    pthread_mutex_unlock(&tiers->schedule_lock);
    VECTOR_FREE(&survey.candidates);
    return tiers->has_due_work = survey.due_count > 0;
}

static size_t size_of(const Tiers *tiers, uint32_t function) {
    return tiers->compiled->program.module.functions.items[function].body.size;
}

static void report_progress(const Backlog *backlog, size_t done) {
    const EngineConfig *config = &backlog->tiers->compiled->engine->config;
    if (config->on_progress)
        config->on_progress(config->callback_data, done, backlog->total_size);
}

// It needs the schedule lock. It gives the size of the job's functions.
static size_t take_job(Backlog *backlog, Job *job) {
    double cost = 0;
    size_t size = 0;
    for (; backlog->next < backlog->survey.due_count; backlog->next++) {
        WarmFunction *function = backlog->survey.candidates.items[backlog->next].function;
        if (add_to_job(backlog->tiers, job, function, &cost))
            size += size_of(backlog->tiers, function->index);
        else if (job->functions.count)
            break;
    }
    return size;
}

static void work_through_backlog(void *data) {
    Backlog *backlog = data;
    Tiers *tiers = backlog->tiers;
    pthread_mutex_lock(&tiers->schedule_lock);
    while (seconds_now() < backlog->deadline && can_keep_code(tiers)) {
        Job job = {0};
        size_t size = take_job(backlog, &job);
        if (!job.functions.count)
            break;
        pthread_mutex_unlock(&tiers->schedule_lock);
        run_job(tiers, &job);
        pthread_mutex_lock(&tiers->schedule_lock);
        report_progress(backlog, backlog->done_size += size);
    }
    pthread_mutex_unlock(&tiers->schedule_lock);
}

// Jobs that began in the background may hold some of the functions.
static void finish_backlog(Backlog *backlog) {
    Tiers *tiers = backlog->tiers;
    const Candidate *due = backlog->survey.candidates.items;
    for (size_t i = 0; i < backlog->survey.due_count; i++)
        backlog->total_size += size_of(tiers, ((const WarmFunction *)due[i].function)->index);
    report_progress(backlog, 0);
    Runner runner = workers_runner(tiers->compiled->engine->workers);
    runner.run(runner.self, work_through_backlog, backlog);
    pthread_mutex_lock(&tiers->lock);
    for (size_t i = 0; i < backlog->survey.due_count; i++)
        while (((const WarmFunction *)due[i].function)->job == JOB_RUNNING)
            pthread_cond_wait(&tiers->has_finished_job, &tiers->lock);
    pthread_mutex_unlock(&tiers->lock);
    report_progress(backlog, backlog->total_size);
    VECTOR_FREE(&backlog->survey.candidates);
}

static Backlog open_backlog(Tiers *tiers) {
    Backlog backlog = {.tiers = tiers, .deadline = INFINITY};
    pthread_mutex_lock(&tiers->schedule_lock);
    take_survey(tiers, &backlog.survey);
    pthread_mutex_unlock(&tiers->schedule_lock);
    return backlog;
}

void finish_due_work(Program *program) {
    Tiers *tiers = ((Compiled *)program)->tiers;
    if (!tiers->has_due_work)
        return;
    Backlog backlog = open_backlog(tiers);
    backlog.deadline = seconds_now() + longest_wait(&backlog.survey.now);
    finish_backlog(&backlog);
    // Otherwise every later run would wait in vain too. This way they must pay for it again first.
    if (!can_keep_code(tiers))
        cache_forget_profile(tiers->compiled);
}

static bool warm_whole_module(const Compiled *loaded, Error *error) {
    const Module *module = &loaded->program.module;
    Compiled *compiled = compiled_new(loaded->engine, module->binary, module->enabled, error);
    if (!compiled)
        return false;
    compiled->source_hash = loaded->source_hash;
    memcpy(compiled->name, loaded->name, sizeof compiled->name);
    bool ok = compiled_validate(compiled, error) && whole_build(compiled, error) &&
              whole_save(compiled, error);
    program_release(&compiled->program);
    return ok;
}

bool warm_cache(Program *program, bool takes_all, Error *error) {
    Compiled *compiled = (Compiled *)program;
    if (!compiled->tiers || !cache_is_used(compiled))
        return true; // all of it is compiled already
    compiled->tiers->is_ending = true;
    if (takes_all || !compiled->tiers->earlier.runs)
        return warm_whole_module(compiled, error);
    Backlog backlog = open_backlog(compiled->tiers);
    backlog.survey.due_count = backlog.survey.candidates.count;
    finish_backlog(&backlog);
    return can_keep_code(compiled->tiers) ||
           fail(error, ERROR_SYSTEM,
                "some functions could not be optimised, or the cache has no room for them");
}

static void add_recorded_profile(Program *program, Buffer *file) {
    const Tiers *tiers = ((Compiled *)program)->tiers;
    Profile profile = {0};
    if (summed_profile(tiers, &profile))
        profile_file_add(file, &program->module, hash_bytes(program->module.binary), &profile);
    else
        file->failed = true;
    arena_free(&profile.arena);
}

bool write_recorded_profiles(Program *const *programs, size_t count, const char *path,
                             Error *error) {
    Buffer file = {0};
    profile_file_begin(&file);
    for (size_t i = 0; i < count; i++)
        add_recorded_profile(programs[i], &file);
    profile_file_end(&file);
    bool ok = file.failed ? fail_no_memory(error)
                          : file_write(path, buffer_bytes(&file), DATA_MODE, error);
    buffer_free(&file);
    return ok;
}
