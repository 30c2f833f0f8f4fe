// A library to preload. It fails the FAIL_AT-th allocation or mapping that ingot's own code asks
// for. At the end it writes to the file FAULT_REPORT how many there were, and how much is left.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void __libc_free(void *block);

enum { MOST_BLOCKS = 1 << 16 };

static atomic_long requests, mapped_pages;
static void *blocks[MOST_BLOCKS];
static size_t block_count;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static bool is_ours(void *caller) {
    struct dl_find_object found;
    if (_dl_find_object(caller, &found) != 0)
        return false;
    const char *name = found.dlfo_link_map->l_name;
    return !*name || strstr(name, "libingot");
}

static bool fails(bool is_counted) {
    if (!is_counted || ++requests != atol(getenv("FAIL_AT")))
        return false;
    errno = ENOMEM;
    return true;
}

static void *remember(void *block, bool is_counted) {
    pthread_mutex_lock(&lock);
    if (block && is_counted && block_count < MOST_BLOCKS)
        blocks[block_count++] = block;
    pthread_mutex_unlock(&lock);
    return block;
}

static void forget(const void *block) {
    pthread_mutex_lock(&lock);
    for (size_t i = block_count; block && i--;)
        if (blocks[i] == block)
            blocks[i] = blocks[--block_count];
    pthread_mutex_unlock(&lock);
}

static long pages(size_t size) {
    return (long)((size + (size_t)getpagesize() - 1) / (size_t)getpagesize());
}

#define IS_OURS is_ours(__builtin_return_address(0))

void *malloc(size_t size) {
    return fails(IS_OURS) ? NULL : remember(__libc_malloc(size), IS_OURS);
}

void *calloc(size_t count, size_t size) {
    return fails(IS_OURS) ? NULL : remember(__libc_calloc(count, size), IS_OURS);
}

void *realloc(void *block, size_t size) {
    if (fails(IS_OURS))
        return NULL;
    forget(block);
    return remember(__libc_realloc(block, size), IS_OURS);
}

char *strdup(const char *text) {
    char *copy = fails(IS_OURS) ? NULL : remember(__libc_malloc(strlen(text) + 1), IS_OURS);
    return copy ? memcpy(copy, text, strlen(text) + 1) : NULL;
}

void free(void *block) {
    forget(block);
    __libc_free(block);
}

void *mmap(void *at, size_t size, int protection, int flags, int file, off_t offset) {
    if (fails(IS_OURS))
        return MAP_FAILED;
    void *start = (void *)syscall(SYS_mmap, at, size, protection, flags, file, offset);
    if (IS_OURS && start != MAP_FAILED && !(flags & MAP_FIXED))
        mapped_pages += pages(size);
    return start;
}

void *mremap(void *at, size_t old_size, size_t size, int flags, ...) {
    if (fails(IS_OURS))
        return MAP_FAILED;
    void *start = (void *)syscall(SYS_mremap, at, old_size, size, flags);
    if (IS_OURS && start != MAP_FAILED)
        mapped_pages += pages(size) - pages(old_size);
    return start;
}

int munmap(void *at, size_t size) {
    if (IS_OURS)
        mapped_pages -= pages(size);
    return (int)syscall(SYS_munmap, at, size);
}

int mprotect(void *at, size_t size, int protection) {
    return fails(IS_OURS) ? -1 : (int)syscall(SYS_mprotect, at, size, protection);
}

__attribute__((destructor)) static void report(void) {
    FILE *file = fopen(getenv("FAULT_REPORT"), "w");
    fprintf(file, "%ld %zu %ld\n", (long)requests, block_count, (long)mapped_pages);
    fclose(file);
}
