// Gives the preview 1 adapter its memory from malloc. Without this export it grows the memory
// itself, and Debian's wasi-libc then hands out the same pages.
#include <stdlib.h>

__attribute__((export_name("cabi_realloc"))) void *cabi_realloc(void *old, size_t old_size,
                                                                size_t alignment, size_t size) {
    (void)old_size, (void)alignment;
    return realloc(old, size);
}
