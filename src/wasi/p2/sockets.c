// wasi:sockets/tcp and wasi:sockets/udp. The host's sockets never block.
#include <limits.h>
#include <netinet/tcp.h>
#include <poll.h>

#include "wasi/p2/addresses.h"

enum {
    DEFAULT_BACKLOG = 128,
    MAX_DATAGRAM = 65535,
    DATAGRAMS_IN_A_CALL = 16,
    NANOSECONDS = 1000000000
};

static int fd_of(const Resource *socket) {
    return socket->file->host_fd;
}

// Takes over the result of a system call that makes a socket.
static Errno adopt_socket(Call *call, ResourceKind kind, int host_fd, int family,
                          Resource **socket) {
    Descriptor *file = NULL;
    Errno cause = host_fd < 0 ? errno_of(host_fd) : descriptor_new(host_fd, false, &file);
    if (cause)
        return cause;
    *socket = resource_new(call, kind, file);
    descriptor_release(file);
    if (!*socket)
        return ENOMEM;
    (*socket)->socket.family = family;
    (*socket)->socket.backlog = DEFAULT_BACKLOG;
    return 0;
}

DEFINE_BODY(socket_create) {
    bool is_tcp = call->detail == RESOURCE_TCP_SOCKET;
    int family = call->args[0].count ? AF_INET6 : AF_INET;
    if (call->state->wasi->network & (is_tcp ? NETWORK_NO_TCP : NETWORK_NO_UDP))
        return EACCES;
    Resource *made = NULL;
    int host_fd =
        socket(family, (is_tcp ? SOCK_STREAM : SOCK_DGRAM) | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    Errno cause = adopt_socket(call, (ResourceKind)call->detail, host_fd, family, &made);
    if (!cause && family == AF_INET6)
        setsockopt(host_fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){1}, sizeof(int));
    call->result = resource_value(made);
    return cause;
}

static Errno wrong_state(const Resource *socket) {
    SocketState state = socket->socket.state;
    bool is_busy =
        state == SOCKET_BINDING || state == SOCKET_STARTING_TO_LISTEN || state == SOCKET_CONNECTING;
    return is_busy ? EALREADY : ERRNO_INVALID_STATE;
}

DEFINE_BODY(socket_bind) {
    Resource *self = call->self;
    Endpoint local;
    Errno cause = self->socket.state == SOCKET_UNBOUND
                      ? take_endpoint(call, self, call->args[1], ENDPOINT_LOCAL, &local)
                      : wrong_state(self);
    if (cause)
        return cause;
    // A port that a closed connection lately used must be free to bind.
    if (self->kind == RESOURCE_TCP_SOCKET)
        setsockopt(fd_of(self), SOL_SOCKET, SO_REUSEADDR, &(int){local.v4.sin_port != 0},
                   sizeof(int));
    cause = errno_of(bind(fd_of(self), &local.any, sizeof local));
    if (!cause)
        self->socket.state = SOCKET_BINDING;
    return cause;
}

// The work was done when the operation was started.
DEFINE_BODY(socket_finish) {
    if (call->self->socket.state != (SocketState)call->detail)
        return ERRNO_NOT_IN_PROGRESS;
    call->self->socket.state++;
    return 0;
}

static Errno give_endpoint(Call *call, EndpointRole role) {
    Endpoint endpoint = {0};
    socklen_t size = sizeof endpoint;
    int fd = fd_of(call->self);
    Errno cause = errno_of(role == ENDPOINT_LOCAL ? getsockname(fd, &endpoint.any, &size)
                                                  : getpeername(fd, &endpoint.any, &size));
    call->result = endpoint_value(call, &endpoint);
    return cause;
}

DEFINE_BODY(socket_local_address) {
    SocketState state = call->self->socket.state;
    return state < SOCKET_BOUND || state == SOCKET_CLOSED ? ERRNO_INVALID_STATE
                                                          : give_endpoint(call, ENDPOINT_LOCAL);
}

DEFINE_BODY(socket_remote_address) {
    return call->self->socket.state == SOCKET_CONNECTED ? give_endpoint(call, ENDPOINT_REMOTE)
                                                        : ERRNO_INVALID_STATE;
}

DEFINE_BODY(socket_family) {
    call->result.count = call->self->socket.family == AF_INET6;
    return 0;
}

typedef struct {
    int level, name;
    uint64_t unit, most; // the host counts in units, and takes at most so many
} SocketOption;

static SocketOption option_of(const Call *call) {
    static const SocketOption options[] = {
        [SOCKET_RECEIVE_BUFFER] = {SOL_SOCKET, SO_RCVBUF, 1, INT_MAX},
        [SOCKET_SEND_BUFFER] = {SOL_SOCKET, SO_SNDBUF, 1, INT_MAX},
        [SOCKET_KEEP_ALIVE] = {SOL_SOCKET, SO_KEEPALIVE, 1, 1},
        [SOCKET_IDLE_TIME] = {IPPROTO_TCP, TCP_KEEPIDLE, NANOSECONDS, INT16_MAX},
        [SOCKET_PROBE_INTERVAL] = {IPPROTO_TCP, TCP_KEEPINTVL, NANOSECONDS, INT16_MAX},
        [SOCKET_PROBE_COUNT] = {IPPROTO_TCP, TCP_KEEPCNT, 1, INT8_MAX},
        [SOCKET_HOP_LIMIT] = {IPPROTO_IP, IP_TTL, 1, UINT8_MAX},
    };
    if (call->detail == SOCKET_HOP_LIMIT && call->self->socket.family == AF_INET6)
        return (SocketOption){IPPROTO_IPV6, IPV6_UNICAST_HOPS, 1, UINT8_MAX};
    return options[call->detail];
}

DEFINE_BODY(socket_get_option) {
    SocketOption option = option_of(call);
    int value = 0;
    Errno cause = errno_of(getsockopt(fd_of(call->self), option.level, option.name, &value,
                                      &(socklen_t){sizeof value}));
    // Linux doubles the size that a buffer is given.
    bool is_doubled = call->detail == SOCKET_RECEIVE_BUFFER || call->detail == SOCKET_SEND_BUFFER;
    call->result.bits = (uint64_t)value * option.unit >> is_doubled;
    return cause;
}

DEFINE_BODY(socket_set_option) {
    SocketOption option = option_of(call);
    uint64_t wanted = call->args[0].bits, units = wanted ? (wanted - 1) / option.unit + 1 : 0;
    int value = (int)(units < option.most ? units : option.most);
    if (!value && call->detail != SOCKET_KEEP_ALIVE)
        return EINVAL;
    return errno_of(setsockopt(fd_of(call->self), option.level, option.name, &value, sizeof value));
}

DEFINE_BODY(tcp_connect) {
    Resource *self = call->self;
    if (self->socket.state != SOCKET_UNBOUND && self->socket.state != SOCKET_BOUND)
        return wrong_state(self);
    Endpoint remote;
    Errno cause = take_endpoint(call, self, call->args[1], ENDPOINT_REMOTE, &remote);
    if (cause)
        return cause;
    cause = errno_of(connect(fd_of(self), &remote.any, sizeof remote));
    self->socket.connect_failure = cause == EINPROGRESS     ? 0
                                   : cause == EADDRNOTAVAIL ? EADDRINUSE
                                                            : cause;
    self->socket.state = SOCKET_CONNECTING;
    return 0;
}

DEFINE_BODY(tcp_finish_connect) {
    Resource *self = call->self;
    if (self->socket.state != SOCKET_CONNECTING)
        return ERRNO_NOT_IN_PROGRESS;
    Errno failure = self->socket.connect_failure;
    Errno cause = failure ? 0 : await_descriptor(self->file, POLLOUT, false);
    if (cause)
        return cause;
    if (!failure)
        getsockopt(fd_of(self), SOL_SOCKET, SO_ERROR, &failure, &(socklen_t){sizeof failure});
    self->socket.state = failure ? SOCKET_CLOSED : SOCKET_CONNECTED;
    if (!failure)
        call->result = FIELDS(call, new_resource_value(call, RESOURCE_INPUT_STREAM, self->file),
                              new_resource_value(call, RESOURCE_OUTPUT_STREAM, self->file));
    return failure;
}

DEFINE_BODY(tcp_listen) {
    Resource *self = call->self;
    if (self->socket.state != SOCKET_BOUND)
        return wrong_state(self);
    Errno cause = errno_of(listen(fd_of(self), self->socket.backlog));
    self->socket.state = cause ? SOCKET_CLOSED : SOCKET_STARTING_TO_LISTEN;
    return cause;
}

DEFINE_BODY(tcp_accept) {
    const Resource *self = call->self;
    if (self->socket.state != SOCKET_LISTENING)
        return ERRNO_INVALID_STATE;
    Resource *accepted = NULL;
    int host_fd = accept4(fd_of(self), NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    Errno cause = adopt_socket(call, RESOURCE_TCP_SOCKET, host_fd, self->socket.family, &accepted);
    if (cause)
        return cause;
    accepted->socket.state = SOCKET_CONNECTED;
    call->result = FIELDS(call, resource_value(accepted),
                          new_resource_value(call, RESOURCE_INPUT_STREAM, accepted->file),
                          new_resource_value(call, RESOURCE_OUTPUT_STREAM, accepted->file));
    return 0;
}

DEFINE_BODY(tcp_is_listening) {
    call->result.bits = call->self->socket.state == SOCKET_LISTENING;
    return 0;
}

DEFINE_BODY(tcp_set_backlog) {
    Resource *self = call->self;
    uint64_t size = call->args[0].bits;
    if (size == 0 || self->socket.state >= SOCKET_CONNECTING)
        return size ? ERRNO_INVALID_STATE : EINVAL;
    self->socket.backlog = size < INT_MAX ? (int)size : INT_MAX;
    return self->socket.state >= SOCKET_STARTING_TO_LISTEN
               ? errno_of(listen(fd_of(self), self->socket.backlog))
               : 0;
}

// A connection that the peer has reset is shut down already.
DEFINE_BODY(tcp_shutdown) {
    static const int directions[] = {SHUT_RD, SHUT_WR, SHUT_RDWR};
    if (call->self->socket.state != SOCKET_CONNECTED)
        return ERRNO_INVALID_STATE;
    Errno cause = errno_of(shutdown(fd_of(call->self), directions[call->args[0].count]));
    return cause == ENOTCONN ? 0 : cause;
}

// Linux frees a port that it chose when the socket is disconnected, so that is bound again.
static Errno disconnect(Resource *socket) {
    Endpoint before = {0}, after = {0};
    int fd = fd_of(socket);
    if (getsockname(fd, &before.any, &(socklen_t){sizeof before}) < 0 ||
        connect(fd, &(struct sockaddr){.sa_family = AF_UNSPEC}, sizeof(struct sockaddr)) < 0 ||
        getsockname(fd, &after.any, &(socklen_t){sizeof after}) < 0)
        return errno_of(-1);
    socket->socket.state = SOCKET_BOUND;
    if (after.v4.sin_port)
        return 0;
    after.v4.sin_port = before.v4.sin_port;
    return errno_of(bind(fd, &after.any, sizeof after));
}

// Each stream gets a copy of the socket's state.
static ComponentValue datagram_stream(Call *call, ResourceKind kind) {
    Resource *stream = resource_new(call, kind, call->self->file);
    if (stream)
        stream->socket = call->self->socket;
    return resource_value(stream);
}

DEFINE_BODY(udp_stream) {
    Resource *self = call->self;
    ComponentValue peer = call->args[0];
    Endpoint remote;
    if (self->socket.state < SOCKET_BOUND)
        return ERRNO_INVALID_STATE;
    Errno cause = peer.count ? take_endpoint(call, self, *peer.items, ENDPOINT_REMOTE, &remote) : 0;
    if (!cause && self->socket.state == SOCKET_CONNECTED)
        cause = disconnect(self);
    if (!cause && peer.count)
        cause = errno_of(connect(fd_of(self), &remote.any, sizeof remote));
    if (cause)
        return cause;
    self->socket.state = peer.count ? SOCKET_CONNECTED : SOCKET_BOUND;
    call->result = FIELDS(call, datagram_stream(call, RESOURCE_INCOMING_DATAGRAMS),
                          datagram_stream(call, RESOURCE_OUTGOING_DATAGRAMS));
    return 0;
}

DEFINE_BODY(udp_receive) {
    size_t most =
        call->args[0].bits < DATAGRAMS_IN_A_CALL ? call->args[0].bits : DATAGRAMS_IN_A_CALL;
    uint8_t *room = scratch_bytes(call, most * MAX_DATAGRAM);
    Errno cause = room ? start_list(call, most) : ENOMEM;
    while (!cause && call->result.count < most) {
        Endpoint sender = {0};
        ssize_t size = recvfrom(fd_of(call->self), room, MAX_DATAGRAM, 0, &sender.any,
                                &(socklen_t){sizeof sender});
        if ((cause = errno_of(size)))
            break;
        call->result.items[call->result.count++] = FIELDS(
            call, value_of_bytes((Bytes){room, (size_t)size}), endpoint_value(call, &sender));
        room += size;
    }
    return cause == EAGAIN || call->result.count ? 0 : cause;
}

DEFINE_BODY(udp_check_send) {
    Errno cause = await_descriptor(call->self->file, POLLOUT, false);
    call->result.bits = cause ? 0 : DATAGRAMS_IN_A_CALL;
    return cause == EAGAIN ? 0 : cause;
}

// A stream that has a peer may name only that one. Any other must name the receiver.
static Errno send_datagram(const Call *call, ComponentValue data, ComponentValue receiver) {
    const Resource *self = call->self;
    bool has_peer = self->socket.state == SOCKET_CONNECTED;
    Endpoint remote = {0}, peer = {0};
    Errno cause = receiver.count
                      ? take_endpoint(call, self, *receiver.items, ENDPOINT_REMOTE, &remote)
                  : has_peer ? 0
                             : EINVAL;
    if (cause)
        return cause;
    socklen_t size = sizeof peer;
    if (has_peer && receiver.count &&
        (getpeername(fd_of(self), &peer.any, &size) < 0 ||
         memcmp(&peer.any, &remote.any, size) != 0))
        return EINVAL;
    return errno_of(sendto(fd_of(self), data.data, data.count, MSG_NOSIGNAL,
                           has_peer ? NULL : &remote.any, has_peer ? 0 : sizeof remote));
}

DEFINE_BODY(udp_send) {
    ComponentValue datagrams = call->args[0];
    if (datagrams.count > DATAGRAMS_IN_A_CALL)
        return guest_fault(call, "send was given more datagrams than check-send permits");
    Errno cause = 0;
    for (uint32_t i = 0; !cause && i < datagrams.count; i++) {
        cause = send_datagram(call, datagrams.items[i].items[0], datagrams.items[i].items[1]);
        call->result.bits += !cause;
    }
    return cause == EAGAIN || call->result.bits ? 0 : cause;
}
