// WebAssembly has long lacked a 64-bit multiplication with a 128-bit result, so compilers' runtimes
// build one from four products of halves. This finds them, as the processor needs one instruction.
#ifndef INGOT_CODEGEN_TRANSLATE_WIDE_PRODUCTS_H
#define INGOT_CODEGEN_TRANSLATE_WIDE_PRODUCTS_H

#include "codegen/unit.h"

// The value itself, unless it is half of such a product.
LLVMValueRef simplify_wide_product(Unit *unit, LLVMValueRef value);

#endif
