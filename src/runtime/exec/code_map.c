#include "runtime/exec/code_map.h"

#include <pthread.h>
#include <search.h>

// For the whole process, as the signal handler is. The C library keeps the tree balanced.
static void *tree;
static pthread_mutex_t tree_lock = PTHREAD_MUTEX_INITIALIZER;

static void lock_tree(void) {
    pthread_mutex_lock(&tree_lock);
}

static void unlock_tree(void) {
    pthread_mutex_unlock(&tree_lock);
}

// A child must not inherit the lock from a thread that it does not have.
static void hold_lock_across_forks(void) {
    pthread_atfork(lock_tree, unlock_tree, unlock_tree);
}

// Two ranges that overlap count as equal.
static int compare_ranges(const void *a, const void *b) {
    const Code *first = a;
    const Code *second = b;
    if ((uintptr_t)first->text + first->size <= (uintptr_t)second->text)
        return -1;
    return (uintptr_t)second->text + second->size <= (uintptr_t)first->text;
}

bool code_map_add(CodeList *list, Code *code) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, hold_lock_across_forks);
    Code *known = NULL;
    if (code && VECTOR_RESERVE(list, list->count + 1)) {
        lock_tree();
        Code **node = code->size ? (Code **)tsearch(code, &tree, compare_ranges) : &code;
        if (node) {
            known = list->items[list->count++] = *node;
            known->holders++;
        }
        unlock_tree();
    }
    if (known != code)
        free(code);
    return known != NULL;
}

void code_map_remove(CodeList *list) {
    lock_tree();
    for (size_t i = 0; i < list->count; i++) {
        Code *code = list->items[i];
        if (--code->holders)
            continue;
        if (code->size)
            tdelete(code, &tree, compare_ranges);
        free(code);
    }
    unlock_tree();
    VECTOR_FREE(list);
}

const Code *code_map_find(const void *pc) {
    lock_tree();
    const Code *const *node =
        (const Code *const *)tfind(&(Code){.text = pc, .size = 1}, &tree, compare_ranges);
    const Code *code = node ? *node : NULL;
    unlock_tree();
    return code;
}

const struct UnitEntry *code_entry_at(const Code *code, size_t offset) {
    uint32_t low = 0;
    for (uint32_t high = code->entry_count; high - low > 1;) {
        uint32_t middle = low + (high - low) / 2;
        if (code->entries[middle].offset <= offset)
            low = middle;
        else
            high = middle;
    }
    return &code->entries[low];
}
