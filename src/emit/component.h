// The outputs of `ingot compile` for a component, which are made of those for its core modules.
#ifndef INGOT_EMIT_COMPONENT_H
#define INGOT_EMIT_COMPONENT_H

#include "emit/artefact.h"

// As artefact_make, for a request whose last input is a component.
bool component_artefact_make(const ArtefactRequest *request, Artefact *artefact, Error *error);

#endif
