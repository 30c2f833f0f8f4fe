// Blends two rows of bytes, and sums their absolute differences.
#include "workload.h"

int main(void) {
    int n = opaque(100003);
    uint8_t *a = random_bytes(n), *b = random_bytes(n + 1), *blended = allocate(n, 1);
    uint64_t sum = 0;
    for (int round = 0; round < 30000; round++) {
        int weight = round & 255;
        for (int i = 0; i < n; i++)
            blended[i] = (uint8_t)((a[i] * weight + b[i] * (256 - weight)) >> 8);
        int difference = 0;
        for (int i = 0; i < n; i++)
            difference += abs(blended[i] - a[i]);
        sum = mix(sum, (uint64_t)difference);
    }
    return print_checksum(sum);
}
