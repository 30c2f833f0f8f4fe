#include "engine/build.h"

#include "code/profile_file.h"
#include "compile/plan.h"
#include "compile/source_info.h"
#include "engine/engine_private.h"

typedef struct {
    Engine *engine;
    const BuildRequest *request;
    Build *build;
    Profile profile;
    Plan plan;
    Bytes *names;
    SourceInfo source;
    const Part **queue; // the largest first, so that no thread is left alone with one at the end

    pthread_mutex_t lock; // for what follows, and for `build`
    size_t taken, done_size, total_size;
    const Part *failed;
    Error *error;
} Batch;

static void report_progress(const Batch *batch, size_t done) {
    const EngineConfig *config = &batch->engine->config;
    if (config->on_progress)
        config->on_progress(config->callback_data, done, batch->total_size);
}

static bool keep_result(Batch *batch, const Part *part, UnitResult *result, Error *error) {
    batch->build->units.items[part - batch->plan.items] = result->output;
    result->output = (Buffer){0};
    for (size_t i = 0; i < result->remarks.count; i++)
        if (!VECTOR_PUSH(&batch->build->remarks, result->remarks.items[i]))
            return fail_no_memory(error);
    batch->done_size += part->size;
    report_progress(batch, batch->done_size);
    return true;
}

static void compile_parts(void *data) {
    Batch *batch = data;
    pthread_mutex_lock(&batch->lock);
    while (!batch->failed && batch->taken < batch->plan.count) {
        const Part *part = batch->queue[batch->taken++];
        pthread_mutex_unlock(&batch->lock);
        UnitRequest request = {.module = batch->request->module,
                               .layout = batch->request->layout,
                               .names = batch->names,
                               .source = batch->source.rows.count ? &batch->source : NULL,
                               .functions = part->functions.items,
                               .function_count = part->functions.count,
                               .prefix = batch->request->prefix ? batch->request->prefix : "",
                               .number = (unsigned)(part - batch->plan.items),
                               .effort = part->effort,
                               .format = batch->request->format,
                               .is_whole_module = true,
                               .wants_remarks = batch->request->wants_remarks};
        UnitResult result;
        Error error;
        bool ok = optimizer_compile(batch->engine->optimizer, &request, &result, &error);
        pthread_mutex_lock(&batch->lock);
        if (!(ok && keep_result(batch, part, &result, &error)) && !batch->failed) {
            batch->failed = part;
            *batch->error = error;
        }
        unit_result_free(&result);
    }
    pthread_mutex_unlock(&batch->lock);
}

static int larger_first(const void *a, const void *b) {
    const Part *first = *(const Part *const *)a;
    const Part *second = *(const Part *const *)b;
    return (first->size < second->size) - (first->size > second->size);
}

static int by_offset(const void *a, const void *b) {
    const LoopRemark *first = a;
    const LoopRemark *second = b;
    if (first->offset != second->offset)
        return first->offset < second->offset ? -1 : 1;
    int better = (second->is_vectorized * 2 + second->is_versioned) -
                 (first->is_vectorized * 2 + first->is_versioned);
    return better ? better : strcmp(first->reason, second->reason);
}

// An inlined loop has a remark for each copy. The best one stays.
static void sort_remarks(Build *build) {
    if (!build->remarks.count)
        return;
    qsort(build->remarks.items, build->remarks.count, sizeof(LoopRemark), by_offset);
    size_t kept = 1;
    for (size_t i = 1; i < build->remarks.count; i++)
        if (build->remarks.items[i].offset != build->remarks.items[kept - 1].offset)
            build->remarks.items[kept++] = build->remarks.items[i];
    build->remarks.count = kept;
}

static void run_on_all_threads(Batch *batch) {
    Runner runner = workers_runner(batch->engine->workers);
    if (batch->plan.count > 1)
        runner.run(runner.self, compile_parts, batch);
    else
        compile_parts(batch);
}

static bool prepare(Batch *batch) {
    const BuildRequest *request = batch->request;
    if (!plan_module(request->module, &batch->engine->config.code,
                     batch->profile.functions ? &batch->profile : NULL,
                     request->format != FORMAT_OBJECT, &batch->plan))
        return false;
    // Remarks find a loop by the offsets that source lines would replace.
    if (batch->engine->config.code.describes_source && !request->wants_remarks &&
        !source_info_open(&batch->source, request->module))
        return false;
    size_t count = batch->plan.count;
    batch->names = module_function_names(request->module);
    batch->queue = calloc(count + 1, sizeof(const Part *));
    if (!batch->names || !batch->queue || !VECTOR_RESERVE(&batch->build->units, count))
        return false;
    for (size_t i = 0; i < count; i++) {
        batch->build->units.items[batch->build->units.count++] = (Buffer){0};
        batch->queue[i] = &batch->plan.items[i];
        batch->total_size += batch->plan.items[i].size;
    }
    qsort((void *)batch->queue, count, sizeof(const Part *), larger_first);
    return true;
}

bool build_module(Engine *engine, const BuildRequest *request, Build *build, Error *error) {
    *build = (Build){.target = engine->target};
    Batch batch = {.engine = engine,
                   .request = request,
                   .build = build,
                   .lock = PTHREAD_MUTEX_INITIALIZER,
                   .error = error};
    Bytes profiles = engine->config.profile;
    bool ok = (!profiles.data ||
               profile_file_read(profiles, request->module, hash_bytes(request->module->binary),
                                 &batch.profile, error)) &&
              (prepare(&batch) || fail_no_memory(error));
    if (ok) {
        report_progress(&batch, 0);
        run_on_all_threads(&batch);
        report_progress(&batch, batch.total_size);
        sort_remarks(build);
    }
    plan_free(&batch.plan);
    arena_free(&batch.profile.arena);
    free(batch.names);
    source_info_free(&batch.source);
    free((void *)batch.queue);
    return ok && !batch.failed;
}

void build_free(Build *build) {
    for (size_t i = 0; i < build->units.count; i++)
        buffer_free(&build->units.items[i]);
    VECTOR_FREE(&build->units);
    VECTOR_FREE(&build->remarks);
}
