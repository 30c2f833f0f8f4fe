#include "runtime/store/quota.h"

#include <stdlib.h>

Quota *quota_new(void) {
    Quota *quota = malloc(sizeof *quota);
    if (quota)
        *quota = (Quota){1, {0, UINT64_MAX}, {0, UINT64_MAX}};
    return quota;
}

Quota *quota_retain(Quota *quota) {
    quota->references++;
    return quota;
}

void quota_release(Quota *quota) {
    if (quota && --quota->references == 0)
        free(quota);
}

bool allowance_take(Allowance *allowance, uint64_t amount) {
    uint64_t limit = allowance->limit;
    uint64_t used = allowance->used;
    do {
        if (amount > limit || used > limit - amount)
            return false;
    } while (!atomic_compare_exchange_weak(&allowance->used, &used, used + amount));
    return true;
}

void allowance_give_back(Allowance *allowance, uint64_t amount) {
    allowance->used -= amount;
}

bool quota_take_bytes(Quota *quota, uint64_t size, const char *what, Error *error) {
    return allowance_take(&quota->bytes, size) ||
           fail(error, ERROR_RESOURCE,
                "%s of %ju bytes would pass the limit of %ju bytes on total memory, of which %ju "
                "are in use",
                what, (uintmax_t)size, (uintmax_t)quota->bytes.limit, (uintmax_t)quota->bytes.used);
}
