// Uses wasi:sockets through its canonical ABI. Every address is 127.0.0.1.
//
//   network serve          prints its port, and echoes one TCP connection
//   network connect PORT   echoes a TCP connection that it makes
//   network udp            prints its port, and echoes one datagram
//   network look-up NAME   prints the first IPv4 address
//   network misuse         prints the errors of calls in the wrong state
//
// A failure prints the step and the number of its error code.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define IMPORT(interface, name)                                                                    \
    __attribute__((import_module("wasi:" interface "@0.2.12"), import_name(name)))
#define TCP(name) IMPORT("sockets/tcp", "[method]tcp-socket." name)
#define UDP(name) IMPORT("sockets/udp", "[method]" name)
#define ENDPOINT_PARAMETERS int, int, int, int, int, int, int, int, int, int, int, int
#define LOOPBACK(port) 0, port, 127, 0, 0, 1, 0, 0, 0, 0, 0, 0

typedef union {
    uint8_t bytes[48];
    uint16_t halves[24];
    uint32_t words[12];
    uint64_t alignment;
} Result;

IMPORT("sockets/instance-network", "instance-network") int network(void);
IMPORT("sockets/tcp-create-socket", "create-tcp-socket") void create_tcp(int, Result *);
IMPORT("sockets/udp-create-socket", "create-udp-socket") void create_udp(int, Result *);
TCP("start-bind") void tcp_start_bind(int, int, ENDPOINT_PARAMETERS, Result *);
TCP("finish-bind") void tcp_finish_bind(int, Result *);
TCP("start-connect") void start_connect(int, int, ENDPOINT_PARAMETERS, Result *);
TCP("finish-connect") void finish_connect(int, Result *);
TCP("start-listen") void start_listen(int, Result *);
TCP("finish-listen") void finish_listen(int, Result *);
TCP("accept") void tcp_accept(int, Result *);
TCP("local-address") void tcp_address(int, Result *);
TCP("subscribe") int tcp_subscribe(int);
TCP("shutdown") void tcp_shutdown(int, int, Result *);
TCP("hop-limit") void hop_limit(int, Result *);
TCP("set-hop-limit") void set_hop_limit(int, int, Result *);
UDP("udp-socket.start-bind") void udp_start_bind(int, int, ENDPOINT_PARAMETERS, Result *);
UDP("udp-socket.finish-bind") void udp_finish_bind(int, Result *);
UDP("udp-socket.local-address") void udp_address(int, Result *);
UDP("udp-socket.stream") void udp_stream(int, int, ENDPOINT_PARAMETERS, Result *);
UDP("incoming-datagram-stream.subscribe") int udp_subscribe(int);
UDP("incoming-datagram-stream.receive") void receive(int, uint64_t, Result *);
UDP("outgoing-datagram-stream.check-send") void check_send(int, Result *);
UDP("outgoing-datagram-stream.send") void udp_send(int, const void *, int, Result *);
IMPORT("sockets/ip-name-lookup", "resolve-addresses")
void resolve(int, const char *, size_t, Result *);
IMPORT("sockets/ip-name-lookup", "[method]resolve-address-stream.resolve-next-address")
void next_address(int, Result *);
IMPORT("io/poll", "[method]pollable.block") void block(int);
IMPORT("io/streams", "[method]output-stream.blocking-splice")
void stream_splice(int, int, uint64_t, Result *);

__attribute__((export_name("cabi_realloc"))) void *reallocate(void *old, size_t old_size,
                                                              size_t alignment, size_t size) {
    (void)old_size, (void)alignment;
    return realloc(old, size + 1);
}

static Result result;

// The error code lies at the alignment of the result's payload.
static void check(const char *step, int alignment) {
    if (!result.bytes[0])
        return;
    printf("%s: %d\n", step, result.bytes[alignment]);
    exit(1);
}

static void print_port(void) {
    check("address", 4);
    printf("%d\n", result.halves[4]);
    fflush(stdout);
}

static int new_socket(void (*create)(int, Result *)) {
    create(0, &result);
    check("create", 4);
    return (int)result.words[1];
}

static void echo(int socket, int input, int output) {
    do
        stream_splice(output, input, UINT64_MAX, &result);
    while (!result.bytes[0]);
    tcp_shutdown(socket, 1, &result);
    check("shutdown", 1);
}

static void serve(void) {
    int socket = new_socket(create_tcp), ready = tcp_subscribe(socket);
    tcp_start_bind(socket, network(), LOOPBACK(0), &result);
    check("bind", 1);
    tcp_finish_bind(socket, &result);
    start_listen(socket, &result);
    finish_listen(socket, &result);
    check("listen", 1);
    tcp_address(socket, &result);
    print_port();
    block(ready);
    tcp_accept(socket, &result);
    check("accept", 4);
    echo((int)result.words[1], (int)result.words[2], (int)result.words[3]);
}

static void be_client(int port) {
    int socket = new_socket(create_tcp);
    start_connect(socket, network(), LOOPBACK(port), &result);
    check("connect", 1);
    block(tcp_subscribe(socket));
    finish_connect(socket, &result);
    check("finish", 4);
    echo(socket, (int)result.words[1], (int)result.words[2]);
}

static void echo_datagram(void) {
    int socket = new_socket(create_udp);
    udp_start_bind(socket, network(), LOOPBACK(0), &result);
    check("bind", 1);
    udp_finish_bind(socket, &result);
    udp_stream(socket, 0, LOOPBACK(0), &result);
    check("stream", 4);
    int incoming = (int)result.words[1], outgoing = (int)result.words[2];
    udp_address(socket, &result);
    print_port();
    block(udp_subscribe(incoming));
    receive(incoming, 1, &result);
    check("receive", 4);
    // The same data and address, but for the address being an option.
    const uint32_t *received = (const uint32_t *)(uintptr_t)result.words[1];
    uint32_t reply[11] = {received[0], received[1], 1};
    memcpy(reply + 3, received + 2, 32);
    check_send(outgoing, &result);
    udp_send(outgoing, reply, 1, &result);
    check("send", 8);
}

static void look_up(const char *name) {
    resolve(network(), name, strlen(name), &result);
    check("resolve", 4);
    int stream = (int)result.words[1];
    do {
        next_address(stream, &result);
        check("next", 2);
    } while (result.bytes[2] && result.bytes[4]);
    printf("%d.%d.%d.%d\n", result.bytes[6], result.bytes[7], result.bytes[8], result.bytes[9]);
}

static void misuse(void) {
    int socket = new_socket(create_tcp);
    tcp_finish_bind(socket, &result);
    printf("%d", result.bytes[1]);
    tcp_accept(socket, &result);
    printf(" %d", result.bytes[4]);
    start_connect(socket, network(), LOOPBACK(0), &result);
    printf(" %d", result.bytes[1]);
    set_hop_limit(socket, 0, &result);
    printf(" %d", result.bytes[1]);
    set_hop_limit(socket, 42, &result);
    hop_limit(socket, &result);
    printf(" %d\n", result.bytes[1]);
}

int main(int count, char **words) {
    if (strcmp(words[1], "serve") == 0)
        serve();
    else if (strcmp(words[1], "connect") == 0)
        be_client(atoi(words[count - 1]));
    else if (strcmp(words[1], "udp") == 0)
        echo_datagram();
    else if (strcmp(words[1], "look-up") == 0)
        look_up(words[count - 1]);
    else
        misuse();
}
