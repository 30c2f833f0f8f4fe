// The proposals past WebAssembly 1.0, each of which can be switched on and off.
#ifndef INGOT_FRONTEND_FEATURES_H
#define INGOT_FRONTEND_FEATURES_H

#include "support/error.h"

typedef uint32_t Features;

// Precompiled modules store these bits, so a new feature takes the next one.
enum {
    FEATURE_CORE = 0,
    FEATURE_SIGN_EXTENSION = 1 << 0,
    FEATURE_SATURATING_CONVERSIONS = 1 << 1,
    FEATURE_MULTI_VALUE = 1 << 2,
    FEATURE_BULK_MEMORY = 1 << 3,
    FEATURE_REFERENCE_TYPES = 1 << 4,
    FEATURE_SIMD = 1 << 5,
    FEATURE_TAIL_CALL = 1 << 6,
    FEATURE_EXTENDED_CONST = 1 << 7,
    FEATURE_FUNCTION_REFERENCES = 1 << 8,
    FEATURE_GC = 1 << 9,
    FEATURE_EXCEPTIONS = 1 << 10,
    FEATURE_MEMORY64 = 1 << 11,
    FEATURE_MULTI_MEMORY = 1 << 12,
    FEATURE_RELAXED_SIMD = 1 << 13,
    FEATURE_ANNOTATIONS = 1 << 14,
    FEATURE_BRANCH_HINTS = 1 << 15,
    FEATURE_THREADS = 1 << 16,
    FEATURE_LEGACY_EXCEPTIONS = 1 << 17,
    FEATURE_WIDE_ARITHMETIC = 1 << 18,
    FEATURE_CUSTOM_PAGE_SIZES = 1 << 19,
    FEATURE_COUNT = 20,

    FEATURES_ALL = (1 << FEATURE_COUNT) - 1,
    FEATURES_DEFAULT = FEATURES_ALL & ~(FEATURE_WIDE_ARITHMETIC | FEATURE_CUSTOM_PAGE_SIZES),
};

// The name of the lowest feature in the set, as `--enable` spells it.
const char *feature_name(Features feature);

// Applies a comma-separated list of names, or "all". Enabling a feature enables those that it
// builds on; disabling one disables those that build on it.
bool features_change(Features *features, const char *names, bool enable, Error *error);

// Fails with a message that names the missing feature and `what` needs it.
bool fail_disabled(Error *error, ErrorKind kind, size_t offset, Features feature, const char *what);

#endif
