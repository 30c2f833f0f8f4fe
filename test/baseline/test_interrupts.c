// An interrupt at each instruction of baseline code leaves the store usable.
//
// The processor's trap flag steps through a call. At the chosen step, the handler sends the
// engine's interrupt signal, which is blocked until it returns and so arrives at that very
// instruction.
#include "check.h"

#ifdef __x86_64__
#include <link.h>
#include <pthread.h>

#include "engine/programs.h"
#include "frontend/text/parse.h"
#include "runtime/exec/code_map.h"
#include "runtime/exec/signals.h"
#include "runtime/exec/trap.h"
#include "runtime/gc/gc.h"
#include "runtime/store/linker.h"

enum { TRAP_FLAG = 0x100, MOST_SEGMENTS = 64, MOST_PLACES = 4096, LARGE_FRAME_LOCALS = 1000 };

// The machine code of this program and its libraries.
static struct {
    uintptr_t start, size;
} segments[MOST_SEGMENTS];
static size_t segment_count;

// The instructions that were interrupted so far. A call is stopped at the first one that is new.
static struct {
    Store *store;
    uintptr_t places[MOST_PLACES];
    volatile size_t count;
    volatile bool is_on;
} stepping;

static int note_segments(struct dl_phdr_info *object, size_t size, void *data) {
    (void)size, (void)data;
    for (const ElfW(Phdr) *at = object->dlpi_phdr; at < object->dlpi_phdr + object->dlpi_phnum;
         at++) {
        if (at->p_type != PT_LOAD || !(at->p_flags & PF_X))
            continue;
        REQUIRE(segment_count < MOST_SEGMENTS);
        segments[segment_count].start = object->dlpi_addr + at->p_vaddr;
        segments[segment_count++].size = at->p_memsz;
    }
    return 0;
}

// The runtime may hold the code map's lock, so the map is asked only outside of that.
static bool is_new_place(uintptr_t pc) {
    for (size_t i = 0; i < segment_count; i++)
        if (pc - segments[i].start < segments[i].size)
            return false;
    for (size_t i = 0; i < stepping.count; i++)
        if (stepping.places[i] == pc)
            return false;
    return code_map_find((const void *)pc); // NOLINT(performance-no-int-to-ptr)
}

static void on_step(int number, siginfo_t *info, void *context) {
    (void)number, (void)info;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    if (stepping.is_on && is_new_place(registers[REG_RIP])) {
        stepping.places[stepping.count++] = registers[REG_RIP];
        stepping.is_on = false;
        store_interrupt(stepping.store); // its own signal would come a millisecond later
        pthread_sigqueue(pthread_self(), INTERRUPT_SIGNAL,
                         (union sigval){.sival_ptr = &interrupt_mark});
    }
    registers[REG_EFL] =
        stepping.is_on ? registers[REG_EFL] | TRAP_FLAG : registers[REG_EFL] & ~TRAP_FLAG;
}

static const Function *exported(const Instance *instance, const char *name) {
    Extern item;
    REQUIRE(instance_find_export(instance, bytes_of(name), &item));
    return item.function;
}

static int64_t result_of(const Instance *instance, const char *name) {
    Error error;
    Value result;
    REQUIRE(function_call(stepping.store, exported(instance, name), NULL, &result, &error));
    return (int64_t)result.i64;
}

// False if the call met no new instruction, and so ran to its end.
static bool interrupt_at_next_place(const Function *function, Error *error) {
    Value result;
    size_t before = stepping.count;
    REQUIRE(before < MOST_PLACES);
    stepping.is_on = true;
    REQUIRE(raise(SIGTRAP) == 0);
    bool returned = function_call(stepping.store, function, NULL, &result, error);
    stepping.is_on = false;
    REQUIRE(returned == (stepping.count == before));
    return !returned;
}

// The first instruction that a sample runs is its own, so that gives the bottom of each backtrace.
static void check_backtrace(size_t most_frames) {
    size_t count;
    const NativeFrame *frames = store_backtrace(stepping.store, &count);
    REQUIRE(count >= 1);
    CHECK(count <= most_frames);
    CHECK_EQUAL(frames[0].code->text + frames[0].offset, stepping.places[stepping.count - 1]);
    CHECK_EQUAL(frames[count - 1].code->text, stepping.places[0]);
}

typedef struct {
    const char *name;
    size_t most_frames, least_places;
} Sample;

static void interrupt_everywhere(const Instance *instance, Sample sample) {
    Error error;
    int64_t expected = result_of(instance, sample.name);
    stepping.count = 0;
    while (interrupt_at_next_place(exported(instance, sample.name), &error)) {
        CHECK_STRING(error.message, trap_message(TRAP_INTERRUPTED));
        check_backtrace(sample.most_frames);
        gc_collect(stepping.store);
        CHECK_EQUAL(result_of(instance, "is_intact"), 1);
        CHECK_EQUAL(result_of(instance, sample.name), expected);
    }
    printf("%s: interrupted at %zu instructions\n", sample.name, stepping.count);
    CHECK(stepping.count >= sample.least_places);
}

static Buffer sample_module(void) {
    static const char start[] = {
#include "interrupted_wat.inc"
        0};
    Error error;
    Buffer text = {0}, binary = {0};
    const char *gap = strstr(start, "LARGE_FRAME");
    REQUIRE(gap);
    buffer_printf(&text, "%.*s", (int)(gap - start), start);
    for (int i = 0; i < LARGE_FRAME_LOCALS; i++)
        buffer_printf(&text, "i64 ");
    buffer_printf(&text, "%s", gap + strlen("LARGE_FRAME"));
    TextOptions options = {.features = FEATURES_DEFAULT};
    REQUIRE(text_parse_module(buffer_bytes(&text), &options, &binary, NULL, &error));
    buffer_free(&text);
    return binary;
}

static void interrupt_samples(Bytes binary, bool has_checks) {
    static const Sample samples[] = {{"calls", 3, 50},      {"tail_calls", 2, 50},
                                     {"loops", 3, 60},      {"large_frame", 2, 15},
                                     {"allocation", 3, 60}, {"handlers", 3, 50}};
    Error error;
    EngineConfig config = engine_default_config();
    config.tier = TIER_BASELINE;
    config.use_cache = false;
    config.code.explicit_bounds = config.code.counts_fuel = has_checks;
    Engine *engine = engine_new(&config, &error);
    REQUIRE(engine);
    Program *program = engine_compile(engine, binary, &error);
    Linker linker = {.store = stepping.store = engine_new_store(engine, (StoreConfig){0})};
    REQUIRE(program && linker.store);
    const Instance *instance = linker_instantiate(&linker, program, &error);
    REQUIRE(instance);
    for (size_t i = 0; i < sizeof samples / sizeof *samples; i++)
        interrupt_everywhere(instance, samples[i]);
    linker_free(&linker);
    store_free(stepping.store);
    program_release(program);
    engine_free(engine);
}

int main(void) {
    dl_iterate_phdr(note_segments, NULL);
    struct sigaction action = {.sa_sigaction = on_step, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigaddset(&action.sa_mask, INTERRUPT_SIGNAL);
    REQUIRE(sigaction(SIGTRAP, &action, NULL) == 0);
    Buffer binary = sample_module();
    interrupt_samples(buffer_bytes(&binary), false);
    interrupt_samples(buffer_bytes(&binary), true);
    buffer_free(&binary);
    return check_status();
}
#else
int main(void) {
    puts("skipped: only x86-64 lets a program step through its own instructions");
    return STATUS_SKIPPED;
}
#endif
