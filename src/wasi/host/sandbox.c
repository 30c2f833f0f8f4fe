#include "wasi/host/sandbox.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "support/vector.h"

enum { MAX_LINKS = 40, FILE_MODE = 0666 };
enum { SEARCH_FLAGS = O_PATH | O_DIRECTORY | O_CLOEXEC };

// ENOSYS means that the path has to be walked instead. The kernel gives EAGAIN if any rename on
// the machine races with a "..", and system call filters give EPERM.
static Errno open_in_kernel(Sandbox sandbox, const char *path, int flags, int *fd) {
    if (sandbox.avoids_openat2)
        return ENOSYS;
    struct open_how how = {.flags = (unsigned)flags,
                           .mode = flags & O_CREAT ? FILE_MODE : 0,
                           .resolve = RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS};
    *fd = (int)syscall(SYS_openat2, sandbox.fd, path, &how, sizeof how);
    Errno cause = errno_of(*fd);
    if (cause == EAGAIN || cause == EPERM)
        return ENOSYS;
    return cause == EXDEV ? EPERM : cause;
}

// Replaces path[start, end), the name of a link in `directory`, with the link's contents.
// EINVAL if it is no link.
static Errno expand_link(int directory, char *path, size_t start, size_t end) {
    char target[PATH_MAX];
    char after = path[end];
    path[end] = '\0';
    ssize_t size = readlinkat(directory, path + start, target, sizeof target);
    path[end] = after;
    if (size <= 0)
        return size == 0 ? ENOENT : errno_of(size);
    if (target[0] == '/')
        return EPERM;
    size_t rest = strlen(path + end) + 1;
    if (start + (size_t)size + rest > PATH_MAX)
        return ENAMETOOLONG;
    memmove(path + start + size, path + end, rest);
    memcpy(path + start, target, (size_t)size);
    return 0;
}

// A walk keeps every directory that it has entered, so that ".." needs no lookup.
typedef struct {
    int root;
    VECTOR(int) entered;
    unsigned links;
    char rest[PATH_MAX];
} Walk;

static int walk_position(const Walk *walk) {
    return walk->entered.count ? VECTOR_LAST(&walk->entered) : walk->root;
}

static Errno walk_into(Walk *walk, const char *name) {
    if (strcmp(name, ".") == 0)
        return 0;
    if (strcmp(name, "..") == 0) {
        if (walk->entered.count == 0)
            return EPERM;
        close(walk->entered.items[--walk->entered.count]);
        return 0;
    }
    if (!VECTOR_RESERVE(&walk->entered, walk->entered.count + 1))
        return ENOMEM;
    int fd = openat(walk_position(walk), name, SEARCH_FLAGS | O_NOFOLLOW);
    if (fd >= 0)
        walk->entered.items[walk->entered.count++] = fd;
    return errno_of(fd);
}

// Takes the first component off the rest of the path.
static Errno walk_step(Walk *walk) {
    char *rest = walk->rest;
    size_t end = strcspn(rest, "/");
    char after = rest[end];
    rest[end] = '\0';
    Errno cause = walk_into(walk, rest);
    rest[end] = after;
    if (cause == ENOTDIR || cause == ELOOP) {
        cause = ++walk->links > MAX_LINKS ? ELOOP : expand_link(walk_position(walk), rest, 0, end);
        return cause == EINVAL ? ENOTDIR : cause;
    }
    end += strspn(rest + end, "/");
    memmove(rest, rest + end, strlen(rest + end) + 1);
    return cause;
}

static Errno walk_to_directory(int root, const char *path, int *fd) {
    Walk walk = {.root = root};
    memcpy(walk.rest, path, strlen(path) + 1);
    Errno cause = 0;
    while (!cause && walk.rest[0])
        cause = walk_step(&walk);
    if (!cause) {
        *fd = fcntl(walk_position(&walk), F_DUPFD_CLOEXEC, 0);
        cause = errno_of(*fd);
    }
    for (size_t i = 0; i < walk.entered.count; i++)
        close(walk.entered.items[i]);
    VECTOR_FREE(&walk.entered);
    return cause;
}

// Opens the first `size` bytes of the place's path as its directory.
static Errno enter_directory(Sandbox sandbox, Place *place, size_t size) {
    place_close(place);
    place->directory = sandbox.fd;
    if (size == 0)
        return 0;
    char after = place->path[size];
    place->path[size] = '\0';
    Errno cause = open_in_kernel(sandbox, place->path, SEARCH_FLAGS, &place->directory);
    if (cause == ENOSYS)
        cause = walk_to_directory(sandbox.fd, place->path, &place->directory);
    place->path[size] = after;
    place->owns_directory = !cause;
    return cause;
}

Errno sandbox_find(Sandbox sandbox, const char *path, FindMode mode, Place *place) {
    place->owns_directory = false;
    size_t size = strlen(path);
    if (size == 0 || size >= PATH_MAX)
        return size ? ENAMETOOLONG : ENOENT;
    if (path[0] == '/')
        return EPERM;
    memcpy(place->path, path, size + 1);
    for (unsigned links = 0; links <= MAX_LINKS; links++) {
        size = strlen(place->path);
        size_t end = size;
        while (place->path[end - 1] == '/')
            end--;
        size_t start = end;
        while (start > 0 && place->path[start - 1] != '/')
            start--;
        // A trailing slash makes a lookup follow a link, whatever its flags say.
        bool is_parent = end - start == 2 && memcmp(place->path + start, "..", 2) == 0;
        if (is_parent || (end < size && mode != FIND_ENTRY)) {
            place->name = ".";
            return enter_directory(sandbox, place, size);
        }
        place->name = place->path + start;
        Errno cause = enter_directory(sandbox, place, start);
        if (cause || mode != FIND_LINK_TARGET)
            return cause;
        cause = expand_link(place->directory, place->path, start, end);
        if (cause)
            return cause == EINVAL || cause == ENOENT ? 0 : cause;
    }
    return ELOOP;
}

void place_close(Place *place) {
    if (place->owns_directory)
        close(place->directory);
    place->owns_directory = false;
}

Errno sandbox_open(Sandbox sandbox, const char *path, int flags, int *fd) {
    flags |= O_CLOEXEC | O_NOCTTY;
    Errno cause = open_in_kernel(sandbox, path, flags, fd);
    if (cause != ENOSYS)
        return cause;
    bool creates = flags & O_CREAT;
    bool follows = !(flags & O_NOFOLLOW) && !(creates && (flags & O_EXCL));
    Place place;
    cause = sandbox_find(sandbox, path, follows ? FIND_LINK_TARGET : FIND_LINK_ITSELF, &place);
    if (!cause) {
        *fd = openat(place.directory, place.name, flags | O_NOFOLLOW, FILE_MODE);
        cause = errno_of(*fd);
    }
    place_close(&place);
    return cause;
}
