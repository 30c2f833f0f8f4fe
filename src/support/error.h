// A failure's kind, cause and place. The caller owns the Error; it holds no pointers.
#ifndef INGOT_SUPPORT_ERROR_H
#define INGOT_SUPPORT_ERROR_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PRINTF_LIKE(format_at, arguments_at)                                                       \
    __attribute__((format(printf, format_at, arguments_at)))

typedef enum {
    ERROR_NONE,
    ERROR_MALFORMED,  // text or binary that cannot be read
    ERROR_INVALID,    // a module that fails validation
    ERROR_UNLINKABLE, // a missing or mismatched import
    ERROR_TRAP,
    ERROR_EXCEPTION, // an exception that nothing caught
    ERROR_EXIT,      // the guest asked to end the program; `code` is its status
    ERROR_RESOURCE,  // out of memory or address space, or past a limit
    ERROR_SYSTEM,    // a file, a library or another program failed
    ERROR_USAGE,     // the caller's arguments make no sense
} ErrorKind;

#define NO_OFFSET SIZE_MAX

// The `code` of an ERROR_MALFORMED for text that exceeds a limit. No other dialect could read such
// text, so none is tried.
enum { PAST_LIMIT = 1 };

typedef struct {
    ErrorKind kind;
    int code;      // a Trap for ERROR_TRAP, the status for ERROR_EXIT; see also PAST_LIMIT
    size_t offset; // the byte of the input where it went wrong, or NO_OFFSET
    char message[512];
} Error;

// These fill in `error` and return false, so that a caller can `return fail(...)`.
bool fail(Error *error, ErrorKind kind, const char *format, ...) PRINTF_LIKE(3, 4);
bool fail_at(Error *error, ErrorKind kind, size_t offset, const char *format, ...)
    PRINTF_LIKE(4, 5);
bool fail_at_v(Error *error, ErrorKind kind, size_t offset, const char *format, va_list arguments)
    PRINTF_LIKE(4, 0);

// Inline, so that the analyser sees its result.
static inline bool fail_no_memory(Error *error) {
    fail(error, ERROR_RESOURCE, "out of memory");
    return false;
}

// An ERROR_SYSTEM whose message ends with the text for `errno`.
bool fail_errno(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

// Adds to the end of the message, cutting what does not fit.
void error_append(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
