// An interrupt at each instruction of baseline code leaves the store usable.
//
// A call gets SIGTRAP at the first instruction that was not yet interrupted. The handler sends the
// engine's interrupt signal, which is blocked until it returns and so arrives at that very
// instruction.
#include "check.h"

#include <link.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include "engine/programs.h"
#include "engine/tiers.h"
#include "frontend/text/parse.h"
#include "runtime/exec/code_map.h"
#include "runtime/exec/signals.h"
#include "runtime/exec/trap.h"
#include "runtime/gc/gc.h"
#include "runtime/store/linker.h"

enum { MOST_PLACES = 4096, LARGE_FRAME_LOCALS = 1000 };

// The instructions that were interrupted so far. A call is stopped at the first one that is new.
static struct {
    Store *store;
    const Program *program;
    uintptr_t places[MOST_PLACES];
    volatile size_t count;
    volatile bool is_on;
} stepping;

static bool was_interrupted(uintptr_t pc) {
    for (size_t i = 0; i < stepping.count; i++)
        if (stepping.places[i] == pc)
            return true;
    return false;
}

static void interrupt_at(uintptr_t pc) {
    stepping.places[stepping.count++] = pc;
    stepping.is_on = false;
    store_interrupt(stepping.store); // its own signal would come a millisecond later
    pthread_sigqueue(pthread_self(), INTERRUPT_SIGNAL,
                     (union sigval){.sival_ptr = &interrupt_mark});
}

#ifdef __x86_64__

// The processor's trap flag steps through the call.
enum { TRAP_FLAG = 0x100, MOST_SEGMENTS = 64 };

// The machine code of this program and its libraries.
static struct {
    uintptr_t start, size;
} segments[MOST_SEGMENTS];
static size_t segment_count;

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
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return !was_interrupted(pc) && code_map_find((const void *)pc);
}

static void on_step(int number, siginfo_t *info, void *context) {
    (void)number, (void)info;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    if (stepping.is_on && is_new_place(registers[REG_RIP]))
        interrupt_at(registers[REG_RIP]);
    registers[REG_EFL] =
        stepping.is_on ? registers[REG_EFL] | TRAP_FLAG : registers[REG_EFL] & ~TRAP_FLAG;
}

static void start_stepping(void) {
    if (!segment_count)
        dl_iterate_phdr(note_segments, NULL);
    stepping.is_on = true;
    REQUIRE(raise(SIGTRAP) == 0);
}

static void stop_stepping(void) {
    stepping.is_on = false;
}

#else

// An AArch64 program cannot step through itself, so a breakpoint replaces each new instruction.
static struct {
    uint32_t *place, instruction;
} breakpoints[MOST_PLACES];
static size_t breakpoint_count;

static void overwrite(uint32_t *place, uint32_t instruction) {
    *place = instruction;
    __builtin___clear_cache((char *)place, (char *)(place + 1));
}

// The constants follow the instructions, from the lowest address that an ADR or a literal load has.
static void set_breakpoints(const Code *code) {
    const uint32_t brk = 0xd4200000;
    size_t in_page = (uintptr_t)code->text % getpagesize();
    REQUIRE(mprotect((void *)(code->text - in_page), in_page + code->size,
                     PROT_READ | PROT_WRITE | PROT_EXEC) == 0);
    uint32_t *at = (uint32_t *)code->text;
    for (const uint32_t *end = at + code->size / sizeof *at; at < end; at++) {
        const uint32_t *target = at + (*at >> 5 & 0x7ffff);
        if (((*at & 0x9f000000) == 0x10000000 || (*at & 0x3b000000) == 0x18000000) && target < end)
            end = target;
        if (was_interrupted((uintptr_t)at))
            continue;
        REQUIRE(breakpoint_count < MOST_PLACES);
        breakpoints[breakpoint_count].place = at;
        breakpoints[breakpoint_count++].instruction = *at;
        overwrite(at, brk);
    }
}

static void start_stepping(void) {
    const Tiers *tiers = ((const Compiled *)stepping.program)->tiers;
    for (size_t i = 0; i < stepping.program->module.functions.count; i++)
        if (tiers->stages[i] == STAGE_BASELINE)
            set_breakpoints(code_map_find(tiers->jumps[i].target));
}

static void stop_stepping(void) {
    for (size_t i = 0; i < breakpoint_count; i++)
        overwrite(breakpoints[i].place, breakpoints[i].instruction);
    breakpoint_count = 0;
}

static void on_step(int number, siginfo_t *info, void *context) {
    (void)number, (void)info;
    stop_stepping();
    interrupt_at((uintptr_t)machine_signal_pc(context));
}

#endif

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
    start_stepping();
    bool returned = function_call(stepping.store, function, NULL, &result, error);
    stop_stepping();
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
    stepping.program = program;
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
    struct sigaction action = {.sa_sigaction = on_step, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigaddset(&action.sa_mask, INTERRUPT_SIGNAL);
    REQUIRE(sigaction(SIGTRAP, &action, NULL) == 0);
    Buffer binary = sample_module();
    interrupt_samples(buffer_bytes(&binary), false);
    interrupt_samples(buffer_bytes(&binary), true);
    buffer_free(&binary);
    return check_status();
}
