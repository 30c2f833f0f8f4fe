// wasi:cli, wasi:clocks and wasi:random, and the granted directories.
#include <inttypes.h>
#include <unistd.h>

#include "support/utf8.h"
#include "wasi/host/transfer.h"
#include "wasi/p2/call.h"

static ComponentValue time_value(Call *call, struct timespec time) {
    return call->detail == CLOCK_MONOTONIC ? number_value(guest_time(time))
                                           : datetime_value(call, time);
}

DEFINE_BODY(clock_now) {
    struct timespec time = {0};
    Errno cause = errno_of(clock_gettime(call->detail, &time));
    call->result = time_value(call, time);
    return cause;
}

DEFINE_BODY(clock_resolution) {
    struct timespec time = {0};
    Errno cause = errno_of(clock_getres(call->detail, &time));
    call->result = time_value(call, time);
    return cause;
}

DEFINE_BODY(random_bytes) {
    uint64_t size = call->args[0].bits;
    if (size > MAX_LIST_BYTES)
        return guest_fault(call, "a list cannot hold %" PRIu64 " random bytes", size);
    uint8_t *bytes = arena_array(call->arena, size, 1);
    call->result = value_of_bytes((Bytes){bytes, size});
    return bytes ? fill_with_random(call->state->store, bytes, size) : ENOMEM;
}

DEFINE_BODY(random_number) {
    return fill_with_random(call->state->store, &call->result.bits, sizeof call->result.bits);
}

DEFINE_BODY(random_pair) {
    uint64_t pair[2] = {0};
    Errno cause = fill_with_random(call->state->store, pair, sizeof pair);
    call->result = FIELDS(call, number_value(pair[0]), number_value(pair[1]));
    return cause;
}

static Errno check_text(Call *call, Bytes text, const char *what, size_t number) {
    if (utf8_is_valid(text))
        return 0;
    fail(call->error, ERROR_USAGE, "%s %zu is not UTF-8, so it cannot be given to a component",
         what, number);
    return ERRNO_FAILED;
}

DEFINE_BODY(get_arguments) {
    const Strings *arguments = &call->state->wasi->arguments;
    Errno cause = start_list(call, arguments->count);
    for (size_t i = 0; !cause && i < arguments->count; i++) {
        Bytes text = {arguments->items[i].data, arguments->items[i].size - 1};
        call->result.items[call->result.count++] = value_of_bytes(text);
        cause = check_text(call, text, "argument", i);
    }
    return cause;
}

DEFINE_BODY(get_environment) {
    const Strings *variables = &call->state->wasi->variables;
    Errno cause = start_list(call, variables->count);
    for (size_t i = 0; !cause && i < variables->count; i++) {
        const char *text = (const char *)variables->items[i].data;
        Bytes name = {variables->items[i].data, strcspn(text, "=")};
        call->result.items[call->result.count++] =
            FIELDS(call, value_of_bytes(name), value_of_bytes(bytes_of(text + name.size + 1)));
        cause = check_text(call, variables->items[i], "environment variable", i + 1);
    }
    return cause;
}

DEFINE_BODY(get_directories) {
    Descriptors *table = &call->state->wasi->descriptors;
    pthread_mutex_lock(&table->lock);
    Errno cause = start_list(call, table->slots.count);
    for (size_t i = 0; !cause && i < table->slots.count; i++) {
        Descriptor *directory = table->slots.items[i];
        if (!directory || !directory->guest_path)
            continue;
        Bytes path = bytes_of(directory->guest_path);
        call->result.items[call->result.count++] = FIELDS(
            call, new_resource_value(call, RESOURCE_DESCRIPTOR, directory), value_of_bytes(path));
        cause = check_text(call, path, "the name of granted directory", call->result.count);
    }
    pthread_mutex_unlock(&table->lock);
    return cause;
}

DEFINE_BODY(get_nothing) {
    return 0;
}

static Errno exit_with(Call *call, int status) {
    fail(call->error, ERROR_EXIT, "exited with status %d", status);
    call->error->code = status;
    return ERRNO_FAILED;
}

DEFINE_BODY(exit_with_result) {
    return exit_with(call, (int)call->args[0].count);
}

DEFINE_BODY(exit_with_code) {
    return exit_with(call, (int)call->args[0].bits);
}

DEFINE_BODY(get_stream) {
    Descriptor *file = descriptors_get(&call->state->wasi->descriptors, (uint32_t)call->detail);
    call->result = new_resource_value(
        call, call->detail == STDIN_FILENO ? RESOURCE_INPUT_STREAM : RESOURCE_OUTPUT_STREAM, file);
    descriptor_release(file);
    return 0;
}

DEFINE_BODY(get_terminal) {
    Descriptor *file = descriptors_get(&call->state->wasi->descriptors, (uint32_t)call->detail);
    ResourceKind kind =
        call->detail == STDIN_FILENO ? RESOURCE_TERMINAL_INPUT : RESOURCE_TERMINAL_OUTPUT;
    if (file && file->is_terminal)
        call->result = some_value(call, new_resource_value(call, kind, NULL));
    descriptor_release(file);
    return 0;
}
