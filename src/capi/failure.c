#include "capi/failure.h"

#include "capi/store.h"
#include "code/backtrace.h"
#include "process/failure.h"
#include "runtime/exec/host_function.h"

struct wasm_frame_t {
    Handle *instance;
    uint32_t function;
    size_t function_offset, module_offset;
};

Failure *failure_no_memory(void) {
    static Failure failure = {.handle = {.owners = 1, .kind = HANDLE_TRAP, .item = &failure},
                              .status = INGOT_ERROR,
                              .message = "out of memory",
                              .message_size = sizeof "out of memory" - 1,
                              .backtrace = ""};
    handle_retain(&failure.handle);
    return &failure;
}

static void destroy(Handle *handle) {
    Failure *failure = (Failure *)handle;
    free(failure->backtrace);
    wasm_frame_vec_delete(&failure->frames);
    handle_release(failure->exception);
}

Failure *failure_new(ingot_status_t status, Bytes message) {
    Failure *failure = calloc(1, sizeof *failure + message.size + 1);
    if (!failure)
        return failure_no_memory();
    failure->handle =
        (Handle){.owners = 1, .kind = HANDLE_TRAP, .item = failure, .destroy = destroy};
    failure->status = status;
    failure->message = (const char *)(failure + 1);
    failure->message_size = message.size;
    if (message.size)
        memcpy(failure + 1, message.data, message.size);
    return failure;
}

static ingot_status_t status_of(const Error *error) {
    if (error->kind == ERROR_TRAP && error->code == TRAP_OUT_OF_FUEL)
        return INGOT_OUT_OF_FUEL;
    if (error->kind == ERROR_TRAP)
        return error->code == TRAP_INTERRUPTED ? INGOT_INTERRUPTED : INGOT_TRAP;
    if (error->kind == ERROR_EXCEPTION)
        return INGOT_EXCEPTION;
    return error->kind == ERROR_EXIT ? INGOT_EXIT : INGOT_ERROR;
}

Failure *failure_from_error(wasm_store_t *store, const Error *error) {
    Failure *failure = failure_new(status_of(error), bytes_of(error->message));
    if (failure->status == INGOT_EXIT)
        failure->exit_status = error->code;
    if (failure->status == INGOT_EXCEPTION)
        failure->exception = handle_pin(store, HANDLE_EXCEPTION, store_exception(store->runtime));
    return failure;
}

static Handle *instance_of(const wasm_store_t *store, const Program *program,
                           const Function *called) {
    if (called && !function_is_host(called)) {
        const Instance *instance = context_header(called->context)->instance;
        if (instance_program(instance) == program)
            return handle_find(store, instance);
    }
    const uintptr_t *newest =
        map_find(&store->newest_instances, (Bytes){(const uint8_t *)&program, sizeof(void *)});
    return newest ? HANDLE(*newest) : NULL; // NOLINT(performance-no-int-to-ptr)
}

static wasm_frame_t *frame_of(const GuestFrame *frame, Handle *instance) {
    const Module *module = &frame->program->module;
    size_t start = module_offset(module, module->functions.items[frame->function].body.data);
    size_t offset = frame->offset ? frame->offset : start;
    return wasm_frame_copy(&(wasm_frame_t){instance, frame->function, offset - start, offset});
}

static void describe(Buffer *out, size_t number, const GuestFrame *frame) {
    failure_describe_frame(out, number, frame->name, frame->function);
    if (frame->offset)
        buffer_printf(out, " (offset 0x%zx)", frame->offset);
    if (frame->location)
        buffer_printf(out, " at %s", frame->location);
    buffer_byte(out, '\n');
}

// Without memory for them, there are fewer frames.
void failure_add_frames(Failure *failure, wasm_store_t *store, const Function *called) {
    if (failure->backtrace)
        return;
    Backtrace backtrace;
    Buffer text = {0};
    if (backtrace_capture(&backtrace, store->runtime))
        wasm_frame_vec_new_uninitialized(&failure->frames, backtrace.frames.count);
    for (size_t i = 0; i < failure->frames.size; i++) {
        const GuestFrame *frame = &backtrace.frames.items[i];
        describe(&text, i, frame);
        failure->frames.data[i] = frame_of(frame, instance_of(store, frame->program, called));
        if (!failure->frames.data[i])
            failure->frames.size = i;
    }
    failure->backtrace = strdup(buffer_string(&text));
    if (!failure->backtrace)
        wasm_frame_vec_delete(&failure->frames);
    buffer_free(&text);
    backtrace_free(&backtrace);
}

wasm_trap_t *wasm_trap_new(wasm_store_t *store, const wasm_message_t *message) {
    (void)store;
    Bytes text = {(const uint8_t *)message->data, message->size};
    text.size -= text.size && text.data[text.size - 1] == '\0';
    return (wasm_trap_t *)failure_new(INGOT_TRAP, text);
}

void wasm_trap_message(const wasm_trap_t *trap, wasm_message_t *out) {
    const Failure *failure = (const Failure *)trap;
    wasm_byte_vec_new(out, failure->message_size + 1, failure->message);
}

wasm_frame_t *wasm_trap_origin(const wasm_trap_t *trap) {
    const wasm_frame_vec_t *frames = &((const Failure *)trap)->frames;
    return frames->size ? wasm_frame_copy(frames->data[0]) : NULL;
}

void wasm_trap_trace(const wasm_trap_t *trap, wasm_frame_vec_t *out) {
    wasm_frame_vec_copy(out, &((const Failure *)trap)->frames);
}

wasm_frame_t *wasm_frame_copy(const wasm_frame_t *self) {
    wasm_frame_t *copy = self ? malloc(sizeof *copy) : NULL;
    if (copy) {
        *copy = *self;
        handle_retain(copy->instance);
    }
    return copy;
}

void wasm_frame_delete(wasm_frame_t *self) {
    if (self)
        handle_release(self->instance);
    free(self);
}

wasm_instance_t *wasm_frame_instance(const wasm_frame_t *frame) {
    return (wasm_instance_t *)frame->instance;
}

uint32_t wasm_frame_func_index(const wasm_frame_t *frame) {
    return frame->function;
}

size_t wasm_frame_func_offset(const wasm_frame_t *frame) {
    return frame->function_offset;
}

size_t wasm_frame_module_offset(const wasm_frame_t *frame) {
    return frame->module_offset;
}
