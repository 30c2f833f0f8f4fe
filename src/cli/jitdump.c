#include "cli/jitdump.h"

#include <elf.h>
#include <sys/mman.h>
#include <unistd.h>

#include "runtime/machine/cpu.h"
#include "wasi/host/system.h"

enum { MAGIC = 0x4a695444, FORMAT_VERSION = 1, RECORD_CODE_LOAD = 0 };

// Times are on the clock that `perf record -k mono` uses.
typedef struct {
    uint32_t magic, version, size, machine, padding, process;
    uint64_t time, flags;
} FileHeader;

// The name, with a NUL, and the code come after it.
typedef struct {
    uint32_t kind, size;
    uint64_t time;
    uint32_t process, thread;
    uint64_t virtual_address, address, code_size, index;
} CodeLoad;

bool jitdump_open(JitDump *dump, Error *error) {
    char path[32];
    snprintf(path, sizeof path, "jit-%d.dump", getpid());
    unlink(path);
    FileHeader header = {.magic = MAGIC,
                         .version = FORMAT_VERSION,
                         .size = sizeof header,
                         .machine =
                             HOST_ARCHITECTURE == ARCHITECTURE_X86_64 ? EM_X86_64 : EM_AARCH64,
                         .process = (uint32_t)getpid(),
                         .time = time_on(CLOCK_MONOTONIC)};
    dump->file = fopen(path, "w+xe");
    if (!dump->file || fwrite(&header, sizeof header, 1, dump->file) != 1 || fflush(dump->file))
        return fail_errno(error, "cannot write %s", path);
    void *marker =
        mmap(NULL, sizeof header, PROT_READ | PROT_EXEC, MAP_PRIVATE, fileno(dump->file), 0);
    dump->marker = marker == MAP_FAILED ? NULL : marker;
    return dump->marker || fail_errno(error, "cannot map %s, as perf needs", path);
}

void jitdump_add(JitDump *dump, const char *name, Bytes code) {
    size_t name_size = strlen(name) + 1;
    CodeLoad record = {.kind = RECORD_CODE_LOAD,
                       .size = (uint32_t)(sizeof record + name_size + code.size),
                       .time = time_on(CLOCK_MONOTONIC),
                       .process = (uint32_t)getpid(),
                       .thread = (uint32_t)gettid(),
                       .virtual_address = (uintptr_t)code.data,
                       .address = (uintptr_t)code.data,
                       .code_size = code.size,
                       .index = dump->count++};
    fwrite(&record, sizeof record, 1, dump->file);
    fwrite(name, name_size, 1, dump->file);
    fwrite(code.data, code.size, 1, dump->file);
    fflush(dump->file);
}

void jitdump_close(JitDump *dump) {
    if (dump->marker)
        munmap(dump->marker, sizeof(FileHeader));
    if (dump->file)
        fclose(dump->file);
    *dump = (JitDump){0};
}
