#include "engine/backend.h"

#include <dlfcn.h>

#include "build_id.h"
#include "engine/background.h"
#include "engine/engine_private.h"
#include "engine/installation.h"
#include "runtime/exec/stack.h"
#include "support/clock.h"

typedef struct Backend {
    Compiler *compiler;
    Stack stack;
    struct Backend *next;
} Backend;

// One call into the library. Which fields are set depends on `run`.
typedef struct Call {
    bool (*run)(struct Call *call);
    Engine *engine;
    Backend *backend;
    Error *error;
    bool ok;
    CodeTarget *target;
    const UnitRequest *request;
    UnitResult *result;
    const Bytes *objects;
    size_t count;
    const UnitTable **tables;
    JitSession *session;
} Call;

// LLVM is loaded once for the process and never unloaded.
static struct {
    pthread_mutex_t lock;
    const Codegen *codegen;
} library = {.lock = PTHREAD_MUTEX_INITIALIZER};

// LLVM's constructors abort without memory, before any handler can be set, and its own mapping may
// take the last address space. So the heap grows first. It keeps the room while the highest piece,
// which this returns, is in use.
static void *make_room_in_heap(void) {
    enum { PIECES = 24, PIECE_SIZE = 100 << 10 }; // malloc maps a larger one by itself
    void *volatile pieces[PIECES];
    size_t count = 0;
    while (count < PIECES && (pieces[count] = malloc(PIECE_SIZE)))
        count++;
    void *highest = count == PIECES ? pieces[--count] : NULL;
    while (count)
        free(pieces[--count]);
    return highest;
}

static void *open_library(Error *error) {
    char path[PATH_MAX];
    if (!find_installed_file(INGOT_CODEGEN_FILE, "the code generator", path, error))
        return NULL;
    void *room = make_room_in_heap();
    if (!room) {
        fail_no_memory(error);
        return NULL;
    }
    void *handle = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
    free(room);
    if (!handle)
        fail(error, ERROR_SYSTEM, "cannot load the code generator: %s", dlerror());
    return handle;
}

static bool load_library(Error *error) {
    pthread_mutex_lock(&library.lock);
    void *handle = library.codegen ? NULL : open_library(error);
    const Codegen *codegen = handle ? dlsym(handle, CODEGEN_SYMBOL) : NULL;
    if (codegen && strcmp(codegen->build, INGOT_BUILD_ID) == 0) {
        if (codegen->start(error)) {
            library.codegen = codegen;
            background_set_up();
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
    call->backend->compiler = library.codegen->create(&call->engine->config.code, call->error);
}

static void use_compiler(void *data) {
    Call *call = data;
    call->ok = call->run(call);
}

static void run_call(void *data) {
    Call *call = data;
    Backend *backend = call->backend;
    double start = seconds_now();
    if (!backend->compiler && load_library(call->error)) {
        library.codegen->attempt(create_compiler, call, call->error);
        engine_add_time(call->engine, PHASE_LOAD_COMPILER, seconds_now() - start);
    }
    if (backend->compiler && !library.codegen->attempt(use_compiler, call, call->error))
        backend->compiler = NULL;
}

static Backend *take_backend(Engine *engine) {
    pthread_mutex_lock(&engine->lock);
    Backend *backend = engine->idle_backends;
    if (backend)
        engine->idle_backends = backend->next;
    pthread_mutex_unlock(&engine->lock);
    if (backend)
        return backend;
    backend = calloc(1, sizeof *backend);
    if (backend && stack_map(&backend->stack, COMPILER_STACK_SIZE))
        return backend;
    free(backend);
    return NULL;
}

static bool make_call(Engine *engine, Call *call, Error *error) {
    if (process_is_exiting())
        return fail(error, ERROR_SYSTEM, "cannot compile while the process exits");
    call->engine = engine;
    call->error = error;
    call->backend = take_backend(engine);
    if (!call->backend)
        return fail_no_memory(error);
    stack_run(&call->backend->stack, run_call, call);
    pthread_mutex_lock(&engine->lock);
    call->backend->next = engine->idle_backends;
    engine->idle_backends = call->backend;
    pthread_mutex_unlock(&engine->lock);
    return call->ok;
}

static void destroy_compiler(void *compiler) {
    library.codegen->destroy(compiler);
}

void backends_free(Engine *engine) {
    while (engine->idle_backends) {
        Backend *backend = engine->idle_backends;
        engine->idle_backends = backend->next;
        if (backend->compiler)
            library.codegen->attempt(destroy_compiler, backend->compiler, &(Error){0});
        stack_unmap(&backend->stack);
        free(backend);
    }
}

static bool run_target(Call *call) {
    *call->target = library.codegen->target(call->backend->compiler);
    return true;
}

bool backend_target(Engine *engine, CodeTarget *target, Error *error) {
    if (engine->config.code.cpu || engine->config.code.target)
        return make_call(engine, &(Call){.run = run_target, .target = target}, error);
    *target = (CodeTarget){HOST_ARCHITECTURE, host_cpu_features()};
    return true;
}

bool backend_check_host(Engine *engine, CodeTarget *target, Error *error) {
    if (!backend_target(engine, target, error))
        return false;
    if (target->architecture != HOST_ARCHITECTURE)
        return fail(error, ERROR_USAGE, "code for %s cannot run on this machine",
                    engine->config.code.target);
    return check_cpu_features(target->features, error);
}

static bool run_compile(Call *call) {
    return library.codegen->compile(call->backend->compiler, call->request, call->result,
                                    call->error);
}

bool backend_compile(Engine *engine, const UnitRequest *request, UnitResult *result, Error *error) {
    *result = (UnitResult){0};
    bool ok =
        make_call(engine, &(Call){.run = run_compile, .request = request, .result = result}, error);
    bool is_baseline = request->effort == EFFORT_NONE;
    engine_add_time(engine, is_baseline ? PHASE_BASELINE : PHASE_TRANSLATE,
                    result->translate_seconds);
    engine_add_time(engine, is_baseline ? PHASE_BASELINE : PHASE_OPTIMIZE,
                    result->optimize_seconds);
    engine_add_time(engine, is_baseline ? PHASE_BASELINE : PHASE_EMIT, result->emit_seconds);
    return ok;
}

void unit_result_free(UnitResult *result) {
    buffer_free(&result->output);
    VECTOR_FREE(&result->remarks);
}

static bool run_link(Call *call) {
    call->session = library.codegen->link(call->objects, call->count, (const void **)call->tables,
                                          runtime_symbol_name, runtime_symbol, call->error);
    return call->session != NULL;
}

JitSession *backend_link(Engine *engine, const Bytes *objects, size_t count,
                         const UnitTable **tables, Error *error) {
    Call call = {.run = run_link, .objects = objects, .count = count, .tables = tables};
    make_call(engine, &call, error);
    return call.session;
}

static void unlink_session(void *session) {
    library.codegen->unlink(session);
}

void backend_unlink(JitSession *session) {
    library.codegen->attempt(unlink_session, session, &(Error){0});
}
