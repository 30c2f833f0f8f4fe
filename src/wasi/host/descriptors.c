#include "wasi/host/descriptors.h"

#include <sys/socket.h>
#include <unistd.h>

static FileType socket_type(int host_fd) {
    int type = SOCK_STREAM;
    socklen_t size = sizeof type;
    getsockopt(host_fd, SOL_SOCKET, SO_TYPE, &type, &size);
    return type == SOCK_DGRAM ? FILETYPE_SOCKET_DGRAM : FILETYPE_SOCKET_STREAM;
}

static Rights rights_of(const Descriptor *descriptor) {
    if (descriptor_is_socket(descriptor))
        return RIGHTS_OF_SOCKETS;
    // A directory that arrives as a standard stream is no grant of its contents.
    if (descriptor->type == FILETYPE_DIRECTORY)
        return descriptor->is_lent ? RIGHT_FD_FILESTAT_GET : RIGHTS_OF_DIRECTORIES;
    // Guests take a character device that cannot seek for a terminal.
    if (descriptor->is_terminal)
        return RIGHTS_OF_FILES & ~(RIGHT_FD_SEEK | RIGHT_FD_TELL);
    return RIGHTS_OF_FILES;
}

Errno descriptor_new(int host_fd, bool is_lent, Descriptor **made) {
    struct stat status;
    Errno cause = errno_of(fstat(host_fd, &status));
    Descriptor *descriptor = cause ? NULL : malloc(sizeof *descriptor);
    if (!descriptor) {
        if (!is_lent)
            close(host_fd);
        return cause ? cause : ENOMEM;
    }
    *descriptor = (Descriptor){
        .references = 1,
        .host_fd = host_fd,
        .type = S_ISSOCK(status.st_mode) ? socket_type(host_fd) : guest_file_type(status.st_mode),
        .is_lent = is_lent,
        .is_terminal = S_ISCHR(status.st_mode) && isatty(host_fd),
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
    descriptor->rights = rights_of(descriptor);
    descriptor->inheriting = descriptor->rights == RIGHTS_OF_DIRECTORIES ? RIGHTS_ALL : 0;
    *made = descriptor;
    return 0;
}

void listing_free(Listing *listing) {
    buffer_free(&listing->entries);
    VECTOR_FREE(&listing->starts);
    *listing = (Listing){0};
}

void descriptor_release(Descriptor *descriptor) {
    if (!descriptor || --descriptor->references > 0)
        return;
    if (!descriptor->is_lent)
        close(descriptor->host_fd);
    listing_free(&descriptor->listing);
    free(descriptor);
}

Errno descriptor_check(const Descriptor *descriptor, Rights needed) {
    Rights lacking = needed & ~descriptor->rights;
    if (lacking & (RIGHT_FD_READ | RIGHT_FD_WRITE))
        return descriptor->type == FILETYPE_DIRECTORY ? EISDIR : EBADF;
    // A right that no descriptor of this kind has gives the error that programs expect of the kind.
    if ((descriptor->is_terminal || descriptor->callback) &&
        (lacking & (RIGHT_FD_SEEK | RIGHT_FD_TELL)))
        return ESPIPE;
    if (descriptor->type == FILETYPE_DIRECTORY && (lacking & RIGHTS_ON_CONTENTS))
        return EBADF;
    if (lacking)
        return ERRNO_NOT_CAPABLE;
    return descriptor->is_read_only && (needed & RIGHTS_THAT_MODIFY) ? EROFS : 0;
}

bool descriptors_init(Descriptors *table) {
    *table = (Descriptors){.lock = PTHREAD_MUTEX_INITIALIZER, .first_free = STREAM_COUNT};
    for (unsigned i = 0; i < STREAM_COUNT; i++)
        if (!VECTOR_PUSH(&table->slots, NULL))
            return false;
    return true;
}

void descriptors_free(Descriptors *table) {
    for (size_t i = 0; i < table->slots.count; i++)
        descriptor_release(table->slots.items[i]);
    VECTOR_FREE(&table->slots);
}

static Descriptor *peek(const Descriptors *table, uint32_t number) {
    return number < table->slots.count ? table->slots.items[number] : NULL;
}

static Descriptor *exchange(Descriptors *table, uint32_t number, Descriptor *descriptor) {
    Descriptor *earlier = table->slots.items[number];
    table->slots.items[number] = descriptor;
    if (!descriptor && number >= STREAM_COUNT && number < table->first_free)
        table->first_free = number;
    return earlier;
}

Descriptor *descriptors_get(Descriptors *table, uint32_t number) {
    pthread_mutex_lock(&table->lock);
    Descriptor *descriptor = peek(table, number);
    if (descriptor)
        descriptor->references++;
    pthread_mutex_unlock(&table->lock);
    return descriptor;
}

Errno descriptors_add(Descriptors *table, Descriptor *descriptor, uint32_t *number) {
    pthread_mutex_lock(&table->lock);
    while (peek(table, (uint32_t)table->first_free))
        table->first_free++;
    *number = (uint32_t)table->first_free;
    bool has_room = *number < table->slots.count || VECTOR_PUSH(&table->slots, NULL);
    if (has_room)
        exchange(table, *number, descriptor);
    pthread_mutex_unlock(&table->lock);
    if (!has_room)
        descriptor_release(descriptor);
    return has_room ? 0 : ENOMEM;
}

void descriptors_set_stream(Descriptors *table, unsigned stream, Descriptor *descriptor) {
    pthread_mutex_lock(&table->lock);
    Descriptor *earlier = exchange(table, stream, descriptor);
    pthread_mutex_unlock(&table->lock);
    descriptor_release(earlier);
}

Errno descriptors_close(Descriptors *table, uint32_t number) {
    pthread_mutex_lock(&table->lock);
    Descriptor *closed = peek(table, number) ? exchange(table, number, NULL) : NULL;
    pthread_mutex_unlock(&table->lock);
    Errno cause = closed ? 0 : EBADF;
    descriptor_release(closed);
    return cause;
}

Errno descriptors_renumber(Descriptors *table, uint32_t from, uint32_t to) {
    pthread_mutex_lock(&table->lock);
    bool are_open = peek(table, from) && peek(table, to);
    Descriptor *closed = are_open ? exchange(table, to, exchange(table, from, NULL)) : NULL;
    pthread_mutex_unlock(&table->lock);
    descriptor_release(closed);
    return are_open ? 0 : EBADF;
}
