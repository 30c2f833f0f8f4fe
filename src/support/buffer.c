#include "support/buffer.h"

#include <stdio.h>

#include "support/vector.h"

bool buffer_reserve(Buffer *buffer, size_t more) {
    if (buffer->failed)
        return false;
    if (more <= buffer->capacity - buffer->size)
        return true;
    buffer->failed = more > SIZE_MAX - buffer->size ||
                     !vector_grow((void *)&buffer->data, &buffer->capacity, buffer->size + more, 1);
    return !buffer->failed;
}

void buffer_append(Buffer *buffer, const void *data, size_t size) {
    if (size == 0 || !buffer_reserve(buffer, size))
        return;
    memcpy(buffer->data + buffer->size, data, size);
    buffer->size += size;
}

bool buffer_copy(Buffer *buffer, Bytes bytes, Error *error) {
    buffer_append(buffer, bytes.data, bytes.size);
    return !buffer->failed || fail_no_memory(error);
}

void buffer_text(Buffer *buffer, const char *text) {
    buffer_append(buffer, text, strlen(text));
}

void buffer_printf(Buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (length <= 0 || !buffer_reserve(buffer, (size_t)length + 1))
        return;
    va_start(arguments, format);
    vsnprintf((char *)buffer->data + buffer->size, (size_t)length + 1, format, arguments);
    va_end(arguments);
    buffer->size += (size_t)length;
}

const char *buffer_string(Buffer *buffer) {
    if (!buffer_reserve(buffer, 1))
        return "(out of memory)";
    buffer->data[buffer->size] = 0;
    return (const char *)buffer->data;
}

void buffer_free(Buffer *buffer) {
    free(buffer->data);
    *buffer = (Buffer){0};
}
