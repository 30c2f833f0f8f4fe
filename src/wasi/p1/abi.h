// The numbers and records of wasi_snapshot_preview1. A record has the same layout here as in the
// guest, with its padding spelt out; copy it with memcpy, since guest addresses may be unaligned.
// Rights, file types and descriptor flags have the same numbers as in the host layer.
#ifndef INGOT_WASI_P1_ABI_H
#define INGOT_WASI_P1_ABI_H

#include "wasi/host/rights.h"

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

// wasi_unstable came first. It lacks sock_accept, numbers the origins of a seek in another order,
// counts a file's links in 32 bits, and has an unused field in a subscription to a clock.
typedef enum { SNAPSHOT_PREVIEW1, SNAPSHOT_UNSTABLE, SNAPSHOT_COUNT } WasiVersion;

typedef struct {
    uint64_t device, inode;
    uint32_t type, links;
    uint64_t size, accessed, modified, changed;
} UnstableFileStat;

typedef struct {
    uint64_t user_data;
    uint8_t type, padding[7];
    uint32_t descriptor, unused, clock;
    uint64_t timeout, precision;
    uint16_t flags;
} UnstableSubscription;

_Static_assert(sizeof(UnstableFileStat) == 56 && sizeof(UnstableSubscription) == 56 &&
                   sizeof(FdStat) == 24 && sizeof(FileStat) == 64 && sizeof(DirEntry) == 24 &&
                   sizeof(Subscription) == 48 && sizeof(Event) == 32,
               "the records must have the guest's layout");

#endif
