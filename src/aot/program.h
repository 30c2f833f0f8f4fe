// Programs whose code a system linker has placed.
#ifndef INGOT_AOT_PROGRAM_H
#define INGOT_AOT_PROGRAM_H

#include "aot/image.h"
#include "frontend/registry.h"
#include "runtime/program.h"

// Fails if the image does not suit this runtime or this processor. The image and the registry must
// outlive the program. `unload(owner)`, unless NULL, runs after the program's last use; it does not
// run on failure.
Program *image_program(const AotImage *image, TypeRegistry *registry, void (*unload)(void *owner),
                       void *owner, Error *error);

#endif
