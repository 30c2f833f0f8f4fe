// Growable arrays on the heap. A zeroed vector is empty and ready.
#ifndef INGOT_SUPPORT_VECTOR_H
#define INGOT_SUPPORT_VECTOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>

#define VECTOR(Type)                                                                               \
    struct {                                                                                       \
        Type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

// `items` is the address of the vector's pointer.
bool vector_grow(void *items, size_t *capacity, size_t wanted, size_t item_size);

// These are false when out of memory, and then change nothing. They evaluate `vector` many times.
#define VECTOR_RESERVE(vector, wanted)                                                             \
    ((wanted) <= (vector)->capacity ||                                                             \
     vector_grow((void *)&(vector)->items, &(vector)->capacity, wanted, sizeof *(vector)->items))
#define VECTOR_PUSH(vector, ...)                                                                   \
    (VECTOR_RESERVE(vector, (vector)->count + 1) &&                                                \
     ((vector)->items[(vector)->count] = (__VA_ARGS__), (vector)->count++, true))

#define VECTOR_LAST(vector) ((vector)->items[(vector)->count - 1])
#define VECTOR_FREE(vector)                                                                        \
    (free((void *)(vector)->items), (vector)->items = NULL,                                        \
     (vector)->count = (vector)->capacity = 0)

#endif
