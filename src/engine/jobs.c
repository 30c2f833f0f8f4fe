#include "engine/jobs.h"

#include "engine/cache.h"
#include "engine/engine_private.h"
#include "engine/heat.h"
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
        compiled->engine->timings.events[EVENT_HOT_FUNCTION] += ok ? table->count : 0;
    }
    pthread_mutex_unlock(&tiers->lock);
    return ok;
}

// It takes the object, which must live as long as the code. It needs the link lock.
static bool link_and_install(Tiers *tiers, Buffer *output, Error *error) {
    Compiled *compiled = tiers->compiled;
    Bytes object = buffer_bytes(output);
    if (!VECTOR_PUSH(&compiled->objects, *output))
        return fail_no_memory(error);
    *output = (Buffer){0};
    Callees callees = tiers_callees(tiers);
    const UnitTable *table;
    LinkRequest request = {&object, 1, resolve_symbol, &callees, &table};
    return optimizer_link(compiled->engine->optimizer, &compiled->session, &request, error) &&
           install(tiers, table, object, error);
}

static bool keep(Tiers *tiers, Buffer *output, size_t source_size, Error *error) {
    Bytes object = buffer_bytes(output);
    pthread_mutex_lock(&tiers->link_lock);
    bool ok = tiers->is_ending || link_and_install(tiers, output, error);
    if (ok && cache_is_used(tiers->compiled) &&
        !cache_add_to_journal(tiers->compiled, &tiers->journal_id, object, source_size))
        tiers->cache_is_full = true;
    pthread_mutex_unlock(&tiers->link_lock);
    return ok;
}

typedef struct {
    const Tiers *tiers;
    Arena *arena;
} Snapshots;

static UnitFunction take_snapshot(const void *data, uint32_t function) {
    const Snapshots *snapshots = data;
    return (UnitFunction){
        .index = function,
        .profile = summed_function_profile(snapshots->tiers, function, snapshots->arena)};
}

// LLVM without optimisation makes no better code than the baseline compiler.
static bool optimize(Tiers *tiers, const Job *job, Error *error) {
    Arena arena = {0};
    Snapshots snapshots = {tiers, &arena};
    uint32_t loop = job->loop_entry ? job->loop_entry->loop : 0;
    Part part;
    UnitResult result = {0};
    bool ok = plan_group(&tiers->compiled->program.module, &job->functions, loop,
                         (FunctionSource){take_snapshot, &snapshots}, &part) ||
              fail_no_memory(error);
    if (ok && part.effort != EFFORT_NONE)
        ok = compile_part(tiers, &part, &result, error) &&
             keep(tiers, &result.output, loop ? 0 : part.size, error);
    unit_result_free(&result);
    VECTOR_FREE(&part.functions);
    arena_free(&arena);
    return ok;
}

// Once the program is gone, the host may have freed what its callback uses.
void report_optimizer_failure(Tiers *tiers, const Error *error) {
    Engine *engine = tiers->compiled->engine;
    pthread_mutex_lock(&tiers->lock);
    if (!tiers->is_stopped && !atomic_exchange(&engine->optimizer_has_failed, true) &&
        engine->config.on_optimizer_failure)
        engine->config.on_optimizer_failure(engine->config.callback_data, error);
    pthread_mutex_unlock(&tiers->lock);
}

void run_job(Tiers *tiers, Job *job) {
    Error error;
    if (!tiers->is_stopped && !process_is_exiting() && !optimize(tiers, job, &error))
        report_optimizer_failure(tiers, &error);
    pthread_mutex_lock(&tiers->lock);
    if (job->loop_entry)
        job->loop_entry->job = JOB_FINISHED;
    for (size_t i = 0; !job->loop_entry && i < job->functions.count; i++)
        tiers->warm[job->functions.items[i]]->job = JOB_FINISHED;
    pthread_cond_broadcast(&tiers->has_finished_job);
    pthread_mutex_unlock(&tiers->lock);
    VECTOR_FREE(&job->functions);
}

bool begin_background_task(Tiers *tiers, void (*work)(void *data), void *data) {
    if (!background_work_begin())
        return false;
    tiers->holders++;
    if (workers_submit(tiers->compiled->engine->workers, work, data))
        return true;
    end_background_task(tiers);
    return false;
}

void end_background_task(Tiers *tiers) {
    tiers_drop_hold(tiers);
    background_work_end();
}
