// Host functions that are plain C functions. The guest and C hand out registers in the same order,
// so one prototype that names them all serves every signature that fits.
#include "runtime/exec/activation.h"
#include "runtime/exec/host_function.h"

#define PARAMETERS                                                                                 \
    uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t e, double s, double t, double u,      \
        double v, double w, double x, double y, double z
#define ARGUMENTS a, b, c, d, e, s, t, u, v, w, x, y, z

_Static_assert(INTEGER_ARGUMENTS == 5 && VECTOR_ARGUMENTS == 8, "PARAMETERS must name them all");

#ifdef __clang__
#define ANY_PROTOTYPE __attribute__((no_sanitize("function")))
#else
#define ANY_PROTOTYPE
#endif

#define DEFINE_ENTRIES(name, Result)                                                               \
    ANY_PROTOTYPE static Result name(const HostContext *host, PARAMETERS) {                        \
        Store *store = host->store;                                                                \
        enter_host(store);                                                                         \
        Result result = ((Result (*)(PARAMETERS))host->direct)(ARGUMENTS);                         \
        leave_host(store);                                                                         \
        return result;                                                                             \
    }                                                                                              \
    ANY_PROTOTYPE static Result name##_with_call(const HostContext *host, PARAMETERS) {            \
        Store *store = host->store;                                                                \
        enter_host(store);                                                                         \
        Error error;                                                                               \
        HostCall call = {host, &error, false};                                                     \
        Result result = ((Result (*)(HostCall *, PARAMETERS))host->direct)(&call, ARGUMENTS);      \
        if (call.has_failed)                                                                       \
            host_function_fail(store, &error);                                                     \
        leave_host(store);                                                                         \
        return result;                                                                             \
    }

DEFINE_ENTRIES(enter_for_integer, uint64_t)
DEFINE_ENTRIES(enter_for_float, double)

static const void *const entries[2][2] = {
    {(const void *)enter_for_integer, (const void *)enter_for_integer_with_call},
    {(const void *)enter_for_float, (const void *)enter_for_float_with_call},
};

bool is_direct_entry(const void *code) {
    return code == entries[0][0] || code == entries[0][1] || code == entries[1][0] ||
           code == entries[1][1];
}

static bool are_numbers_in_registers(TypeList types) {
    Placer placer = argument_placer();
    for (uint32_t i = 0; i < types.count; i++)
        if (types.items[i].kind == TYPE_REF || types.items[i].kind == TYPE_V128 ||
            next_place(&placer, types.items[i]).kind == IN_OVERFLOW)
            return false;
    return true;
}

bool type_is_direct(const DefType *type) {
    return type->results.count <= 1 && are_numbers_in_registers(type->fields) &&
           are_numbers_in_registers(type->results);
}

Function *direct_function_new(Store *store, const DefType *type, void (*direct)(void),
                              bool takes_call, void *data) {
    Function *function = host_function_new(store, type, NULL, data);
    if (!function)
        return NULL;
    Placer placer = result_placer();
    bool gives_float = type->results.count &&
                       next_place(&placer, type->results.items[0]).kind == IN_VECTOR_REGISTER;
    function->code = entries[gives_float][takes_call];
    ((HostContext *)function->context)->direct = direct;
    return function;
}
