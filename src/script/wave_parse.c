// Reads WAVE. The expected type drives the reading, so it also bounds the recursion.
#include <ctype.h>
#include <errno.h>

#include "frontend/text/numbers.h"
#include "script/wave.h"
#include "support/utf8.h"

typedef struct {
    Bytes text;
    size_t at;
    Arena *arena;
    Error *error;
} WaveReader;

static bool read_value(WaveReader *reader, const ComponentType *type, ComponentValue *value);

static Bytes rest_of(const WaveReader *reader) {
    return (Bytes){reader->text.data + reader->at, reader->text.size - reader->at};
}

static bool skip_text(WaveReader *reader, const char *text) {
    bool is_there = bytes_start_with(rest_of(reader), bytes_of(text));
    reader->at += is_there ? strlen(text) : 0;
    return is_there;
}

static void skip_space(WaveReader *reader) {
    for (bool in_comment = false; reader->at < reader->text.size; reader->at++) {
        uint8_t byte = reader->text.data[reader->at];
        in_comment =
            byte != '\n' && (in_comment || bytes_start_with(rest_of(reader), bytes_of("//")));
        if (!in_comment && !isspace(byte))
            return;
    }
}

static bool accept(WaveReader *reader, const char *text) {
    skip_space(reader);
    return skip_text(reader, text);
}

static bool fail_expected(const WaveReader *reader, const char *what) {
    return fail_at(reader->error, ERROR_USAGE, reader->at, "expected %s", what);
}

static bool expect(WaveReader *reader, const char *text) {
    return accept(reader, text) ||
           fail_at(reader->error, ERROR_USAGE, reader->at, "expected \"%s\"", text);
}

// The label, keyword or number that comes next, which is not yet consumed.
static Bytes peek_word(WaveReader *reader) {
    skip_space(reader);
    Bytes rest = rest_of(reader);
    size_t size = 0;
    while (size < rest.size && rest.data[size] &&
           (isalnum(rest.data[size]) || strchr("%-+.", rest.data[size])))
        size++;
    return (Bytes){rest.data, size};
}

static const Member *peek_member(WaveReader *reader, const ComponentType *type, size_t *size) {
    Bytes word = peek_word(reader);
    *size = word.size;
    bool is_escaped = bytes_start_with(word, bytes_of("%"));
    return type_find_member(type, (Bytes){word.data + is_escaped, word.size - is_escaped});
}

static const Member *read_member(WaveReader *reader, const ComponentType *type) {
    size_t size = 0;
    const Member *member = peek_member(reader, type, &size);
    if (member) {
        reader->at += size;
        return member;
    }
    fail_expected(reader, "one of");
    for (uint32_t i = 0; i < type->count; i++)
        error_append(reader->error, "%s %.*s", i ? "," : "", BYTES_FORMAT(type->members[i].name));
    return NULL;
}

static bool read_float(const char *text, bool is_single, uint64_t *bits) {
    const char *magnitude = text + (text[0] == '-');
    bool is_decimal =
        isdigit((uint8_t)magnitude[0]) && !magnitude[strspn(magnitude, "0123456789.eE+-")];
    char *end = NULL;
    double wide = strtod(text, &end);
    float narrow = strtof(text, NULL);
    memcpy(bits, is_single ? (const void *)&narrow : &wide,
           is_single ? sizeof narrow : sizeof wide);
    return !*end && (is_decimal || strcmp(magnitude, "inf") == 0 || strcmp(text, "nan") == 0);
}

static bool read_integer(const char *text, const ComponentType *type, uint64_t *bits) {
    bool is_signed = kind_is_signed(type->kind);
    char *end = NULL;
    errno = 0;
    *bits = is_signed ? (uint64_t)strtoll(text, &end, 10) : strtoull(text, &end, 10);
    return isdigit((uint8_t)text[is_signed && text[0] == '-']) && !*end && !errno &&
           narrowed_number(type, *bits) == *bits;
}

static bool read_scalar(WaveReader *reader, const ComponentType *type, uint64_t *bits) {
    Bytes word = peek_word(reader);
    const char *text = arena_copy(reader->arena, word.data, word.size);
    if (!text)
        return fail_no_memory(reader->error);
    *bits = type->kind == KIND_BOOL && bytes_are(word, "true");
    bool ok = type->kind == KIND_BOOL ? *bits || bytes_are(word, "false")
              : type->kind == KIND_F32 || type->kind == KIND_F64
                  ? read_float(text, type->kind == KIND_F32, bits)
                  : read_integer(text, type, bits);
    if (!ok)
        return fail_at(reader->error, ERROR_USAGE, reader->at, "expected a value of the type %s",
                       component_kind_name(type->kind));
    reader->at += word.size;
    return true;
}

static bool read_character(WaveReader *reader, uint32_t *code) {
    static const char letters[] = "\\\"'tnr", meanings[] = "\\\"'\t\n\r";
    if (skip_text(reader, "\\u{")) {
        Bytes digits = peek_word(reader);
        uint64_t value = 0;
        if (digits_value(digits, 16, &value) != NUMBER_OK || !is_unicode_scalar(value))
            return fail_expected(reader, "the hexadecimal number of a character");
        reader->at += digits.size;
        *code = (uint32_t)value;
        return expect(reader, "}");
    }
    bool is_escape = skip_text(reader, "\\");
    size_t size = utf8_decode(rest_of(reader), code);
    if (!size)
        return fail_expected(reader, rest_of(reader).size ? "UTF-8" : "a closing quote");
    const char *letter = *code && *code < 0x80 ? strchr(letters, (int)*code) : NULL;
    if (is_escape && !letter)
        return fail_expected(reader, "one of \\ \" ' t n r u after the backslash");
    *code = is_escape ? (uint8_t)meanings[letter - letters] : *code;
    reader->at += size;
    return true;
}

static bool read_string(WaveReader *reader, ComponentValue *value) {
    Buffer text = {0};
    bool ok = accept(reader, "\"") || fail_expected(reader, "a string between double quotes");
    for (uint32_t code = 0; ok && !skip_text(reader, "\"") && (ok = read_character(reader, &code));)
        utf8_encode(&text, code);
    *value = value_of_bytes((Bytes){arena_copy(reader->arena, text.data, text.size), text.size});
    ok = ok && ((value->data && !text.failed) || fail_no_memory(reader->error));
    buffer_free(&text);
    return ok;
}

// After an item: a comma, or the closing bracket, which is left for the caller.
static bool end_item(WaveReader *reader, const char *closer) {
    return accept(reader, ",") || bytes_start_with(rest_of(reader), bytes_of(closer)) ||
           fail_at(reader->error, ERROR_USAGE, reader->at, "expected \",\" or \"%s\"", closer);
}

static bool read_list(WaveReader *reader, const ComponentType *type, ComponentValue *value) {
    VECTOR(ComponentValue) elements = {0};
    bool ok = expect(reader, "[");
    while (ok && !accept(reader, "]"))
        ok = (VECTOR_PUSH(&elements, (ComponentValue){0}) || fail_no_memory(reader->error)) &&
             read_value(reader, type_element(type), &VECTOR_LAST(&elements)) &&
             end_item(reader, "]");
    ok = ok && (value_of_list(reader->arena, type, elements.items, elements.count, value) ||
                fail_no_memory(reader->error));
    VECTOR_FREE(&elements);
    return ok;
}

static bool make_items(WaveReader *reader, size_t count, ComponentValue *value) {
    value->items = ARENA_ARRAY(reader->arena, ComponentValue, count);
    return value->items || fail_no_memory(reader->error);
}

// Arguments that are options may be left out at the end.
static bool read_tuple(WaveReader *reader, const ComponentType *type, ComponentValue *value) {
    if (!make_items(reader, type->count, value) || !expect(reader, "("))
        return false;
    uint32_t count = 0;
    for (; !accept(reader, ")"); count++) {
        if (count == type->count)
            return fail_at(reader->error, ERROR_USAGE, reader->at, "expected \")\" after %u values",
                           count);
        if (!read_value(reader, type->members[count].type, &value->items[count]) ||
            !end_item(reader, ")"))
            return false;
    }
    for (uint32_t i = count; i < type->count; i++)
        if (type->kind == KIND_TUPLE || type->members[i].type->kind != KIND_OPTION)
            return fail_at(reader->error, ERROR_USAGE, reader->at - 1,
                           "expected %u values but found %u", type->count, count);
    return true;
}

// A record or flags. A field that is an option may be left out.
static bool read_braces(WaveReader *reader, const ComponentType *type, ComponentValue *value) {
    bool is_record = type->kind == KIND_RECORD;
    bool *is_given = ARENA_ARRAY(reader->arena, bool, type->count);
    if (!is_given)
        return fail_no_memory(reader->error);
    if ((is_record && !make_items(reader, type->count, value)) || !expect(reader, "{"))
        return false;
    if (is_record)
        accept(reader, ":");
    while (!accept(reader, "}")) {
        const Member *member = read_member(reader, type);
        if (!member)
            return false;
        size_t index = (size_t)(member - type->members);
        if (is_given[index])
            return fail_at(reader->error, ERROR_USAGE, reader->at, "%.*s is given twice",
                           BYTES_FORMAT(member->name));
        is_given[index] = true;
        if (!is_record)
            value->bits |= UINT64_C(1) << index;
        if ((is_record &&
             !(expect(reader, ":") && read_value(reader, member->type, &value->items[index]))) ||
            !end_item(reader, "}"))
            return false;
    }
    for (uint32_t i = 0; is_record && i < type->count; i++)
        if (!is_given[i] && type->members[i].type->kind != KIND_OPTION)
            return fail_at(reader->error, ERROR_USAGE, reader->at - 1, "the field %.*s is missing",
                           BYTES_FORMAT(type->members[i].name));
    return true;
}

// `some(1)` and `ok(1)` may be written `1`, unless the payload is itself an option or a result.
static bool read_case(WaveReader *reader, const ComponentType *type, ComponentValue *value) {
    if (!make_items(reader, 1, value))
        return false;
    value->count = type->kind == KIND_OPTION;
    const ComponentType *usual = type->members[value->count].type;
    if ((type->kind == KIND_OPTION || type->kind == KIND_RESULT) &&
        !type_find_member(type, peek_word(reader)) && usual && usual->kind != KIND_OPTION &&
        usual->kind != KIND_RESULT)
        return read_value(reader, usual, value->items);
    const Member *chosen = read_member(reader, type);
    if (!chosen)
        return false;
    value->count = (uint32_t)(chosen - type->members);
    return !chosen->type || (expect(reader, "(") &&
                             read_value(reader, chosen->type, value->items) && expect(reader, ")"));
}

static bool read_value(WaveReader *reader, const ComponentType *type, ComponentValue *value) {
    uint32_t code = 0;
    switch (type->kind) {
    case KIND_STRING: return read_string(reader, value);
    case KIND_LIST: return read_list(reader, type, value);
    case KIND_TUPLE: return read_tuple(reader, type, value);
    case KIND_RECORD:
    case KIND_FLAGS: return read_braces(reader, type, value);
    case KIND_OWN:
    case KIND_BORROW:
        return fail_at(reader->error, ERROR_USAGE, reader->at,
                       "a resource cannot be written as text");
    case KIND_CHAR:
        if (!expect(reader, "'") || !read_character(reader, &code))
            return false;
        value->bits = code;
        return expect(reader, "'");
    default:
        return kind_has_cases(type->kind) ? read_case(reader, type, value)
                                          : read_scalar(reader, type, &value->bits);
    }
}

bool wave_parse_arguments(Bytes text, const ComponentType *function, Arena *arena,
                          ComponentValue **args, Error *error) {
    WaveReader reader = {text, 0, arena, error};
    ComponentValue all = {0};
    if (!read_tuple(&reader, type_params(function), &all))
        return false;
    *args = all.items;
    skip_space(&reader);
    return reader.at == text.size || fail_expected(&reader, "nothing after the arguments");
}
