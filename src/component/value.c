#include "component/value.h"

bool value_of_list(Arena *arena, const ComponentType *list, const ComponentValue *elements,
                   size_t count, ComponentValue *value) {
    size_t size = list_is_packed(list) ? type_element(list)->size : sizeof *elements;
    uint8_t *data = arena_array(arena, count, size);
    for (size_t i = 0; data && i < count; i++)
        memcpy(data + i * size, &elements[i], size);
    *value = (ComponentValue){.data = data, .count = (uint32_t)count};
    return data != NULL;
}
