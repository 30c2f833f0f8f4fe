// Runs one module on three threads, each with its own store, and interrupts the one that hangs.
#include <ingot.h>
#include <pthread.h>
#include <stdio.h>

enum { THREADS = 3 };

// Counts the steps of the Collatz sequence down to 1, which 0 never reaches.
static const char text[] =
    "(module (func (export \"steps\") (param $n i32) (result i32) (local $steps i32)"
    "  (loop $next"
    "    (local.set $n (select (i32.add (i32.mul (local.get $n) (i32.const 3)) (i32.const 1))"
    "                          (i32.shr_u (local.get $n) (i32.const 1))"
    "                          (i32.and (local.get $n) (i32.const 1))))"
    "    (local.set $steps (i32.add (local.get $steps) (i32.const 1)))"
    "    (br_if $next (i32.ne (local.get $n) (i32.const 1))))"
    "  (local.get $steps)))";

typedef struct {
    int32_t start, steps;
    wasm_store_t *store;
    const wasm_module_t *module;
    pthread_t thread;
} Job;

static void *run(void *data) {
    Job *job = data;
    wasm_instance_t *instance = ingot_instantiate(ingot_linker_new(job->store), job->module);
    ingot_call(ingot_export_func(instance, "steps"), "i32 -> i32", job->start, &job->steps);
    return NULL;
}

int main(void) {
    wasm_engine_t *engine = wasm_engine_new();
    Job jobs[THREADS] = {{.start = 27}, {.start = 97}, {.start = 0}};
    for (Job *job = jobs; job < jobs + THREADS; job++)
        job->store = wasm_store_new(engine);
    wasm_module_t *module = ingot_module_new(jobs->store, text, strlen(text));
    if (!module) {
        fprintf(stderr, "%s\n", ingot_message(jobs->store));
        return 1;
    }
    for (Job *job = jobs; job < jobs + THREADS; job++) {
        job->module = module;
        if (pthread_create(&job->thread, NULL, run, job) != 0)
            return 1;
    }
    for (Job *job = jobs; job < jobs + THREADS; job++) {
        if (job->start == 0)
            ingot_interrupt(job->store);
        pthread_join(job->thread, NULL);
        if (ingot_status(job->store) == INGOT_OK)
            printf("%d: %d steps\n", job->start, job->steps);
        else
            printf("%d: %s\n", job->start, ingot_message(job->store));
        wasm_store_delete(job->store);
    }
    wasm_module_delete(module);
    wasm_engine_delete(engine);
    return 0;
}
