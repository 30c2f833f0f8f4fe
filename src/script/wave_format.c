#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "script/wave.h"
#include "support/utf8.h"

// A case with such a name is written with a % before it.
static bool is_wave_keyword(Bytes word) {
    static const char *const keywords[] = {"true", "false", "some", "none",
                                           "ok",   "err",   "inf",  "nan"};
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (bytes_are(word, keywords[i]))
            return true;
    return false;
}

// The fewest digits that read back as the same number, with no exponent.
static void format_float(Buffer *out, double number, bool is_single) {
    if (!isfinite(number)) {
        buffer_text(out, isnan(number) ? "nan" : number < 0 ? "-inf" : "inf");
        return;
    }
    char text[32];
    double magnitude = fabs(number);
    int count = 0;
    do
        snprintf(text, sizeof text, "%#.*e", count++, magnitude);
    while ((is_single ? strtof(text, NULL) : strtod(text, NULL)) != magnitude);
    int exponent = (int)strtol(strchr(text, 'e') + 1, NULL, 10);
    text[1] = text[0];
    const char *digits = text + 1;
    buffer_text(out, signbit(number) ? "-" : "");
    for (int i = exponent < 0 ? exponent : 0; i < count || i <= exponent; i++) {
        if (i == exponent + 1)
            buffer_byte(out, '.');
        buffer_byte(out, i >= 0 && i < count ? (uint8_t)digits[i] : '0');
    }
}

static void format_character(Buffer *out, uint32_t code) {
    static const char escaped[] = "\\\"'\t\n\r", letters[] = "\\\"'tnr";
    const char *special = code && code < 0x80 ? strchr(escaped, (int)code) : NULL;
    if (special)
        buffer_printf(out, "\\%c", letters[special - escaped]);
    else if (code < ' ' || (code >= 0x7f && code < 0xa0))
        buffer_printf(out, "\\u{%x}", code);
    else
        utf8_encode(out, code);
}

static void format_text(Buffer *out, Bytes text) {
    buffer_byte(out, '"');
    uint32_t code = 0;
    for (size_t size; (size = utf8_decode(text, &code));
         text = (Bytes){text.data + size, text.size - size})
        format_character(out, code);
    buffer_byte(out, '"');
}

static void format_list(Buffer *out, const ComponentType *type, ComponentValue value) {
    buffer_byte(out, '[');
    for (uint32_t i = 0; i < value.count; i++) {
        buffer_text(out, i ? ", " : "");
        wave_format(out, type_element(type), list_element(type, value, i));
    }
    buffer_byte(out, ']');
}

// A record leaves out the fields that are `none`.
static void format_members(Buffer *out, const ComponentType *type, ComponentValue value) {
    bool is_record = type->kind == KIND_RECORD;
    const char *separator = "";
    buffer_byte(out, type->kind == KIND_TUPLE ? '(' : '{');
    for (uint32_t i = 0; i < type->count; i++) {
        const Member *member = &type->members[i];
        if (member->type
                ? is_record && member->type->kind == KIND_OPTION && value.items[i].count == 0
                : !(value.bits >> i & 1))
            continue;
        buffer_printf(out, "%s%.*s%s", separator, BYTES_FORMAT(member->name),
                      is_record ? ": " : "");
        if (member->type)
            wave_format(out, member->type, value.items[i]);
        separator = ", ";
    }
    buffer_text(out, type->kind == KIND_TUPLE ? ")" : is_record && !*separator ? ":}" : "}");
}

static void format_case(Buffer *out, const ComponentType *type, ComponentValue value) {
    const Member *chosen = &type->members[value.count];
    bool is_escaped =
        (type->kind == KIND_VARIANT || type->kind == KIND_ENUM) && is_wave_keyword(chosen->name);
    buffer_printf(out, "%s%.*s", is_escaped ? "%" : "", BYTES_FORMAT(chosen->name));
    if (!chosen->type)
        return;
    buffer_byte(out, '(');
    wave_format(out, chosen->type, *value.items);
    buffer_byte(out, ')');
}

void wave_format(Buffer *out, const ComponentType *type, ComponentValue value) {
    union {
        uint64_t bits;
        float f32;
        double f64;
    } number = {value.bits};
    switch (type->kind) {
    case KIND_BOOL: buffer_text(out, value.bits ? "true" : "false"); break;
    case KIND_F32: format_float(out, number.f32, true); break;
    case KIND_F64: format_float(out, number.f64, false); break;
    case KIND_STRING: format_text(out, value_bytes(value)); break;
    case KIND_LIST: format_list(out, type, value); break;
    case KIND_RECORD:
    case KIND_TUPLE:
    case KIND_FLAGS: format_members(out, type, value); break;
    case KIND_OWN:
    case KIND_BORROW:
        buffer_printf(out, "<resource %.*s>", BYTES_FORMAT(type_element(type)->name));
        break;
    case KIND_CHAR:
        buffer_byte(out, '\'');
        format_character(out, (uint32_t)value.bits);
        buffer_byte(out, '\'');
        break;
    default:
        if (kind_has_cases(type->kind))
            format_case(out, type, value);
        else
            buffer_printf(out, kind_is_signed(type->kind) ? "%" PRId64 : "%" PRIu64, value.bits);
    }
}
