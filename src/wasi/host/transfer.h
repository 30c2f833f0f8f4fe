// Reading, writing and positioning. Data moves straight between the kernel and the guest's memory.
// The caller has checked the descriptor's rights, except for a seek.
//
// Standard output and standard error are special, because other programs share them and guests
// seldom check what became of a message. They always block, and a write to them is whole. They
// cannot be written at a position, nor can the guest go back into what they held at its start.
#ifndef INGOT_WASI_HOST_TRANSFER_H
#define INGOT_WASI_HOST_TRANSFER_H

#include <signal.h>
#include <sys/uio.h>

#include "runtime/store/store.h"
#include "wasi/host/descriptors.h"

typedef struct {
    struct iovec *items;
    int count;
} Vectors;

// Call it before a system call that may block. It imitates O_NONBLOCK, or its absence, on a
// descriptor whose flags are not ours to change. `events` are those of poll.
Errno descriptor_await(const Descriptor *file, short events);
Errno descriptor_set_flags(Descriptor *file, uint16_t flags);

// These give the number of bytes in `count`.
Errno descriptor_read(const Descriptor *file, Vectors vectors, size_t *count);
Errno descriptor_read_at(const Descriptor *file, Vectors vectors, off_t offset, size_t *count);
// It changes the vectors, and stops waiting when the store is interrupted.
Errno descriptor_write(const Descriptor *file, const Store *store, Vectors vectors, size_t *count);
Errno descriptor_write_at(const Descriptor *file, Vectors vectors, off_t offset, size_t *count);

// As lseek.
Errno descriptor_seek(const Descriptor *file, off_t offset, int whence, off_t *position);
Errno descriptor_resize(const Descriptor *file, off_t size);
Errno descriptor_append(const Descriptor *file, Vectors vectors, size_t *count);
// Both versions of WASI number the kinds of advice alike.
Errno descriptor_advise(const Descriptor *file, off_t offset, off_t size, uint64_t advice);

// A write to a closed pipe or past the file size limit raises a signal that would end the host.
// Between these two it is held back and then taken, unless the host blocks it anyway, so the guest
// only sees the errno.
sigset_t hold_write_signals(void);
void discard_write_signals(const sigset_t *held);

Errno fill_with_random(const Store *store, void *bytes, size_t size);

#endif
