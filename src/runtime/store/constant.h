// Evaluation of validated constant expressions.
#ifndef INGOT_RUNTIME_STORE_CONSTANT_H
#define INGOT_RUNTIME_STORE_CONSTANT_H

#include "frontend/binary/reader.h"
#include "runtime/store/store_private.h"

// Start with `Evaluator evaluator = {.instance = instance, .error = error}`, and free `stack`.
typedef struct {
    Instance *instance;
    Error *error;
    VECTOR(Value) stack;
} Evaluator;

// Reads one expression. An i32 result is zero-extended, so `i64` serves for any address.
bool evaluate_next(Evaluator *evaluator, Reader *reader, Value *result);
bool evaluate(Evaluator *evaluator, Bytes expression, Value *result);

#endif
