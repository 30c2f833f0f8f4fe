// The options that say what a WASI guest is granted.
#ifndef INGOT_CLI_GRANTS_H
#define INGOT_CLI_GRANTS_H

#include "cli/command.h"
#include "wasi/host/wasi.h"

typedef enum {
    GRANT_DIRECTORY,
    GRANT_READ_ONLY_DIRECTORY,
    GRANT_VARIABLE,
    GRANT_ENVIRONMENT,
    GRANT_SOCKET,
    GRANT_LISTENER,
} GrantKind;

typedef struct {
    GrantKind kind;
    const char *value; // the option's
} Grant;

// A Wasi with the host's standard streams, the grants and the arguments, which end with NULL.
// The caller frees it.
Wasi *grant_all(const CommandLine *line, const Grant *grants, size_t count,
                const char *program_name, char **arguments, Error *error);

#endif
