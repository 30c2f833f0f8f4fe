// For each query, the nearest of many points, each of which is a row of coordinates.
#include "workload.h"

int main(void) {
    int points = opaque(2000), queries = opaque(6000), dimensions = opaque(100);
    double *known = random_doubles(points * dimensions, 1),
           *asked = random_doubles(queries * dimensions, 2);
    uint64_t checksum = 0;
    for (int query = 0; query < queries; query++) {
        double least = 1e300;
        int nearest = 0;
        for (int point = 0; point < points; point++) {
            double distance = 0;
            for (int k = 0; k < dimensions; k++) {
                double gap = known[point * dimensions + k] - asked[query * dimensions + k];
                distance += gap * gap;
            }
            nearest = distance < least ? point : nearest;
            least = distance < least ? distance : least;
        }
        checksum = mix_bytes(checksum, &nearest, sizeof nearest);
    }
    return print_checksum(checksum);
}
