#include "process/failure.h"

#include "runtime/exec/trap.h"
#include "runtime/gc/gc.h"
#include "support/escape.h"

static bool has_backtrace(const Error *error) {
    return error->kind == ERROR_TRAP || error->kind == ERROR_EXCEPTION;
}

int failure_status(const Error *error) {
    // The system keeps only a status's low byte, which must not turn a failure into success.
    if (error->kind == ERROR_EXIT)
        return error->code && !(uint8_t)error->code ? EXIT_FAILURE : error->code;
    return has_backtrace(error) ? EXIT_STATUS_TRAPPED : EXIT_FAILURE;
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

static void describe_frames(Buffer *out, const Store *store, const Program *program) {
    size_t count = 0;
    const NativeFrame *frames = store_backtrace(store, &count);
    Bytes *names = module_function_names(&program->module);
    for (size_t i = 0; i < count; i++) {
        bool is_named = names && frames[i].program == program;
        uint32_t function = frames[i].function;
        failure_describe_frame(out, i, is_named ? names[function] : (Bytes){0}, function);
        buffer_byte(out, '\n');
    }
    free(names);
}

int process_run_command(const ProcessConfig *config, Buffer *report) {
    Error error;
    Process *process = process_new(config);
    if (!process)
        fail_no_memory(&error);
    bool succeeded =
        process && process_instantiate(process, &error) && process_start(process, &error);
    if (!succeeded && error.kind != ERROR_EXIT) {
        const Store *store = process ? process_failed_store(process) : NULL;
        failure_describe(report, store, &error);
        if (store && has_backtrace(&error))
            describe_frames(report, store, config->program);
    }
    process_free(process);
    return succeeded ? EXIT_SUCCESS : failure_status(&error);
}
