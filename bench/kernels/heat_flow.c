// A five-point stencil on two grids of doubles.
#include "workload.h"

static void step(const double *from, double *to, int n) {
    for (int y = 1; y < n - 1; y++)
        for (int at = y * n + 1; at < y * n + n - 1; at++)
            to[at] =
                0.6 * from[at] + 0.1 * (from[at - 1] + from[at + 1] + from[at - n] + from[at + n]);
}

int main(void) {
    int n = opaque(500);
    double *a = random_doubles(n * n, 1), *b = random_doubles(n * n, 1);
    for (int round = 0; round < 4000; round++) {
        step(a, b, n);
        step(b, a, n);
    }
    return print_checksum(mix_bytes(0, a, sizeof *a * n * n));
}
