// Runs stored.wat as an emitted object, and prints what it sees.
#include <stdio.h>

#include "stored.h"

static ingot_aot_status twice(void *data, stored_instance *caller, int32_t value, int32_t *result) {
    (void)data, (void)caller;
    *result = 2 * value;
    return INGOT_AOT_OK;
}

int main(void) {
    ingot_aot_context *context = ingot_aot_context_new(&(ingot_aot_limits){.max_heap = 4 << 20});
    stored_imports imports = {.import_host_twice = twice};
    stored_instance *guest;
    int32_t address, doubled, negated, recovered, first, last;
    int64_t sum;
    double fourth;
    if (stored_instantiate(context, &imports, &guest) || stored_call_greet(guest, &address) ||
        stored_call_dispatch(guest, 0, 21, &doubled) ||
        stored_call_dispatch(guest, 3, 21, &negated) || stored_call_collect(guest, 20000, &sum) ||
        stored_call_recover(guest, 5, &recovered) ||
        stored_call_spread(guest, 1, &first, NULL, NULL, &fourth, NULL, &last)) {
        puts(ingot_aot_message(context));
        return 1;
    }
    printf("memory: %s\n", ingot_aot_memory_data(stored_get_memory(guest)) + address);
    printf("table: %d %d %d\n", doubled, negated,
           (int)ingot_aot_table_size(stored_get_table(guest)));
    printf("heap: %lld\nrecovered: %d\n", (long long)sum, recovered);
    printf("results: %d %g %d\n", first, fourth, last);
    if (stored_call_raise(guest, 2, 3) == INGOT_AOT_EXCEPTION &&
        ingot_aot_exception_tag(context) == stored_get_failure(guest))
        printf("uncaught: %d\n", ingot_aot_exception_value(context, 0).i32);
    if (stored_call_load(guest, -1, NULL) == INGOT_AOT_TRAP)
        printf("trap: %s\n", ingot_aot_message(context));
    ingot_aot_context_free(context);
    return 0;
}
