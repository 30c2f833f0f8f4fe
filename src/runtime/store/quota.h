// What a store, or all the stores of a process together, may use. Any thread may use a Quota.
#ifndef INGOT_RUNTIME_STORE_QUOTA_H
#define INGOT_RUNTIME_STORE_QUOTA_H

#include <stdatomic.h>

#include "support/error.h"

typedef struct {
    _Atomic uint64_t used, limit;
} Allowance;

// It counts its references, as a shared memory may outlive the store that paid for it.
typedef struct Quota {
    atomic_size_t references;
    Allowance bytes; // of memories, tables, GC heaps and stacks
    Allowance instances;
} Quota;

// It has no limits yet. NULL when out of memory.
Quota *quota_new(void);
Quota *quota_retain(Quota *quota);
void quota_release(Quota *quota);

// False, with nothing taken, if that would pass the limit.
bool allowance_take(Allowance *allowance, uint64_t amount);
void allowance_give_back(Allowance *allowance, uint64_t amount);

// As allowance_take for bytes, with a message that says what they were for, such as "a table".
bool quota_take_bytes(Quota *quota, uint64_t size, const char *what, Error *error);

#endif
