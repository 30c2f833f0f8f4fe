// fd_readdir. A cookie is an index into a snapshot of the directory, taken whenever the guest
// starts from the top. So cookies fit a guest's 32-bit long, and removing entries while listing
// skips none.
#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include "wasi/p1/call.h"

enum { BATCH_SIZE = 32 * 1024 };

static FileType entry_type(int directory, const struct dirent64 *entry) {
    struct stat status;
    if (entry->d_type == DT_UNKNOWN &&
        fstatat(directory, entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0)
        return guest_file_type(status.st_mode);
    return guest_file_type(DTTOIF(entry->d_type));
}

static bool add_entry(Listing *listing, int directory, const struct dirent64 *entry) {
    if (!VECTOR_PUSH(&listing->starts, listing->entries.size))
        return false;
    DirEntry header = {.next = listing->starts.count,
                       .inode = entry->d_ino,
                       .name_size = (uint32_t)strlen(entry->d_name),
                       .type = entry_type(directory, entry)};
    buffer_append(&listing->entries, &header, sizeof header);
    buffer_text(&listing->entries, entry->d_name);
    return !listing->entries.failed;
}

static Errno take_snapshot(Listing *listing, int directory) {
    _Alignas(struct dirent64) char batch[BATCH_SIZE];
    ssize_t size = lseek(directory, 0, SEEK_SET);
    while (size >= 0 && (size = getdents64(directory, batch, sizeof batch)) > 0) {
        for (ssize_t at = 0; at < size;) {
            const struct dirent64 *entry = (const struct dirent64 *)(batch + at);
            if (!add_entry(listing, directory, entry))
                return ENOMEM;
            at += entry->d_reclen;
        }
    }
    return errno_of(size);
}

// The last entry is cut where the buffer ends: a buffer that is not full means the end.
static size_t copy_entries(const Listing *listing, uint64_t cookie, Span out) {
    if (cookie >= listing->starts.count)
        return 0;
    size_t start = listing->starts.items[cookie];
    size_t rest = listing->entries.size - start;
    size_t size = rest < out.size ? rest : out.size;
    memcpy(out.data, listing->entries.data + start, size);
    return size;
}

DEFINE_WASI(fd_readdir) {
    Descriptor *directory = args[0].file;
    Listing *listing = &directory->listing;
    uint64_t cookie = args[2].number;
    pthread_mutex_lock(&directory->lock);
    if (cookie == 0)
        listing_free(listing);
    Errno cause = listing->starts.count ? 0 : take_snapshot(listing, directory->host_fd);
    if (cause)
        listing_free(listing);
    else
        put_u32(args[3].out, copy_entries(listing, cookie, args[1].span));
    pthread_mutex_unlock(&directory->lock);
    return cause;
}
