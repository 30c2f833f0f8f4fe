#include "process/failure.h"

#include "runtime/exec/trap.h"
#include "runtime/gc/gc.h"
#include "support/escape.h"

bool failure_has_backtrace(const Error *error) {
    return error->kind == ERROR_TRAP || error->kind == ERROR_EXCEPTION;
}

int failure_status(const Error *error) {
    // The system keeps only a status's low byte, which must not turn a failure into success.
    if (error->kind == ERROR_EXIT)
        return error->code && !(uint8_t)error->code ? EXIT_FAILURE : error->code;
    return failure_has_backtrace(error) ? EXIT_STATUS_TRAPPED : EXIT_FAILURE;
}

static void describe_exception(Buffer *out, Ref exception) {
    TypeList types = exception_tag(exception)->type->fields;
    buffer_text(out, "uncaught exception");
    for (uint32_t i = 0; i < types.count; i++) {
        Value value = object_get(exception, i);
        buffer_text(out, i ? ", " : " with ");
        type_format(out, types.items[i]);
        switch (types.items[i].kind) {
        case TYPE_I32: buffer_printf(out, " %d", (int32_t)value.i32); break;
        case TYPE_I64: buffer_printf(out, " %jd", (intmax_t)value.i64); break;
        case TYPE_F32: buffer_printf(out, " %g", value.f32); break;
        case TYPE_F64: buffer_printf(out, " %g", value.f64); break;
        default: break;
        }
    }
}

void failure_describe(Buffer *out, const Store *store, const Error *error) {
    if (error->kind == ERROR_EXCEPTION && store && store_exception(store))
        describe_exception(out, store_exception(store));
    else
        buffer_printf(out, "%s%s", error->kind == ERROR_TRAP ? "trap: " : "", error->message);
    buffer_byte(out, '\n');
}

void failure_describe_frame(Buffer *out, size_t number, Bytes name, uint32_t function) {
    buffer_printf(out, "%4zu: ", number);
    if (name.size)
        buffer_escaped(out, name);
    else
        buffer_printf(out, "function %u", function);
}
