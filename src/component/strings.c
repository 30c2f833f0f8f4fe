// Strings in the three encodings. A guest can see which calls of `realloc` a conversion makes, so
// these are the ones that the canonical ABI lists: a guess, then the worst case, then the real
// size.
#include "component/canon.h"
#include "support/utf8.h"

#define UTF16_TAG (UINT32_C(1) << 31)

enum { FIRST_SURROGATE = 0xd800, FIRST_LOW_SURROGATE = 0xdc00, FIRST_PAIRED = 0x10000 };

static bool is_wide(StringForm form) {
    return form == STRING_UTF16 || form == STRING_TAGGED_UTF16;
}

static uint32_t unit_at(const ComponentValue *string, size_t index) {
    const uint8_t *data = string->data;
    return is_wide(string->form) ? data[2 * index] | (uint32_t)data[2 * index + 1] << 8
                                 : data[index];
}

// Reads the character at `*index`, and moves past it. A lone surrogate comes back as it is.
static uint32_t next_character(const ComponentValue *string, size_t *index) {
    uint32_t code = unit_at(string, *index);
    if (string->form == STRING_UTF8 && code >= 0x80) {
        *index += utf8_decode(
            (Bytes){(const uint8_t *)string->data + *index, string->count - *index}, &code);
        return code;
    }
    if (++*index == string->count || (code & 0xfc00) != FIRST_SURROGATE ||
        (unit_at(string, *index) & 0xfc00) != FIRST_LOW_SURROGATE)
        return code;
    return FIRST_PAIRED + ((code & 0x3ff) << 10 | (unit_at(string, (*index)++) & 0x3ff));
}

static bool is_well_formed(const ComponentValue *string) {
    if (string->form == STRING_UTF8)
        return utf8_is_valid(value_bytes(*string));
    for (size_t i = 0; is_wide(string->form) && i < string->count;)
        if (!is_unicode_scalar(next_character(string, &i)))
            return false;
    return true;
}

static bool is_all_below(const ComponentValue *string, uint32_t limit) {
    for (size_t i = 0; i < string->count;)
        if (next_character(string, &i) >= limit)
            return false;
    return true;
}

static uint8_t *put_unit(uint8_t *out, uint32_t unit) {
    out[0] = (uint8_t)unit;
    out[1] = (uint8_t)(unit >> 8);
    return out + 2;
}

static uint8_t *put_character(uint8_t *out, StringForm form, uint32_t code) {
    if (is_wide(form) && code >= FIRST_PAIRED)
        return put_unit(put_unit(out, FIRST_SURROGATE | (code - FIRST_PAIRED) >> 10),
                        FIRST_LOW_SURROGATE | (code & 0x3ff));
    if (is_wide(form))
        return put_unit(out, code);
    if (form == STRING_UTF8)
        return out + utf8_write(out, code);
    *out = (uint8_t)code;
    return out + 1;
}

// Writes the string in `form`, for which there must be room. Gives the number of bytes.
static size_t transcode(const ComponentValue *string, StringForm form, uint8_t *out) {
    if (string->form == form || (is_wide(string->form) && is_wide(form))) {
        size_t size = (size_t)string->count << is_wide(form);
        if (size)
            memcpy(out, string->data, size);
        return size;
    }
    uint8_t *end = out;
    for (size_t i = 0; i < string->count;)
        end = put_character(end, form, next_character(string, &i));
    return (size_t)(end - out);
}

// The most bytes that the string can take in `form`.
static uint64_t worst_size(const ComponentValue *string, StringForm form) {
    if (is_wide(form))
        return 2 * (uint64_t)string->count;
    return (uint64_t)string->count * (form != STRING_UTF8 || string->form == STRING_UTF8 ? 1
                                      : is_wide(string->form)                            ? 3
                                                                                         : 2);
}

bool lift_string(Crossing *crossing, uint32_t address, uint32_t tagged_length,
                 ComponentValue *value) {
    CanonOption encoding = crossing->options->encoding;
    *value = (ComponentValue){.count = tagged_length,
                              .form = encoding == CANON_UTF8 ? STRING_UTF8 : STRING_UTF16};
    if (encoding == CANON_LATIN1_OR_UTF16) {
        value->form = tagged_length & UTF16_TAG ? STRING_TAGGED_UTF16 : STRING_LATIN1;
        value->count &= ~UTF16_TAG;
    }
    uint64_t size = (uint64_t)value->count << is_wide(value->form);
    if (size > MAX_LIST_BYTES)
        return fail_canon(crossing->error,
                          "pointer out of bounds: a string of %u code units is too long",
                          value->count);
    if (!check_guest_range(crossing, address, size, encoding == CANON_UTF8 ? 1 : 2, "a string") ||
        !count_lifted(crossing, size))
        return false;
    value->data = guest_bytes(crossing, address);
    if (!is_well_formed(value))
        return fail_canon(crossing->error, "invalid utf-%d in a string at 0x%x",
                          is_wide(value->form) ? 16 : 8, address);
    StringForm form = crossing->lifts_for_host ? STRING_UTF8 : value->form;
    if (form == value->form && !crossing->lifts_copies)
        return true;
    uint8_t *copy = allocate_lifted(crossing, worst_size(value, form) + 1);
    if (!copy)
        return false;
    size = transcode(value, form, copy);
    *value = (ComponentValue){
        .data = copy, .count = (uint32_t)(size >> is_wide(form)), .form = (uint8_t)form};
    return true;
}

// The form that the guest gets, and the size of the first block that is asked for.
static StringForm choose_form(const ComponentValue *string, CanonOption encoding, uint64_t *guess) {
    *guess = string->count;
    if (encoding == CANON_UTF16 ||
        (encoding == CANON_LATIN1_OR_UTF16 && string->form == STRING_TAGGED_UTF16))
        *guess *= 2;
    if (encoding == CANON_LATIN1_OR_UTF16)
        return string->form == STRING_LATIN1 || is_all_below(string, 0x100) ? STRING_LATIN1
                                                                            : STRING_TAGGED_UTF16;
    return encoding == CANON_UTF8 ? STRING_UTF8 : STRING_UTF16;
}

bool lower_string(Crossing *crossing, const ComponentValue *value, uint32_t *address,
                  uint32_t *tagged_length) {
    uint64_t guess = 0;
    StringForm form = choose_form(value, crossing->options->encoding, &guess);
    uint32_t alignment = form == STRING_UTF8 ? 1 : 2;
    uint64_t worst = worst_size(value, form);
    bool outgrows_guess = worst > guess && (form != STRING_UTF8 || !is_all_below(value, 0x80));
    GuestBlock block = {0};
    if (!guest_reallocate(crossing, &block, alignment, guess) ||
        (outgrows_guess && !guest_reallocate(crossing, &block, alignment, worst)))
        return false;
    size_t size = transcode(value, form, guest_bytes(crossing, block.address));
    bool was_deflated = form == STRING_LATIN1 && value->form == STRING_TAGGED_UTF16;
    if ((size < block.size || was_deflated) &&
        !guest_reallocate(crossing, &block, was_deflated ? 1 : alignment, size))
        return false;
    *address = block.address;
    *tagged_length =
        (uint32_t)(size >> is_wide(form)) | (form == STRING_TAGGED_UTF16 ? UTF16_TAG : 0);
    return true;
}
