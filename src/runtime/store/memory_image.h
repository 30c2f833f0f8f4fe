// The first contents of a memory, in a file without a name. Instances map it copy-on-write, so they
// share every page that they do not change. Once it is filled in, any thread may use it.
#ifndef INGOT_RUNTIME_STORE_MEMORY_IMAGE_H
#define INGOT_RUNTIME_STORE_MEMORY_IMAGE_H

#include "runtime/program.h"

typedef struct MemoryImage {
    int fd;
    uint64_t size; // in whole pages of the host; zeros come after it
    uint64_t id;   // no other image of this process ever has it
} MemoryImage;

// These give NULL, with errno set, if the system will not make one.
MemoryImage *memory_image_of_bytes(Bytes contents);
void memory_image_free(MemoryImage *image);

// The image that has the effect of all the program's active data segments on its first memory. The
// program owns it. NULL if the segments should be copied instead.
const MemoryImage *program_memory_image(Program *program);

// Copies it into zeroed memory, for a memory that cannot map it.
bool memory_image_read(const MemoryImage *image, uint8_t *base, uint64_t size);

#endif
