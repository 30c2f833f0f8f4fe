// The native side of pass_list.wat: copies 1 MB as many times as its argument says.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = 1 << 20, PAGE = 4096 };

static _Alignas(PAGE) unsigned char from[SIZE], to[SIZE];
static void *(*volatile copy)(void *, const void *, size_t) = memcpy;

int main(int count, char **words) {
    unsigned sum = 0;
    memset(from, 1, SIZE);
    for (unsigned long left = strtoul(words[count - 1], NULL, 10); left > 0; left--) {
        from[0] = (unsigned char)left;
        copy(to, from, SIZE);
        sum += to[0];
    }
    printf("%u\n", sum);
}
