// Memory that is freed all at once. A zeroed Arena is empty and ready.
#ifndef INGOT_SUPPORT_ARENA_H
#define INGOT_SUPPORT_ARENA_H

#include <stddef.h>

typedef struct {
    struct ArenaChunk *newest;
    char *next;
    size_t room;
    size_t chunk_size;
} Arena;

// Zeroed and aligned to 16 bytes. NULL only when out of memory, even for a count of 0.
void *arena_array(Arena *arena, size_t count, size_t size);
// A copy followed by a NUL byte.
void *arena_copy(Arena *arena, const void *data, size_t size);
void arena_free(Arena *arena);

#define ARENA_ARRAY(arena, Type, count) ((Type *)arena_array(arena, count, sizeof(Type)))
#define ARENA_NEW(arena, Type) ARENA_ARRAY(arena, Type, 1)

#endif
