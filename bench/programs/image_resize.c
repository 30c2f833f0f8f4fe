// Scales a picture down and up, with stb_image_resize.
#define STB_IMAGE_RESIZE_IMPLEMENTATION
#if __has_include(<stb/stb_image_resize.h>)
#include <stb/stb_image_resize.h>
#else
#include <stb/deprecated/stb_image_resize.h>
#endif

#include "workload.h"

enum { WIDTH = 1280, HEIGHT = 960 };

int main(void) {
    const uint8_t *pixels = make_picture(WIDTH, HEIGHT);
    uint8_t *scaled = allocate(WIDTH * HEIGHT * 4, 3);
    uint64_t sum = 0;
    for (int percent = 20; percent < 180; percent += 4) {
        int width = WIDTH * percent / 100, height = HEIGHT * percent / 100;
        require(stbir_resize_uint8(pixels, WIDTH, HEIGHT, 0, scaled, width, height, 0, 3),
                "resizing");
        sum = mix_bytes(sum, scaled, (size_t)width * height * 3);
    }
    return print_checksum(sum);
}
