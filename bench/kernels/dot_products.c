// C = A * B in doubles, as textbooks write it: each element is one sum down a column of B.
#include "workload.h"

int main(void) {
    int n = opaque(700);
    double *a = random_doubles(n * n, 1), *b = random_doubles(n * n, 2),
           *c = random_doubles(n * n, 3);
    for (int round = 0; round < 3; round++) {
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < n; j++) {
                double sum = c[i * n + j];
                for (int k = 0; k < n; k++)
                    sum += a[i * n + k] * b[k * n + j];
                c[i * n + j] = sum / n;
            }
        }
    }
    return print_checksum(mix_bytes(0, c, sizeof *c * n * n));
}
