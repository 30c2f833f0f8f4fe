// Each column of a table is smoothed from top to bottom, and then loses its mean.
#include "workload.h"

int main(void) {
    int rows = opaque(900), columns = opaque(1100);
    double *table = random_doubles(rows * columns, 1);
    for (int round = 0; round < 100; round++) {
        for (int j = 0; j < columns; j++) {
            double level = 0, total = 0;
            for (int i = 0; i < rows; i++) {
                level = 0.25 * level + 0.75 * table[i * columns + j];
                table[i * columns + j] = level;
                total += level;
            }
            for (int i = 0; i < rows; i++)
                table[i * columns + j] -= total / rows;
        }
    }
    return print_checksum(mix_bytes(0, table, sizeof *table * rows * columns));
}
