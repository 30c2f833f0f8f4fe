#include "engine/lazy.h"

#include "engine/background.h"
#include "engine/cache.h"
#include "engine/engine_private.h"
#include "engine/heat.h"
#include "engine/hot.h"
#include "runtime/exec/activation.h"
#include "support/clock.h"

_Static_assert(PIECE_ALIGNMENT % BASELINE_ALIGNMENT == 0, "baseline code would be misaligned");

static bool install_baseline(Tiers *tiers, Code *code, Error *error) {
    Compiled *compiled = tiers->compiled;
    pthread_mutex_lock(&tiers->lock);
    code->text = place_code(&compiled->engine->baseline_memory, (Bytes){code->text, code->size},
                            &tiers->chunks, error);
    bool is_placed = code->text != NULL;
    bool ok = is_placed && compiled_add_code(compiled, code, error);
    if (ok)
        tiers_install(tiers, code, STAGE_BASELINE);
    pthread_mutex_unlock(&tiers->lock);
    if (!is_placed)
        free(code);
    return ok;
}

// It needs the baseline lock.
static bool compile_baseline(Tiers *tiers, uint32_t function, Error *error) {
    Engine *engine = tiers->compiled->engine;
    double start = seconds_now();
    Counters *counters = NULL;
    if (counts_in_baseline_code(tiers) && !(counters = prepare_counters(tiers, function)))
        return fail_no_memory(error);
    BaselineCompiler *compiler = atomic_exchange(&engine->idle_baseline_compiler, NULL);
    if (!compiler && !(compiler = baseline_compiler_new(engine->target.features)))
        return fail_no_memory(error);
    BaselineRequest request = {.program = &tiers->compiled->program,
                               .options = &engine->config.code,
                               .function = function,
                               .jumps = tiers->jumps,
                               .counters = counters};
    Code *code = baseline_compile(compiler, &request, error);
    if (code && counters && !start_counting(tiers, counters)) {
        free(code);
        code = NULL;
        fail_no_memory(error);
    }
    bool ok = code && install_baseline(tiers, code, error);
    baseline_compiler_free(atomic_exchange(&engine->idle_baseline_compiler, compiler));
    engine->timings.events[EVENT_BASELINE_FUNCTION]++;
    timings_lap(&engine->timings, PHASE_BASELINE, &start);
    return ok;
}

// It runs in the middle of a guest's call, on the guest's stack.
static const void *compile_at_first_call(Jump *jump, void *context) {
    Instance *instance = context_instance(context);
    Tiers *tiers = ((Compiled *)instance->program)->tiers;
    uint32_t function = (uint32_t)(jump - tiers->jumps);
    enter_host(instance->store);
    pthread_mutex_lock(&tiers->baseline_lock);
    bool ok = tiers->stages[function] != STAGE_NONE ||
              compile_baseline(tiers, function, current_activation()->error);
    pthread_mutex_unlock(&tiers->baseline_lock);
    if (!ok)
        activation_fail();
    leave_host(instance->store);
    return jump->target;
}

// Tables, the host and optimised code reach a function's Jump through its stub.
static bool make_stubs(Tiers *tiers, Error *error) {
    Program *program = &tiers->compiled->program;
    uint32_t first = program->module.imported[EXTERN_FUNC];
    size_t count = program->module.functions.count - first;
    if (!count)
        return true;
    uint8_t *draft = malloc(count * JUMP_STUB_SIZE);
    if (!draft)
        return fail_no_memory(error);
    for (size_t i = 0; i < count; i++) {
        Jump *jump = &tiers->jumps[first + i];
        atomic_init(&jump->target, (const void *)machine_lazy_entry);
        jump->resolve = compile_at_first_call;
        machine_write_jump_stub(draft + i * JUMP_STUB_SIZE, jump);
    }
    const uint8_t *stubs =
        place_code(&tiers->compiled->engine->baseline_memory,
                   (Bytes){draft, count * JUMP_STUB_SIZE}, &tiers->chunks, error);
    free(draft);
    for (size_t i = 0; stubs && i < count; i++)
        program->entries[first + i] = stubs + i * JUMP_STUB_SIZE;
    return stubs != NULL;
}

// It does not wait for a job that is under way. That job adds no code, and may be the last holder.
static void destroy(Program *program) {
    Tiers *tiers = ((Compiled *)program)->tiers;
    pthread_mutex_lock(&tiers->lock);
    tiers->is_stopped = true;
    compiled_withdraw_code(tiers->compiled);
    pthread_mutex_unlock(&tiers->lock);
    tiers_drop_hold(tiers);
}

// With a profile, the work on the hottest functions starts before the guest does.
static void resume_earlier_runs(Tiers *tiers) {
    static const double first_survey = 0.002;
    const Compiled *compiled = tiers->compiled;
    tiers->next_survey = tiers->start + first_survey;
    if (compiled->engine->config.tier != TIER_AUTO || !counts_in_baseline_code(tiers) ||
        !cache_find_profile(compiled, &tiers->earlier))
        return;
    double loss = 0;
    for (uint32_t i = 0; i < compiled->program.module.functions.count; i++) {
        bool is_warm = profile_of_function(&tiers->earlier, i) && tiers->stages[i] == STAGE_NONE;
        const WarmFunction *function = is_warm ? tiers_warm_function(tiers, i) : NULL;
        loss += function ? loss_in_earlier_runs(tiers, function) : 0;
    }
    if (loss > first_survey * tiers->earlier.runs)
        look_for_work_soon(tiers, tiers->next_survey);
}

bool start_lazily(Compiled *compiled, Error *error) {
    Tiers *tiers = compiled->tiers = tiers_new(compiled);
    if (!tiers)
        return fail_no_memory(error);
    compiled->program.destroy = destroy;
    if (!make_stubs(tiers, error) || !compiled_load_stored(compiled, tiers_callees(tiers), error))
        return false;
    for (size_t i = 0; i < compiled->codes.count; i++)
        tiers_install(tiers, compiled->codes.items[i], STAGE_OPTIMIZED);
    for (size_t i = 0; i < compiled->program.module.functions.count; i++)
        compiled->program.entries[i] = tiers_callees(tiers).address_of(tiers, (uint32_t)i);
    resume_earlier_runs(tiers);
    return true;
}
