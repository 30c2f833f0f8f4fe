// Control really moves to optimised code, which another thread installs. Each program ends in a
// trap, whose frame tells which code was running.
#include <dirent.h>
#include <pthread.h>
#include <unistd.h>

#include "check.h"
#include "engine/llvm_lifetime.h"
#include "engine/programs.h"
#include "frontend/source.h"
#include "runtime/exec/code_map.h"

// It traps after that many iterations.
#define COUNT_DOWN                                                                                 \
    "(func (export \"f\") (param i32)"                                                             \
    "  (loop (br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1))))) unreachable)"

typedef struct {
    Engine *engine;
    Store *store;
    pthread_t guest;
    atomic_int installed_by_guest, installed_by_others;
} Fixture;

static bool is_optimized(const Code *code) {
    return code->debug_object.size > 0;
}

static void note_code(void *data, const Code *code, bool is_loaded) {
    Fixture *fixture = data;
    if (is_loaded && is_optimized(code))
        ++*(pthread_equal(pthread_self(), fixture->guest) ? &fixture->installed_by_guest
                                                          : &fixture->installed_by_others);
}

static void open_fixture(Fixture *fixture, Tier tier) {
    Error error;
    EngineConfig config = engine_default_config();
    config.tier = tier;
    config.use_cache = false;
    config.jobs = 1;
    config.on_code = note_code;
    config.callback_data = fixture;
    *fixture = (Fixture){.engine = engine_new(&config, &error), .guest = pthread_self()};
    REQUIRE(fixture->engine);
    fixture->store = engine_new_store(fixture->engine, (StoreConfig){0});
}

static void close_fixture(Fixture *fixture) {
    store_free(fixture->store);
    engine_free(fixture->engine);
    while (has_background_work())
        usleep(1000);
}

static const Function *load(Fixture *fixture, const char *text) {
    Error error;
    Source source = {.name = "test", .options.features = FEATURES_DEFAULT};
    REQUIRE(source_load_bytes(&source, bytes_of(text), &error));
    Program *program = engine_compile(fixture->engine, buffer_bytes(&source.binary), &error);
    REQUIRE(program);
    Instance *instance = instance_new(fixture->store, program, (ImportResolver){0}, &error);
    REQUIRE(instance);
    program_release(program);
    source_free(&source);
    return instance_item(instance, EXTERN_FUNC, 0).function;
}

static NativeFrame trap_in(Fixture *fixture, const Function *function, uint32_t iterations) {
    Error error;
    size_t count;
    REQUIRE(!function_call(fixture->store, function, &(Value){.i32 = iterations}, NULL, &error));
    const NativeFrame *frames = store_backtrace(fixture->store, &count);
    REQUIRE(error.code == TRAP_UNREACHABLE && count == 1);
    return frames[0];
}

static bool began_at_loop(NativeFrame frame) {
    return code_entry_at(frame.code, frame.offset)->loop != 0;
}

static void a_call_moves_at_its_loop(Tier tier) {
    Fixture fixture;
    open_fixture(&fixture, tier);
    // The first call that lasts long enough moves. The function is new each time, so that no call
    // can start in optimised code.
    NativeFrame frame = {0};
    for (uint32_t iterations = 2; iterations && !(frame.code && is_optimized(frame.code));
         iterations *= 2)
        frame = trap_in(&fixture, load(&fixture, COUNT_DOWN), iterations);
    CHECK(is_optimized(frame.code) && began_at_loop(frame));
    CHECK_EQUAL(fixture.installed_by_guest, 0);
    CHECK(fixture.installed_by_others > 0);
    close_fixture(&fixture);
}

static void a_later_call_starts_in_optimized_code(void) {
    Fixture fixture;
    open_fixture(&fixture, TIER_AUTO);
    const Function *function = load(&fixture, "(func (export \"f\") (param i32) unreachable)");
    CHECK(!is_optimized(trap_in(&fixture, function, 0).code));
    while (!fixture.installed_by_others)
        for (int i = 0; i < 1000; i++)
            function_call(fixture.store, function, &(Value){0}, NULL, &(Error){0});
    while (has_background_work())
        usleep(1000);
    NativeFrame frame = trap_in(&fixture, function, 0);
    CHECK(is_optimized(frame.code) && !began_at_loop(frame));
    close_fixture(&fixture);
}

static void the_baseline_tier_stays(void) {
    Fixture fixture;
    open_fixture(&fixture, TIER_BASELINE);
    CHECK(!is_optimized(trap_in(&fixture, load(&fixture, COUNT_DOWN), 100000000).code));
    CHECK(!has_background_work() && !fixture.installed_by_others);
    close_fixture(&fixture);
}

static int count_threads(void) {
    int count = 0;
    DIR *folder = opendir("/proc/self/task");
    REQUIRE(folder);
    for (const struct dirent *entry; (entry = readdir(folder));)
        count += entry->d_name[0] != '.';
    closedir(folder);
    return count;
}

// A thread that has run out of work may still be ending while the next one starts.
static void one_job_bounds_the_threads_of_all_modules(void) {
    enum { MODULES = 40 };
    Fixture fixture;
    open_fixture(&fixture, TIER_AUTO);
    int before = count_threads();
    int most = before;
    const Function *functions[MODULES];
    for (int i = 0; i < MODULES; i++)
        functions[i] = load(&fixture, COUNT_DOWN);
    for (int optimized = 0; optimized < MODULES;) {
        optimized = 0;
        for (int i = 0; i < MODULES; i++) {
            optimized += is_optimized(trap_in(&fixture, functions[i], 2000000).code);
            most = count_threads() > most ? count_threads() : most;
        }
    }
    CHECK(fixture.installed_by_others >= MODULES);
    CHECK(most <= before + 2);
    close_fixture(&fixture);
}

int main(void) {
    the_baseline_tier_stays();
    one_job_bounds_the_threads_of_all_modules();
    a_call_moves_at_its_loop(TIER_STRESS);
    a_call_moves_at_its_loop(TIER_AUTO);
    a_later_call_starts_in_optimized_code();
    return check_status();
}
