// The numbers of the text format, read and written exactly and whatever the locale.
#ifndef INGOT_FRONTEND_TEXT_NUMBERS_H
#define INGOT_FRONTEND_TEXT_NUMBERS_H

#include "frontend/text/lexer.h"

typedef enum { NUMBER_OK, NUMBER_MALFORMED, NUMBER_OUT_OF_RANGE } NumberStatus;

// 16 for a byte that is no digit.
static inline unsigned digit_value(uint8_t byte) {
    if (byte >= '0' && byte <= '9')
        return byte - '0';
    byte |= 0x20;
    return byte >= 'a' && byte <= 'f' ? byte - 'a' + 10 : 16;
}

// Digits, with single underscores between them.
NumberStatus digits_value(Bytes text, unsigned base, uint64_t *value);

// These read the next token, and give 0 after a failure. `width` is in bits.
uint64_t expect_unsigned(Lexer *lexer, unsigned width);
// Reads a word such as offset=4, whose number starts after the first `skip` bytes.
uint64_t expect_unsigned_after(Lexer *lexer, size_t skip, unsigned width);
// The bits of a signed or unsigned integer, or of a float.
uint64_t expect_number(Lexer *lexer, unsigned width, bool is_float);

// How a vector constant is divided.
typedef struct {
    const char *name;
    uint8_t width; // of a lane, in bits
    bool is_float;
} LaneShape;

// Never NULL, even after a failure.
const LaneShape *expect_lane_shape(Lexer *lexer);
// Little-endian, as lanes and constants are stored.
void store_bits(uint8_t *bytes, unsigned width, uint64_t bits);
uint64_t load_bits(const uint8_t *bytes, unsigned width);

void format_unsigned(Buffer *out, uint64_t value);
// Text that expect_number reads back to the same bits. Integers are written signed.
void format_number(Buffer *out, uint64_t bits, unsigned width, bool is_float);

#endif
