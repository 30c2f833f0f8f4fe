// A job optimises a group of a program's functions, installs their code, and adds it to the cache.
#ifndef INGOT_ENGINE_JOBS_H
#define INGOT_ENGINE_JOBS_H

#include "compile/plan.h"
#include "engine/tiers.h"

// Whoever makes a job sets the state of its functions, or of its loop entry, to JOB_RUNNING.
typedef struct {
    FunctionList functions;
    LoopEntry *loop_entry; // if not NULL, the job makes only this variant of its one function
} Job;

// Runs the job on this thread, and frees it. If it fails, the baseline code just goes on.
void run_job(Tiers *tiers, Job *job);

// Tells the host, once for the engine, that hot code stays on the baseline.
void report_optimizer_failure(Tiers *tiers, const Error *error);

// Queues work(data) in the engine's pool, with a hold on the tiers. The work ends by calling the
// second function. False if no thread can do it.
bool begin_background_task(Tiers *tiers, void (*work)(void *data), void *data);
void end_background_task(Tiers *tiers);

#endif
