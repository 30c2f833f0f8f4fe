// A *search* is a loop that only reads, and carries nothing but counters: it looks for the first
// element that ends it. Its length is seldom known, so a native compiler may not read ahead. But
// any byte within the memory's size can be read without a trap.
//
// So after its first iteration the loop goes to a *probe*, which tests many at once and skips those
// that would only repeat. The exact loop then runs the iteration that leaves, or traps.
#ifndef INGOT_CODEGEN_LOOPS_SEARCH_H
#define INGOT_CODEGEN_LOOPS_SEARCH_H

#include "codegen/loops/ranges.h"

// For a loop without calls, whose ranges have been found. False if it is no search that vectors can
// do, and then nothing has changed.
bool add_probe(Loop *loop, Ranges *ranges);

#endif
