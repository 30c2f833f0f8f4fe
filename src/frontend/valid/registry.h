// Canonical types. Equal recursive groups get the same DefTypes, whichever module wrote them.
// A registry owns its types until it is freed. Any thread may use it.
#ifndef INGOT_FRONTEND_VALID_REGISTRY_H
#define INGOT_FRONTEND_VALID_REGISTRY_H

#include "frontend/module.h"

typedef struct TypeRegistry TypeRegistry;

TypeRegistry *registry_new(void);
// Adds an owner, which must call registry_free too. Returns `registry`, which may be NULL.
TypeRegistry *registry_retain(TypeRegistry *registry);
void registry_free(TypeRegistry *registry);

// Sets `def` in the `count` entries of a group whose first type has the index `start`. References
// to earlier types must have their `def`; `supers` holds each entry's earlier supertype, or NULL.
// False when out of memory.
bool registry_add_group(TypeRegistry *registry, TypeEntry *group, uint32_t start, uint32_t count,
                        const DefType *const *supers);

// The final function type that is alone in its group. NULL when out of memory.
const DefType *registry_function_type(TypeRegistry *registry, TypeList params, TypeList results);

#endif
