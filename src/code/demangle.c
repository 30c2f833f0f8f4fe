#include "code/demangle.h"

#include <setjmp.h>

#if INGOT_DEMANGLE
#include <libiberty/demangle.h>

// A short name can stand for one of any length, so the output has a limit too.
enum { LONGEST_MANGLED = 1024, LONGEST_DEMANGLED = 4096 };

typedef struct {
    Buffer *out;
    size_t limit;
    jmp_buf too_long;
} Printer;

// The demangler of C++ allocates nothing, so it can be left at any time. That of Rust holds memory
// only while it prints a word that is not ASCII.
static void print_piece(const char *piece, size_t size, void *data) {
    Printer *printer = data;
    if (printer->out->size + size > printer->limit || printer->out->failed)
        longjmp(printer->too_long, 1);
    buffer_append(printer->out, piece, size);
}

// Rust comes first, as its older names are valid C++ names too.
static bool demangle(Buffer *out, const char *name) {
    size_t start = out->size;
    Printer printer = {.out = out, .limit = start + LONGEST_DEMANGLED};
    if (setjmp(printer.too_long))
        return false;
    if (rust_demangle_callback(name, 0, print_piece, &printer))
        return true;
    out->size = start;
    return cplus_demangle_v3_callback(name, DMGL_PARAMS | DMGL_ANSI, print_piece, &printer);
}
#endif

bool buffer_demangled(Buffer *out, Bytes name) {
#if INGOT_DEMANGLE
    size_t start = out->size;
    if (name.size < LONGEST_MANGLED &&
        !memchr(name.size ? name.data : (const void *)"", 0, name.size) &&
        (bytes_start_with(name, bytes_of("_Z")) || bytes_start_with(name, bytes_of("_R")))) {
        char text[LONGEST_MANGLED];
        memcpy(text, name.data, name.size);
        text[name.size] = '\0';
        if (demangle(out, text))
            return true;
    }
    out->size = start;
#endif
    if (name.size)
        buffer_append(out, name.data, name.size);
    return false;
}
