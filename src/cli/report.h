// Messages on standard error, and the exit statuses that go with them.
#ifndef INGOT_CLI_REPORT_H
#define INGOT_CLI_REPORT_H

#include "support/buffer.h"

// Prints "ingot: " and a line, after whatever standard output still holds.
void report(const char *format, ...) PRINTF_LIKE(1, 2);
// Writes whole lines to standard error as they are, and frees them.
void report_buffer(Buffer *text);
// The exit status for an error of this kind.
int error_status(const Error *error);
// Prints the message, unless the guest just exited, and returns error_status.
int report_error(const Error *error);

// Writes the text to standard output and frees it. Returns an exit status.
int print_buffer(Buffer *text);
// Flushes standard output. Returns `status`, or a failure if some output was lost.
int finish_output(int status);

#endif
