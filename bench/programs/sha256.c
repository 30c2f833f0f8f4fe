// SHA-256's compression function over a long message.
#include "workload.h"

static uint32_t round_constants[64], initial_state[8];

// The first 32 bits of the fraction of a prime's square or cube root, by Newton's method.
static uint32_t root_fraction(int prime, int degree) {
    double root = prime;
    for (int step = 0; step < 40; step++) {
        double power = degree == 2 ? root : root * root;
        root -= (root - prime / power) / degree;
    }
    return (uint32_t)((root - (int)root) * 4294967296.0);
}

static void derive_constants(void) {
    for (int count = 0, number = 2; count < 64; number++) {
        int divisor = 2;
        while (number % divisor)
            divisor++;
        if (divisor < number)
            continue;
        if (count < 8)
            initial_state[count] = root_fraction(number, 2);
        round_constants[count++] = root_fraction(number, 3);
    }
}

static uint32_t rotate(uint32_t value, int bits) {
    return value >> bits | value << (32 - bits);
}

static void compress(uint32_t state[8], const uint8_t *block) {
    uint32_t w[64];
    for (int i = 0; i < 16; i++, block += 4)
        w[i] = (uint32_t)block[0] << 24 | block[1] << 16 | block[2] << 8 | block[3];
    for (int i = 16; i < 64; i++)
        w[i] = w[i - 16] + (rotate(w[i - 15], 7) ^ rotate(w[i - 15], 18) ^ w[i - 15] >> 3) +
               w[i - 7] + (rotate(w[i - 2], 17) ^ rotate(w[i - 2], 19) ^ w[i - 2] >> 10);
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3];
    uint32_t e = state[4], f = state[5], g = state[6], h = state[7];
    for (int i = 0; i < 64; i++) {
        uint32_t first = h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + ((e & f) ^ (~e & g)) +
                         round_constants[i] + w[i];
        uint32_t second =
            (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
        h = g, g = f, f = e, e = d + first;
        d = c, c = b, b = a, a = first + second;
    }
    state[0] += a, state[1] += b, state[2] += c, state[3] += d;
    state[4] += e, state[5] += f, state[6] += g, state[7] += h;
}

int main(void) {
    uint32_t state[8];
    derive_constants();
    memcpy(state, initial_state, sizeof state);
    compress(state, (const uint8_t[64]){0x80});
    require(state[0] == 0xe3b0c442, "the hash of the empty message");

    size_t size = (size_t)opaque(1 << 20);
    const uint8_t *message = random_bytes(size);
    for (int round = 0; round < 200; round++)
        for (size_t at = 0; at < size; at += 64)
            compress(state, message + at);
    return print_checksum(mix_bytes(0, state, sizeof state));
}
