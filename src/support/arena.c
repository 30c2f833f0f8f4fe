#include "support/arena.h"

#include <stdlib.h>

#include "support/bytes.h"

enum { ALIGNMENT = 16, FIRST_CHUNK = 1024, LARGEST_CHUNK = 256 * 1024 };

typedef struct ArenaChunk {
    struct ArenaChunk *older;
    _Alignas(ALIGNMENT) char data[];
} ArenaChunk;

static char *add_chunk(Arena *arena, size_t size) {
    ArenaChunk *chunk = calloc(1, sizeof *chunk + size);
    if (!chunk)
        return NULL;
    chunk->older = arena->newest;
    arena->newest = chunk;
    return chunk->data;
}

void *arena_array(Arena *arena, size_t count, size_t size) {
    size_t total;
    if (__builtin_mul_overflow(count, size, &total) || total > SIZE_MAX / 2)
        return NULL;
    total = total ? (size_t)align_up(total, ALIGNMENT) : ALIGNMENT;
    if (total > arena->room) {
        if (arena->chunk_size < LARGEST_CHUNK)
            arena->chunk_size = arena->chunk_size ? arena->chunk_size * 2 : FIRST_CHUNK;
        if (total > arena->chunk_size / 2)
            return add_chunk(arena, total);
        char *data = add_chunk(arena, arena->chunk_size);
        if (!data)
            return NULL;
        arena->next = data;
        arena->room = arena->chunk_size;
    }
    void *result = arena->next;
    arena->next += total;
    arena->room -= total;
    return result;
}

void *arena_copy(Arena *arena, const void *data, size_t size) {
    void *copy = arena_array(arena, size + 1, 1);
    if (copy && size)
        memcpy(copy, data, size);
    return copy;
}

void arena_free(Arena *arena) {
    for (ArenaChunk *chunk = arena->newest; chunk;) {
        ArenaChunk *older = chunk->older;
        free(chunk);
        chunk = older;
    }
    *arena = (Arena){0};
}
