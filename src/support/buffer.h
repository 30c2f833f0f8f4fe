// Bytes or text built piece by piece. A zeroed Buffer is empty and ready.
// Running out of memory sets `failed` and makes later writes do nothing: check once, at the end.
#ifndef INGOT_SUPPORT_BUFFER_H
#define INGOT_SUPPORT_BUFFER_H

#include "support/bytes.h"
#include "support/error.h"

typedef struct {
    uint8_t *data;
    size_t size, capacity;
    bool failed;
} Buffer;

// Makes room for `more` bytes after the end.
bool buffer_reserve(Buffer *buffer, size_t more);
void buffer_append(Buffer *buffer, const void *data, size_t size);
// Appends the bytes, for a caller that writes nothing else and so checks at once.
bool buffer_copy(Buffer *buffer, Bytes bytes, Error *error);
void buffer_text(Buffer *buffer, const char *text);
void buffer_printf(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
// The contents followed by a NUL, valid until the next write.
const char *buffer_string(Buffer *buffer);
void buffer_free(Buffer *buffer);

static inline void buffer_byte(Buffer *buffer, uint8_t byte) {
    if (buffer->size < buffer->capacity || buffer_reserve(buffer, 1))
        buffer->data[buffer->size++] = byte;
}

static inline Bytes buffer_bytes(const Buffer *buffer) {
    return (Bytes){buffer->data, buffer->size};
}

#endif
