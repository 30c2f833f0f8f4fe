// What becomes of the imports that nothing supplies.
#ifndef INGOT_PROCESS_UNKNOWN_IMPORTS_H
#define INGOT_PROCESS_UNKNOWN_IMPORTS_H

#include "runtime/store/linker.h"

typedef enum {
    UNKNOWN_IMPORTS_REFUSE,
    UNKNOWN_IMPORTS_TRAP,    // an unknown function traps when it is called
    UNKNOWN_IMPORTS_DEFAULT, // it returns zeros and nulls; other items start zeroed
} UnknownImports;

// The names of the above, in their order.
#define UNKNOWN_IMPORTS_NAMES "refuse|trap|default"

// The linker must outlive the resolver.
typedef struct {
    const Linker *linker;
    UnknownImports policy;
} LenientLinker;

// Resolves by name, and makes a stand-in where the policy allows one.
ImportResolver lenient_resolver(const LenientLinker *lenient);

// Appends lines that list each import that the resolver would fail on, and then say which toolchain
// they suggest and what to do. Appends nothing if there is no such import.
void describe_unknown_imports(Buffer *out, const LenientLinker *lenient, const Module *module);

#endif
