// The state of an instance, from which any number of new ones can start: its own memories, tables
// and globals, and which of its segments are dropped. Any thread may use a Snapshot.
#ifndef INGOT_RUNTIME_STORE_SNAPSHOT_H
#define INGOT_RUNTIME_STORE_SNAPSHOT_H

#include "runtime/store/instance.h"

// Fails if the instance imports a memory or a table, or holds a reference to anything but its own
// functions and i31 values. The caller has one reference.
Snapshot *snapshot_new(const Instance *instance, Error *error);
// Both take NULL too.
Snapshot *snapshot_retain(Snapshot *snapshot);
void snapshot_release(Snapshot *snapshot);

// For instance.c: how a memory starts, and all the rest once the instance's items exist.
MemoryStart snapshot_memory(const Snapshot *snapshot, uint32_t index);
bool snapshot_restore(const Snapshot *snapshot, Instance *instance, Error *error);

#endif
