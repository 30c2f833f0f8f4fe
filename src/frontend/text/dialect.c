// The choice between today's text format and the older ones.
#include "frontend/text/parse.h"

static const char *const dialect_names[] = {"auto", "current", "mvp", "2015"};

const char *dialect_name(Dialect dialect) {
    return dialect_names[dialect];
}

bool dialect_from_name(const char *name, Dialect *dialect, Error *error) {
    for (Dialect candidate = DIALECT_AUTO; candidate <= DIALECT_2015; candidate++) {
        if (strcmp(name, dialect_names[candidate]) == 0) {
            *dialect = candidate;
            return true;
        }
    }
    return fail(error, ERROR_USAGE, "unknown dialect \"%s\"; choose from current, mvp, 2015", name);
}

// When no dialect can read a text, its author most likely meant the one that got furthest.
// A mismatch of types in the 2015 dialect is ERROR_INVALID, and so further than any syntax error.
static bool got_further(const Error *older, const Error *best) {
    return older->kind != ERROR_MALFORMED || older->offset > best->offset;
}

static bool may_be_other_dialect(const Error *error) {
    return error->kind == ERROR_MALFORMED && error->code != PAST_LIMIT;
}

bool read_in_dialect(Dialect *dialect, DialectReader *read, void *data, Error *error) {
    if (*dialect != DIALECT_AUTO)
        return read(data, *dialect, error);
    *dialect = DIALECT_CURRENT;
    if (read(data, DIALECT_CURRENT, error))
        return true;
    for (Dialect older = DIALECT_MVP; older <= DIALECT_2015 && may_be_other_dialect(error);
         older++) {
        Error other;
        if (read(data, older, &other)) {
            *dialect = older;
            return true;
        }
        if (got_further(&other, error)) {
            *dialect = older;
            *error = other;
        }
    }
    return false;
}
