// Memory for code that is made piece by piece while earlier pieces run. Any thread may use it.
//
// No page is ever both writable and executable at one address. Each chunk is mapped twice, and the
// writable view goes away when the chunk is full. Space is never reused: a chunk is unmapped when
// the last piece in it is released.
#ifndef INGOT_CODE_EXECUTABLE_MEMORY_H
#define INGOT_CODE_EXECUTABLE_MEMORY_H

#include <pthread.h>

#include "support/bytes.h"
#include "support/error.h"
#include "support/vector.h"

typedef struct Chunk Chunk;

// Set it to EXECUTABLE_MEMORY_INITIALIZER first.
typedef struct {
    pthread_mutex_t lock;
    Chunk *current;
} ExecutableMemory;

#define EXECUTABLE_MEMORY_INITIALIZER ((ExecutableMemory){.lock = PTHREAD_MUTEX_INITIALIZER})

// The chunks that one owner's code lies in. A zeroed one is empty.
typedef VECTOR(Chunk *) ChunkList;

enum { PIECE_ALIGNMENT = 16 };

// Gives the address of a runnable copy of the code, or NULL. One thread uses `owner` at a time.
const uint8_t *place_code(ExecutableMemory *memory, Bytes code, ChunkList *owner, Error *error);
// Releases all that was placed for this owner.
void release_chunks(ChunkList *owner);
// Placed code stays until its owner releases it.
void executable_memory_free(ExecutableMemory *memory);

#endif
