// What became of each loop, for `--remarks`. An instruction's debug line is its offset in the
// binary, which leads back to its loop. All of these do nothing unless remarks were asked for.
#ifndef INGOT_CODEGEN_LOOPS_REMARKS_H
#define INGOT_CODEGEN_LOOPS_REMARKS_H

#include "codegen/loops/loop.h"

// Lists the loops of the unit's functions.
void begin_remarks(Unit *unit);
// `reason` may be NULL for a loop that was versioned.
void remark_on_loop(const Loop *loop, bool is_versioned, const char *reason);
// For the loop around `inner`. With 0 lanes, `reason` says why it does not run in batches.
void remark_on_nest(const Loop *inner, unsigned lanes, bool is_jammed, const char *reason);
// Finds the vectorised loops in the optimised code.
void finish_remarks(Unit *unit);

#endif
