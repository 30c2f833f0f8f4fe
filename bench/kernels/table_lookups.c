// Loops whose addresses come from the data: a tone curve, a histogram and a CRC.
#include "workload.h"

static uint32_t crc_step(const uint32_t *table, uint32_t crc, uint8_t byte) {
    return table[(crc ^ byte) & 255] ^ crc >> 8;
}

int main(void) {
    int size = opaque(1 << 16);
    uint8_t *in = random_bytes(size), *out = allocate(size, 1), *curve = random_bytes(256);
    uint32_t *counts = allocate(256, sizeof *counts), *table = allocate(256, sizeof *table);
    uint64_t state = 1, sum = 0;
    for (int i = 0; i < 256; i++)
        table[i] = random_next(&state);
    for (int round = 0; round < 6000; round++) {
        for (int i = 0; i < size; i++)
            out[i] = (uint8_t)((curve[in[i]] * 3 + in[i] + round) / 4);
        for (int i = 0; i < size; i++)
            counts[out[i]]++;
        uint32_t crc = 0;
        for (int i = 0; i < size / 4; i++)
            crc = crc_step(table, crc, out[i]);
        sum = mix(sum, crc);
    }
    return print_checksum(mix_bytes(sum, counts, 256 * sizeof *counts));
}
