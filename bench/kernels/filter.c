// A finite impulse response filter in floats, one tap at a time.
#include "workload.h"

enum { TAPS = 64 };

int main(void) {
    int n = opaque(8000);
    float *in = allocate(n + TAPS, sizeof *in), *out = allocate(n, sizeof *out);
    uint64_t state = 1, sum = 0;
    for (int round = 0; round < 12000; round++) {
        for (int i = round % 16; i < n + TAPS; i += 16)
            in[i] = (float)random_unit(&state);
        for (int i = 0; i < n; i++)
            out[i] = 0;
        for (int tap = 0; tap < TAPS; tap++)
            for (int i = 0; i < n; i++)
                out[i] += in[i + tap] * (1.0F / (float)(tap + 1));
        sum = mix_bytes(sum, out + round % (n - 64), 64 * sizeof *out);
    }
    return print_checksum(mix_bytes(sum, out, n * sizeof *out));
}
