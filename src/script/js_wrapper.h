// JavaScript cannot pass a NaN's bits, a vector or an exception reference. A wrapper is a module
// that imports an export as "module" "item", and exports a function "run" that uses it with these
// in their place:
//
//   f32, f64   an i64 with the bits
//   v128       two i64, the low half first
//   exnref     as an argument, an externref that stands for null; as a result, an i32 that is 1
//              for null
#ifndef INGOT_SCRIPT_JS_WRAPPER_H
#define INGOT_SCRIPT_JS_WRAPPER_H

#include "script/scope.h"

bool target_needs_wrapper(const ActionTarget *target);
void write_wrapper(const ActionTarget *target, Buffer *out);
// The letter by which the harness knows how to read a result: 'v' for two halves, 'b' for bits,
// 'n' for a null test, or '-'.
char wrapped_result_letter(ValType type);

#endif
