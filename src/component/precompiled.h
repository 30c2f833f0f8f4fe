// A precompiled component: its skeleton, and a precompiled module for each of its core modules.
//
// After PRECOMPILED_COMPONENT_MAGIC and the format's version come the parts, each after its size.
// The numbers take 8 bytes, and are little-endian.
#ifndef INGOT_COMPONENT_PRECOMPILED_H
#define INGOT_COMPONENT_PRECOMPILED_H

#include "frontend/component/syntax.h"

enum { PRECOMPILED_COMPONENT_VERSION = 1 };

// Appends the decoded component without its custom sections, and with each core module empty.
// A ProgramMaker that needs only a module's number can make a program of that.
void write_skeleton(Buffer *out, const Component *component);

static inline bool is_precompiled_component(Bytes bytes) {
    return bytes_start_with(bytes, (Bytes){(const uint8_t *)PRECOMPILED_COMPONENT_MAGIC,
                                           sizeof PRECOMPILED_COMPONENT_MAGIC - 1});
}

void write_precompiled_header(Buffer *out);
void write_precompiled_part(Buffer *out, Bytes part);

// These move `rest` past what they read.
bool read_precompiled_header(Bytes *rest, Error *error);
bool read_precompiled_part(Bytes *rest, Bytes *part, Error *error);

#endif
