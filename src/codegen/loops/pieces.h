// A loop such as `row[j] += row[k] * other[j]` reads one fixed element of the array that it writes.
// LLVM's vectoriser then finds an overlap at run time, and runs all of the loop one element at a
// time. So the fast version runs in three pieces: before that element, the element, and after it.
// The vectoriser checks each piece by itself. Any split keeps the order of the iterations.
#ifndef INGOT_CODEGEN_LOOPS_PIECES_H
#define INGOT_CODEGEN_LOOPS_PIECES_H

#include "codegen/loops/copier.h"

// If the loop is of that kind, begins a loop over the pieces at the builder's place, and makes
// `done` and `end` those of the current piece.
void begin_pieces(Copier *copier);
// Goes back for the next piece, if there is one. Gives the block that follows the last, and leaves
// the builder there.
LLVMBasicBlockRef end_piece(const Copier *copier);

#endif
