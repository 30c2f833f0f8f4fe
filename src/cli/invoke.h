// `ingot run --invoke`: a call of an export, with its arguments read from the command line.
#ifndef INGOT_CLI_INVOKE_H
#define INGOT_CLI_INVOKE_H

#include "runtime/store/instance.h"

// It owns `values`: the arguments, then room for the results.
typedef struct {
    const Export *export;
    const DefType *type;
    Value *values;
} Invocation;

// Finds the function and reads `words`, which end with NULL, by its parameter types. Prints what is
// wrong and returns an exit status. Call invocation_free afterwards, even after a failure.
int invocation_prepare(Invocation *invocation, const Module *module, const char *name,
                       char **words);
void invocation_free(Invocation *invocation);

static inline Value *invocation_results(const Invocation *invocation) {
    return invocation->values + invocation->type->fields.count;
}

// Prints each result on a line, and returns an exit status.
int invocation_print(const Invocation *invocation);

// Appends lines that list the exported functions with their types.
void describe_exported_functions(Buffer *out, const Module *module);

#endif
