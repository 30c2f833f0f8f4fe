// Optimising a program's hot functions on the engine's threads, the most urgent first.
#ifndef INGOT_ENGINE_JOBS_H
#define INGOT_ENGINE_JOBS_H

#include "engine/tiered.h"

// It needs the lock. If the job cannot be queued or fails, the baseline code just goes on.
void queue_job(Tiers *tiers, Job job);

#endif
