// A look at all warm functions of a program, which ranks those that are still to be optimised. All
// of this needs the schedule lock.
#ifndef INGOT_ENGINE_SURVEY_H
#define INGOT_ENGINE_SURVEY_H

#include "engine/jobs.h"
#include "engine/policy.h"

typedef struct {
    Circumstances now;
    VECTOR(Candidate) candidates; // the best first; each one's function is a WarmFunction
    size_t due_count;
} Survey;

// It also brings each function's recent loss and `is_due` up to date. The caller frees the
// candidates. When memory runs out, some are missing.
void take_survey(Tiers *tiers, Survey *survey);

// Until this has been called, a function's cost is guessed from its size.
double studied_cost(const Tiers *tiers, WarmFunction *function);

// Adds the function to the job, unless it is taken or the job would grow too long. `cost` is the
// job's so far.
bool add_to_job(const Tiers *tiers, Job *job, WarmFunction *function, double *cost);

#endif
