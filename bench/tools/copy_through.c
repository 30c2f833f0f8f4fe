// copy_through FILE MEGABYTES writes a file of that size, reads it back and removes it.
#include "workload.h"

enum { BLOCK_SIZE = 64 << 10 };

int main(int argc, char **argv) {
    require(argc == 3, "two arguments");
    uint8_t *block = random_bytes(BLOCK_SIZE);
    FILE *file = fopen(argv[1], "w+");
    require(file != NULL, "opening");
    for (int count = atoi(argv[2]) * ((1 << 20) / BLOCK_SIZE); count > 0; count--) {
        memcpy(block, &count, sizeof count);
        require(fwrite(block, BLOCK_SIZE, 1, file) == 1, "writing");
    }
    rewind(file);
    uint64_t sum = 0;
    while (fread(block, BLOCK_SIZE, 1, file) == 1)
        sum = mix_bytes(sum, block, 64);
    require(fclose(file) == 0 && remove(argv[1]) == 0, "removing");
    return print_checksum(sum);
}
