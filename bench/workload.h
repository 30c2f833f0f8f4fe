// What the workloads share: repeatable input, and a checksum of their output. They use no inexact
// function of libm, so every build prints the same.
#ifndef INGOT_BENCH_WORKLOAD_H
#define INGOT_BENCH_WORKLOAD_H

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "failed: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static inline void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    require(memory != NULL, "allocation");
    return memory;
}

// Hides a size from the compiler, as a real program's input would be.
static inline int opaque(int value) {
    volatile int hidden = value;
    return hidden;
}

static inline uint32_t random_next(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*state >> 32);
}

// In [0, 1).
static inline double random_unit(uint64_t *state) {
    return random_next(state) / 4294967296.0;
}

static inline uint8_t *random_bytes(size_t count) {
    uint8_t *bytes = (uint8_t *)allocate(count, 1);
    uint64_t state = count;
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)random_next(&state);
    return bytes;
}

static inline double *random_doubles(size_t count, uint64_t seed) {
    double *values = (double *)allocate(count, sizeof *values);
    for (size_t i = 0; i < count; i++)
        values[i] = random_unit(&seed);
    return values;
}

// An RGB picture with gradients, edges and a little noise.
static inline uint8_t *make_picture(int width, int height) {
    uint8_t *pixels = (uint8_t *)allocate((size_t)width * height, 3);
    uint64_t state = 1;
    uint8_t *out = pixels;
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            uint32_t noise = random_next(&state);
            *out++ = (uint8_t)((x * x + y * y) / 2048 + (noise & 3));
            *out++ = (uint8_t)((x / 64 + y / 48) % 2 ? x / 8 : 255 - y / 8);
            *out++ = (uint8_t)(x * y / 4096 + (noise >> 8 & 7));
        }
    }
    return pixels;
}

static inline uint64_t mix(uint64_t sum, uint64_t value) {
    sum = (sum ^ value) * 0x9e3779b97f4a7c15U;
    return sum ^ sum >> 29;
}

static inline uint64_t mix_bytes(uint64_t sum, const void *data, size_t size) {
    const uint8_t *bytes = (const uint8_t *)data;
    for (uint64_t word = 0; size >= sizeof word; size -= sizeof word, bytes += sizeof word) {
        memcpy(&word, bytes, sizeof word);
        sum = mix(sum, word);
    }
    while (size--)
        sum = mix(sum, *bytes++);
    return sum;
}

static inline int print_checksum(uint64_t sum) {
    printf("%016" PRIx64 "\n", sum);
    return 0;
}

#endif
