// The binary format, from bytes to a Module.
#ifndef INGOT_FRONTEND_BINARY_DECODE_H
#define INGOT_FRONTEND_BINARY_DECODE_H

#include "frontend/module.h"

bool binary_has_magic(Bytes bytes);

// Reads everything but the instructions of function bodies. Call module_free afterwards, even
// after a failure.
bool module_decode(Module *module, Bytes binary, Features enabled, Error *error);

// Adds the function's index and name, and the instruction at the error's offset, to its message.
void error_add_function(Error *error, const Module *module, uint32_t function,
                        const char *instruction);

// Checks that the function bodies are well-formed. Validation does so too.
bool module_decode_bodies(const Module *module, Error *error);

#endif
