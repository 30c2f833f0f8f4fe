// What a WASI guest is granted, its standard streams included.
#include <errno.h>
#include <unistd.h>

#include "capi/component.h"
#include "capi/linker.h"
#include "wasi/p1/define.h"

enum { STREAMS = 3 };

// One standard stream that is not a descriptor.
typedef struct {
    Buffer bytes;    // the input that was given, or the output that was captured
    size_t position; // in that input
    uint64_t room;   // for more output
    ingot_reader_t read;
    ingot_writer_t write;
    void *data;
} Stream;

// The store owns it.
struct ingot_wasi_t {
    ingot_linker_t *linker;
    Wasi *grants;
    Stream streams[STREAMS];
};

static void free_wasi(void *data) {
    ingot_wasi_t *wasi = data;
    wasi_free(wasi->grants);
    for (size_t i = 0; i < STREAMS; i++)
        buffer_free(&wasi->streams[i].bytes);
}

ingot_wasi_t *ingot_wasi_new(ingot_linker_t *linker) {
    if (!linker)
        return NULL;
    Error error;
    Store *store = linker->store->runtime;
    ingot_wasi_t *wasi = store_allocate(store, sizeof *wasi);
    bool ok = wasi && store_defer(store, free_wasi, wasi) && (wasi->grants = wasi_new());
    ok = ok ? wasi_define(wasi->grants, &linker->names, NULL, &error) : fail_no_memory(&error);
    if (finish_definition(linker, ok, &error) || !wasi)
        return NULL;
    wasi->linker = linker;
    return wasi;
}

Wasi *grants_of(const ingot_wasi_t *wasi) {
    return wasi->grants;
}

ingot_status_t ingot_wasi_argument(ingot_wasi_t *wasi, const char *argument) {
    Error error;
    return wasi ? finish_definition(wasi->linker, wasi_add_argument(wasi->grants, argument, &error),
                                    &error)
                : INGOT_ERROR;
}

ingot_status_t ingot_wasi_variable(ingot_wasi_t *wasi, const char *variable) {
    Error error;
    return wasi ? finish_definition(wasi->linker, wasi_add_variable(wasi->grants, variable, &error),
                                    &error)
                : INGOT_ERROR;
}

ingot_status_t ingot_wasi_streams(ingot_wasi_t *wasi, int input, int output, int errors) {
    if (!wasi)
        return INGOT_ERROR;
    Error error;
    const int descriptors[] = {input, output, errors};
    bool ok = true;
    for (unsigned i = 0; ok && i < COUNT_OF(descriptors); i++)
        ok = descriptors[i] == -1 || wasi_set_stream(wasi->grants, i, descriptors[i], &error);
    return finish_definition(wasi->linker, ok, &error);
}

ingot_status_t ingot_wasi_directory(ingot_wasi_t *wasi, const char *host_path,
                                    const char *guest_path, bool is_read_only) {
    if (!wasi)
        return INGOT_ERROR;
    Error error;
    bool ok = wasi_add_directory(wasi->grants, host_path, guest_path, is_read_only, &error);
    return finish_definition(wasi->linker, ok, &error);
}

ingot_status_t ingot_wasi_socket(ingot_wasi_t *wasi, int descriptor) {
    Error error;
    if (wasi)
        return finish_definition(wasi->linker, wasi_add_socket(wasi->grants, descriptor, &error),
                                 &error);
    close(descriptor);
    return INGOT_ERROR;
}

static int read_stream(void *data, void *bytes, size_t size, size_t *count) {
    Stream *stream = data;
    if (stream->read) {
        int64_t result = stream->read(stream->data, bytes, size);
        *count = result < 0 ? 0 : (size_t)result;
        return result < 0 || *count > size ? EIO : 0;
    }
    size_t rest = stream->bytes.size - stream->position;
    *count = size < rest ? size : rest;
    if (*count)
        memcpy(bytes, stream->bytes.data + stream->position, *count);
    stream->position += *count;
    return 0;
}

// It also makes room for the NUL that ingot_wasi_captured adds. A write for which there is no
// memory fails alone, and the earlier ones are kept.
static bool capture(Buffer *captured, const void *bytes, size_t size) {
    bool has_room = buffer_reserve(captured, size + 1);
    buffer_append(captured, bytes, size);
    captured->failed = false;
    return has_room;
}

static int write_stream(void *data, void *bytes, size_t size, size_t *count) {
    Stream *stream = data;
    *count = size < stream->room ? size : stream->room;
    if (!*count)
        return EFBIG;
    if (stream->write ? !stream->write(stream->data, bytes, *count)
                      : !capture(&stream->bytes, bytes, *count))
        return EIO;
    stream->room -= *count;
    return 0;
}

// Takes over the stream's buffer.
static ingot_status_t set_stream(ingot_wasi_t *wasi, int number, Stream stream) {
    Error error;
    Stream *kept = &wasi->streams[number];
    buffer_free(&kept->bytes);
    *kept = stream;
    bool ok = stream.bytes.failed
                  ? fail_no_memory(&error)
                  : wasi_set_stream_callback(wasi->grants, (unsigned)number,
                                             number ? write_stream : read_stream, kept, &error);
    return finish_definition(wasi->linker, ok, &error);
}

static bool check_argument(ingot_wasi_t *wasi, bool holds, const char *complaint) {
    Error error;
    if (wasi && !holds)
        finish_definition(wasi->linker, fail(&error, ERROR_USAGE, "%s", complaint), &error);
    return wasi && holds;
}

ingot_status_t ingot_wasi_input(ingot_wasi_t *wasi, const void *bytes, size_t size) {
    if (!check_argument(wasi, bytes || !size, "the input is null"))
        return INGOT_ERROR;
    Stream stream = {0};
    if (size)
        buffer_append(&stream.bytes, bytes, size);
    return set_stream(wasi, STDIN_FILENO, stream);
}

ingot_status_t ingot_wasi_reader(ingot_wasi_t *wasi, ingot_reader_t read, void *data) {
    if (!check_argument(wasi, read, "the reader is null"))
        return INGOT_ERROR;
    return set_stream(wasi, STDIN_FILENO, (Stream){.read = read, .data = data});
}

static bool is_output(int stream) {
    return stream == STDOUT_FILENO || stream == STDERR_FILENO;
}

ingot_status_t ingot_wasi_writer(ingot_wasi_t *wasi, int stream, ingot_writer_t write, void *data,
                                 uint64_t limit) {
    if (!check_argument(wasi, is_output(stream), "an output stream is 1 or 2"))
        return INGOT_ERROR;
    return set_stream(wasi, stream, (Stream){.room = limit, .write = write, .data = data});
}

ingot_status_t ingot_wasi_capture(ingot_wasi_t *wasi, int stream, uint64_t limit) {
    return ingot_wasi_writer(wasi, stream, NULL, NULL, limit);
}

const char *ingot_wasi_captured(ingot_wasi_t *wasi, int stream, size_t *size) {
    Buffer *bytes = wasi && is_output(stream) ? &wasi->streams[stream].bytes : NULL;
    if (size)
        *size = bytes ? bytes->size : 0;
    return bytes && bytes->size ? buffer_string(bytes) : "";
}
