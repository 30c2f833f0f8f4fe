// Links the WASI functions, and checks every pointer, length and descriptor that they are given.
#include "wasi/p1/call.h"

#include <limits.h>
#include <signal.h>

#include "runtime/exec/trap.h"
#include "runtime/store/memory.h"
#include "runtime/store/store.h"
#include "wasi/p1/define.h"

static const char module_names[SNAPSHOT_COUNT][24] = {
    [SNAPSHOT_PREVIEW1] = "wasi_snapshot_preview1", [SNAPSHOT_UNSTABLE] = "wasi_unstable"};

enum { MAX_PARAMETERS = 9, MAX_OF_A_KIND = 2 };

// Without pointers to strings, the table needs few relocations at start-up.
typedef struct {
    char name[24];
    char parameters[MAX_PARAMETERS + 1];
    uint32_t rights[MAX_OF_A_KIND];
    WasiFunction *body;
} Row;

static const Row rows[] = {
#define WASI_FUNCTION(name, parameters, ...) {#name, parameters, {__VA_ARGS__}, wasi_call_##name},
#include "wasi/p1/functions.def"
#undef WASI_FUNCTION
    {"proc_exit", "i", {0}, NULL},
};

// A function in one store, which owns this.
typedef struct {
    const Row *row;
    WasiVersion snapshot;
    Wasi *wasi;
    Store *store;
    uint64_t last_caller; // its serial, or 0
    const Memory *memory; // of the last caller
} Binding;

// What a call's arguments point to.
typedef struct {
    Descriptor *files[MAX_OF_A_KIND];
    unsigned file_count, path_count;
    char paths[MAX_OF_A_KIND][PATH_MAX];
    struct iovec vectors[IOV_MAX];
} Scratch;

uint8_t *guest_range(const Call *call, uint64_t address, uint64_t size) {
    return range_fits(address, size, call->memory.size) ? call->memory.data + address : NULL;
}

static Errno take_descriptor(const Call *call, const Row *row, char kind, uint32_t number,
                             Scratch *scratch, Argument *argument) {
    Descriptor *file = descriptors_get(&call->wasi->descriptors, number);
    if (!file)
        return EBADF;
    Rights needed = row->rights[scratch->file_count];
    argument->file = scratch->files[scratch->file_count++] = file;
    if (kind == 'd' && file->type != FILETYPE_DIRECTORY)
        return ENOTDIR;
    if (kind == 's' && !descriptor_is_socket(file))
        return ENOTSOCK;
    return descriptor_check(file, needed);
}

// Only the copy is examined: another thread may be changing the original.
static Errno take_path(Span span, Scratch *scratch, Argument *argument) {
    if (span.size >= PATH_MAX)
        return ENAMETOOLONG;
    char *path = scratch->paths[scratch->path_count++];
    memcpy(path, span.data, span.size);
    path[span.size] = '\0';
    argument->path = path;
    return strlen(path) == span.size ? 0 : EINVAL;
}

// Vectors past the host's limit are left out, which makes a short read or write.
static Errno take_vectors(const Call *call, Span list, Scratch *scratch, Argument *argument) {
    int count = 0;
    for (size_t at = 0; at < list.size && count < IOV_MAX; at += sizeof(GuestVector)) {
        GuestVector vector;
        memcpy(&vector, list.data + at, sizeof vector);
        if (vector.size == 0)
            continue;
        uint8_t *data = guest_range(call, vector.address, vector.size);
        if (!data)
            return EFAULT;
        scratch->vectors[count++] = (struct iovec){data, vector.size};
    }
    argument->vectors = (Vectors){scratch->vectors, count};
    return 0;
}

static Errno take_range(const Call *call, char kind, const Value *values, Scratch *scratch,
                        Argument *argument) {
    size_t size = values[1].i32 * (kind == 'v' ? sizeof(GuestVector) : 1);
    argument->span = (Span){guest_range(call, size ? values[0].i32 : 0, size), size};
    if (!argument->span.data)
        return EFAULT;
    if (kind == 'b')
        return 0;
    return kind == 'p' ? take_path(argument->span, scratch, argument)
                       : take_vectors(call, argument->span, scratch, argument);
}

static size_t result_size(const Call *call, char kind) {
    switch (kind) {
    case 'T': return sizeof(FdStat);
    case 'Z': return file_stat_size(call->snapshot);
    default: return (size_t)(kind - '0');
    }
}

static bool takes_two_values(char kind) {
    return kind == 'p' || kind == 'b' || kind == 'v';
}

static Errno take_argument(const Call *call, const Row *row, char kind, const Value *values,
                           Scratch *scratch, Argument *argument) {
    if (takes_two_values(kind))
        return take_range(call, kind, values, scratch, argument);
    switch (kind) {
    case 'i': argument->number = values->i32; return 0;
    case 'l': argument->number = values->i64; return 0;
    case 'f':
    case 'd':
    case 's': return take_descriptor(call, row, kind, values->i32, scratch, argument);
    default:
        argument->out = guest_range(call, values->i32, result_size(call, kind));
        return argument->out ? 0 : EFAULT;
    }
}

static Errno call_body(const Call *call, const Row *row, const Argument *args,
                       const Descriptor *first_file) {
    Rights writing = RIGHT_FD_WRITE | RIGHT_FD_ALLOCATE | RIGHT_FD_FILESTAT_SET_SIZE;
    if (call->wasi->allows_signals || !(row->rights[0] & writing) || !first_file ||
        first_file->callback)
        return row->body(call, args);
    sigset_t held = hold_write_signals();
    Errno cause = row->body(call, args);
    discard_write_signals(&held);
    return cause;
}

static Errno call_row(const Call *call, const Row *row, const Value *values) {
    Scratch scratch; // too large to clear for every call
    scratch.file_count = scratch.path_count = 0;
    Argument args[MAX_PARAMETERS];
    Errno cause = 0;
    for (size_t i = 0; row->parameters[i] && !cause; i++) {
        cause = take_argument(call, row, row->parameters[i], values, &scratch, &args[i]);
        values += 1 + takes_two_values(row->parameters[i]);
    }
    if (!cause)
        cause = call_body(call, row, args, scratch.file_count ? scratch.files[0] : NULL);
    for (unsigned i = 0; i < scratch.file_count; i++)
        descriptor_release(scratch.files[i]);
    return cause;
}

// The export "memory", or else the first memory.
static const Memory *memory_of(const Instance *instance) {
    Extern found;
    if (instance_find_export(instance, bytes_of("memory"), &found) && found.kind == EXTERN_MEMORY)
        return found.memory;
    if (instance_program(instance)->module.memories.count == 0)
        return NULL;
    return instance_item(instance, EXTERN_MEMORY, 0).memory;
}

static bool call_wasi(void *data, Instance *caller, const Value *values, Value *results,
                      Error *error) {
    Binding *binding = data;
    uint64_t serial = caller ? instance_serial(caller) : 0;
    if (serial != binding->last_caller) {
        binding->last_caller = serial;
        binding->memory = caller ? memory_of(caller) : NULL;
    }
    uint8_t nothing = 0;
    Call call = {binding->wasi, binding->store, {&nothing, 0}, binding->snapshot};
    if (binding->memory && binding->memory->size)
        call.memory = (Span){binding->memory->base, binding->memory->size};

    Errno cause = 0;
    while ((cause = call_row(&call, binding->row, values)) == EINTR)
        if (store_is_interrupted(call.store))
            return fail_trap(error, TRAP_INTERRUPTED);
    if (cause == EFAULT) {
        fail_trap(error, TRAP_MEMORY_BOUNDS);
        error_append(error, " in an argument of %s", binding->row->name);
        return false;
    }
    results[0].i32 = guest_errno(cause);
    return true;
}

static bool call_exit(void *data, Instance *caller, const Value *values, Value *results,
                      Error *error) {
    (void)data, (void)caller, (void)results;
    fail(error, ERROR_EXIT, "exited with status %d", (int)values[0].i32);
    error->code = (int)values[0].i32;
    return false;
}

static const DefType *row_type(const Row *row, TypeRegistry *registry) {
    ValType params[MAX_PARAMETERS];
    ValType i32 = plain_type(TYPE_I32);
    uint32_t count = 0;
    for (const char *kind = row->parameters; *kind; kind++) {
        params[count++] = *kind == 'l' ? plain_type(TYPE_I64) : i32;
        if (takes_two_values(*kind))
            params[count++] = i32;
    }
    return registry_function_type(registry, (TypeList){params, count},
                                  (TypeList){&i32, row->body ? 1 : 0});
}

static bool define_row(Wasi *wasi, Linker *linker, WasiVersion snapshot, const Row *row,
                       Error *error) {
    const DefType *type = row_type(row, store_registry(linker->store));
    Binding *binding = store_allocate(linker->store, sizeof *binding);
    if (!type || !binding)
        return fail_no_memory(error);
    *binding = (Binding){.row = row, .snapshot = snapshot, .wasi = wasi, .store = linker->store};
    Extern item = {.kind = EXTERN_FUNC};
    item.function =
        host_function_new(linker->store, type, row->body ? call_wasi : call_exit, binding);
    if (!item.function)
        return fail_no_memory(error);
    return linker_define(linker, bytes_of(module_names[snapshot]), bytes_of(row->name), item,
                         error);
}

static bool is_lacking(const Linker *linker, const Module *module, WasiVersion snapshot,
                       const Row *row) {
    Bytes name = bytes_of(row->name);
    Extern defined;
    if (linker_find(linker, bytes_of(module_names[snapshot]), name, &defined))
        return false;
    for (size_t i = 0; i < module->imports.count; i++)
        if (bytes_equal(module->imports.items[i].name, name) &&
            bytes_are(module->imports.items[i].module, module_names[snapshot]))
            return true;
    return false;
}

bool wasi_define(Wasi *wasi, Linker *linker, const Module *module, Error *error) {
    for (WasiVersion snapshot = 0; snapshot < SNAPSHOT_COUNT; snapshot++) {
        for (const Row *row = rows; row < rows + COUNT_OF(rows); row++) {
            if (snapshot == SNAPSHOT_UNSTABLE && row->body == wasi_call_sock_accept)
                continue;
            if ((!module || is_lacking(linker, module, snapshot, row)) &&
                !define_row(wasi, linker, snapshot, row, error))
                return false;
        }
    }
    return true;
}
