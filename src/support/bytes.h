// A view of bytes that someone else owns. Names are Bytes too: they may contain NUL.
#ifndef INGOT_SUPPORT_BYTES_H
#define INGOT_SUPPORT_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum { HUGE_PAGE = 2 << 20 };

typedef struct {
    const uint8_t *data;
    size_t size;
} Bytes;

// The arguments for a "%.*s" conversion.
#define BYTES_FORMAT(bytes) (int)(bytes).size, (bytes).size ? (const char *)(bytes).data : ""

static inline Bytes bytes_of(const char *text) {
    return (Bytes){(const uint8_t *)text, strlen(text)};
}

static inline bool bytes_equal(Bytes a, Bytes b) {
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static inline bool bytes_are(Bytes bytes, const char *text) {
    return bytes_equal(bytes, bytes_of(text));
}

static inline bool bytes_start_with(Bytes bytes, Bytes prefix) {
    return bytes.size >= prefix.size && bytes_equal((Bytes){bytes.data, prefix.size}, prefix);
}

// Takes the prefix off the text, if the text starts with it.
static inline bool bytes_skip(Bytes *text, const char *prefix) {
    if (!bytes_start_with(*text, bytes_of(prefix)))
        return false;
    *text = (Bytes){text->data + strlen(prefix), text->size - strlen(prefix)};
    return true;
}

// The place of `word` in "a|b|c", or -1.
static inline int choice_index(const char *choices, const char *word) {
    for (int index = 0;; index++) {
        size_t length = strcspn(choices, "|");
        if (bytes_are((Bytes){(const uint8_t *)choices, length}, word))
            return index;
        if (!choices[length])
            return -1;
        choices += length + 1;
    }
}

// `alignment` is a power of two.
static inline uint64_t align_up(uint64_t value, uint64_t alignment) {
    return (value + alignment - 1) & ~(alignment - 1);
}

#endif
