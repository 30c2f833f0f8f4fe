#include "cli/observers.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/symbol_file.h"
#include "runtime/program.h"
#include "support/elf.h"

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

static void add_to_perf_map(FILE *map, const ElfObject *object, const void *text) {
    for (size_t i = 0; i < object->symbol_count; i++) {
        const Elf64_Sym *symbol = &object->symbols[i];
        if (ELF64_ST_TYPE(symbol->st_info) == STT_FUNC && symbol->st_size > 0)
            fprintf(map, "%jx %jx %s\n", (uintmax_t)((uintptr_t)text + symbol->st_value),
                    (uintmax_t)symbol->st_size, elf_symbol_name(object, symbol));
    }
    fflush(map);
}

static bool has_tracer(void) {
    static const char field[] = "\nTracerPid:\t";
    char status[512] = "";
    int fd = open("/proc/self/status", O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const char *found = read(fd, status, sizeof status - 1) > 0 ? strstr(status, field) : NULL;
    close(fd);
    return found && found[strlen(field)] != '0';
}

bool observers_open(Observers *observers, Error *error) {
    observers->tells_gdb = observers->tells_gdb || has_tracer();
    if (!observers->writes_perf_map)
        return true;
    // perf looks only there. Anyone may have put a link under that name, so the file must be new.
    char path[64];
    snprintf(path, sizeof path, "/tmp/perf-%d.map", getpid());
    unlink(path);
    observers->perf_map = fopen(path, "wxe");
    return observers->perf_map || fail_errno(error, "cannot write %s", path);
}

static void add_object(Observers *observers, Bytes object, const void *text) {
    ElfObject elf;
    if (!elf_open(&elf, object))
        return;
    if (observers->perf_map)
        add_to_perf_map(observers->perf_map, &elf, text);
    if (observers->tells_gdb)
        add_to_gdb(&elf, text);
}

// Code that comes without an object file has one function, and gets a file that only names it.
static void add_bare_code(Observers *observers, const Code *code) {
    if (observers->named_program != code->program) {
        free(observers->names);
        observers->names = module_function_names(&code->program->module);
        observers->named_program = code->program;
    }
    uint32_t function = code->entries[0].function;
    SymbolFile file;
    symbol_file_init(&file, code, observers->names ? observers->names[function] : (Bytes){0});
    add_object(observers, (Bytes){(const uint8_t *)&file, sizeof file}, code->text);
}

void observers_notify(Observers *observers, const Code *code, bool is_loaded) {
    pthread_mutex_lock(&observers_lock);
    if (!is_loaded)
        remove_from_gdb(code->text);
    else if (code->debug_object.size)
        add_object(observers, code->debug_object, code->text);
    else
        add_bare_code(observers, code);
    pthread_mutex_unlock(&observers_lock);
}

void observers_close(Observers *observers) {
    if (observers->perf_map)
        fclose(observers->perf_map);
    free(observers->names);
    *observers = (Observers){0};
}
