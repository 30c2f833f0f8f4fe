// C += A * B in doubles, row by row.
#include "workload.h"

int main(void) {
    int n = opaque(600);
    double *a = random_doubles(n * n, 1), *b = random_doubles(n * n, 2),
           *c = random_doubles(n * n, 3);
    for (int round = 0; round < 16; round++)
        for (int i = 0; i < n; i++)
            for (int k = 0; k < n; k++)
                for (int j = 0; j < n; j++)
                    c[i * n + j] += a[i * n + k] * b[k * n + j];
    return print_checksum(mix_bytes(0, c, sizeof *c * n * n));
}
