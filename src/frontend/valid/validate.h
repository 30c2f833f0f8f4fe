// Validation of a decoded module. An error is ERROR_INVALID, or ERROR_MALFORMED for a body that
// cannot be read.
#ifndef INGOT_FRONTEND_VALID_VALIDATE_H
#define INGOT_FRONTEND_VALID_VALIDATE_H

#include "frontend/module.h"
#include "frontend/valid/registry.h"

// `registry` gets the module's types, and must outlive it.
bool module_validate(Module *module, TypeRegistry *registry, Error *error);

// The two steps of module_validate. The first is enough to instantiate code that was compiled
// from the same bytes.
bool module_validate_declarations(Module *module, TypeRegistry *registry, Error *error);
bool module_validate_bodies(Module *module, Error *error);

#endif
