// The canonical ABI: how values cross between core code and the world of components.
//
// Lifting checks a guest's value and describes it as a ComponentValue. Strings and lists of numbers
// stay where they are, in the guest's memory, so lowering them into another guest is one copy.
// Nothing can change them in between: instances share no memory, and the only code that runs is
// the receiver's `realloc`, which may not call out.
#ifndef INGOT_COMPONENT_CANON_H
#define INGOT_COMPONENT_CANON_H

#include "component/instance.h"
#include "runtime/store/memory.h"

// Lists may overlap in a guest's memory, so a small memory can describe a huge value. This bounds
// the bytes of one call's arguments, and those of its result.
#define MAX_LIFTED_BYTES (UINT64_C(1) << 30)

typedef struct {
    const ResourceType *type; // NULL in a free entry
    uint64_t representation;  // in a free entry, the index of the next one, or 0
    uint32_t *borrow_count;   // of the call that it was lent to; NULL if it is owned
    uint32_t lend_count;
} ResourceHandle;

struct ComponentInstance {
    Store *store;
    ComponentInstance *parent;
    unsigned depth; // the number of its ancestors
    bool may_enter, may_leave;
    const ComponentInstance *outer; // in which its component was defined, for outer aliases
    ComponentItem *items[SORT_COUNT];
    const ResourceType **resources; // by ComponentType.slot
    Bundle exports;
    VECTOR(ResourceHandle) handles; // the handle with the index 1 comes first
    uint32_t first_free_handle;
    ComponentInstance *next; // among those of one instantiation
};

typedef struct Loan {
    uint32_t handle;
    struct Loan *next;
} Loan;

// One guest's side of one call.
typedef struct {
    ComponentInstance *instance;
    const CanonOptions *options;
    Arena *arena;
    Error *error;
    bool lifts_for_host; // so strings become UTF-8
    bool lifts_copies;   // as the guest will run before the value is used
    uint64_t lifted_bytes, allocated_bytes;
    Loan *loans;           // the handles that lifting has lent out
    uint32_t borrow_count; // the borrowed handles that lowering has made, and that are still there
} Crossing;

// Where a value is: in flat core values, or else at an address that has been checked.
typedef struct {
    Value *flat;
    uint64_t address;
} Location;

static inline Location location_of_member(Location whole, const Member *member,
                                          uint32_t flat_before) {
    return (Location){whole.flat ? whole.flat + flat_before : NULL, whole.address + member->offset};
}

// The memory may move whenever the guest runs.
static inline uint8_t *guest_bytes(const Crossing *crossing, uint64_t address) {
    return crossing->options->memory->base + address;
}

// A trap of the canonical ABI. Returns false.
bool fail_canon(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);
// `what` names the range in the message.
bool check_guest_range(const Crossing *crossing, uint64_t address, uint64_t size,
                       uint32_t alignment, const char *what);

// lift.c
bool lift_value(Crossing *crossing, const ComponentType *type, Location from,
                ComponentValue *value);
// Counts against MAX_LIFTED_BYTES.
bool count_lifted(Crossing *crossing, uint64_t size);
// Zeroed memory in the arena. All that a call allocates so must fit in what is left of the quota.
void *allocate_lifted(Crossing *crossing, uint64_t size);

// lower.c
bool lower_value(Crossing *crossing, const ComponentType *type, const ComponentValue *value,
                 Location to);

// A block that the guest's `realloc` gave.
typedef struct {
    uint32_t address, size;
} GuestBlock;

// Start with a zeroed block.
bool guest_reallocate(Crossing *crossing, GuestBlock *block, uint32_t alignment, uint64_t size);

// strings.c
bool lift_string(Crossing *crossing, uint32_t address, uint32_t tagged_length,
                 ComponentValue *value);
bool lower_string(Crossing *crossing, const ComponentValue *value, uint32_t *address,
                  uint32_t *tagged_length);

// handles.c
bool lift_handle(Crossing *crossing, const ComponentType *type, uint32_t index,
                 uint64_t *representation);
bool lower_handle(Crossing *crossing, const ComponentType *type, uint64_t representation,
                  uint64_t *index);
void end_loans(const Crossing *crossing);
// The core function for one of the built-ins resource.new, resource.drop and resource.rep.
Function *resource_built_in(ComponentInstance *instance, const Definition *definition,
                            const ResourceType *type);
// Drops the host's resources that the instance still owns, and frees its table.
void handles_free(ComponentInstance *instance);

// call.c
// As function_call, but an exception becomes a trap.
bool call_core(const ComponentInstance *instance, const Function *function, const Value *args,
               Value *results, Error *error);
// `caller` is NULL for the host.
bool enter_instance(ComponentInstance *instance, const ComponentInstance *caller, Error *error);
void leave_instance(ComponentInstance *instance, const ComponentInstance *caller);
bool check_may_leave(const ComponentInstance *instance, Error *error);
// The core function that `canon lower` defines. `type` is the callee's, as `instance` sees it.
Function *lower_function(ComponentInstance *instance, const ComponentFunction *callee,
                         const ComponentType *type, const DefType *signature, CanonOptions options);

#endif
