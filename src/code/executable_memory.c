#include "code/executable_memory.h"

#include <stdatomic.h>
#include <sys/mman.h>
#include <unistd.h>

enum { SMALL_CHUNK = 64 << 10, LARGE_CHUNK = 512 << 10 };

struct Chunk {
    uint8_t *executable;
    uint8_t *writable; // only while it is the current chunk
    size_t size, used;
    atomic_size_t holders; // its owners, and the allocator while it is the current chunk
    pid_t process;         // that may write to it
};

static void release_chunk(Chunk *chunk) {
    if (--chunk->holders)
        return;
    munmap(chunk->executable, chunk->size);
    free(chunk);
}

static void retire_current(ExecutableMemory *memory) {
    if (!memory->current)
        return;
    munmap(memory->current->writable, memory->current->size);
    release_chunk(memory->current);
    memory->current = NULL;
}

// Remapping a shared mapping with an old size of 0 makes a second view of the same pages.
static bool map_anonymous_views(Chunk *chunk) {
    chunk->writable =
        mmap(NULL, chunk->size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    chunk->executable = chunk->writable == MAP_FAILED
                            ? MAP_FAILED
                            : mremap(chunk->writable, 0, chunk->size, MREMAP_MAYMOVE);
    return chunk->executable != MAP_FAILED &&
           mprotect(chunk->executable, chunk->size, PROT_READ | PROT_EXEC) == 0;
}

// qemu-user and Valgrind cannot make that second view. A file can, but only as the second choice:
// it needs a descriptor, and counts against the limit on a file's size.
static bool map_file_views(Chunk *chunk) {
    int file = memfd_create("ingot-code", MFD_CLOEXEC);
    if (file < 0)
        return false;
    if (ftruncate(file, (off_t)chunk->size) == 0) {
        chunk->writable = mmap(NULL, chunk->size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        chunk->executable = mmap(NULL, chunk->size, PROT_READ | PROT_EXEC, MAP_SHARED, file, 0);
    }
    close(file);
    return chunk->writable != MAP_FAILED && chunk->executable != MAP_FAILED;
}

static bool try_to_map(Chunk *chunk, bool (*map_views)(Chunk *)) {
    chunk->writable = chunk->executable = MAP_FAILED;
    if (map_views(chunk))
        return true;
    if (chunk->writable != MAP_FAILED)
        munmap(chunk->writable, chunk->size);
    if (chunk->executable != MAP_FAILED)
        munmap(chunk->executable, chunk->size);
    return false;
}

// An owner that has filled whole chunks will probably fill the next one too. That one is larger,
// and its pages are made all at once, which is much cheaper than a fault for each.
static bool add_chunk(ExecutableMemory *memory, size_t needed, const ChunkList *owner) {
    size_t size = owner->count < 2 ? SMALL_CHUNK : LARGE_CHUNK;
    size = size < needed ? align_up(needed, SMALL_CHUNK) : size;
    Chunk *chunk = malloc(sizeof *chunk);
    if (chunk)
        *chunk = (Chunk){.size = size, .holders = 1, .process = getpid()};
    if (!chunk || !(try_to_map(chunk, map_anonymous_views) || try_to_map(chunk, map_file_views))) {
        free(chunk);
        return false;
    }
    if (size > SMALL_CHUNK)
        madvise(chunk->writable, size, MADV_POPULATE_WRITE);
    retire_current(memory);
    memory->current = chunk;
    return true;
}

// After a fork, both processes have the same pages. Only the parent goes on filling them.
static bool has_room(const Chunk *chunk, size_t size) {
    return chunk && size <= chunk->size - chunk->used && chunk->process == getpid();
}

static bool add_owner(Chunk *chunk, ChunkList *owner) {
    if (owner->count && VECTOR_LAST(owner) == chunk)
        return true;
    if (!VECTOR_PUSH(owner, chunk))
        return false;
    chunk->holders++;
    return true;
}

const uint8_t *place_code(ExecutableMemory *memory, Bytes code, ChunkList *owner, Error *error) {
    uint8_t *start = NULL;
    pthread_mutex_lock(&memory->lock);
    if ((has_room(memory->current, code.size) || add_chunk(memory, code.size, owner)) &&
        add_owner(memory->current, owner)) {
        Chunk *chunk = memory->current;
        start = chunk->executable + chunk->used;
        memcpy(chunk->writable + chunk->used, code.data, code.size);
        chunk->used += align_up(code.size, PIECE_ALIGNMENT);
        __builtin___clear_cache((char *)start, (char *)start + code.size);
    }
    pthread_mutex_unlock(&memory->lock);
    if (!start)
        fail(error, ERROR_RESOURCE, "out of memory for executable code");
    return start;
}

void release_chunks(ChunkList *owner) {
    for (size_t i = 0; i < owner->count; i++)
        release_chunk(owner->items[i]);
    VECTOR_FREE(owner);
}

void executable_memory_free(ExecutableMemory *memory) {
    retire_current(memory);
    pthread_mutex_destroy(&memory->lock);
}
