// Links freshly compiled objects into the process with ORC. See Codegen.link.
#ifndef INGOT_CODEGEN_ORC_H
#define INGOT_CODEGEN_ORC_H

#include "codegen/compiler.h"

JitSession *orc_link(const Bytes *objects, size_t count, const void **tables,
                     const char *(*symbol_name)(size_t), const void *(*symbol)(const char *),
                     Error *error);
void orc_unlink(JitSession *session);

#endif
