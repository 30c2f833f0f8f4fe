// The guest's file descriptors. Any thread may use the table. A Descriptor counts its references,
// so closing it while another thread uses it never frees the host's number for reuse too early.
#ifndef INGOT_WASI_HOST_DESCRIPTORS_H
#define INGOT_WASI_HOST_DESCRIPTORS_H

#include <pthread.h>
#include <stdatomic.h>

#include "support/buffer.h"
#include "support/vector.h"
#include "wasi/host/system.h"
#include "wasi/host/wasi.h"

enum { STREAM_COUNT = 3 };

// A directory's entries as they were at the last rewind, in the guest's format.
typedef struct {
    Buffer entries;
    VECTOR(size_t) starts;
} Listing;

typedef struct {
    atomic_size_t references;
    int host_fd;
    StreamCallback *callback; // if set, it stands in for `host_fd`, which is -1
    void *callback_data;
    FileType type;
    bool is_lent; // the host's other users share it: it is neither closed nor given new flags
    atomic_bool is_lent_nonblocking; // as seen when the guest last set its flags
    bool is_terminal;
    bool is_output;       // it was lent as standard output or standard error
    off_t protected_size; // what such a file held then, which is not the guest's to change
    bool is_read_only;    // it is, or came from, a read-only directory
    _Atomic uint16_t flags;
    _Atomic Rights rights, inheriting;
    const char *guest_path; // of a granted directory; the Wasi owns it
    pthread_mutex_t lock;   // for the listing
    Listing listing;
} Descriptor;

typedef struct {
    pthread_mutex_t lock;
    VECTOR(Descriptor *) slots;
    size_t first_free; // no slot before it is free, apart from the standard streams'
} Descriptors;

// With one reference, and all the rights of its type. On failure it closes `host_fd`, unless lent.
Errno descriptor_new(int host_fd, bool is_lent, Descriptor **made);
void descriptor_release(Descriptor *descriptor);
Errno descriptor_check(const Descriptor *descriptor, Rights needed);

static inline bool descriptor_is_socket(const Descriptor *descriptor) {
    return descriptor->type == FILETYPE_SOCKET_STREAM || descriptor->type == FILETYPE_SOCKET_DGRAM;
}

void listing_free(Listing *listing);

// False when out of memory.
bool descriptors_init(Descriptors *table);
void descriptors_free(Descriptors *table);

// A new reference, or NULL.
Descriptor *descriptors_get(Descriptors *table, uint32_t number);
// These take the caller's reference, even if they fail.
Errno descriptors_add(Descriptors *table, Descriptor *descriptor, uint32_t *number);
void descriptors_set_stream(Descriptors *table, unsigned stream, Descriptor *descriptor);
Errno descriptors_close(Descriptors *table, uint32_t number);
Errno descriptors_renumber(Descriptors *table, uint32_t from, uint32_t to);

#endif
