#include <math.h>

#include "runtime/abi.h"
#include "runtime/exception.h"

#define ENTRY_POINT(result, name, parameters) {"ingot_rt_" #name, (const void *)ingot_rt_##name},
#define FUNCTION(name) {#name, (const void *)(name)}

static const struct {
    const char *name;
    const void *address;
} symbols[] = {
    RUNTIME_CALLS(ENTRY_POINT) FUNCTION(ingot_rt_personality),
    FUNCTION(memcpy),
    FUNCTION(memmove),
    FUNCTION(memset),
    // Processors without rounding instructions need these.
    FUNCTION(ceil),
    FUNCTION(ceilf),
    FUNCTION(floor),
    FUNCTION(floorf),
    FUNCTION(trunc),
    FUNCTION(truncf),
    FUNCTION(rint),
    FUNCTION(rintf),
};

const void *runtime_symbol(const char *name) {
    for (size_t i = 0; i < COUNT_OF(symbols); i++)
        if (strcmp(symbols[i].name, name) == 0)
            return symbols[i].address;
    return NULL;
}

const char *runtime_symbol_name(size_t index) {
    return index < COUNT_OF(symbols) ? symbols[index].name : NULL;
}
