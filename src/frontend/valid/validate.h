// Validation of a decoded module. An error is ERROR_INVALID, or ERROR_MALFORMED for a body that
// cannot be read.
#ifndef INGOT_FRONTEND_VALID_VALIDATE_H
#define INGOT_FRONTEND_VALID_VALIDATE_H

#include "frontend/module.h"
#include "frontend/valid/registry.h"
#include "support/runner.h"

// Works on this thread alone. `registry` gets the module's types, and must outlive it.
bool module_validate(Module *module, TypeRegistry *registry, Error *error);

// The two steps of module_validate. The first is enough to instantiate code that was compiled
// from the same bytes.
bool module_validate_declarations(Module *module, TypeRegistry *registry, Error *error);
// With a runner, the bodies of a large module are checked on its threads; with NULL, on this one.
// The error is the same either way.
bool module_validate_bodies(Module *module, const Runner *runner, Error *error);

// For the core types of a component: checks the module's last group of types, from `start` on.
bool module_validate_type_group(Module *module, TypeRegistry *registry, uint32_t start,
                                Error *error);

// In bytes. Less code than this is checked in about the time that it takes to wake a thread.
enum { LEAST_CODE_FOR_THREADS = 128 * 1024 };

#endif
