// A long signal passes through a filter whose number of taps is known only at run time.
#include "workload.h"

int main(void) {
    int length = opaque(200000), taps = opaque(96);
    double *signal = random_doubles(length + taps, 1), *weights = random_doubles(taps, 2),
           *out = random_doubles(length, 3);
    for (int round = 0; round < 80; round++) {
        for (int i = 0; i < length; i++) {
            double sum = out[i];
            for (int k = 0; k < taps; k++)
                sum += weights[k] * signal[i + k];
            out[i] = sum / taps;
        }
    }
    return print_checksum(mix_bytes(0, out, sizeof *out * length));
}
