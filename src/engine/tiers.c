#include "engine/tiers.h"

#include <sys/mman.h>
#include <unistd.h>

#include "engine/backend.h"
#include "engine/engine_private.h"
#include "engine/tiers_private.h"
#include "runtime/exec/activation.h"

// Address space for each byte of the module's code, and for each function. Code that does not fit
// is mapped elsewhere, and reached through veneers.
enum { SPACE_PER_BYTE = 24, SPACE_PER_FUNCTION = 8192, LARGEST_SPACE = 512 << 20 };

LoopEntry *tiers_loop_entry(Tiers *tiers, uint32_t function, uint32_t loop) {
    LoopEntry **entry = &tiers->functions[function].loop_entries;
    while (*entry && (*entry)->loop != loop)
        entry = &(*entry)->next;
    if (!*entry && (*entry = ARENA_NEW(&tiers->arena, LoopEntry)))
        (*entry)->loop = loop;
    return *entry;
}

static void install(Tiers *tiers, const LoadedUnit *unit) {
    for (uint32_t i = 0; i < unit->table->count; i++) {
        const struct UnitEntry *entry = &unit->table->entries[i];
        TieredFunction *function = &tiers->functions[entry->function];
        const void *code = unit_entry_code(unit->table, i);
        if (entry->loop) {
            LoopEntry *loop_entry = tiers_loop_entry(tiers, entry->function, entry->loop);
            if (loop_entry)
                loop_entry->code = code;
        } else if (function->stage != STAGE_OPTIMIZED) {
            function->stage = unit->is_baseline ? STAGE_BASELINE : STAGE_OPTIMIZED;
            function->jump.target = code;
        }
    }
}

static LoadRequest load_request(Tiers *tiers) {
    return (LoadRequest){.count = 1, .space = &tiers->space, .counters = tiers->counters};
}

static bool load_fresh(Tiers *tiers, Buffer *object, bool is_baseline, Error *error) {
    Compiled *compiled = tiers->compiled;
    if (!VECTOR_RESERVE(&compiled->fresh, compiled->fresh.count + 1))
        return fail_no_memory(error);
    ImageUnit unit = {buffer_bytes(object), is_baseline};
    if (!compiled_load(compiled, &unit, load_request(tiers), error))
        return false;
    compiled->fresh.items[compiled->fresh.count++] = *object;
    *object = (Buffer){0};
    install(tiers, &VECTOR_LAST(&compiled->units));
    return true;
}

bool tiers_add_code(Tiers *tiers, const Part *part, bool is_baseline, Error *error) {
    Compiled *compiled = tiers->compiled;
    if (!tiers->names && !(tiers->names = module_function_names(&compiled->program.module)))
        return fail_no_memory(error);
    UnitRequest request = {.module = &compiled->program.module,
                           .layout = &compiled->program.layout,
                           .names = tiers->names,
                           .functions = part->functions.items,
                           .function_count = part->functions.count,
                           .prefix = "",
                           .effort = part->effort,
                           .counts_heat = is_baseline && tiers->counts_heat};
    pthread_mutex_unlock(&tiers->lock);
    UnitResult result;
    bool ok = backend_compile(compiled->engine, &request, &result, error);
    pthread_mutex_lock(&tiers->lock);
    ok = ok && (tiers->is_stopped || load_fresh(tiers, &result.output, is_baseline, error));
    unit_result_free(&result);
    return ok;
}

bool tiers_add_baseline(Tiers *tiers, uint32_t index, Error *error) {
    TieredFunction *function = &tiers->functions[index];
    function->stage = STAGE_COMPILING;
    UnitFunction only = {index, ROLE_EXPORTED, 0};
    bool ok = tiers_add_code(tiers, &(Part){.functions = {&only, 1, 1}}, true, error);
    if (function->stage == STAGE_COMPILING)
        function->stage = STAGE_NONE;
    pthread_cond_broadcast(&tiers->has_compiled);
    return ok;
}

static bool ensure_code(TieredFunction *function, Error *error) {
    Tiers *tiers = function->tiers;
    uint32_t index = (uint32_t)(function - tiers->functions);
    pthread_mutex_lock(&tiers->lock);
    hot_expect_callees(tiers, index);
    while (function->stage == STAGE_COMPILING)
        pthread_cond_wait(&tiers->has_compiled, &tiers->lock);
    bool ok = function->stage != STAGE_NONE || tiers_add_baseline(tiers, index, error);
    pthread_mutex_unlock(&tiers->lock);
    return ok;
}

// It runs in the middle of a guest's call, on the guest's stack.
static const void *compile_at_first_call(Jump *jump) {
    Activation *activation = current_activation();
    enter_host(activation->store);
    if (!ensure_code((TieredFunction *)jump, activation->error))
        activation_fail();
    leave_host(activation->store);
    return jump->target;
}

// The mapping holds the functions and their counters, then the stubs, then room for code.
static bool map_stubs(Tiers *tiers) {
    Program *program = &tiers->compiled->program;
    size_t count = program->module.functions.count;
    size_t page = (size_t)getpagesize();
    size_t data_size = align_up(count * (sizeof(TieredFunction) + sizeof(TierCounter)), page);
    size_t stubs_size = align_up(count * JUMP_STUB_SIZE, page);
    size_t space = count * SPACE_PER_FUNCTION;
    for (size_t i = 0; i < count; i++)
        space += program->module.functions.items[i].body.size * SPACE_PER_BYTE;
    size_t size = data_size + stubs_size + (space < LARGEST_SPACE ? space : LARGEST_SPACE);
    void *mapping = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED)
        return false;
    tiers->mapping = mapping;
    tiers->mapping_size = size;
    if (mprotect(mapping, data_size + stubs_size, PROT_READ | PROT_WRITE) != 0)
        return false;
    uint8_t *stubs = tiers->mapping + data_size;
    tiers->functions = mapping;
    tiers->counters = (TierCounter *)(tiers->functions + count);
    tiers->space = (CodeSpace){stubs + stubs_size, tiers->mapping + size};
    for (uint32_t i = program->module.imported[EXTERN_FUNC]; i < count; i++) {
        TieredFunction *function = &tiers->functions[i];
        atomic_init(&function->jump.target, (const void *)machine_lazy_entry);
        function->jump.resolve = compile_at_first_call;
        function->tiers = tiers;
        hot_reset_counter(tiers, i);
        program->entries[i] = stubs + (size_t)i * JUMP_STUB_SIZE;
        machine_write_jump_stub(stubs + (size_t)i * JUMP_STUB_SIZE, &function->jump);
    }
    __builtin___clear_cache((char *)stubs, (char *)stubs + stubs_size);
    return mprotect(stubs, stubs_size, PROT_READ | PROT_EXEC) == 0;
}

bool tiers_start(Compiled *compiled, Error *error) {
    const EngineConfig *config = &compiled->engine->config;
    if (!backend_check_host(compiled->engine, &compiled->target, error))
        return false;
    Tiers *tiers = compiled->tiers = calloc(1, sizeof *tiers);
    if (!tiers)
        return fail_no_memory(error);
    tiers->compiled = compiled;
    tiers->counts_heat = config->tier != TIER_BASELINE && config->code.opt_level > 0;
    pthread_mutex_init(&tiers->lock, NULL);
    pthread_cond_init(&tiers->has_compiled, NULL);
    if (!map_stubs(tiers))
        return fail_no_memory(error);
    if (!compiled_load_stored(compiled, load_request(tiers), error))
        return false;
    for (size_t i = 0; i < compiled->units.count; i++)
        install(tiers, &compiled->units.items[i]);
    return true;
}

void tiers_stop(Tiers *tiers) {
    pthread_mutex_lock(&tiers->lock);
    tiers->is_stopped = true;
    pthread_mutex_unlock(&tiers->lock);
}

// A later run starts in the optimised function, and so never needs its loop entries.
bool tiers_still_need(const Tiers *tiers, const LoadedUnit *unit) {
    for (uint32_t i = 0; i < unit->table->count; i++) {
        const struct UnitEntry *entry = &unit->table->entries[i];
        if ((!unit->is_baseline && !entry->loop) ||
            tiers->functions[entry->function].stage != STAGE_OPTIMIZED)
            return true;
    }
    return false;
}

void tiers_free(Tiers *tiers) {
    if (!tiers)
        return;
    if (tiers->mapping)
        munmap(tiers->mapping, tiers->mapping_size);
    pthread_mutex_destroy(&tiers->lock);
    pthread_cond_destroy(&tiers->has_compiled);
    free(tiers->names);
    arena_free(&tiers->arena);
    VECTOR_FREE(&tiers->jobs);
    VECTOR_FREE(&tiers->expected);
    free(tiers);
}
