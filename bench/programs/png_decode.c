// Encodes a picture as PNG once, and decodes it many times, with stb_image.
#include "images.h"

int main(void) {
    Encoded file = encoded_new();
    uint8_t *pixels = make_picture(WIDTH, HEIGHT);
    require(stbi_write_png_to_func(encoded_append, &file, WIDTH, HEIGHT, 3, pixels, 0), "encoding");
    return print_checksum(decode_repeatedly(file, 30));
}
