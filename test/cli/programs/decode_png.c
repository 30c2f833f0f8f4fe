// Decodes a PNG from standard input, and prints its size and a checksum of each row.
#include <stdint.h>
#include <stdio.h>

#define STBI_ONLY_PNG
#define STBI_NO_THREAD_LOCALS
#define STB_IMAGE_IMPLEMENTATION
#include <stb/stb_image.h>

int main(void) {
    int width, height, channels;
    uint8_t *pixels = stbi_load_from_file(stdin, &width, &height, &channels, 0);
    if (!pixels) {
        printf("no image: %s\n", stbi_failure_reason());
        return 3;
    }
    printf("%d x %d x %d\n", width, height, channels);
    for (int y = 0; y < height; y++) {
        uint32_t sum = 0;
        for (int x = 0; x < width * channels; x++)
            sum = sum * 31 + *pixels++;
        printf("%08x\n", sum);
    }
    return 0;
}
