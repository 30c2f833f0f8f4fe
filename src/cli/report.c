#include "cli/report.h"

#include <errno.h>
#include <stdio.h>

#include "cli/command.h"
#include "process/failure.h"

void report(const char *format, ...) {
    fflush(stdout);
    va_list arguments;
    va_start(arguments, format);
    fputs("ingot: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

void report_buffer(Buffer *text) {
    fflush(stdout);
    if (text->size)
        fwrite(text->data, 1, text->size, stderr);
    if (text->failed)
        report("out of memory");
    buffer_free(text);
}

int error_status(const Error *error) {
    return error->kind == ERROR_USAGE ? STATUS_USAGE : failure_status(error);
}

int report_error(const Error *error) {
    if (error->kind != ERROR_EXIT)
        report("%s", error->message);
    return error_status(error);
}

// A closed pipe gets no message: it only means that the reader, such as `head`, has seen enough.
static int report_output_failure(int cause) {
    clearerr(stdout);
    if (cause != EPIPE)
        fprintf(stderr, "ingot: cannot write to standard output%s%s\n", cause ? ": " : "",
                cause ? strerror(cause) : "");
    return STATUS_FAILED;
}

int print_buffer(Buffer *text) {
    int status = STATUS_OK;
    if (text->failed) {
        report("out of memory");
        status = STATUS_FAILED;
    } else if (text->size && fwrite(text->data, 1, text->size, stdout) != text->size) {
        status = report_output_failure(errno);
    }
    buffer_free(text);
    return status;
}

int finish_output(int status) {
    int cause = fflush(stdout) == 0 ? 0 : errno;
    if (!ferror(stdout))
        return status;
    int failure = report_output_failure(cause);
    return status == STATUS_OK ? failure : status;
}
