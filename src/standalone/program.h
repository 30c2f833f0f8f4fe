// Makes a Program from code that the system's linker has put into the executable or library.
#ifndef INGOT_STANDALONE_PROGRAM_H
#define INGOT_STANDALONE_PROGRAM_H

#include "frontend/valid/registry.h"
#include "runtime/program.h"
#include "standalone/image.h"

// Fails if the image does not suit this runtime or this processor. The image and the registry must
// outlive the program. `unload(owner)`, unless NULL, runs after the program's last use; it does not
// run on failure.
Program *image_program(const AotImage *image, TypeRegistry *registry, void (*unload)(void *owner),
                       void *owner, Error *error);

#endif
