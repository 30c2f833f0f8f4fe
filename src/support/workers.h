// A pool of threads, both for work that its caller waits for and for work in the background. Any
// thread may use it. A thread starts when there is work for it, and ends when there is none left.
#ifndef INGOT_SUPPORT_WORKERS_H
#define INGOT_SUPPORT_WORKERS_H

#include <stdbool.h>

#include "support/runner.h"

typedef struct Workers Workers;

// `jobs` counts the caller's thread, so the pool has one thread less, but at least one for work in
// the background. 0 stands for the number of processors. NULL when out of memory.
Workers *workers_new(unsigned jobs);
// It does not wait. Work that is still queued is done first, and may itself call this.
void workers_free(Workers *workers);

// How many threads may work at once, with the caller's.
unsigned workers_jobs(Workers *workers);

// Queues work(data) for the background. False if no thread can do it.
bool workers_submit(Workers *workers, void (*work)(void *data), void *data);

// Runs work on the calling thread, and on those of the pool that are free before that is done.
Runner workers_runner(Workers *workers);

#endif
