// A component's types in WIT, the language in which interfaces are written.
#ifndef INGOT_FRONTEND_COMPONENT_WIT_H
#define INGOT_FRONTEND_COMPONENT_WIT_H

#include "frontend/component/types.h"

// A type can be small in a binary and vast when it is written out.
enum { MAX_WIT_SIZE = 32 << 20 };

// Appends the world of a validated component, and then the packages of its interfaces.
bool wit_print_world(const Component *component, Buffer *out, Error *error);

// "(a: u32, b: string) -> list<u8>"
void wit_format_signature(Buffer *out, const ComponentType *function);

#endif
