// stb's image coders, without their hand-written SIMD, so that every build runs the same source.
#ifndef INGOT_BENCH_IMAGES_H
#define INGOT_BENCH_IMAGES_H

#define STBI_NO_SIMD
#define STBI_NO_THREAD_LOCALS
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_WRITE_IMPLEMENTATION
#include <stb/stb_image.h>
#include <stb/stb_image_write.h>

#include "workload.h"

enum { WIDTH = 1280, HEIGHT = 960, PICTURE_SIZE = WIDTH * HEIGHT * 3 };

typedef struct {
    uint8_t *data;
    int size;
} Encoded;

static inline Encoded encoded_new(void) {
    return (Encoded){allocate(PICTURE_SIZE, 2), 0};
}

static inline void encoded_append(void *context, void *data, int size) {
    Encoded *file = context;
    memcpy(file->data + file->size, data, (size_t)size);
    file->size += size;
}

static inline uint64_t decode_repeatedly(Encoded file, int rounds) {
    uint64_t sum = 0;
    for (int round = 0; round < rounds; round++) {
        int width, height, channels;
        uint8_t *pixels =
            stbi_load_from_memory(file.data, file.size, &width, &height, &channels, 3);
        require(pixels && width == WIDTH && height == HEIGHT, "decoding");
        sum = mix_bytes(sum, pixels, PICTURE_SIZE);
        stbi_image_free(pixels);
    }
    return sum;
}

#endif
