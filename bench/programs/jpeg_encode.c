// Encodes a picture as JPEG at many qualities, with stb_image_write.
#include "images.h"

int main(void) {
    Encoded file = encoded_new();
    uint8_t *pixels = make_picture(WIDTH, HEIGHT);
    uint64_t sum = 0;
    for (int quality = 20; quality < 100; quality++) {
        file.size = 0;
        require(stbi_write_jpg_to_func(encoded_append, &file, WIDTH, HEIGHT, 3, pixels, quality),
                "encoding");
        sum = mix_bytes(sum, file.data, (size_t)file.size);
    }
    return print_checksum(sum);
}
