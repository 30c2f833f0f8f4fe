#include "capi/stubs.h"

#include <sys/mman.h>
#include <unistd.h>

// A mapping has a page of code, and then the Stubs.
static size_t stubs_in_mapping(void) {
    return (size_t)getpagesize() / JUMP_STUB_SIZE;
}

static size_t mapping_size(void) {
    return stubs_in_mapping() * (JUMP_STUB_SIZE + sizeof(Stub));
}

void stub_pool_init(StubPool *pool) {
    *pool = (StubPool){0};
    pthread_mutex_init(&pool->lock, NULL);
}

void stub_pool_free(StubPool *pool) {
    for (size_t i = 0; i < pool->mappings.count; i++)
        munmap(pool->mappings.items[i], mapping_size());
    VECTOR_FREE(&pool->mappings);
    pthread_mutex_destroy(&pool->lock);
}

static void refill(StubPool *pool) {
    uint8_t *code =
        mmap(NULL, mapping_size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (code == MAP_FAILED)
        return;
    size_t count = stubs_in_mapping();
    Stub *stubs = (Stub *)(code + count * JUMP_STUB_SIZE);
    for (size_t i = 0; i < count; i++) {
        atomic_init(&stubs[i].entry.jump.target, (const void *)machine_native_entry);
        stubs[i].code = (ingot_function_t)(code + i * JUMP_STUB_SIZE);
        stubs[i].pool = pool;
        stubs[i].next_free = i + 1 < count ? &stubs[i + 1] : NULL;
        machine_write_jump_stub(code + i * JUMP_STUB_SIZE, &stubs[i].entry.jump);
    }
    __builtin___clear_cache((char *)code, (char *)stubs);
    if (mprotect(code, count * JUMP_STUB_SIZE, PROT_READ | PROT_EXEC) == 0 &&
        VECTOR_PUSH(&pool->mappings, code))
        pool->first_free = stubs;
    else
        munmap(code, mapping_size());
}

Stub *stub_take(StubPool *pool) {
    pthread_mutex_lock(&pool->lock);
    if (!pool->first_free)
        refill(pool);
    Stub *stub = pool->first_free;
    if (stub)
        pool->first_free = stub->next_free;
    pthread_mutex_unlock(&pool->lock);
    return stub;
}

void stub_give_back(void *stub) {
    StubPool *pool = ((Stub *)stub)->pool;
    pthread_mutex_lock(&pool->lock);
    ((Stub *)stub)->next_free = pool->first_free;
    pool->first_free = stub;
    pthread_mutex_unlock(&pool->lock);
}
