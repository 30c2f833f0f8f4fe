// What a guest may see of the host, through any version of WASI.
// A new Wasi grants nothing. Once it is set up, any number of stores and threads may use it; it
// must outlive their calls. It copies the strings that it is given.
#ifndef INGOT_WASI_HOST_WASI_H
#define INGOT_WASI_HOST_WASI_H

#include "support/error.h"

typedef struct Wasi Wasi;

// NULL when out of memory.
Wasi *wasi_new(void);
void wasi_free(Wasi *wasi);
// For a process that is there only for the guest: a write to a closed pipe raises SIGPIPE, as in a
// native program. Otherwise no write of the guest's raises a signal.
void wasi_allow_signals(Wasi *wasi);

bool wasi_add_argument(Wasi *wasi, const char *argument, Error *error);
// "NAME=VALUE", or "NAME" for the host's value if it has one. A later one replaces an earlier one.
bool wasi_add_variable(Wasi *wasi, const char *variable, Error *error);
// Gives the guest all the variables of the host.
bool wasi_inherit_environment(Wasi *wasi, Error *error);

// Lends `host_fd` to the guest as its descriptor 0, 1 or 2. The caller keeps it open.
bool wasi_set_stream(Wasi *wasi, unsigned stream, int host_fd, Error *error);
// Moves up to `size` bytes, which is not 0, and sets `count`. Gives 0 or an errno value.
typedef int StreamCallback(void *data, void *bytes, size_t size, size_t *count);
// Makes that descriptor a stream whose reads or writes go to the callback. It is always ready.
bool wasi_set_stream_callback(Wasi *wasi, unsigned stream, StreamCallback *callback, void *data,
                              Error *error);
// Lends those of the host's three standard streams that are open.
bool wasi_inherit_streams(Wasi *wasi, Error *error);

// Directories and sockets get descriptors from 3 on. Add the directories first: C libraries stop
// looking for them at the first descriptor that is something else.
bool wasi_add_directory(Wasi *wasi, const char *host_path, const char *guest_path,
                        bool is_read_only, Error *error);
// As wasi_add_directory, from "HOST" or "HOST::GUEST".
bool wasi_add_mapping(Wasi *wasi, const char *mapping, bool is_read_only, Error *error);
// Takes over the socket, even if it fails.
bool wasi_add_socket(Wasi *wasi, int host_fd, Error *error);

// What a component may do with the network. Preview 1 can use only the sockets that it is given.
typedef enum {
    NETWORK_ADDRESSES = 1,   // bind to, connect to and send to any address
    NETWORK_NAME_LOOKUP = 2, // ask the host's resolver
    NETWORK_NO_TCP = 4,
    NETWORK_NO_UDP = 8,
} NetworkSetting;

// Takes any of those together.
void wasi_set_network(Wasi *wasi, unsigned settings);

// These check only the form of what wasi_add_variable and wasi_add_mapping take.
bool wasi_check_variable(const char *variable, Error *error);
bool wasi_check_mapping(const char *mapping, Error *error);

#endif
