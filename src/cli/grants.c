#include "cli/grants.h"

#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>

#include "process/process.h"

static bool add_listener(const CommandLine *line, Wasi *wasi, const char *address, Error *error) {
    char host[NI_MAXHOST] = "";
    const char *colon = strrchr(address, ':');
    size_t size = colon ? (size_t)(colon - address) : 0;
    size_t brackets = size > 2 && address[0] == '[' && colon[-1] == ']';
    if (size > 0 && size < sizeof host)
        memcpy(host, address + brackets, size - 2 * brackets);
    struct addrinfo wanted = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICHOST};
    struct addrinfo *found = NULL;
    if (colon)
        parse_count(line, "the port of --tcplisten", colon + 1, 0, UINT16_MAX);
    if (!colon || getaddrinfo(host, colon + 1, &wanted, &found) != 0)
        return fail(error, ERROR_USAGE,
                    "--tcplisten needs an address such as 127.0.0.1:8080 or [::1]:8080, not \"%s\"",
                    address);
    int fd = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool listens = fd >= 0 &&
                   setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
                   bind(fd, found->ai_addr, found->ai_addrlen) == 0 && listen(fd, SOMAXCONN) == 0;
    if (!listens)
        fail_errno(error, "cannot listen on %s", address);
    if (!listens && fd >= 0)
        close(fd);
    freeaddrinfo(found);
    return listens && wasi_add_socket(wasi, fd, error);
}

// A variable that --env sets keeps that value, wherever the option stands.
static bool add_environment(Wasi *wasi, const Grant *grants, size_t count, Error *error) {
    for (size_t i = 0; i < count; i++)
        if (grants[i].kind == GRANT_ENVIRONMENT)
            return wasi_inherit_environment(wasi, error);
    return true;
}

static bool apply(const CommandLine *line, Wasi *wasi, Grant grant, Error *error) {
    switch (grant.kind) {
    case GRANT_VARIABLE: return wasi_add_variable(wasi, grant.value, error);
    case GRANT_ENVIRONMENT: return true;
    case GRANT_LISTENER: return add_listener(line, wasi, grant.value, error);
    case GRANT_SOCKET:
        return wasi_add_socket(wasi, (int)parse_count(line, "--socket", grant.value, 3, INT32_MAX),
                               error);
    default: return wasi_add_mapping(wasi, grant.value, grant.kind != GRANT_DIRECTORY, error);
    }
}

Wasi *grant_all(const CommandLine *line, const Grant *grants, size_t count,
                const char *program_name, char **arguments, Error *error) {
    Wasi *wasi = wasi_new();
    bool ok =
        wasi ? wasi_inherit_streams(wasi, error) && wasi_add_argument(wasi, program_name, error)
             : fail_no_memory(error);
    for (; ok && *arguments; arguments++)
        ok = wasi_add_argument(wasi, *arguments, error);
    ok = ok && add_environment(wasi, grants, count, error);
    // Sockets come after the directories.
    for (int is_socket = 0; is_socket <= 1; is_socket++)
        for (size_t i = 0; ok && i < count; i++)
            if ((grants[i].kind >= GRANT_SOCKET) == is_socket)
                ok = apply(line, wasi, grants[i], error);
    if (!ok) {
        wasi_free(wasi);
        return NULL;
    }
    wasi_allow_signals(wasi);
    return wasi;
}
