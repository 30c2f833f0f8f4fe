// Loops that end early: the ends of lines and words, common prefixes, and a key in a short list.
#include "workload.h"

static const char *end_of_line(const char *at) {
    while (*at && *at != '\n')
        at++;
    return at;
}

static int common_prefix(const char *a, const char *b, int most) {
    int length = 0;
    while (length < most && a[length] == b[length])
        length++;
    return length;
}

static int find(const int *keys, int count, int key) {
    for (int i = 0; i < count; i++)
        if (keys[i] == key)
            return i;
    return -1;
}

int main(void) {
    int size = opaque(1 << 18), key_count = opaque(48);
    char *text = allocate(size + 1, 1), *edited = allocate(size + 1, 1);
    int *keys = allocate(key_count, sizeof *keys);
    uint64_t state = 1, sum = 0;
    for (int i = 0; i < size; i++) {
        uint32_t number = random_next(&state);
        text[i] = (char)(number % 60 == 0 ? '\n' : 'a' + number / 60 % 26);
        edited[i] = (char)(random_next(&state) % 24 == 0 ? '_' : text[i]);
    }
    for (int i = 0; i < key_count; i++)
        keys[i] = (int)(random_next(&state) % 64);
    for (int round = 0; round < 1000; round++) {
        for (const char *at = text + round; at < text + size; at = end_of_line(at) + 1)
            sum += (uint64_t)(at - text);
        for (int at = round; at < size; at++)
            sum += at += common_prefix(text + at, edited + at, size - at);
        for (int i = round; i < size / 32; i++)
            sum = mix(sum, find(keys, key_count, (text[i] * 7 + edited[i + 1]) % 64));
    }
    return print_checksum(sum);
}
