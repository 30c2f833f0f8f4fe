// The state of building a fast version, which fast_copy.c shares with widen.c and forward.c.
#ifndef INGOT_CODEGEN_LOOPS_COPIER_H
#define INGOT_CODEGEN_LOOPS_COPIER_H

#include "codegen/loops/fast_copy.h"

// Its iterations are those of the template, if the loop was unrolled.
typedef struct {
    const Version *version;
    Loop *loop;
    Unit *unit;
    LLVMBasicBlockRef entry; // jumps to the loop
    LLVMValueRef count;      // of iterations, if no other exit is taken
    LLVMValueRef done;       // before the loop, by the wide one or by earlier pieces
    LLVMValueRef end;        // the loop stops before this iteration: `count`, or a piece's end
    bool is_in_pieces;
    LLVMValueRef counter;
    LLVMValueRef bases[MOST_GROUPS], steps[MOST_GROUPS];
    LLVMMetadataRef scopes[MOST_GROUPS];
    bool needs_barriers;
} Copier;

// Where the access goes in that iteration.
LLVMValueRef fast_pointer(const Copier *copier, const Access *access, LLVMValueRef iteration);
// Tells LLVM which ranges the copy of an access is apart from.
void add_scopes(const Copier *copier, const Access *access, LLVMValueRef copy);

#endif
