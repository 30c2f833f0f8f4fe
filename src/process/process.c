// Each thread has its own store and instances; they share the imported memories and the Wasi.
// A supervisor thread, made only when there is a time limit or a second thread, stops them.
// Threads that share fuel each start with all that is left, and the supervisor adds up their use.
#include "process/process_private.h"

#include <semaphore.h>
#include <unistd.h>

#include "process/glue_imports.h"
#include "runtime/exec/trap.h"
#include "runtime/store/imports.h"
#include "runtime/store/memory.h"
#include "wasi/host/system.h"
#include "wasi/p1/define.h"

enum { MAX_THREADS = 4096, MAX_THREAD_ID = (1 << 29) - 1, RETRY_NANOSECONDS = 1000000 };

// The functions from here to `supervise` need the lock.

static void wait_until(Process *process, uint64_t deadline) {
    struct timespec time = host_time(deadline);
    pthread_cond_clockwait(&process->changed, &process->lock, CLOCK_MONOTONIC, &time);
}

static void list_thread(Thread *thread) {
    Process *process = thread->process;
    thread->next = process->running;
    thread->link_to_this = &process->running;
    if (thread->next)
        thread->next->link_to_this = &thread->next;
    process->running = thread;
}

static uint64_t fuel_used(const Thread *thread) {
    return thread->first_fuel - store_fuel(thread->store);
}

static uint64_t shared_fuel_left(const Process *process) {
    uint64_t used = process->spent_fuel;
    for (const Thread *thread = process->running; thread; thread = thread->next)
        used += fuel_used(thread);
    return used < process->config.total_fuel ? process->config.total_fuel - used : 0;
}

static void give_fuel(Thread *thread) {
    const ProcessConfig *config = &thread->process->config;
    uint64_t fuel = config->limits_fuel ? config->fuel : INT64_MAX;
    uint64_t shared = config->total_fuel ? shared_fuel_left(thread->process) : fuel;
    thread->first_fuel = shared < fuel ? shared : fuel;
    store_set_fuel(thread->store, thread->first_fuel);
}

static void unlist_thread(Thread *thread) {
    if (!thread->link_to_this)
        return;
    thread->process->spent_fuel += fuel_used(thread);
    *thread->link_to_this = thread->next;
    if (thread->next)
        thread->next->link_to_this = thread->link_to_this;
    thread->link_to_this = NULL;
}

// `error` is NULL after a normal return. Only the first ending counts.
static void end_process(Process *process, const Error *error, Store *store) {
    if (!process->has_ended && error) {
        process->outcome = *error;
        process->failed_store = store;
    }
    process->has_ended = true;
    pthread_cond_broadcast(&process->changed);
}

// It also returns when the process has ended otherwise, and then `cause` does not count.
static void wait_for_limit(Process *process, Error *cause) {
    for (uint64_t now = 0;
         !process->has_ended && (now = time_on(CLOCK_MONOTONIC)) < process->deadline;) {
        // One thread alone runs out by itself, at the same point in every run.
        bool shares_fuel = process->config.total_fuel && process->last_id > 0;
        if (shares_fuel && !shared_fuel_left(process)) {
            fail_trap(cause, TRAP_OUT_OF_FUEL);
            return;
        }
        wait_until(process, shares_fuel ? now + RETRY_NANOSECONDS : process->deadline);
    }
    fail_trap(cause, TRAP_INTERRUPTED);
    error_append(cause, ": the time limit of %g s has passed", process->config.timeout);
}

static void *supervise(void *data) {
    Process *process = data;
    pthread_mutex_lock(&process->lock);
    Error cause;
    wait_for_limit(process, &cause);
    end_process(process, &cause, process->main.store);
    while (process->running) {
        for (Thread *thread = process->running; thread; thread = thread->next)
            store_interrupt(thread->store);
        wait_until(process, time_on(CLOCK_MONOTONIC) + RETRY_NANOSECONDS);
    }
    pthread_mutex_unlock(&process->lock);
    return NULL;
}

static bool ensure_supervisor(Process *process) {
    if (!process->has_supervisor)
        process->has_supervisor =
            pthread_create(&process->supervisor, NULL, supervise, process) == 0;
    return process->has_supervisor;
}

static bool make_store(Thread *thread) {
    const ProcessConfig *config = &thread->process->config;
    thread->store = store_new(config->registry, &config->store);
    return thread->store != NULL;
}

const Export *find_entry_export(const Module *module, const char *name, uint32_t params) {
    const Export *export = module_find_export(module, bytes_of(name));
    if (!export || export->kind != EXTERN_FUNC)
        return NULL;
    const DefType *type = module_function_type(module, export->index);
    if (type->fields.count != params || type->results.count != 0)
        return NULL;
    for (uint32_t i = 0; i < params; i++)
        if (type->fields.items[i].kind != TYPE_I32)
            return NULL;
    return export;
}

static const Function *find_entry(const Instance *instance, const char *name, uint32_t params) {
    const Export *export = find_entry_export(&instance_program(instance)->module, name, params);
    return export ? instance_item(instance, EXTERN_FUNC, export->index).function : NULL;
}

static bool link_thread(Thread *thread, Error *error);

// A thread with only memories of its own could never answer the one that waits for it.
static bool check_sharing(const Thread *thread, Error *error) {
    const Process *process = thread->process;
    size_t count = process->config.program->module.memories.count;
    for (uint32_t i = 0; i < count; i++)
        for (size_t j = 0; j < process->memories.count; j++)
            if (instance_item(thread->instance, EXTERN_MEMORY, i).memory ==
                process->memories.items[j].memory)
                return true;
    return count == 0 || fail(error, ERROR_UNLINKABLE,
                              "the module spawns a thread, but imports no shared memory from the "
                              "host; link it with --import-memory and --shared-memory");
}

static bool run_spawned(Thread *thread, Error *error) {
    if (!link_thread(thread, error) || !check_sharing(thread, error))
        return false;
    const Function *entry = find_entry(thread->instance, "wasi_thread_start", 2);
    if (!entry)
        return fail(error, ERROR_UNLINKABLE,
                    "the module spawns a thread, but does not export the function "
                    "wasi_thread_start with the type [i32 i32] -> []");
    return function_call(thread->store, entry, thread->start_args, NULL, error);
}

// The spawner waits for the new thread's stacks, so that a lack of them fails only the spawn.
typedef struct {
    Thread *thread;
    sem_t is_decided;
    bool has_stacks;
} Birth;

static void *thread_main(void *data) {
    Birth *birth = data;
    Thread *thread = birth->thread;
    Process *process = thread->process;
    Error error;
    bool has_stacks = birth->has_stacks = store_prepare_thread(thread->store, &error);
    sem_post(&birth->is_decided);
    if (!has_stacks)
        return NULL;
    bool succeeded = run_spawned(thread, &error);

    pthread_mutex_lock(&process->lock);
    unlist_thread(thread);
    if (!succeeded)
        end_process(process, &error, thread->store);
    bool keeps_store = process->failed_store == thread->store;
    pthread_mutex_unlock(&process->lock);

    if (!keeps_store)
        store_free(thread->store);
    free(thread);

    pthread_mutex_lock(&process->lock);
    process->spawned_count--;
    pthread_cond_broadcast(&process->changed);
    pthread_mutex_unlock(&process->lock);
    return NULL;
}

static bool start_thread(Thread *thread) {
    Birth birth = {.thread = thread};
    pthread_t handle;
    sem_init(&birth.is_decided, 0, 0);
    if (pthread_create(&handle, NULL, thread_main, &birth) == 0) {
        pthread_detach(handle);
        while (sem_wait(&birth.is_decided) != 0) {
        }
    }
    sem_destroy(&birth.is_decided);
    return birth.has_stacks;
}

// The main thread counts too. One that has ended does not, even if it is not freed yet.
static bool has_room_for_thread(const Process *process) {
    uint64_t count = 0;
    for (const Thread *thread = process->running; thread && process->config.max_threads;
         thread = thread->next)
        count++;
    return !process->config.max_threads || count < process->config.max_threads;
}

// The thread's id, or -1. On success the thread frees itself.
static int32_t launch(Thread *thread) {
    Process *process = thread->process;
    int32_t id = -1;
    pthread_mutex_lock(&process->lock);
    if (!process->has_ended && process->spawned_count < MAX_THREADS &&
        has_room_for_thread(process) && process->last_id < MAX_THREAD_ID &&
        ensure_supervisor(process)) {
        thread->start_args[0].i32 = process->last_id + 1;
        give_fuel(thread);
        if (start_thread(thread)) {
            list_thread(thread);
            process->spawned_count++;
            id = (int32_t)++process->last_id;
            if (id == 1) // the supervisor may have fuel to watch from now on
                pthread_cond_broadcast(&process->changed);
        }
    }
    pthread_mutex_unlock(&process->lock);
    return id;
}

static bool spawn_thread(void *data, Instance *caller, const Value *args, Value *results,
                         Error *error) {
    (void)caller, (void)error;
    int32_t id = -1;
    Thread *thread = malloc(sizeof *thread);
    if (thread) {
        *thread = (Thread){.process = data, .start_args[1] = args[0]};
        id = make_store(thread) ? launch(thread) : -1;
    }
    if (thread && id < 0) {
        if (thread->store)
            store_free(thread->store);
        free(thread);
    }
    results[0].i32 = (uint32_t)id;
    return true;
}

bool define_spawn(Process *process, Linker *linker, Error *error) {
    ValType i32 = plain_type(TYPE_I32);
    TypeList one = {&i32, 1};
    const DefType *type = registry_function_type(process->config.registry, one, one);
    Extern item = {.kind = EXTERN_FUNC};
    item.function = type ? host_function_new(linker->store, type, spawn_thread, process) : NULL;
    if (!item.function)
        return fail_no_memory(error);
    return linker_define(linker, bytes_of("wasi"), bytes_of("thread-spawn"), item, error);
}

static bool define_memories(const Process *process, Linker *linker, Error *error) {
    for (size_t i = 0; i < process->memories.count; i++) {
        SharedMemory shared = process->memories.items[i];
        if (linker->store != process->main.store && !memory_share(shared.memory, linker->store))
            return fail_no_memory(error);
        Extern item = {.kind = EXTERN_MEMORY, .memory = shared.memory};
        if (!linker_define(linker, shared.import->module, shared.import->name, item, error))
            return false;
    }
    return true;
}

bool define_built_in(Process *process, Linker *linker, const Module *module, Error *error) {
    return wasi_define(process->config.wasi, linker, module, error) &&
           define_glue_imports(linker, module, error);
}

static Instance *link_program(Thread *thread, Linker *linker, Program *program, Error *error) {
    Process *process = thread->process;
    bool is_spawned = thread != &process->main;
    thread->linking = program;
    if (!define_built_in(process, linker, &program->module, error))
        return NULL;
    LenientLinker lenient = {linker, process->config.unknown_imports};
    Instance *instance = instance_new(linker->store, program, lenient_resolver(&lenient), error);
    if (!instance && !is_spawned && error->kind == ERROR_UNLINKABLE)
        describe_unknown_imports(&process->explanation, &lenient, &program->module);
    // A spawned thread finds the shared memory as _initialize has left it.
    if (!instance || (is_spawned && program == process->config.program))
        return instance;
    const Function *initialize = find_entry(instance, "_initialize", 0);
    if (initialize && !function_call(thread->store, initialize, NULL, NULL, error))
        return NULL;
    return instance;
}

static bool link_thread(Thread *thread, Error *error) {
    Process *process = thread->process;
    const ProcessConfig *config = &process->config;
    Linker linker = {.store = thread->store};
    bool ok = define_spawn(process, &linker, error) && define_memories(process, &linker, error);
    for (size_t i = 0; ok && i < config->preload_count; i++) {
        const Instance *preloaded =
            link_program(thread, &linker, config->preloads[i].program, error);
        ok = preloaded &&
             linker_define_instance(&linker, config->preloads[i].name, preloaded, error);
    }
    if (ok)
        thread->instance = link_program(thread, &linker, config->program, error);
    linker_free(&linker);
    return thread->instance != NULL;
}

bool is_shared_memory(const Module *module, const Import *import) {
    return import->kind == EXTERN_MEMORY && module->memories.items[import->index].type.is_shared;
}

static bool make_shared_memories(Process *process, Error *error) {
    const Module *module = &process->config.program->module;
    for (size_t i = 0; i < module->imports.count; i++) {
        const Import *import = &module->imports.items[i];
        if (!is_shared_memory(module, import))
            continue;
        MemoryType type = module->memories.items[import->index].type;
        SharedMemory shared = {import, memory_new(process->main.store, type, error)};
        if (!shared.memory)
            return false;
        if (!VECTOR_PUSH(&process->memories, shared))
            return fail_no_memory(error);
    }
    return true;
}

Process *process_new(const ProcessConfig *config) {
    Process *process = malloc(sizeof *process);
    if (!process)
        return NULL;
    *process = (Process){.config = *config,
                         .main = {.process = process, .linking = config->program},
                         .deadline = UINT64_MAX,
                         .lock = PTHREAD_MUTEX_INITIALIZER,
                         .changed = PTHREAD_COND_INITIALIZER};
    if (config->program)
        process->config.store.explicit_bounds = config->program->explicit_bounds;
    for (size_t i = 0; i < config->preload_count; i++)
        process->config.store.explicit_bounds &= config->preloads[i].program->explicit_bounds;
    if (!make_store(&process->main)) {
        free(process);
        return NULL;
    }
    give_fuel(&process->main);
    list_thread(&process->main);
    return process;
}

// Ends the process on behalf of the main thread, waits for the others, and gives the outcome.
static bool finish(Process *process, bool succeeded, Error *error) {
    pthread_mutex_lock(&process->lock);
    unlist_thread(&process->main);
    end_process(process, succeeded ? NULL : error, process->main.store);
    while (process->spawned_count > 0)
        pthread_cond_wait(&process->changed, &process->lock);
    pthread_mutex_unlock(&process->lock);
    *error = process->outcome;
    return error->kind == ERROR_NONE;
}

void process_free(Process *process) {
    if (!process)
        return;
    Error outcome;
    finish(process, true, &outcome);
    if (process->has_supervisor)
        pthread_join(process->supervisor, NULL);
    if (process->failed_store && process->failed_store != process->main.store)
        store_free(process->failed_store);
    store_free(process->main.store);
    VECTOR_FREE(&process->memories);
    buffer_free(&process->explanation);
    free(process);
}

// The stores of later threads share these limits.
static bool set_limits(Process *process, Error *error) {
    ProcessConfig *config = &process->config;
    Store *store = process->main.store;
    if (config->max_instances)
        store_limit_instances(store, config->max_instances);
    if (config->max_total_memory &&
        !store_limit_total_memory(store, config->max_total_memory, error))
        return false;
    config->store = store_config_for_thread(store);
    return true;
}

static bool start_clock(Process *process, Error *error) {
    if (process->config.timeout <= 0)
        return true;
    process->deadline = time_on(CLOCK_MONOTONIC) + (uint64_t)(process->config.timeout * 1e9) -
                        (uint64_t)(process->config.time_spent * 1e9);
    return ensure_supervisor(process) ||
           fail(error, ERROR_RESOURCE, "cannot start a thread to watch the time limit");
}

Instance *process_instantiate(Process *process, Error *error) {
    if (process_begin(process, error) && make_shared_memories(process, error) &&
        link_thread(&process->main, error))
        return process->main.instance;
    finish(process, false, error);
    return NULL;
}

Store *process_begin(Process *process, Error *error) {
    return set_limits(process, error) && start_clock(process, error) ? process->main.store : NULL;
}

bool process_end(Process *process, bool succeeded, Error *error) {
    return finish(process, succeeded, error);
}

const ProcessConfig *process_config(const Process *process) {
    return &process->config;
}

bool process_call(Process *process, const Function *function, const Value *args, Value *results,
                  Error *error) {
    return finish(process, function_call(process->main.store, function, args, results, error),
                  error);
}

bool fail_without_start(Error *error) {
    return fail(error, ERROR_UNLINKABLE,
                "the module is no WASI command: it does not export the function _start with the "
                "type [] -> []");
}

bool process_start(Process *process, Error *error) {
    const Function *start = find_entry(process->main.instance, "_start", 0);
    if (start)
        return process_call(process, start, NULL, NULL, error);
    return finish(process, fail_without_start(error), error);
}

void process_explain_failure(const Process *process, Buffer *out) {
    if (process->explanation.size)
        buffer_append(out, process->explanation.data, process->explanation.size);
}

const Store *process_failed_store(const Process *process) {
    return process->failed_store;
}

const Program *process_failed_program(const Process *process) {
    return process->main.linking;
}
