// The passes between translation and instruction selection.
#ifndef INGOT_CODEGEN_PIPELINE_H
#define INGOT_CODEGEN_PIPELINE_H

#include "codegen/unit.h"

LLVMCodeGenOptLevel code_generation_level(const CodeOptions *options, Effort effort);
bool optimize_unit(Unit *unit, Error *error);
// See dead_references.h. No call may be added after it.
bool hide_dead_references(Unit *unit, Error *error);

#endif
