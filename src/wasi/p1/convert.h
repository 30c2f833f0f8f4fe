// Between the host's numbers and records and WASI's.
#ifndef INGOT_WASI_P1_CONVERT_H
#define INGOT_WASI_P1_CONVERT_H

#include "wasi/host/system.h"
#include "wasi/p1/abi.h"

uint16_t guest_errno(Errno cause);
FileStat guest_file_stat(const struct stat *status);

// These know each snapshot's layout of a record. The addresses are in the guest's memory.
size_t file_stat_size(WasiVersion snapshot);
void put_file_stat(WasiVersion snapshot, FileStat stat, void *out);
size_t subscription_size(WasiVersion snapshot);
Subscription get_subscription(WasiVersion snapshot, const void *address);

// The argument of futimens.
Errno host_file_times(uint64_t accessed, uint64_t modified, uint64_t flags,
                      struct timespec times[2]);

#endif
