#include "wasi/p2/errors.h"

#include "support/bytes.h"

#define ERROR_CAUSE(name, cause) cause,

// The position of `cause`, or else of `otherwise`.
static uint32_t position_of(const Errno *causes, uint32_t count, Errno cause, Errno otherwise) {
    uint32_t found = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (causes[i] == cause)
            return i;
        found = causes[i] == otherwise ? i : found;
    }
    return found;
}

uint32_t file_error_code(Errno cause) {
    static const Errno causes[] = {FILE_ERRORS(ERROR_CAUSE)};
    return position_of(causes, COUNT_OF(causes), cause, cause == ERRNO_NOT_CAPABLE ? EPERM : EIO);
}

static Errno nearest_network_cause(Errno cause) {
    switch (cause) {
    case EPERM: return EACCES;
    case ENOBUFS: return ENOMEM;
    case ENFILE: return EMFILE;
    case EPIPE: return ECONNRESET;
    case EAFNOSUPPORT:
    case ENOPROTOOPT:
    case EPROTONOSUPPORT: return ENOTSUP;
    case EDESTADDRREQ:
    case EISCONN:
    case ENOTCONN: return ERRNO_INVALID_STATE;
    case EHOSTDOWN:
    case ENETDOWN:
    case ENETUNREACH:
    case ENONET: return EHOSTUNREACH;
    default: return ERRNO_UNKNOWN;
    }
}

uint32_t network_error_code(Errno cause) {
    static const Errno causes[] = {NETWORK_ERRORS(ERROR_CAUSE)};
    return position_of(causes, COUNT_OF(causes), cause, nearest_network_cause(cause));
}
