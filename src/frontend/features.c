#include "frontend/features.h"

#include "support/bytes.h"

// One row for each feature, in the order of their bits. `builds_on` lists all that a feature needs,
// directly or not.
static const struct {
    const char *name;
    Features builds_on;
} feature_table[FEATURE_COUNT] = {
    {"sign-extension", 0},
    {"saturating-conversions", 0},
    {"multi-value", 0},
    {"bulk-memory", 0},
    {"reference-types", 0},
    {"simd", 0},
    {"tail-call", 0},
    {"extended-const", 0},
    {"function-references", FEATURE_REFERENCE_TYPES},
    {"gc", FEATURE_REFERENCE_TYPES | FEATURE_FUNCTION_REFERENCES},
    {"exceptions", FEATURE_REFERENCE_TYPES},
    {"memory64", 0},
    {"multi-memory", 0},
    {"relaxed-simd", FEATURE_SIMD},
    {"annotations", 0},
    {"branch-hints", 0},
    {"threads", 0},
    {"legacy-exceptions", 0},
    {"wide-arithmetic", 0},
    {"custom-page-sizes", 0},
};

const char *feature_name(Features feature) {
    return feature_table[__builtin_ctz(feature)].name;
}

static Features features_named(Bytes name) {
    for (unsigned i = 0; i < FEATURE_COUNT; i++)
        if (bytes_are(name, feature_table[i].name))
            return 1U << i;
    return bytes_are(name, "all") ? FEATURES_ALL : 0;
}

static Features changed(Features features, Features named, bool enable) {
    for (unsigned i = 0; i < FEATURE_COUNT; i++) {
        Features with_needs = 1U << i | feature_table[i].builds_on;
        if (enable && (named & 1U << i))
            features |= with_needs;
        if (!enable && (named & with_needs))
            features &= ~(1U << i);
    }
    return features;
}

bool features_change(Features *features, const char *names, bool enable, Error *error) {
    Features named = 0;
    do {
        Bytes name = {(const uint8_t *)names, strcspn(names, ",")};
        Features found = features_named(name);
        if (!found) {
            fail(error, ERROR_USAGE, "unknown feature \"%.*s\"; choose from all",
                 BYTES_FORMAT(name));
            for (unsigned i = 0; i < FEATURE_COUNT; i++)
                error_append(error, ", %s", feature_table[i].name);
            return false;
        }
        named |= found;
        names += name.size;
    } while (*names++ == ',');
    *features = changed(*features, named, enable);
    return true;
}

bool fail_disabled(Error *error, ErrorKind kind, size_t offset, Features feature,
                   const char *what) {
    const char *name = feature_name(feature);
    return fail_at(error, kind, offset, "%s needs the feature %s, which is disabled (--enable=%s)",
                   what, name, name);
}
