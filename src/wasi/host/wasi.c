// Sets up what the guest is granted.
#include <fcntl.h>
#include <unistd.h>

#include "wasi/host/wasi_private.h"

Wasi *wasi_new(void) {
    Wasi *wasi = calloc(1, sizeof *wasi);
    if (wasi && !descriptors_init(&wasi->descriptors)) {
        wasi_free(wasi);
        return NULL;
    }
    return wasi;
}

void wasi_free(Wasi *wasi) {
    if (!wasi)
        return;
    descriptors_free(&wasi->descriptors);
    VECTOR_FREE(&wasi->arguments);
    VECTOR_FREE(&wasi->variables);
    map_free(&wasi->variable_indices);
    arena_free(&wasi->arena);
    free(wasi);
}

void wasi_allow_signals(Wasi *wasi) {
    wasi->allows_signals = true;
}

void wasi_set_network(Wasi *wasi, unsigned settings) {
    wasi->network = settings;
}

bool wasi_add_argument(Wasi *wasi, const char *argument, Error *error) {
    if (!argument)
        return fail(error, ERROR_USAGE, "the argument is null");
    size_t size = strlen(argument);
    Bytes copy = {arena_copy(&wasi->arena, argument, size), size + 1};
    return (copy.data && VECTOR_PUSH(&wasi->arguments, copy)) || fail_no_memory(error);
}

bool wasi_check_variable(const char *variable, Error *error) {
    return strcspn(variable, "=") > 0 ||
           fail(error, ERROR_USAGE, "the variable \"%s\" has no name", variable);
}

bool wasi_add_variable(Wasi *wasi, const char *variable, Error *error) {
    if (!variable)
        return fail(error, ERROR_USAGE, "the variable is null");
    if (!wasi_check_variable(variable, error))
        return false;
    size_t name_size = strcspn(variable, "=");
    const char *value = variable[name_size] ? variable + name_size + 1 : getenv(variable);
    if (!value)
        return true;
    size_t value_size = strlen(value) + 1;
    uint8_t *text = arena_array(&wasi->arena, name_size + 1 + value_size, 1);
    if (!text)
        return fail_no_memory(error);
    memcpy(text, variable, name_size);
    text[name_size] = '=';
    memcpy(text + name_size + 1, value, value_size);

    Bytes name = {text, name_size};
    Bytes whole = {text, name_size + 1 + value_size};
    const uintptr_t *earlier = map_find(&wasi->variable_indices, name);
    if (earlier) {
        wasi->variables.items[*earlier] = whole;
        return true;
    }
    return (VECTOR_PUSH(&wasi->variables, whole) &&
            map_put(&wasi->variable_indices, name, wasi->variables.count - 1)) ||
           fail_no_memory(error);
}

static Descriptor *adopt(int host_fd, bool is_lent, Error *error) {
    Descriptor *descriptor = NULL;
    Errno cause = descriptor_new(host_fd, is_lent, &descriptor);
    if (cause) {
        fail(error, ERROR_SYSTEM, "cannot use descriptor %d: %s", host_fd, strerror(cause));
        return NULL;
    }
    int flags = fcntl(host_fd, F_GETFL);
    descriptor->flags = guest_fd_flags(flags);
    if ((flags & O_ACCMODE) == O_RDONLY && descriptor->rights != RIGHTS_OF_DIRECTORIES)
        descriptor->rights &= ~(Rights)RIGHTS_THAT_MODIFY;
    if ((flags & O_ACCMODE) == O_WRONLY)
        descriptor->rights &= ~(Rights)RIGHT_FD_READ;
    // What a log held before `>>` is not the guest's to erase.
    if (is_lent && (flags & O_APPEND))
        descriptor->rights &= ~(Rights)RIGHT_FD_FILESTAT_SET_SIZE;
    return descriptor;
}

static void make_output(Descriptor *descriptor) {
    struct stat status;
    descriptor->is_output = true;
    descriptor->flags &= (uint16_t)~FDFLAG_NONBLOCK;
    if (descriptor->type == FILETYPE_REGULAR_FILE && fstat(descriptor->host_fd, &status) == 0)
        descriptor->protected_size = status.st_size;
}

bool wasi_set_stream(Wasi *wasi, unsigned stream, int host_fd, Error *error) {
    if (stream >= STREAM_COUNT)
        return fail(error, ERROR_USAGE, "there is no standard stream %u", stream);
    Descriptor *descriptor = adopt(host_fd, true, error);
    if (!descriptor)
        return false;
    if (stream != STDIN_FILENO)
        make_output(descriptor);
    descriptors_set_stream(&wasi->descriptors, stream, descriptor);
    return true;
}

bool wasi_set_stream_callback(Wasi *wasi, unsigned stream, StreamCallback *callback, void *data,
                              Error *error) {
    Descriptor *descriptor = malloc(sizeof *descriptor);
    if (!descriptor)
        return fail_no_memory(error);
    Rights rights = RIGHT_POLL_FD_READWRITE | RIGHT_FD_FILESTAT_GET | RIGHT_FD_FDSTAT_SET_FLAGS;
    *descriptor =
        (Descriptor){.references = 1,
                     .host_fd = -1,
                     .callback = callback,
                     .callback_data = data,
                     .is_lent = true,
                     .is_output = stream != STDIN_FILENO,
                     .rights = rights | (stream == STDIN_FILENO ? RIGHT_FD_READ : RIGHT_FD_WRITE),
                     .lock = PTHREAD_MUTEX_INITIALIZER};
    descriptors_set_stream(&wasi->descriptors, stream, descriptor);
    return true;
}

bool wasi_inherit_streams(Wasi *wasi, Error *error) {
    for (int stream = 0; stream < STREAM_COUNT; stream++)
        if (!wasi_set_stream(wasi, (unsigned)stream, stream, error) && fcntl(stream, F_GETFD) >= 0)
            return false;
    return true;
}

static bool grant(Wasi *wasi, Descriptor *descriptor, Error *error) {
    uint32_t number = 0;
    return descriptors_add(&wasi->descriptors, descriptor, &number) == 0 || fail_no_memory(error);
}

bool wasi_add_directory(Wasi *wasi, const char *host_path, const char *guest_path,
                        bool is_read_only, Error *error) {
    if (!host_path || !guest_path)
        return fail(error, ERROR_USAGE, "the directory's path is null");
    const char *name = arena_copy(&wasi->arena, guest_path, strlen(guest_path));
    if (!name)
        return fail_no_memory(error);
    int host_fd = open(host_path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (host_fd < 0)
        return fail_errno(error, "cannot open the directory %s", host_path);
    Descriptor *descriptor = adopt(host_fd, false, error);
    if (!descriptor)
        return false;
    descriptor->guest_path = name;
    descriptor->is_read_only = is_read_only;
    return grant(wasi, descriptor, error);
}

bool wasi_check_mapping(const char *mapping, Error *error) {
    const char *separator = strstr(mapping, "::");
    return (separator != mapping && *(separator ? separator + 2 : mapping)) ||
           fail(error, ERROR_USAGE, "\"%s\" is not of the form HOST or HOST::GUEST", mapping);
}

bool wasi_add_mapping(Wasi *wasi, const char *mapping, bool is_read_only, Error *error) {
    if (!wasi_check_mapping(mapping, error))
        return false;
    const char *separator = strstr(mapping, "::");
    const char *guest_path = separator ? separator + 2 : mapping;
    const char *host_path =
        separator ? arena_copy(&wasi->arena, mapping, (size_t)(separator - mapping)) : mapping;
    if (!host_path)
        return fail_no_memory(error);
    return wasi_add_directory(wasi, host_path, guest_path, is_read_only, error);
}

bool wasi_add_socket(Wasi *wasi, int host_fd, Error *error) {
    Descriptor *descriptor = adopt(host_fd, false, error);
    if (!descriptor)
        return false;
    if (descriptor_is_socket(descriptor))
        return grant(wasi, descriptor, error);
    descriptor_release(descriptor);
    return fail(error, ERROR_USAGE, "descriptor %d is not a socket", host_fd);
}

bool wasi_inherit_environment(Wasi *wasi, Error *error) {
    for (char **variable = environ; *variable; variable++)
        if (**variable != '=' && strchr(*variable, '=') &&
            !wasi_add_variable(wasi, *variable, error))
            return false;
    return true;
}
