#include "cli/observers.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/symbol_file.h"
#include "code/demangle.h"
#include "runtime/program.h"
#include "support/elf.h"
#include "support/escape.h"

// GDB's interface for generated code. It finds these two symbols by name, sets a breakpoint in the
// function, and reads the list each time that it stops there.
typedef struct GdbEntry {
    struct GdbEntry *next, *previous;
    uint8_t *object;
    uint64_t object_size;
    const void *text; // not for GDB
} GdbEntry;

typedef enum { GDB_NO_ACTION, GDB_REGISTER, GDB_UNREGISTER } GdbAction;

typedef struct {
    uint32_t version, action;
    GdbEntry *changed, *first;
} GdbDescriptor;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,misc-use-internal-linkage)
__attribute__((visibility("default"))) GdbDescriptor __jit_debug_descriptor = {.version = 1};

__attribute__((visibility("default"), noinline)) void __jit_debug_register_code(void) {
    __asm__ volatile("" : : "r"(&__jit_debug_descriptor) : "memory");
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,misc-use-internal-linkage)

static pthread_mutex_t observers_lock = PTHREAD_MUTEX_INITIALIZER;

static void signal_gdb(GdbAction action, GdbEntry *entry) {
    __jit_debug_descriptor.action = action;
    __jit_debug_descriptor.changed = entry;
    __jit_debug_register_code();
}

// GDB takes addresses from the section headers. Only the code's is known, so the other sections
// are said not to be loaded, and are put near enough for the unwind table's 32-bit distances.
static void place_sections(uint8_t *copy, const ElfObject *object, const void *text) {
    Elf64_Shdr *sections = (Elf64_Shdr *)(copy + object->header->e_shoff);
    for (size_t i = 0; i < object->section_count; i++) {
        if (!(sections[i].sh_flags & SHF_ALLOC))
            continue;
        sections[i].sh_addr = (uintptr_t)text;
        if (!(sections[i].sh_flags & SHF_EXECINSTR))
            sections[i].sh_flags &= ~(uint64_t)SHF_ALLOC;
    }
}

// Without the memory for it, GDB just lacks these names.
static void add_to_gdb(const ElfObject *object, const void *text) {
    GdbEntry *entry = malloc(sizeof *entry + object->bytes.size);
    if (!entry)
        return;
    *entry = (GdbEntry){.next = __jit_debug_descriptor.first,
                        .object = (uint8_t *)(entry + 1),
                        .object_size = object->bytes.size,
                        .text = text};
    memcpy(entry->object, object->bytes.data, object->bytes.size);
    place_sections(entry->object, object, text);
    if (entry->next)
        entry->next->previous = entry;
    __jit_debug_descriptor.first = entry;
    signal_gdb(GDB_REGISTER, entry);
}

static void remove_from_gdb(const void *text) {
    GdbEntry *entry = __jit_debug_descriptor.first;
    while (entry && entry->text != text)
        entry = entry->next;
    if (!entry)
        return;
    *(entry->previous ? &entry->previous->next : &__jit_debug_descriptor.first) = entry->next;
    if (entry->next)
        entry->next->previous = entry->previous;
    signal_gdb(GDB_UNREGISTER, entry);
    free(entry);
}

// The text after `field` in a small file of /proc, up to the end of its line; or "".
static void read_process_field(const char *process, const char *field, char value[32]) {
    char path[64];
    char status[512] = "";
    snprintf(path, sizeof path, "/proc/%s/status", process);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    const char *found =
        fd >= 0 && read(fd, status, sizeof status - 1) > 0 ? strstr(status, field) : NULL;
    found = found ? found + strlen(field) : "";
    snprintf(value, 32, "%.*s", (int)strcspn(found, "\n"), found);
    if (fd >= 0)
        close(fd);
}

// A tracer such as strace must not change how the code is compiled.
static bool has_debugger(void) {
    char tracer[32];
    char name[32];
    read_process_field("self", "\nTracerPid:\t", tracer);
    if (!*tracer || *tracer == '0')
        return false;
    read_process_field(tracer, "Name:\t", name);
    return strstr(name, "gdb") || strstr(name, "lldb");
}

bool observers_open(Observers *observers, Error *error) {
    observers->tells_gdb = observers->tells_gdb || has_debugger();
    if (observers->writes_jitdump && !jitdump_open(&observers->jitdump, error))
        return false;
    if (!observers->writes_perf_map)
        return true;
    // perf looks only there. Anyone may have put a link under that name, so the file must be new.
    char path[64];
    snprintf(path, sizeof path, "/tmp/perf-%d.map", getpid());
    unlink(path);
    observers->perf_map = fopen(path, "wxe");
    return observers->perf_map || fail_errno(error, "cannot write %s", path);
}

static Bytes function_name(Observers *observers, const Program *program, uint32_t function) {
    if (observers->named_program != program) {
        free(observers->names);
        observers->names = module_function_names(&program->module);
        observers->named_program = program;
    }
    return observers->names ? observers->names[function] : (Bytes){0};
}

// As in "total.6 [baseline]". Only LLVM's code comes with an object file.
static void write_profile_name(Buffer *out, Observers *observers, const Code *code,
                               struct UnitEntry entry) {
    Bytes name = function_name(observers, code->program, entry.function);
    Buffer readable = {0};
    buffer_demangled(&readable, name.size ? name : bytes_of("function"));
    buffer_escaped(out, buffer_bytes(&readable));
    buffer_free(&readable);
    if (entry.loop)
        buffer_printf(out, ".loop%u", entry.loop);
    buffer_printf(out, ".%u [%s]", entry.function,
                  code->debug_object.size ? "optimized" : "baseline");
}

static void add_to_profiles(Observers *observers, const Code *code) {
    for (uint32_t i = 0; i < code->entry_count; i++) {
        uint32_t end = i + 1 < code->entry_count ? code->entries[i + 1].offset : code->size;
        Bytes text = {code_entry(code, i), end - code->entries[i].offset};
        Buffer name = {0};
        write_profile_name(&name, observers, code, code->entries[i]);
        if (observers->perf_map)
            fprintf(observers->perf_map, "%jx %zx %s\n", (uintmax_t)(uintptr_t)text.data, text.size,
                    buffer_string(&name));
        if (observers->writes_jitdump)
            jitdump_add(&observers->jitdump, buffer_string(&name), text);
        buffer_free(&name);
    }
    if (observers->perf_map)
        fflush(observers->perf_map);
}

// Code that comes without an object file has one function, and gets a file that only names it.
static void describe_to_gdb(Observers *observers, const Code *code) {
    SymbolFile file;
    Bytes object = code->debug_object;
    if (!object.size) {
        symbol_file_init(&file, code,
                         function_name(observers, code->program, code->entries[0].function));
        object = (Bytes){(const uint8_t *)&file, sizeof file};
    }
    ElfObject elf;
    if (elf_open(&elf, object))
        add_to_gdb(&elf, code->text);
}

void observers_notify(Observers *observers, const Code *code, bool is_loaded) {
    pthread_mutex_lock(&observers_lock);
    if (!is_loaded)
        remove_from_gdb(code->text);
    if (is_loaded && observers->tells_gdb)
        describe_to_gdb(observers, code);
    if (is_loaded && (observers->perf_map || observers->writes_jitdump))
        add_to_profiles(observers, code);
    pthread_mutex_unlock(&observers_lock);
}

void observers_close(Observers *observers) {
    if (observers->perf_map)
        fclose(observers->perf_map);
    jitdump_close(&observers->jitdump);
    free(observers->names);
    *observers = (Observers){0};
}
