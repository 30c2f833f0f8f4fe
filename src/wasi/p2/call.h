// What the bodies of WASI 0.2's functions share.
#ifndef INGOT_WASI_P2_CALL_H
#define INGOT_WASI_P2_CALL_H

#include <dirent.h>
#include <netdb.h>

#include "component/instance.h"
#include "wasi/host/wasi_private.h"
#include "wasi/p2/errors.h"

typedef enum {
#define INTERFACE(name)
#define TYPE(name, definition)
#define RESOURCE(kind, name) RESOURCE_##kind,
#define FUNCTION(name, body, parameters, result, detail)
#define METHOD(name, body, parameters, result, detail, rights)
#include "wasi/p2/interfaces.def"
    RESOURCE_KIND_COUNT,
} ResourceKind;

// The details of rows.
enum { NONBLOCKING, BLOCKING };
enum { STATUS_WHOLE, STATUS_TYPE, STATUS_HASH };
enum {
    SOCKET_RECEIVE_BUFFER,
    SOCKET_SEND_BUFFER,
    SOCKET_KEEP_ALIVE,
    SOCKET_IDLE_TIME,
    SOCKET_PROBE_INTERVAL,
    SOCKET_PROBE_COUNT,
    SOCKET_HOP_LIMIT
};

// Finishing an operation that was started moves a socket on to the next state in this list.
typedef enum {
    SOCKET_UNBOUND,
    SOCKET_BINDING,
    SOCKET_BOUND,
    SOCKET_STARTING_TO_LISTEN,
    SOCKET_LISTENING,
    SOCKET_CONNECTING,
    SOCKET_CONNECTED,
    SOCKET_CLOSED,
} SocketState;

typedef enum { STREAM_IN_SEQUENCE, STREAM_AT_POSITION, STREAM_AT_END } StreamMode;

// What a handle stands for. A pollable holds a reference to its source, so a guest may drop the
// two in either order.
typedef struct Resource {
    ResourceKind kind;
    unsigned references;
    Descriptor *file; // of a descriptor, a stream or a socket; NULL for a stream that has none
    union {
        Errno cause; // of an error
        struct {
            struct Resource *source; // NULL for a timer
            uint64_t deadline;
        } pollable;
        struct {
            StreamMode mode;
            bool is_closed;
            uint64_t position;
        } stream;
        struct {
            SocketState state;
            int family, backlog;
            Errno connect_failure;
        } socket;
        DIR *directory;
        struct {
            struct addrinfo *all, *next;
            Errno failure;
        } addresses;
    };
    struct Resource *next, **link_to_this; // among all of the store's
} Resource;

// What WASI keeps for one store.
typedef struct {
    Wasi *wasi;
    Store *store;
    ResourceType types[RESOURCE_KIND_COUNT];
    Resource *resources; // all that are alive, even those that a trap has left in no table
    Buffer scratch;      // what was read, until it is copied to the guest
} WasiState;

// The most bytes that one call reads, or that the guest is told it may write.
enum { MAX_TRANSFER = 1 << 20 };

// A body returns 0 with `result` set, or an Errno. That becomes the error of the function's result
// if it has one, and else a trap. After EINTR the body is called again.
typedef struct {
    WasiState *state;
    Resource *self;             // of a method
    const ComponentValue *args; // after self
    int detail;
    ComponentValue result;
    Arena *arena;
    Error *error;
    bool is_out_of_memory; // set by the functions below, so a body need not check each value
} Call;

#define INTERFACE(name)
#define TYPE(name, definition)
#define RESOURCE(kind, name)
#define FUNCTION(name, body, parameters, result, detail) Errno p2_##body(Call *call);
#define METHOD(name, body, parameters, result, detail, rights) Errno p2_##body(Call *call);
#include "wasi/p2/interfaces.def" // NOLINT(readability-duplicate-include)

#define DEFINE_BODY(name) Errno p2_##name(__attribute__((unused)) Call *call)

static inline ComponentValue number_value(uint64_t bits) {
    return (ComponentValue){.bits = bits};
}

static inline ComponentValue resource_value(Resource *resource) {
    return (ComponentValue){.object = resource};
}

// A value whose items are copies of these. `count` is a list's length or a case's number.
ComponentValue compound_value(Call *call, uint32_t count, const ComponentValue *items,
                              size_t item_count);
#define FIELDS(call, ...)                                                                          \
    compound_value(call, 0, (ComponentValue[]){__VA_ARGS__},                                       \
                   sizeof((ComponentValue[]){__VA_ARGS__}) / sizeof(ComponentValue))

static inline ComponentValue case_value(Call *call, uint32_t number, ComponentValue payload) {
    return compound_value(call, number, &payload, 1);
}

static inline ComponentValue some_value(Call *call, ComponentValue payload) {
    return case_value(call, 1, payload);
}

ComponentValue datetime_value(Call *call, struct timespec time);

// Makes the result a list with room for `count` elements, of which it has none yet.
Errno start_list(Call *call, size_t count);
// Room for `size` bytes that stays valid until the result has been delivered. NULL when out of
// memory.
uint8_t *scratch_bytes(Call *call, size_t size);
// For a guest that has broken a rule of the interface. Gives ERRNO_FAILED.
Errno guest_fault(Call *call, const char *format, ...) PRINTF_LIKE(2, 3);

// It adds a reference to `file`, which may be NULL. NULL when out of memory.
Resource *resource_new(Call *call, ResourceKind kind, Descriptor *file);
// As resource_new, as a value.
ComponentValue new_resource_value(Call *call, ResourceKind kind, Descriptor *file);
void resource_release(Resource *resource);

// poll.c
// Whether a read or a write, as `events` says, would not block. With `waits`, it waits for that.
Errno await_descriptor(const Descriptor *file, short events, bool waits);

#endif
