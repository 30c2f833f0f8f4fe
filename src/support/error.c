#include "support/error.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

bool fail_at_v(Error *error, ErrorKind kind, size_t offset, const char *format, va_list arguments) {
    error->kind = kind;
    error->code = 0;
    error->offset = offset;
    vsnprintf(error->message, sizeof error->message, format, arguments);
    return false;
}

bool fail_at(Error *error, ErrorKind kind, size_t offset, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fail_at_v(error, kind, offset, format, arguments);
    va_end(arguments);
    return false;
}

bool fail(Error *error, ErrorKind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fail_at_v(error, kind, NO_OFFSET, format, arguments);
    va_end(arguments);
    return false;
}

bool fail_errno(Error *error, const char *format, ...) {
    int cause = errno;
    va_list arguments;
    va_start(arguments, format);
    fail_at_v(error, ERROR_SYSTEM, NO_OFFSET, format, arguments);
    va_end(arguments);
    error_append(error, ": %s", strerror(cause));
    return false;
}

void error_append(Error *error, const char *format, ...) {
    size_t used = strlen(error->message);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message + used, sizeof error->message - used, format, arguments);
    va_end(arguments);
}
