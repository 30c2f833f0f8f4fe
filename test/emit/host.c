// Uses library.wat and client.wat through their generated headers. test_objects.py builds it.
#include <pthread.h>
#include <unistd.h>

#include "check.h"
#include "client.h"
#include "library.h"

enum { ACT_START, ACT_RETURN, ACT_TRAP, ACT_THROW, ACT_REENTER, ACT_FAIL, ACT_CLEAN_UP };
enum { BASE = 100, PAGE = 65536, THREAD_COUNT = 4 };

typedef struct {
    ingot_aot_context *context;
    library_imports imports;
    library_instance *library;
    char seen_at_start;
} Host;

static ingot_aot_status mix(void *data, library_instance *caller, int32_t a, int64_t b, float c,
                            double d, ingot_aot_v128 vector, double *sum, ingot_aot_v128 *copy) {
    (void)data, (void)caller;
    *sum = a + (double)b + c + d;
    *copy = vector;
    return INGOT_AOT_OK;
}

static ingot_aot_status act(void *data, library_instance *caller, int32_t action) {
    Host *host = data;
    switch (action) {
    case ACT_START:
        host->seen_at_start = ingot_aot_memory_data(library_get_memory(caller))[16];
        break;
    case ACT_TRAP: return ingot_aot_trap(host->context, "refused");
    case ACT_THROW:
        return ingot_aot_throw(host->context, host->imports.import_host_failure,
                               &(ingot_aot_value){.i32 = 7});
    case ACT_REENTER: return library_call_throw(caller, 8);
    case ACT_FAIL: return INGOT_AOT_ERROR;
    case ACT_CLEAN_UP: {
        ingot_aot_status status = library_call_throw(caller, 6);
        CHECK(!library_call_catch(caller) && !library_call_attempt(caller, ACT_RETURN, NULL));
        return status;
    }
    }
    return INGOT_AOT_OK;
}

static bool open_host(Host *host) {
    ingot_aot_context *context = ingot_aot_context_new(&(ingot_aot_limits){.max_heap = 8 << 20});
    *host = (Host){.context = context,
                   .imports = {.data = host, .import_host_mix = mix, .import_host_act = act}};
    library_imports *imports = &host->imports;
    return context && !library_make_host_base(context, BASE, &imports->import_host_base) &&
           !library_make_host_failure(context, &imports->import_host_failure) &&
           !library_make_host_slots(context, NULL, &imports->import_host_slots) &&
           !library_instantiate(context, imports, &host->library);
}

static void check_failure(const Host *host, ingot_aot_status actual, ingot_aot_status expected,
                          const char *message) {
    CHECK_EQUAL(actual, expected);
    CHECK_CONTAINS(ingot_aot_message(host->context), message);
}

static void values_of_every_type_pass_both_ways(Host *host) {
    double sum = 0;
    ingot_aot_v128 vector = {{1, [15] = 9}}, copy;
    CHECK(!library_call_mix(host->library, -1, INT64_C(1) << 40, 0.5F, 0.25, vector, &sum, &copy));
    CHECK(sum == 0x1p40 - 0.25 && memcmp(&copy, &vector, sizeof copy) == 0);
    int64_t wide = 0;
    int32_t sixth = 0, first = 0;
    CHECK(!library_call_turn(host->library, 1, 2, 3, 4, 5, 6, INT64_MIN, &wide, &sixth, NULL,
                             &first));
    CHECK(wide == INT64_MIN && sixth == 6 && first == 1);
    CHECK_EQUAL(host->seen_at_start, 't');
}

static void failures_are_values_and_leave_the_instance_usable(Host *host) {
    library_instance *library = host->library;
    int32_t value = 0;
    check_failure(host, library_call_load(library, PAGE, &value), INGOT_AOT_TRAP, "out of bounds");
    check_failure(host, library_call_recurse(library), INGOT_AOT_TRAP, "stack exhausted");
    check_failure(host, library_call_attempt(library, ACT_TRAP, NULL), INGOT_AOT_TRAP, "refused");
    check_failure(host, library_call_attempt(library, ACT_FAIL, NULL), INGOT_AOT_TRAP,
                  "host function");
    CHECK_EQUAL(library_call_exit(library, 5), INGOT_AOT_EXIT);
    CHECK_EQUAL(ingot_aot_exit_status(host->context), 5);
    CHECK(!library_call_load(library, 17, &value) && value == 'e');
}

static void exceptions_cross_the_host(Host *host) {
    int32_t caught = 0;
    CHECK(!library_call_attempt(host->library, ACT_RETURN, &caught) && caught == -1);
    CHECK(!library_call_attempt(host->library, ACT_THROW, &caught) && caught == 7);
    CHECK(!library_call_attempt(host->library, ACT_REENTER, &caught) && caught == 8);
    CHECK(!library_call_attempt(host->library, ACT_CLEAN_UP, &caught) && caught == 6);
    CHECK_EQUAL(library_call_throw(host->library, 9), INGOT_AOT_EXCEPTION);
    CHECK(!library_call_catch(host->library));
    CHECK(ingot_aot_exception_tag(host->context) == host->imports.import_host_failure);
    CHECK_EQUAL(ingot_aot_exception_value(host->context, 0).i32, 9);
}

static void memories_and_globals_are_shared_with_the_host(Host *host) {
    ingot_aot_context *context = host->context;
    ingot_aot_memory *memory = library_get_memory(host->library);
    CHECK(!ingot_aot_memory_grow(context, memory, 1) && ingot_aot_memory_size(memory) == 2 * PAGE);
    check_failure(host, ingot_aot_memory_grow(context, memory, 1), INGOT_AOT_ERROR, "cannot grow");
    ingot_aot_memory_data(memory)[PAGE] = 3;
    int32_t value = 0;
    CHECK(!library_call_load(host->library, PAGE, &value) && value == 3);
    ingot_aot_value ten = {.i32 = 10};
    CHECK(!ingot_aot_global_set(context, library_get_count(host->library), ten));
    CHECK(!library_call_next(host->library, NULL));
    CHECK_EQUAL(ingot_aot_global_get(library_get_count(host->library)).i32, 11);
    check_failure(host, ingot_aot_global_set(context, library_get_base(host->library), ten),
                  INGOT_AOT_ERROR, "immutable");
}

static void references_are_checked_and_can_be_kept(Host *host) {
    ingot_aot_context *context = host->context;
    ingot_aot_table *slots = host->imports.import_host_slots;
    ingot_aot_ref ref = NULL;
    CHECK(!ingot_aot_wrap(context, host, NULL, &ref) &&
          !ingot_aot_table_grow(context, slots, 1, ref));
    CHECK(!ingot_aot_table_get(context, slots, 2, &ref) &&
          !ingot_aot_table_set(context, slots, 0, ref));
    CHECK_EQUAL(ingot_aot_table_set(context, slots, ingot_aot_table_size(slots), ref),
                INGOT_AOT_TRAP);
    check_failure(host, library_call_unbox(host->library, ref, NULL), INGOT_AOT_ERROR,
                  "is no (ref");
    CHECK_EQUAL(library_call_unbox(host->library, NULL, NULL), INGOT_AOT_ERROR);
    CHECK_EQUAL(library_call_take(host->library, ref, NULL), INGOT_AOT_ERROR);
    CHECK_EQUAL(library_call_take(host->library, NULL, ref), INGOT_AOT_ERROR);
    ingot_aot_ref function = NULL, exception = NULL;
    CHECK(!library_call_give(host->library, &function, &exception));
    CHECK_EQUAL(library_call_take(host->library, exception, NULL), INGOT_AOT_ERROR);
    CHECK_EQUAL(ingot_aot_table_set(context, slots, 1, function), INGOT_AOT_ERROR);
    CHECK(!library_call_take(host->library, function, exception));

    CHECK(!library_call_box(host->library, 42, &ref));
    ingot_aot_root *root = ingot_aot_root_new(context, ref);
    bool allocates = true;
    for (int i = 0; i < 1000000; i++)
        allocates &= !library_call_box(host->library, 0, NULL);
    int32_t value = 0;
    CHECK(allocates && !library_call_unbox(host->library, ref, &value) && value == 42);
    ingot_aot_root_free(root);
    CHECK(!library_call_slot(host->library, 0, &ref) && ingot_aot_unwrap(ref) == host);
}

static void instances_are_separate_and_can_be_linked(Host *host) {
    library_instance *second;
    client_instance *client;
    check_failure(host, client_instantiate(host->context, NULL, &client), INGOT_AOT_ERROR,
                  "\"library\" \"next\"");
    REQUIRE(!library_instantiate(host->context, &host->imports, &second));
    REQUIRE(!library_register(second, "library") &&
            !client_instantiate(host->context, NULL, &client));
    int32_t value = 0;
    CHECK(!client_call_next(client, &value) && value == BASE + 1 + 't');
    CHECK(!library_call_next(host->library, &value) && value == BASE + 1);
}

static void wasi_has_only_what_is_granted(Host *host) {
    int32_t count = -1;
    CHECK(!library_call_arguments(host->library, &count) && count == 0);
    CHECK(!ingot_aot_grant_argument(host->context, "one"));
    CHECK(!library_call_arguments(host->library, &count) && count == 1);
    check_failure(host, ingot_aot_grant_directory(host->context, "missing", "/", 0),
                  INGOT_AOT_ERROR, "missing");
}

static void *interrupt_soon(void *context) {
    usleep(10000);
    ingot_aot_interrupt(context);
    return NULL;
}

static void deadlines_and_sums_hold(Host *host) {
    ingot_aot_context *context = host->context;
    ingot_aot_interrupt(context);
    ingot_aot_cancel_interrupt(context);
    ingot_aot_set_timeout(context, 0.01);
    check_failure(host, library_call_spin(host->library), INGOT_AOT_TRAP, "time limit");
    ingot_aot_set_timeout(context, 0);
    check_failure(host, ingot_aot_limit_total_memory(context, 1), INGOT_AOT_ERROR, "is below");
    CHECK_EQUAL(ingot_aot_limit_total_memory(context, 1 << 30), INGOT_AOT_OK);
    ingot_aot_limit_instances(context, 1);
    library_instance *second = NULL;
    check_failure(host, library_instantiate(context, &host->imports, &second), INGOT_AOT_ERROR,
                  "limit of 1");
}

static void fuel_and_interrupts_stop_a_loop(Host *host) {
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, interrupt_soon, host->context) == 0);
    check_failure(host, library_call_spin(host->library), INGOT_AOT_TRAP, "interrupt");
    pthread_join(thread, NULL);
    ingot_aot_set_fuel(host->context, 1000);
    check_failure(host, library_call_spin(host->library), INGOT_AOT_TRAP, "fuel");
    CHECK_EQUAL(ingot_aot_fuel(host->context), 0);
}

// Few, because qemu is slow to reserve guard regions.
enum { ROUNDS = 4 };

static void *trap_in_new_contexts(void *traps) {
    for (int round = 0; round < ROUNDS; round++) {
        Host host;
        *(int *)traps +=
            open_host(&host) && library_call_load(host.library, -1, NULL) == INGOT_AOT_TRAP;
        ingot_aot_context_free(host.context);
    }
    return NULL;
}

static void each_thread_has_its_own_contexts(void) {
    pthread_t threads[THREAD_COUNT];
    int traps[THREAD_COUNT] = {0};
    for (int i = 0; i < THREAD_COUNT; i++)
        REQUIRE(pthread_create(&threads[i], NULL, trap_in_new_contexts, &traps[i]) == 0);
    for (int i = 0; i < THREAD_COUNT; i++) {
        pthread_join(threads[i], NULL);
        CHECK_EQUAL(traps[i], ROUNDS);
    }
}

int main(void) {
    void (*const cases[])(Host *) = {
        values_of_every_type_pass_both_ways,
        failures_are_values_and_leave_the_instance_usable,
        exceptions_cross_the_host,
        memories_and_globals_are_shared_with_the_host,
        references_are_checked_and_can_be_kept,
        instances_are_separate_and_can_be_linked,
        wasi_has_only_what_is_granted,
        deadlines_and_sums_hold,
        fuel_and_interrupts_stop_a_loop,
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        Host host;
        REQUIRE(open_host(&host));
        cases[i](&host);
        ingot_aot_context_free(host.context);
    }
    each_thread_has_its_own_contexts();
    return check_status();
}
