#include "frontend/text/numbers.h"

#include <stdio.h>

// No float needs more decimal digits than this to be rounded correctly.
enum { MAX_DECIMAL_DIGITS = 800 };
// Any exponent past this gives zero or infinity, however many digits the text has.
#define MAX_EXPONENT (INT64_C(1) << 40)

static uint64_t low_bits(unsigned width) {
    return width >= 64 ? UINT64_MAX : (UINT64_C(1) << width) - 1;
}

static unsigned fraction_width(unsigned width) {
    return width == 32 ? 23 : 52;
}

static uint64_t infinity_bits(unsigned width) {
    return low_bits(width - 1) & ~low_bits(fraction_width(width));
}

static bool strip(Bytes *text, const char *prefix) {
    size_t size = strlen(prefix);
    if (text->size < size || memcmp(text->data, prefix, size) != 0)
        return false;
    *text = (Bytes){text->data + size, text->size - size};
    return true;
}

// Whether the sign is a minus.
static bool strip_sign(Bytes *text) {
    return !strip(text, "+") && strip(text, "-");
}

static Bytes strip_digits(Bytes *text, unsigned base) {
    size_t size = 0;
    while (size < text->size) {
        size_t next = size + (size > 0 && text->data[size] == '_');
        if (next == text->size || digit_value(text->data[next]) >= base)
            break;
        size = next + 1;
    }
    Bytes digits = {text->data, size};
    *text = (Bytes){text->data + size, text->size - size};
    return digits;
}

NumberStatus digits_value(Bytes text, unsigned base, uint64_t *value) {
    Bytes digits = strip_digits(&text, base);
    *value = 0;
    if (digits.size == 0 || text.size != 0)
        return NUMBER_MALFORMED;
    for (size_t i = 0; i < digits.size; i++)
        if (digits.data[i] != '_' &&
            (__builtin_mul_overflow(*value, (uint64_t)base, value) ||
             __builtin_add_overflow(*value, (uint64_t)digit_value(digits.data[i]), value)))
            return NUMBER_OUT_OF_RANGE;
    return NUMBER_OK;
}

static NumberStatus unsigned_value(Bytes text, uint64_t max, uint64_t *value) {
    unsigned base = strip(&text, "0x") ? 16 : 10;
    NumberStatus status = digits_value(text, base, value);
    return status == NUMBER_OK && *value > max ? NUMBER_OUT_OF_RANGE : status;
}

static NumberStatus integer_bits(Bytes text, unsigned width, uint64_t *bits) {
    if (strip(&text, "+"))
        return unsigned_value(text, low_bits(width - 1), bits);
    if (!strip(&text, "-"))
        return unsigned_value(text, low_bits(width), bits);
    NumberStatus status = unsigned_value(text, low_bits(width - 1) + 1, bits);
    *bits = -*bits & low_bits(width);
    return status;
}

// A float's digits before and after the point, and its exponent.
typedef struct {
    Bytes whole, fraction;
    int64_t exponent;
} FloatParts;

static bool split_float(Bytes text, unsigned base, FloatParts *parts) {
    *parts = (FloatParts){.whole = strip_digits(&text, base)};
    if (strip(&text, "."))
        parts->fraction = strip_digits(&text, base);
    if (base == 16 ? strip(&text, "p") || strip(&text, "P")
                   : strip(&text, "e") || strip(&text, "E")) {
        bool is_negative = strip_sign(&text);
        uint64_t size;
        NumberStatus status = digits_value(text, 10, &size);
        if (status == NUMBER_MALFORMED)
            return false;
        parts->exponent = status != NUMBER_OK || size > MAX_EXPONENT ? MAX_EXPONENT : (int64_t)size;
        parts->exponent *= is_negative ? -1 : 1;
        text.size = 0;
    }
    return parts->whole.size != 0 && text.size == 0;
}

// Copies at most `room` significant digits, and then a 1 if any other digit is not zero.
// Returns their number. The value is that integer times the base to the power `scale`.
static size_t significant_digits(FloatParts parts, char *digits, size_t room, int64_t *scale) {
    size_t count = 0;
    bool is_inexact = false;
    *scale = 0;
    for (size_t i = 0; i < parts.whole.size + parts.fraction.size; i++) {
        bool in_fraction = i >= parts.whole.size;
        uint8_t digit =
            in_fraction ? parts.fraction.data[i - parts.whole.size] : parts.whole.data[i];
        if (digit == '_')
            continue;
        *scale -= in_fraction;
        if (count == room) {
            is_inexact |= digit != '0';
            ++*scale;
        } else if (count > 0 || digit != '0') {
            digits[count++] = (char)digit;
        }
    }
    if (is_inexact) {
        digits[count++] = '1';
        --*scale;
    }
    return count;
}

// The C library rounds. The text that it gets has no decimal point, so the locale plays no part.
static uint64_t decimal_float_bits(FloatParts parts, unsigned width) {
    char text[MAX_DECIMAL_DIGITS + 32];
    int64_t scale;
    size_t count = significant_digits(parts, text, MAX_DECIMAL_DIGITS, &scale);
    if (count == 0)
        return 0;
    snprintf(text + count, sizeof text - count, "e%lld", (long long)scale + parts.exponent);
    union {
        float f32;
        double f64;
        uint32_t i32;
        uint64_t i64;
    } value;
    if (width == 32) {
        value.f32 = strtof(text, NULL);
        return value.i32;
    }
    value.f64 = strtod(text, NULL);
    return value.i64;
}

// Rounds to nearest, ties to even. Done here because C libraries have got subnormals wrong.
static uint64_t hex_float_bits(FloatParts parts, unsigned width) {
    char digits[16];
    int64_t scale;
    size_t count = significant_digits(parts, digits, sizeof digits - 1, &scale);
    uint64_t significand;
    digits_value((Bytes){(const uint8_t *)digits, count}, 16, &significand);
    if (significand == 0)
        return 0;
    int spare = __builtin_clzll(significand);
    significand <<= spare;
    int64_t bias = width == 32 ? 127 : 1023;
    int64_t exponent = parts.exponent + 4 * scale + 63 - spare + bias;
    if (exponent > 2 * bias)
        return infinity_bits(width);
    int64_t dropped = 63 - (int64_t)fraction_width(width) + (exponent < 1 ? 1 - exponent : 0);
    if (dropped > 64)
        return 0;
    uint64_t kept = dropped == 64 ? 0 : significand >> dropped;
    uint64_t rest = significand & low_bits((unsigned)dropped), half = UINT64_C(1) << (dropped - 1);
    kept += rest > half || (rest == half && (kept & 1));
    // The leading bit of `kept`, and any carry out of it, add to the exponent.
    return kept + (exponent < 1 ? 0 : (uint64_t)(exponent - 1) << fraction_width(width));
}

static NumberStatus float_bits(Bytes text, unsigned width, uint64_t *bits) {
    uint64_t sign = (uint64_t)strip_sign(&text) << (width - 1);
    uint64_t infinity = infinity_bits(width), fraction = low_bits(fraction_width(width));
    if (bytes_are(text, "inf") || bytes_are(text, "nan")) {
        *bits = sign | infinity | (text.data[0] == 'n' ? fraction / 2 + 1 : 0);
        return NUMBER_OK;
    }
    if (strip(&text, "nan:0x")) {
        uint64_t payload;
        NumberStatus status = digits_value(text, 16, &payload);
        *bits = sign | infinity | payload;
        return status == NUMBER_OK && (!payload || payload > fraction) ? NUMBER_OUT_OF_RANGE
                                                                       : status;
    }
    bool is_hex = strip(&text, "0x");
    FloatParts parts;
    if (!split_float(text, is_hex ? 16 : 10, &parts))
        return NUMBER_MALFORMED;
    uint64_t magnitude = is_hex ? hex_float_bits(parts, width) : decimal_float_bits(parts, width);
    *bits = sign | magnitude;
    return magnitude < infinity ? NUMBER_OK : NUMBER_OUT_OF_RANGE;
}

static bool take_number(Lexer *lexer, NumberStatus status, const char *what, unsigned width) {
    if (status == NUMBER_OK)
        lexer_advance(lexer);
    else if (status == NUMBER_MALFORMED)
        lexer_expected(lexer, what);
    else
        lexer_fail(lexer, lexer->token.offset, "constant out of range: %.*s is not %s of %u bits",
                   WORD_FORMAT(lexer->token.text), what, width);
    return status == NUMBER_OK;
}

uint64_t expect_unsigned_after(Lexer *lexer, size_t skip, unsigned width) {
    Bytes text = lexer->token.text;
    uint64_t value = 0;
    NumberStatus status = NUMBER_MALFORMED;
    if (at_token(lexer, TOKEN_WORD))
        status =
            unsigned_value((Bytes){text.data + skip, text.size - skip}, low_bits(width), &value);
    return take_number(lexer, status, "an unsigned integer", width) ? value : 0;
}

uint64_t expect_unsigned(Lexer *lexer, unsigned width) {
    return expect_unsigned_after(lexer, 0, width);
}

uint64_t expect_number(Lexer *lexer, unsigned width, bool is_float) {
    uint64_t bits = 0;
    NumberStatus status = NUMBER_MALFORMED;
    if (at_token(lexer, TOKEN_WORD))
        status = (is_float ? float_bits : integer_bits)(lexer->token.text, width, &bits);
    return take_number(lexer, status, is_float ? "a float" : "an integer", width) ? bits : 0;
}

const LaneShape *expect_lane_shape(Lexer *lexer) {
    static const LaneShape shapes[] = {{"i8x16", 8, false},  {"i16x8", 16, false},
                                       {"i32x4", 32, false}, {"i64x2", 64, false},
                                       {"f32x4", 32, true},  {"f64x2", 64, true}};
    for (size_t i = 0; i < COUNT_OF(shapes); i++)
        if (accept_word(lexer, shapes[i].name))
            return &shapes[i];
    lexer_expected(lexer, "a vector shape such as i32x4");
    return &shapes[0];
}

void store_bits(uint8_t *bytes, unsigned width, uint64_t bits) {
    for (unsigned i = 0; i < width / 8; i++)
        bytes[i] = (uint8_t)(bits >> 8 * i);
}

uint64_t load_bits(const uint8_t *bytes, unsigned width) {
    uint64_t bits = 0;
    for (unsigned i = 0; i < width / 8; i++)
        bits |= (uint64_t)bytes[i] << 8 * i;
    return bits;
}

void format_unsigned(Buffer *out, uint64_t value) {
    char digits[20];
    size_t start = sizeof digits;
    do {
        digits[--start] = (char)('0' + value % 10);
        value /= 10;
    } while (value);
    buffer_append(out, digits + start, sizeof digits - start);
}

static size_t decimal_text(char *text, size_t room, double value, int precision) {
    snprintf(text, room, "%.*g", precision, value);
    size_t size = 0;
    // Whatever the locale has for a decimal point becomes a full stop.
    for (const char *at = text; *at; at++) {
        if (strchr("0123456789e+-", *at))
            text[size++] = *at;
        else if (size > 0 && text[size - 1] != '.')
            text[size++] = '.';
    }
    return size;
}

static void format_finite(Buffer *out, uint64_t bits, unsigned width) {
    double value;
    if (width == 32) {
        float narrow;
        memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
        value = narrow;
    } else {
        memcpy(&value, &bits, sizeof value);
    }
    char text[48];
    size_t size = 0;
    for (int precision = width == 32 ? 6 : 15; precision <= 17; precision++) {
        uint64_t read_back = 0;
        size = decimal_text(text, sizeof text, value, precision);
        float_bits((Bytes){(const uint8_t *)text, size}, width, &read_back);
        if (read_back == bits)
            break;
    }
    buffer_append(out, text, size);
}

void format_number(Buffer *out, uint64_t bits, unsigned width, bool is_float) {
    bool is_negative = bits >> (width - 1) & 1;
    if (is_negative)
        buffer_byte(out, '-');
    if (!is_float) {
        format_unsigned(out, (is_negative ? -bits : bits) & low_bits(width));
        return;
    }
    uint64_t magnitude = bits & low_bits(width - 1), infinity = infinity_bits(width);
    if (magnitude < infinity)
        format_finite(out, magnitude, width);
    else if (magnitude == infinity)
        buffer_text(out, "inf");
    else if (magnitude - infinity == UINT64_C(1) << (fraction_width(width) - 1))
        buffer_text(out, "nan");
    else
        buffer_printf(out, "nan:0x%llx", (unsigned long long)(magnitude - infinity));
}
