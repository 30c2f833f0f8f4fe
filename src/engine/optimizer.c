#include "engine/optimizer.h"

#include <dlfcn.h>
#include <pthread.h>

#include "build_id.h"
#include "engine/installation.h"
#include "engine/llvm_lifetime.h"
#include "runtime/exec/stack.h"
#include "support/clock.h"

// What one thread needs to call LLVM.
typedef struct Seat {
    Compiler *compiler;
    Stack stack;
    struct Seat *next;
} Seat;

struct Optimizer {
    const CodeOptions *options;
    Timings *timings;
    pthread_mutex_t lock;
    Seat *idle;
};

// One call into the library. Which of the last fields are set depends on `run`.
typedef struct Call {
    bool (*run)(struct Call *call);
    Optimizer *optimizer;
    Seat *seat;
    Error *error;
    bool ok;
    bool was_abandoned; // LLVM gave up in the middle of it
    CodeTarget *target;
    const UnitRequest *request;
    UnitResult *result;
    const LinkRequest *link;
    JitSession **session;
} Call;

// LLVM is loaded once for the process and never unloaded.
static struct {
    pthread_mutex_t lock;
    const Codegen *_Atomic codegen;
} library = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void *open_library(Error *error) {
    char path[PATH_MAX];
    return find_installed_file(INGOT_CODEGEN_FILE, "the code generator", path, error)
               ? load_llvm(path, error)
               : NULL;
}

static bool load_library(Error *error) {
    pthread_mutex_lock(&library.lock);
    void *handle = library.codegen ? NULL : open_library(error);
    const Codegen *codegen = handle ? dlsym(handle, CODEGEN_SYMBOL) : NULL;
    if (codegen && strcmp(codegen->build, INGOT_BUILD_ID) == 0) {
        if (codegen->start(error)) {
            library.codegen = codegen;
            delay_exit_for_llvm();
        }
    } else if (handle) {
        fail(error, ERROR_SYSTEM, "%s is from another build of ingot", INGOT_CODEGEN_FILE);
    }
    bool is_loaded = library.codegen != NULL;
    pthread_mutex_unlock(&library.lock);
    return is_loaded;
}

static void create_compiler(void *data) {
    Call *call = data;
    call->seat->compiler = library.codegen->create(call->optimizer->options, call->error);
}

static void use_compiler(void *data) {
    Call *call = data;
    call->ok = call->run(call);
}

static void run_call(void *data) {
    Call *call = data;
    Seat *seat = call->seat;
    double start = seconds_now();
    if (!seat->compiler && load_library(call->error)) {
        library.codegen->attempt(create_compiler, call, call->error);
        timings_lap(call->optimizer->timings, PHASE_LOAD_COMPILER, &start);
    }
    call->was_abandoned =
        seat->compiler && !library.codegen->attempt(use_compiler, call, call->error);
    if (call->was_abandoned)
        seat->compiler = NULL;
}

static Seat *take_seat(Optimizer *optimizer) {
    pthread_mutex_lock(&optimizer->lock);
    Seat *seat = optimizer->idle;
    if (seat)
        optimizer->idle = seat->next;
    pthread_mutex_unlock(&optimizer->lock);
    if (seat)
        return seat;
    seat = calloc(1, sizeof *seat);
    if (seat && stack_map(&seat->stack, COMPILER_STACK_SIZE))
        return seat;
    free(seat);
    return NULL;
}

static bool make_call(Optimizer *optimizer, Call *call, Error *error) {
    if (process_is_exiting())
        return fail(error, ERROR_SYSTEM, "cannot compile while the process exits");
    call->optimizer = optimizer;
    call->error = error;
    call->seat = take_seat(optimizer);
    if (!call->seat)
        return fail_no_memory(error);
    stack_run(&call->seat->stack, run_call, call);
    pthread_mutex_lock(&optimizer->lock);
    call->seat->next = optimizer->idle;
    optimizer->idle = call->seat;
    pthread_mutex_unlock(&optimizer->lock);
    return call->ok;
}

Optimizer *optimizer_new(const CodeOptions *options, Timings *timings) {
    Optimizer *optimizer = malloc(sizeof *optimizer);
    if (optimizer)
        *optimizer = (Optimizer){options, timings, PTHREAD_MUTEX_INITIALIZER, NULL};
    return optimizer;
}

static void destroy_compiler(void *compiler) {
    library.codegen->destroy(compiler);
}

void optimizer_free(Optimizer *optimizer) {
    while (optimizer && optimizer->idle) {
        Seat *seat = optimizer->idle;
        optimizer->idle = seat->next;
        if (seat->compiler)
            library.codegen->attempt(destroy_compiler, seat->compiler, &(Error){0});
        stack_unmap(&seat->stack);
        free(seat);
    }
    free(optimizer);
}

static bool run_target(Call *call) {
    *call->target = library.codegen->target(call->seat->compiler);
    return true;
}

bool optimizer_target(Optimizer *optimizer, CodeTarget *target, Error *error) {
    return make_call(optimizer, &(Call){.run = run_target, .target = target}, error);
}

bool optimizer_load(Optimizer *optimizer, Error *error) {
    return optimizer_target(optimizer, &(CodeTarget){0}, error);
}

bool optimizer_is_loaded(void) {
    return library.codegen != NULL;
}

static bool run_compile(Call *call) {
    return library.codegen->compile(call->seat->compiler, call->request, call->result, call->error);
}

bool optimizer_compile(Optimizer *optimizer, const UnitRequest *request, UnitResult *result,
                       Error *error) {
    *result = (UnitResult){0};
    bool ok = make_call(optimizer,
                        &(Call){.run = run_compile, .request = request, .result = result}, error);
    timings_add(optimizer->timings, PHASE_TRANSLATE, result->translate_seconds);
    timings_add(optimizer->timings, PHASE_OPTIMIZE, result->optimize_seconds);
    timings_add(optimizer->timings, PHASE_EMIT, result->emit_seconds);
    return ok;
}

void unit_result_free(UnitResult *result) {
    buffer_free(&result->output);
    VECTOR_FREE(&result->remarks);
}

static bool run_link(Call *call) {
    return library.codegen->link(call->session, call->link, call->error);
}

// A session that LLVM gave up in is dropped without being freed, so its earlier code stays.
bool optimizer_link(Optimizer *optimizer, JitSession **session, const LinkRequest *request,
                    Error *error) {
    double start = seconds_now();
    Call call = {.run = run_link, .link = request, .session = session};
    bool ok = make_call(optimizer, &call, error);
    if (call.was_abandoned)
        *session = NULL;
    timings_lap(optimizer->timings, PHASE_LINK, &start);
    return ok;
}

static void unlink_session(void *session) {
    library.codegen->unlink(session);
}

void optimizer_unlink(JitSession *session) {
    library.codegen->attempt(unlink_session, session, &(Error){0});
}
