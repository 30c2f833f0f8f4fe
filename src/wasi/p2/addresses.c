// Addresses, and wasi:sockets/ip-name-lookup.
#include "wasi/p2/addresses.h"

#include <arpa/inet.h>
#include <ctype.h>

enum { IPV4_PARTS = 4, IPV6_PARTS = 8, MAX_HOST_NAME = 254 };

static Endpoint endpoint_of(ComponentValue value) {
    const ComponentValue *fields = value.items->items;
    uint16_t port = htons((uint16_t)fields[0].bits);
    if (value.count == 0) {
        uint32_t address = 0;
        for (size_t i = 0; i < IPV4_PARTS; i++)
            address = address << 8 | (uint32_t)fields[1].items[i].bits;
        return (Endpoint){
            .v4 = {.sin_family = AF_INET, .sin_port = port, .sin_addr = {htonl(address)}}};
    }
    Endpoint endpoint = {.v6 = {.sin6_family = AF_INET6,
                                .sin6_port = port,
                                .sin6_flowinfo = htonl((uint32_t)fields[1].bits),
                                .sin6_scope_id = (uint32_t)fields[3].bits}};
    for (size_t i = 0; i < IPV6_PARTS; i++)
        endpoint.v6.sin6_addr.s6_addr16[i] = htons((uint16_t)fields[2].items[i].bits);
    return endpoint;
}

Errno take_endpoint(const Call *call, const Resource *socket, ComponentValue value,
                    EndpointRole role, Endpoint *endpoint) {
    *endpoint = endpoint_of(value);
    bool is_v6 = endpoint->any.sa_family == AF_INET6;
    const struct in6_addr *v6 = &endpoint->v6.sin6_addr;
    in_addr_t v4 = ntohl(endpoint->v4.sin_addr.s_addr);
    bool is_unspecified = is_v6 ? IN6_IS_ADDR_UNSPECIFIED(v6) : v4 == INADDR_ANY;
    bool is_for_many =
        is_v6 ? IN6_IS_ADDR_MULTICAST(v6) : IN_MULTICAST(v4) || v4 == INADDR_BROADCAST;
    if (endpoint->any.sa_family != socket->socket.family ||
        (is_v6 && (IN6_IS_ADDR_V4MAPPED(v6) || IN6_IS_ADDR_V4COMPAT(v6))) ||
        (is_for_many && socket->kind == RESOURCE_TCP_SOCKET) ||
        (role == ENDPOINT_REMOTE && (is_unspecified || !endpoint->v4.sin_port)))
        return EINVAL;
    return call->state->wasi->network & NETWORK_ADDRESSES ? 0 : EACCES;
}

static ComponentValue address_value(Call *call, const Endpoint *endpoint) {
    bool is_v6 = endpoint->any.sa_family == AF_INET6;
    size_t count = is_v6 ? IPV6_PARTS : IPV4_PARTS;
    ComponentValue parts[IPV6_PARTS];
    for (size_t i = 0; i < count; i++)
        parts[i] = number_value(is_v6 ? ntohs(endpoint->v6.sin6_addr.s6_addr16[i])
                                      : ((const uint8_t *)&endpoint->v4.sin_addr)[i]);
    return compound_value(call, 0, parts, count);
}

ComponentValue endpoint_value(Call *call, const Endpoint *endpoint) {
    ComponentValue port = number_value(ntohs(endpoint->v4.sin_port)),
                   address = address_value(call, endpoint);
    if (endpoint->any.sa_family == AF_INET)
        return case_value(call, 0, FIELDS(call, port, address));
    return case_value(call, 1,
                      FIELDS(call, port, number_value(ntohl(endpoint->v6.sin6_flowinfo)), address,
                             number_value(endpoint->v6.sin6_scope_id)));
}

DEFINE_BODY(get_network) {
    call->result = new_resource_value(call, RESOURCE_NETWORK, NULL);
    return 0;
}

// Copies an IP address, without the brackets that it may have, or a name such as "example.org".
static bool take_host(Bytes text, char host[MAX_HOST_NAME + 1]) {
    size_t brackets = text.size > 2 && text.data[0] == '[' && text.data[text.size - 1] == ']';
    if (text.size == 0 || text.size > MAX_HOST_NAME || memchr(text.data, 0, text.size))
        return false;
    memcpy(host, text.data + brackets, text.size - 2 * brackets);
    host[text.size - 2 * brackets] = 0;
    if (inet_pton(AF_INET6, host, &(struct in6_addr){0}) == 1)
        return true;
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] < 0x80 && !isalnum(text.data[i]) && !strchr("-._", text.data[i]))
            return false;
    return true;
}

static Errno resolver_failure(int code) {
    switch (code) {
    case 0: return 0;
    case EAI_AGAIN: return ERRNO_RESOLVER_BUSY;
    case EAI_FAIL:
    case EAI_SYSTEM: return ERRNO_RESOLVER_FAILED;
    case EAI_MEMORY: return ENOMEM;
    default: return ERRNO_NO_SUCH_NAME;
    }
}

// The look-up is over when this returns, so the stream is always ready.
DEFINE_BODY(name_resolve) {
    char host[MAX_HOST_NAME + 1];
    if (!take_host(value_bytes(call->args[1]), host))
        return EINVAL;
    if (!(call->state->wasi->network & NETWORK_NAME_LOOKUP))
        return ERRNO_RESOLVER_FAILED;
    Resource *stream = resource_new(call, RESOURCE_ADDRESS_STREAM, NULL);
    if (!stream)
        return ENOMEM;
    struct addrinfo wanted = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_IDN};
    stream->addresses.failure =
        resolver_failure(getaddrinfo(host, NULL, &wanted, &stream->addresses.all));
    stream->addresses.next = stream->addresses.all;
    call->result = resource_value(stream);
    return 0;
}

DEFINE_BODY(name_next_address) {
    const struct addrinfo *found = call->self->addresses.next;
    if (!found)
        return call->self->addresses.failure;
    call->self->addresses.next = found->ai_next;
    Endpoint endpoint = {0};
    memcpy(&endpoint, found->ai_addr,
           found->ai_addrlen < sizeof endpoint ? found->ai_addrlen : sizeof endpoint);
    if (found->ai_family == AF_INET6 && IN6_IS_ADDR_V4MAPPED(&endpoint.v6.sin6_addr))
        endpoint = (Endpoint){
            .v4 = {.sin_family = AF_INET, .sin_addr = {endpoint.v6.sin6_addr.s6_addr32[3]}}};
    call->result = some_value(
        call, case_value(call, endpoint.any.sa_family == AF_INET6, address_value(call, &endpoint)));
    return 0;
}
