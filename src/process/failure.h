// How the end of a process is reported, by `ingot run` and by standalone executables alike.
#ifndef INGOT_PROCESS_FAILURE_H
#define INGOT_PROCESS_FAILURE_H

#include "process/process.h"

enum { EXIT_STATUS_TRAPPED = 134 };

bool failure_has_backtrace(const Error *error);
// The guest's own status, EXIT_STATUS_TRAPPED, or 1.
int failure_status(const Error *error);

// Appends a line with the cause. `store` may be NULL.
void failure_describe(Buffer *out, const Store *store, const Error *error);

// Appends the start of a backtrace's line: the frame's number and its function's name.
void failure_describe_frame(Buffer *out, size_t number, Bytes name, uint32_t function);

#endif
