#include "engine/jobs.h"

#include "compile/plan.h"
#include "engine/cache.h"
#include "engine/engine_private.h"
#include "engine/llvm_lifetime.h"

static bool compile_part(Tiers *tiers, const Part *part, UnitResult *result, Error *error) {
    const Program *program = &tiers->compiled->program;
    pthread_mutex_lock(&tiers->link_lock);
    if (!tiers->names)
        tiers->names = module_function_names(&program->module);
    UnitRequest request = {.module = &program->module,
                           .layout = &program->layout,
                           .names = tiers->names,
                           .functions = part->functions.items,
                           .function_count = part->functions.count,
                           .prefix = "",
                           .effort = part->effort};
    pthread_mutex_unlock(&tiers->link_lock);
    return request.names
               ? optimizer_compile(tiers->compiled->engine->optimizer, &request, result, error)
               : fail_no_memory(error);
}

static bool install(Tiers *tiers, const UnitTable *table, Bytes object, Error *error) {
    Compiled *compiled = tiers->compiled;
    bool ok = true;
    pthread_mutex_lock(&tiers->lock);
    if (!tiers->is_stopped) {
        Code *code = new_object_code(&compiled->program, table, object, (Bytes){0});
        ok = compiled_add_code(compiled, code, error);
        if (ok)
            tiers_install(tiers, code, STAGE_OPTIMIZED);
        compiled->engine->timings.events[EVENT_HOT_FUNCTION] += ok;
    }
    pthread_mutex_unlock(&tiers->lock);
    return ok;
}

// It takes the object, which must live as long as the code. It needs the link lock.
static bool link_and_keep(Tiers *tiers, Buffer *output, Error *error) {
    Compiled *compiled = tiers->compiled;
    Bytes object = buffer_bytes(output);
    if (!VECTOR_PUSH(&compiled->objects, *output))
        return fail_no_memory(error);
    *output = (Buffer){0};
    Callees callees = tiers_callees(tiers);
    const UnitTable *table;
    LinkRequest request = {&object, 1, resolve_symbol, &callees, &table};
    if (!optimizer_link(compiled->engine->optimizer, &compiled->session, &request, error) ||
        !install(tiers, table, object, error))
        return false;
    if (cache_is_used(compiled))
        cache_add_to_journal(compiled, &tiers->journal_id, object);
    return true;
}

// LLVM without optimisation makes no better code than the baseline compiler.
static bool optimize(Tiers *tiers, Job job, Error *error) {
    Part part;
    UnitResult result = {0};
    bool ok = plan_hot_function(&tiers->compiled->program.module, job.function, job.loop, &part) ||
              fail_no_memory(error);
    if (ok && part.effort != EFFORT_NONE && (ok = compile_part(tiers, &part, &result, error))) {
        pthread_mutex_lock(&tiers->link_lock);
        ok = link_and_keep(tiers, &result.output, error);
        pthread_mutex_unlock(&tiers->link_lock);
    }
    unit_result_free(&result);
    VECTOR_FREE(&part.functions);
    return ok;
}

// It needs the lock. Once the program is gone, the host may have freed what its callback uses.
static void report_failure(const Tiers *tiers, const Error *error) {
    Engine *engine = tiers->compiled->engine;
    if (engine->config.on_optimizer_failure && !tiers->is_stopped &&
        !atomic_exchange(&engine->has_reported_optimizer_failure, true))
        engine->config.on_optimizer_failure(engine->config.callback_data, error);
}

// Each unit of heat is a budget spent, which is in step with what the job will cost.
static uint32_t urgency(const Tiers *tiers, Job job) {
    return job.can_wait ? 0 : tiers->functions[job.function].heat;
}

static Job take_most_urgent(Tiers *tiers) {
    Job *best = tiers->jobs.items;
    for (size_t i = 1; i < tiers->jobs.count; i++)
        if (urgency(tiers, tiers->jobs.items[i]) > urgency(tiers, *best))
            best = &tiers->jobs.items[i];
    Job job = *best;
    *best = tiers->jobs.items[--tiers->jobs.count];
    return job;
}

// The pool has one such call queued for each job, but which job it does is decided only now.
static void run_next_job(void *data) {
    Tiers *tiers = data;
    pthread_mutex_lock(&tiers->lock);
    Job job = take_most_urgent(tiers);
    bool is_wanted = !tiers->is_stopped && !process_is_exiting();
    pthread_mutex_unlock(&tiers->lock);
    Error error;
    bool ok = !is_wanted || optimize(tiers, job, &error);
    pthread_mutex_lock(&tiers->lock);
    if (!ok)
        report_failure(tiers, &error);
    tiers->functions[job.function].jobs_left--;
    pthread_cond_broadcast(&tiers->has_finished_job);
    pthread_mutex_unlock(&tiers->lock);
    tiers_drop_hold(tiers);
    background_work_end();
}

void queue_job(Tiers *tiers, Job job) {
    if (!VECTOR_RESERVE(&tiers->jobs, tiers->jobs.count + 1) || !background_work_begin())
        return;
    if (!workers_submit(tiers->compiled->engine->workers, run_next_job, tiers)) {
        background_work_end();
        return;
    }
    tiers->holders++;
    tiers->jobs.items[tiers->jobs.count++] = job;
    tiers->functions[job.function].jobs_left++;
}
