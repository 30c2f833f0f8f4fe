// Links freshly compiled objects into the process with ORC. See Codegen.link.
#ifndef INGOT_CODEGEN_ORC_H
#define INGOT_CODEGEN_ORC_H

#include "codegen/compiler.h"

bool orc_link(JitSession **session, const LinkRequest *request, Error *error);
void orc_unlink(JitSession *session);

#endif
