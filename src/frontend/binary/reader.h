// A cursor over part of a module's binary. The first failure is kept in `error`; after it every
// read gives 0, so a caller may read several things and check `failed` once.
#ifndef INGOT_FRONTEND_BINARY_READER_H
#define INGOT_FRONTEND_BINARY_READER_H

#include "frontend/module.h"

typedef struct {
    const uint8_t *at, *end;
    const Module *module;
    Error *error;
    Features used; // the features that what was read needs
    bool failed;
} Reader;

static inline Reader reader_over(const Module *module, Bytes part, Error *error) {
    return (Reader){part.data, part.size ? part.data + part.size : part.data, module, error, 0, 0};
}

static inline size_t reader_offset(const Reader *reader) {
    return module_offset(reader->module, reader->at);
}

static inline size_t reader_remaining(const Reader *reader) {
    return (size_t)(reader->end - reader->at);
}

// Reports malformed input at `at`, and returns false.
bool reader_fail(Reader *reader, const uint8_t *at, const char *format, ...) PRINTF_LIKE(3, 4);
void reader_fail_no_memory(Reader *reader);
// Records that `what` needs `feature`, and fails if it is disabled.
bool reader_require(Reader *reader, Features feature, const char *what);

uint8_t read_byte(Reader *reader);
uint64_t read_unsigned(Reader *reader, unsigned bits);
int64_t read_signed(Reader *reader, unsigned bits);
Bytes read_bytes(Reader *reader, size_t size);
Bytes read_name(Reader *reader);
// The length of a vector of `what`. Fails if the rest of the input is too short for that many
// items, or if there are more than `limit`.
uint32_t read_count(Reader *reader, size_t limit, const char *what);

static inline uint32_t read_u32(Reader *reader) {
    if (reader->at < reader->end && *reader->at < 0x80)
        return *reader->at++;
    return (uint32_t)read_unsigned(reader, 32);
}

// A defined type gets its `def` if the module has that type and has been validated.
ValType read_value_type(Reader *reader);
ValType read_heap_type(Reader *reader, bool nullable);

#endif
