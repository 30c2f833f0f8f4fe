// Compresses text and expands it again, with stb's zlib coders.
#include "images.h"

enum { TEXT_SIZE = 4 << 20, WORDS = 4096, LONGEST_WORD = 12 };

// Words from a vocabulary in which the first are the most common.
static uint8_t *make_text(void) {
    const uint8_t *letters = random_bytes(WORDS * LONGEST_WORD);
    uint8_t *text = allocate(TEXT_SIZE + LONGEST_WORD, 1);
    uint64_t state = 7;
    for (size_t size = 0; size < TEXT_SIZE;) {
        uint32_t range = 1 + random_next(&state) % WORDS;
        uint32_t word = random_next(&state) % range;
        for (uint32_t i = 0; i < 2 + word % (LONGEST_WORD - 2); i++)
            text[size++] = 'a' + letters[word * LONGEST_WORD + i] % 26;
        text[size++] = ' ';
    }
    return text;
}

int main(void) {
    uint8_t *text = make_text();
    uint64_t sum = 0;
    for (int effort = 5; effort < 13; effort++) {
        int packed_size, size;
        uint8_t *packed = stbi_zlib_compress(text, TEXT_SIZE, &packed_size, effort);
        char *expanded = stbi_zlib_decode_malloc((char *)packed, packed_size, &size);
        require(size == TEXT_SIZE && memcmp(expanded, text, TEXT_SIZE) == 0, "the round trip");
        sum = mix_bytes(sum, packed, (size_t)packed_size);
        free(packed);
        free(expanded);
    }
    return print_checksum(sum);
}
