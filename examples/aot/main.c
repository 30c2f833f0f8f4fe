// Calls maths.wat, compiled to maths.o and maths.h.
#include <stdio.h>

#include "maths.h"

static ingot_aot_status step(void *data, maths_instance *caller, int32_t a, int32_t b) {
    (void)caller;
    fprintf(data, "step %d %d\n", a, b);
    return INGOT_AOT_OK;
}

int main(void) {
    ingot_aot_context *context = ingot_aot_context_new(NULL);
    if (!context)
        return 1;
    maths_imports imports = {.data = stdout, .import_host_step = step};
    maths_instance *maths;
    int32_t gcd, quotient, remainder;
    if (maths_instantiate(context, &imports, &maths) || maths_call_gcd(maths, 18, 12, &gcd)) {
        fprintf(stderr, "%s\n", ingot_aot_message(context));
        ingot_aot_context_free(context);
        return 1;
    }
    printf("gcd %d\n", gcd);
    if (maths_call_divide(maths, 1, 0, &quotient, &remainder) == INGOT_AOT_TRAP)
        printf("trap: %s\n", ingot_aot_message(context));
    ingot_aot_context_free(context);
    return 0;
}
