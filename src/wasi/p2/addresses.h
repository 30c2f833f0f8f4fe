// IP addresses, between WASI 0.2's values and the host's structures.
#ifndef INGOT_WASI_P2_ADDRESSES_H
#define INGOT_WASI_P2_ADDRESSES_H

#include <netinet/in.h>

#include "wasi/p2/call.h"

// An address with a port.
typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} Endpoint;

typedef enum { ENDPOINT_LOCAL, ENDPOINT_REMOTE } EndpointRole;

// Every address that a guest names goes through here. Fails with EINVAL for one that the socket
// cannot use in that role, and then with EACCES unless the network is granted.
Errno take_endpoint(const Call *call, const Resource *socket, ComponentValue value,
                    EndpointRole role, Endpoint *endpoint);
ComponentValue endpoint_value(Call *call, const Endpoint *endpoint);

#endif
