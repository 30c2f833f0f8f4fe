// The kinds of things that have names, and the indices that instructions take of them.
#ifndef INGOT_FRONTEND_TEXT_SPACES_H
#define INGOT_FRONTEND_TEXT_SPACES_H

#include "frontend/opcodes.h"

// The values are the numbers of the name section's subsections.
typedef enum {
    SPACE_MODULE,
    SPACE_FUNC,
    SPACE_LOCAL,
    SPACE_LABEL,
    SPACE_TYPE,
    SPACE_TABLE,
    SPACE_MEMORY,
    SPACE_GLOBAL,
    SPACE_ELEM,
    SPACE_DATA,
    SPACE_FIELD,
    SPACE_TAG,
    SPACE_COUNT,
} Space;

// Whether each function or type has a space of this kind to itself.
static inline bool space_is_nested(Space space) {
    return space == SPACE_LOCAL || space == SPACE_LABEL || space == SPACE_FIELD;
}

static inline Space extern_space(ExternKind kind) {
    static const Space spaces[] = {SPACE_FUNC, SPACE_TABLE, SPACE_MEMORY, SPACE_GLOBAL, SPACE_TAG};
    return spaces[kind];
}

// The spaces of an instruction's `index` and `second`; SPACE_MODULE where there is no such index.
typedef struct {
    Space index, second;
} IndexSpaces;

static inline IndexSpaces immediate_spaces(Immediate immediate) {
    static const IndexSpaces spaces[IMM_ZERO + 1] = {
        [IMM_LABEL] = {SPACE_LABEL, SPACE_MODULE},
        [IMM_FUNC] = {SPACE_FUNC, SPACE_MODULE},
        [IMM_LOCAL] = {SPACE_LOCAL, SPACE_MODULE},
        [IMM_GLOBAL] = {SPACE_GLOBAL, SPACE_MODULE},
        [IMM_TAG] = {SPACE_TAG, SPACE_MODULE},
        [IMM_TYPE] = {SPACE_TYPE, SPACE_MODULE},
        [IMM_TABLE] = {SPACE_TABLE, SPACE_MODULE},
        [IMM_MEMORY] = {SPACE_MEMORY, SPACE_MODULE},
        [IMM_DATA] = {SPACE_DATA, SPACE_MODULE},
        [IMM_ELEM] = {SPACE_ELEM, SPACE_MODULE},
        [IMM_TWO_TABLES] = {SPACE_TABLE, SPACE_TABLE},
        [IMM_TWO_MEMORIES] = {SPACE_MEMORY, SPACE_MEMORY},
        [IMM_TWO_TYPES] = {SPACE_TYPE, SPACE_TYPE},
        [IMM_ELEM_TABLE] = {SPACE_ELEM, SPACE_TABLE},
        [IMM_DATA_MEMORY] = {SPACE_DATA, SPACE_MEMORY},
        [IMM_TYPE_FIELD] = {SPACE_TYPE, SPACE_FIELD},
        [IMM_TYPE_COUNT] = {SPACE_TYPE, SPACE_MODULE},
        [IMM_TYPE_DATA] = {SPACE_TYPE, SPACE_DATA},
        [IMM_TYPE_ELEM] = {SPACE_TYPE, SPACE_ELEM},
    };
    return spaces[immediate];
}

// Whether the text may leave out an index of 0.
static inline bool space_has_default(Space space) {
    return space == SPACE_TABLE || space == SPACE_MEMORY;
}

static inline const char *catch_keyword(unsigned kind) {
    static const char *const keywords[] = {"catch", "catch_ref", "catch_all", "catch_all_ref"};
    return keywords[kind];
}

#endif
