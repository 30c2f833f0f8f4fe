// The vectors of wasm.h.
#include <stdlib.h>

#include "wasm.h"

static bool copy_value(wasm_val_t *to, const wasm_val_t *from) {
    wasm_val_copy(to, from);
    return true;
}

// clang-format off
#define DEFINE_CONSTRUCTORS(N, Item) \
    void wasm_##N##_vec_new_empty(wasm_##N##_vec_t *out) { *out = (wasm_##N##_vec_t){0}; } \
    void wasm_##N##_vec_new_uninitialized(wasm_##N##_vec_t *out, size_t size) { \
        out->data = size ? (Item *)calloc(size, sizeof(Item)) : NULL; \
        out->size = out->data ? size : 0; \
    }

// `copy` takes the addresses of two items, and `delete` that of one.
#define DEFINE_VECTOR(N, Item, copy, delete) \
    DEFINE_CONSTRUCTORS(N, Item) \
    void wasm_##N##_vec_new(wasm_##N##_vec_t *out, size_t size, Item const items[]) { \
        wasm_##N##_vec_new_uninitialized(out, size); \
        for (size_t i = 0; i < size; i++) { \
            Item item = items[i]; \
            if (out->data) \
                out->data[i] = item; \
            else \
                delete(&item); \
        } \
    } \
    void wasm_##N##_vec_copy(wasm_##N##_vec_t *out, const wasm_##N##_vec_t *self) { \
        wasm_##N##_vec_new_uninitialized(out, self->size); \
        for (size_t i = 0; i < out->size; i++) \
            if (!copy(&out->data[i], &self->data[i])) \
                wasm_##N##_vec_delete(out); \
    } \
    void wasm_##N##_vec_delete(wasm_##N##_vec_t *self) { \
        for (size_t i = 0; i < self->size; i++) \
            delete(&self->data[i]); \
        free((void *)self->data); \
        wasm_##N##_vec_new_empty(self); \
    }

#define DEFINE_POINTER_VECTOR(N) \
    static bool copy_##N(wasm_##N##_t **to, wasm_##N##_t *const *from) { \
        *to = wasm_##N##_copy(*from); \
        return *to || !*from; \
    } \
    static void delete_##N(wasm_##N##_t **item) { wasm_##N##_delete(*item); } \
    DEFINE_VECTOR(N, wasm_##N##_t *, copy_##N, delete_##N)

DEFINE_VECTOR(val, wasm_val_t, copy_value, wasm_val_delete)
DEFINE_POINTER_VECTOR(valtype)
DEFINE_POINTER_VECTOR(functype)
DEFINE_POINTER_VECTOR(globaltype)
DEFINE_POINTER_VECTOR(tabletype)
DEFINE_POINTER_VECTOR(memorytype)
DEFINE_POINTER_VECTOR(tagtype)
DEFINE_POINTER_VECTOR(externtype)
DEFINE_POINTER_VECTOR(importtype)
DEFINE_POINTER_VECTOR(exporttype)
DEFINE_POINTER_VECTOR(frame)
DEFINE_POINTER_VECTOR(extern)
DEFINE_CONSTRUCTORS(byte, wasm_byte_t)
// clang-format on

void wasm_byte_vec_new(wasm_byte_vec_t *out, size_t size, const wasm_byte_t items[]) {
    wasm_byte_vec_new_uninitialized(out, size);
    if (out->data)
        memcpy(out->data, items, size);
}

void wasm_byte_vec_copy(wasm_byte_vec_t *out, const wasm_byte_vec_t *self) {
    wasm_byte_vec_new(out, self->size, self->data);
}

void wasm_byte_vec_delete(wasm_byte_vec_t *self) {
    free(self->data);
    wasm_byte_vec_new_empty(self);
}
