// Validation of a decoded component. An error's offset is in the component's binary.
#ifndef INGOT_FRONTEND_COMPONENT_VALIDATE_H
#define INGOT_FRONTEND_COMPONENT_VALIDATE_H

#include "frontend/component/types.h"
#include "frontend/valid/validate.h"

// Decodes the core modules, which the component then owns. With a registry it validates them too.
// `runner` may be NULL.
bool component_check_modules(Component *component, TypeRegistry *registry, const Runner *runner,
                             Error *error);

// Each of the core modules must have been validated with `registry`, by component_check_modules or
// by the caller. The registry must outlive the component.
bool component_validate(Component *component, TypeRegistry *registry, Error *error);

#endif
