// The ranges of memory that a loop touches, and the checks before the loop that they lie within the
// memory and apart from each other. All that makes the fast version safe is in ranges.c.
#ifndef INGOT_CODEGEN_LOOPS_RANGES_H
#define INGOT_CODEGEN_LOOPS_RANGES_H

#include "codegen/loops/affine.h"

enum { MOST_GROUPS = 32 };

// Accesses with one stride, at constant distances from each other.
typedef struct Group {
    LLVMValueRef address; // the lowest of its members' addresses
    const Affine *affine; // of that address
    int64_t begin, end;   // of the bytes that one iteration touches, from that address
    bool is_loaded, is_stored;
    uint32_t apart_from; // a bit for each group that it is checked not to overlap
    // Set by check_ranges, as i64 values:
    LLVMValueRef start, step; // of the address
    LLVMValueRef low, high;   // of all the bytes that the loop touches
} Group;

typedef enum { ACCESS_LOAD, ACCESS_STORE, ACCESS_CHECK } AccessKind;

// A load or store of the first memory, or the explicit bounds check of one, at an affine address.
typedef struct Access {
    Node *node;
    AccessKind kind;
    LLVMValueRef address;
    Group *group;
    int64_t offset, size; // of its bytes, from the group's address
    LLVMValueRef index;   // of a lookup, whose address is the table's, and whose size covers it all
} Access;

typedef struct {
    Group groups[MOST_GROUPS];
    unsigned group_count;
    VECTOR(Access *) accesses;
    unsigned unproven; // other accesses that may trap, or must keep their place
    bool has_lookups;
} Ranges;

// Sets each proven node's `access`. The caller frees `accesses`.
void find_ranges(Loop *loop, Ranges *ranges);
// Chooses the pairs of groups that are checked to be apart. Gives their number.
unsigned plan_overlap_checks(Ranges *ranges);
// Builds the checks for iterations 0 to `last`, and adds them to `*holds`.
void check_ranges(Loop *loop, Ranges *ranges, LLVMValueRef last, LLVMValueRef *holds);
// After that: the same for the pairs that were not chosen.
void check_other_overlaps(Unit *unit, const Ranges *ranges, LLVMValueRef *holds);

// For a group whose stride is a constant.
static inline int64_t stride_of(const Access *access) {
    return access->group->affine->stride.constant;
}

// Within one iteration; `offset` is from the address of the access's group.
static inline bool touches(const Access *access, int64_t offset, int64_t size) {
    return access->offset < offset + size && offset < access->offset + access->size;
}

static inline bool are_apart(const Ranges *ranges, const Group *a, const Group *b) {
    return a->apart_from >> (b - ranges->groups) & 1;
}

#endif
