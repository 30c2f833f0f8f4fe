// wasi:filesystem/types.
#include <fcntl.h>
#include <unistd.h>

#include "support/utf8.h"
#include "wasi/host/paths.h"
#include "wasi/host/transfer.h"
#include "wasi/p2/call.h"

enum {
    FLAG_READ = 1,
    FLAG_WRITE = 2,
    FLAG_FILE_SYNC = 4,
    FLAG_DATA_SYNC = 8,
    FLAG_READ_SYNC = 16,
    FLAG_MUTATE_DIRECTORY = 32
};
enum { TIME_UNCHANGED, TIME_NOW, TIME_GIVEN };
enum { NANOSECONDS = 1000000000 };

// A pipe or a terminal has no positions, and is read and written in sequence.
static Errno give_stream(Call *call, ResourceKind kind, StreamMode mode, uint64_t position) {
    Descriptor *file = call->self->file;
    Resource *stream = resource_new(call, kind, file);
    if (!stream)
        return ENOMEM;
    bool has_positions =
        file->type == FILETYPE_REGULAR_FILE || lseek(file->host_fd, 0, SEEK_CUR) >= 0;
    stream->stream.mode = has_positions ? mode : STREAM_IN_SEQUENCE;
    stream->stream.position = position;
    call->result = resource_value(stream);
    return 0;
}

DEFINE_BODY(file_stream) {
    return give_stream(call, (ResourceKind)call->detail, STREAM_AT_POSITION, call->args[0].bits);
}

DEFINE_BODY(file_append_stream) {
    return give_stream(call, RESOURCE_OUTPUT_STREAM, STREAM_AT_END, 0);
}

DEFINE_BODY(file_advise) {
    return descriptor_advise(call->self->file, (off_t)call->args[0].bits, (off_t)call->args[1].bits,
                             call->args[2].count);
}

DEFINE_BODY(file_sync) {
    return errno_of((call->detail == FDFLAG_SYNC ? fsync : fdatasync)(call->self->file->host_fd));
}

DEFINE_BODY(file_flags) {
    const Descriptor *file = call->self->file;
    bool is_directory = file->type == FILETYPE_DIRECTORY;
    call->result.bits = (is_directory || (file->rights & RIGHT_FD_READ) ? FLAG_READ : 0) |
                        (file->rights & RIGHT_FD_WRITE ? FLAG_WRITE : 0) |
                        (file->flags & FDFLAG_SYNC ? FLAG_FILE_SYNC : 0) |
                        (file->flags & FDFLAG_DSYNC ? FLAG_DATA_SYNC : 0) |
                        (file->flags & FDFLAG_RSYNC ? FLAG_READ_SYNC : 0) |
                        (is_directory && !file->is_read_only ? FLAG_MUTATE_DIRECTORY : 0);
    return 0;
}

static ComponentValue type_value(mode_t mode) {
    static const mode_t types[] = {0,       S_IFBLK, S_IFCHR, S_IFDIR,
                                   S_IFIFO, S_IFLNK, S_IFREG, S_IFSOCK};
    uint32_t number = COUNT_OF(types) - 1;
    while (number && types[number] != (mode & S_IFMT))
        number--;
    return (ComponentValue){.count = number};
}

// C libraries make an inode number of the hash, so it must not change with the file's contents.
static Errno give_status(Call *call, Errno cause, const struct stat *status) {
    if (cause)
        return cause;
    if (call->detail == STATUS_TYPE)
        call->result = type_value(status->st_mode);
    else if (call->detail == STATUS_HASH)
        call->result = FIELDS(call, number_value(status->st_ino), number_value(status->st_dev));
    else
        call->result = FIELDS(call, type_value(status->st_mode), number_value(status->st_nlink),
                              number_value((uint64_t)status->st_size),
                              some_value(call, datetime_value(call, status->st_atim)),
                              some_value(call, datetime_value(call, status->st_mtim)),
                              some_value(call, datetime_value(call, status->st_ctim)));
    return 0;
}

DEFINE_BODY(file_status) {
    struct stat status;
    return give_status(call, errno_of(fstat(call->self->file->host_fd, &status)), &status);
}

DEFINE_BODY(file_is_same) {
    const Resource *other = call->args[0].object;
    struct stat a, b;
    call->result.bits = fstat(call->self->file->host_fd, &a) == 0 &&
                        fstat(other->file->host_fd, &b) == 0 && a.st_dev == b.st_dev &&
                        a.st_ino == b.st_ino;
    return 0;
}

DEFINE_BODY(file_resize) {
    return descriptor_resize(call->self->file, (off_t)call->args[0].bits);
}

static Errno take_times(const ComponentValue *values, struct timespec times[2]) {
    for (size_t i = 0; i < 2; i++) {
        times[i] = (struct timespec){0, values[i].count == TIME_NOW ? UTIME_NOW : UTIME_OMIT};
        if (values[i].count != TIME_GIVEN)
            continue;
        const ComponentValue *fields = values[i].items->items;
        if (fields[0].bits > INT64_MAX || fields[1].bits >= NANOSECONDS)
            return fields[0].bits > INT64_MAX ? EOVERFLOW : EINVAL;
        times[i] = (struct timespec){(time_t)fields[0].bits, (long)fields[1].bits};
    }
    return 0;
}

DEFINE_BODY(file_set_times) {
    struct timespec times[2];
    Errno cause = take_times(call->args, times);
    return cause ? cause : errno_of(futimens(call->self->file->host_fd, times));
}

DEFINE_BODY(file_read) {
    size_t size = call->args[0].bits < MAX_TRANSFER ? call->args[0].bits : MAX_TRANSFER, count = 0;
    struct iovec room = {scratch_bytes(call, size), size};
    if (!room.iov_base)
        return ENOMEM;
    Errno cause = descriptor_read_at(call->self->file, (Vectors){&room, 1},
                                     (off_t)call->args[1].bits, &count);
    call->result =
        FIELDS(call, value_of_bytes((Bytes){room.iov_base, count}), number_value(size && !count));
    return cause;
}

DEFINE_BODY(file_write) {
    struct iovec bytes = {(void *)call->args[0].data, call->args[0].count};
    size_t count = 0;
    Errno cause = descriptor_write_at(call->self->file, (Vectors){&bytes, 1},
                                      (off_t)call->args[1].bits, &count);
    call->result = number_value(count);
    return cause;
}

// Each listing opens the directory again, to have a position of its own.
DEFINE_BODY(directory_read) {
    Resource *stream = resource_new(call, RESOURCE_DIRECTORY_STREAM, NULL);
    if (!stream)
        return ENOMEM;
    int fd = openat(call->self->file->host_fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    stream->directory = fd < 0 ? NULL : fdopendir(fd);
    call->result = resource_value(stream);
    if (stream->directory)
        return 0;
    Errno cause = errno_of(-1);
    if (fd >= 0)
        close(fd);
    resource_release(stream);
    return cause;
}

DEFINE_BODY(directory_next) {
    DIR *directory = call->self->directory;
    const struct dirent *entry;
    do {
        errno = 0;
        entry = readdir(directory);
    } while (entry && (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0));
    if (!entry)
        return errno;
    struct stat status = {.st_mode = DTTOIF(entry->d_type)};
    int fd = dirfd(directory);
    if (entry->d_type == DT_UNKNOWN && fd >= 0)
        fstatat(fd, entry->d_name, &status, AT_SYMLINK_NOFOLLOW);
    Bytes name = bytes_of(entry->d_name);
    call->result = some_value(call, FIELDS(call, type_value(status.st_mode), value_of_bytes(name)));
    return utf8_is_valid(name) ? 0 : EILSEQ;
}

static Errno take_text(Call *call, ComponentValue string, const char **text) {
    if (string.count >= PATH_MAX)
        return ENAMETOOLONG;
    if (string.count && memchr(string.data, 0, string.count))
        return EINVAL;
    *text = arena_copy(call->arena, string.data, string.count);
    return *text ? 0 : ENOMEM;
}

// A path in the method's own directory. With `has_flags`, the first argument is its path-flags.
static Errno take_path(Call *call, bool has_flags, GuestPath *path) {
    *path = (GuestPath){call->self->file, NULL, has_flags && call->args[0].bits};
    return take_text(call, call->args[has_flags], &path->path);
}

// The arguments of a link or a rename: such a path, then another directory and a path in it.
static Errno take_two_paths(Call *call, bool has_flags, Rights target_rights, GuestPath paths[2]) {
    const Resource *target = call->args[has_flags + 1].object;
    paths[1] = (GuestPath){.directory = target->file};
    Errno cause = target->file->type == FILETYPE_DIRECTORY
                      ? descriptor_check(target->file, target_rights)
                      : ENOTDIR;
    if (!cause)
        cause = take_path(call, has_flags, &paths[0]);
    return cause ? cause : take_text(call, call->args[has_flags + 2], &paths[1].path);
}

DEFINE_BODY(path_make_directory) {
    GuestPath path;
    Errno cause = take_path(call, false, &path);
    return cause ? cause : path_make_directory(path);
}

DEFINE_BODY(path_remove) {
    GuestPath path;
    Errno cause = take_path(call, false, &path);
    return cause ? cause : path_remove(path, call->detail);
}

DEFINE_BODY(path_status) {
    GuestPath path;
    struct stat status;
    Errno cause = take_path(call, true, &path);
    return give_status(call, cause ? cause : path_status(path, &status), &status);
}

DEFINE_BODY(path_set_times) {
    GuestPath path;
    struct timespec times[2];
    Errno cause = take_path(call, true, &path);
    if (!cause)
        cause = take_times(call->args + 2, times);
    return cause ? cause : path_set_times(path, times);
}

DEFINE_BODY(path_link) {
    GuestPath paths[2];
    Errno cause = take_two_paths(call, true, RIGHT_PATH_LINK_TARGET, paths);
    return cause ? cause : path_make_link(paths[0], paths[1]);
}

DEFINE_BODY(path_rename) {
    GuestPath paths[2];
    Errno cause = take_two_paths(call, false, RIGHT_PATH_RENAME_TARGET, paths);
    return cause ? cause : path_move(paths[0], paths[1]);
}

DEFINE_BODY(path_symlink) {
    GuestPath path = {.directory = call->self->file};
    const char *target = NULL;
    Errno cause = take_text(call, call->args[0], &target);
    if (!cause)
        cause = take_text(call, call->args[1], &path.path);
    return cause ? cause : path_make_symlink(target, path);
}

// WASI 0.2 keeps an absolute target from the guest, as it would tell of the host's directories.
DEFINE_BODY(path_read_link) {
    GuestPath path;
    Bytes target = {scratch_bytes(call, PATH_MAX), 0};
    Errno cause = target.data ? take_path(call, false, &path) : ENOMEM;
    if (!cause)
        cause = path_read_link(path, (char *)target.data, &target.size);
    if (cause)
        return cause;
    call->result = value_of_bytes(target);
    return bytes_start_with(target, bytes_of("/")) ? EPERM : utf8_is_valid(target) ? 0 : EILSEQ;
}

// As in Wasmtime, a directory is as writable as the one that it was opened from, whether or not the
// guest asks for mutate-directory: C libraries do not ask.
DEFINE_BODY(path_open) {
    uint64_t flags = call->args[3].bits;
    OpenRequest request = {.open_flags = call->args[2].bits,
                           .fd_flags = (flags & FLAG_FILE_SYNC ? FDFLAG_SYNC : 0) |
                                       (flags & FLAG_DATA_SYNC ? FDFLAG_DSYNC : 0) |
                                       (flags & FLAG_READ_SYNC ? FDFLAG_RSYNC : 0),
                           .access = (flags & FLAG_READ ? RIGHT_FD_READ : 0) |
                                     (flags & FLAG_WRITE ? RIGHT_FD_WRITE : 0)};
    GuestPath path;
    Descriptor *file = NULL;
    Errno cause = (flags & FLAG_MUTATE_DIRECTORY) && call->self->file->is_read_only
                      ? EROFS
                      : take_path(call, true, &path);
    if (!cause)
        cause = path_open(path, request, &file);
    if (cause)
        return cause;
    call->result = new_resource_value(call, RESOURCE_DESCRIPTOR, file);
    descriptor_release(file);
    return 0;
}
