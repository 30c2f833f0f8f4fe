// The numbers and records of wasi_snapshot_preview1. A record has the same layout here as in the
// guest, with its padding spelt out; copy it with memcpy, since guest addresses may be unaligned.
#ifndef INGOT_WASI_P1_ABI_H
#define INGOT_WASI_P1_ABI_H

#include <stdint.h>

typedef uint64_t Rights;

enum {
    RIGHT_FD_DATASYNC = 1 << 0,
    RIGHT_FD_READ = 1 << 1,
    RIGHT_FD_SEEK = 1 << 2,
    RIGHT_FD_FDSTAT_SET_FLAGS = 1 << 3,
    RIGHT_FD_SYNC = 1 << 4,
    RIGHT_FD_TELL = 1 << 5,
    RIGHT_FD_WRITE = 1 << 6,
    RIGHT_FD_ADVISE = 1 << 7,
    RIGHT_FD_ALLOCATE = 1 << 8,
    RIGHT_PATH_CREATE_DIRECTORY = 1 << 9,
    RIGHT_PATH_CREATE_FILE = 1 << 10,
    RIGHT_PATH_LINK_SOURCE = 1 << 11,
    RIGHT_PATH_LINK_TARGET = 1 << 12,
    RIGHT_PATH_OPEN = 1 << 13,
    RIGHT_FD_READDIR = 1 << 14,
    RIGHT_PATH_READLINK = 1 << 15,
    RIGHT_PATH_RENAME_SOURCE = 1 << 16,
    RIGHT_PATH_RENAME_TARGET = 1 << 17,
    RIGHT_PATH_FILESTAT_GET = 1 << 18,
    RIGHT_PATH_FILESTAT_SET_SIZE = 1 << 19,
    RIGHT_PATH_FILESTAT_SET_TIMES = 1 << 20,
    RIGHT_FD_FILESTAT_GET = 1 << 21,
    RIGHT_FD_FILESTAT_SET_SIZE = 1 << 22,
    RIGHT_FD_FILESTAT_SET_TIMES = 1 << 23,
    RIGHT_PATH_SYMLINK = 1 << 24,
    RIGHT_PATH_REMOVE_DIRECTORY = 1 << 25,
    RIGHT_PATH_UNLINK_FILE = 1 << 26,
    RIGHT_POLL_FD_READWRITE = 1 << 27,
    RIGHT_SOCK_SHUTDOWN = 1 << 28,
    RIGHT_SOCK_ACCEPT = 1 << 29,
    RIGHTS_ALL = (1 << 30) - 1,

    RIGHTS_OF_FILES = RIGHT_FD_DATASYNC | RIGHT_FD_READ | RIGHT_FD_SEEK |
                      RIGHT_FD_FDSTAT_SET_FLAGS | RIGHT_FD_SYNC | RIGHT_FD_TELL | RIGHT_FD_WRITE |
                      RIGHT_FD_ADVISE | RIGHT_FD_ALLOCATE | RIGHT_FD_FILESTAT_GET |
                      RIGHT_FD_FILESTAT_SET_SIZE | RIGHT_FD_FILESTAT_SET_TIMES |
                      RIGHT_POLL_FD_READWRITE,
    RIGHTS_OF_SOCKETS = RIGHTS_OF_FILES | RIGHT_SOCK_SHUTDOWN | RIGHT_SOCK_ACCEPT,
    RIGHTS_OF_DIRECTORIES = (RIGHTS_ALL & ~RIGHTS_OF_SOCKETS) | RIGHT_FD_DATASYNC |
                            RIGHT_FD_FDSTAT_SET_FLAGS | RIGHT_FD_SYNC | RIGHT_FD_FILESTAT_GET |
                            RIGHT_FD_FILESTAT_SET_TIMES,
    // A hard link's source counts: the file could be written under its new name.
    RIGHTS_THAT_MODIFY = RIGHT_FD_WRITE | RIGHT_FD_ALLOCATE | RIGHT_PATH_CREATE_DIRECTORY |
                         RIGHT_PATH_CREATE_FILE | RIGHT_PATH_LINK_SOURCE | RIGHT_PATH_LINK_TARGET |
                         RIGHT_PATH_RENAME_SOURCE | RIGHT_PATH_RENAME_TARGET |
                         RIGHT_PATH_FILESTAT_SET_SIZE | RIGHT_PATH_FILESTAT_SET_TIMES |
                         RIGHT_FD_FILESTAT_SET_SIZE | RIGHT_FD_FILESTAT_SET_TIMES |
                         RIGHT_PATH_SYMLINK | RIGHT_PATH_REMOVE_DIRECTORY | RIGHT_PATH_UNLINK_FILE,
};

typedef enum {
    FILETYPE_UNKNOWN,
    FILETYPE_BLOCK_DEVICE,
    FILETYPE_CHARACTER_DEVICE,
    FILETYPE_DIRECTORY,
    FILETYPE_REGULAR_FILE,
    FILETYPE_SOCKET_DGRAM,
    FILETYPE_SOCKET_STREAM,
    FILETYPE_SYMBOLIC_LINK,
} FileType;

enum {
    FDFLAG_APPEND = 1,
    FDFLAG_DSYNC = 2,
    FDFLAG_NONBLOCK = 4,
    FDFLAG_RSYNC = 8,
    FDFLAG_SYNC = 16,
    FDFLAGS_ALL = 31,
};
enum { OFLAG_CREAT = 1, OFLAG_DIRECTORY = 2, OFLAG_EXCL = 4, OFLAG_TRUNC = 8, OFLAGS_ALL = 15 };
enum { LOOKUP_SYMLINK_FOLLOW = 1 };
enum {
    FSTFLAG_TIME = 1,
    FSTFLAG_NOW = 2
}; // for the access time; times 4 for the modification time
enum { RIFLAG_PEEK = 1, RIFLAG_WAITALL = 2, ROFLAG_TRUNCATED = 1 };
enum { EVENT_CLOCK, EVENT_FD_READ, EVENT_FD_WRITE };
enum { SUBCLOCK_ABSTIME = 1, EVENTFLAG_HANGUP = 1 };

typedef struct {
    uint32_t address, size;
} GuestVector;

typedef struct {
    uint16_t type, flags;
    uint32_t padding;
    Rights rights, inheriting;
} FdStat;

typedef struct {
    uint64_t device, inode, type, links, size, accessed, modified, changed;
} FileStat;

typedef struct {
    uint32_t tag, name_size;
} PreStat;

typedef struct {
    uint64_t next, inode;
    uint32_t name_size, type;
} DirEntry;

typedef struct {
    uint64_t user_data;
    uint8_t type, padding[7];
    uint32_t source; // a clock or a descriptor
    uint64_t timeout, precision;
    uint16_t flags;
} Subscription;

typedef struct {
    uint64_t user_data;
    uint16_t error, type;
    uint32_t padding;
    uint64_t bytes, flags;
} Event;

_Static_assert(sizeof(FdStat) == 24 && sizeof(FileStat) == 64 && sizeof(DirEntry) == 24 &&
                   sizeof(Subscription) == 48 && sizeof(Event) == 32,
               "the records must have the guest's layout");

#endif
