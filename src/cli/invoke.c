#include "cli/invoke.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <strings.h>

#include "cli/command.h"
#include "cli/report.h"
#include "frontend/text/numbers.h"
#include "runtime/gc/gc.h"
#include "support/escape.h"

enum { MOST_EXPORTS_LISTED = 100, VECTOR_BITS = 128 };

static void describe_export(Buffer *out, const Module *module, const Export *export) {
    buffer_quoted(out, export->name);
    buffer_byte(out, ' ');
    signature_format(out, module_function_type(module, export->index));
}

void describe_exported_functions(Buffer *out, const Module *module) {
    size_t count = 0;
    for (size_t i = 0; i < module->exports.count; i++) {
        if (module->exports.items[i].kind != EXTERN_FUNC || count++ >= MOST_EXPORTS_LISTED)
            continue;
        buffer_text(out, count == 1 ? "The module exports these functions:\n  " : "  ");
        describe_export(out, module, &module->exports.items[i]);
        buffer_byte(out, '\n');
    }
    if (count == 0)
        buffer_text(out, "The module exports no function.\n");
    if (count > MOST_EXPORTS_LISTED)
        buffer_printf(out, "  and %zu more, which \"ingot inspect\" lists\n",
                      count - MOST_EXPORTS_LISTED);
}

static bool is_float(ValType type) {
    return type.kind == TYPE_F32 || type.kind == TYPE_F64;
}

static void read_vector(Lexer *lexer, Value *value) {
    const LaneShape *shape = expect_lane_shape(lexer);
    for (unsigned bit = 0; bit < VECTOR_BITS; bit += shape->width)
        store_bits(value->v128 + bit / 8, shape->width,
                   expect_number(lexer, shape->width, shape->is_float));
}

// Reads a reference argument: `null`, or a number, which becomes an i31.
static void read_reference(Lexer *lexer, ValType type, Value *value) {
    if (type.nullable && accept_word(lexer, "null"))
        return;
    if (type.heap != HEAP_EXTERN && !type_matches(ref_type(HEAP_I31, false), type)) {
        lexer_fail(lexer, 0, "%s",
                   type.nullable ? "expected null" : "no word can name such a value");
        return;
    }
    int64_t number = (int64_t)expect_number(lexer, 64, false);
    if (number < -(INT64_C(1) << 30) || number > INT32_MAX)
        lexer_fail(lexer, 0, "the number does not fit in 31 bits");
    value->ref = ref_from_i31((uint32_t)number);
}

// Rewrites spellings from other languages, such as "NaN", "Infinity" and ".5", as the text format
// has them.
static void respell_float(const char *word, Buffer *out) {
    const char *rest = word + (*word == '-' || *word == '+');
    buffer_append(out, word, (size_t)(rest - word));
    if (strcasecmp(rest, "nan") == 0)
        rest = "nan";
    else if (strcasecmp(rest, "inf") == 0 || strcasecmp(rest, "infinity") == 0)
        rest = "inf";
    else if (rest[0] == '.' && isdigit((uint8_t)rest[1]))
        buffer_byte(out, '0');
    buffer_text(out, rest);
}

// A value is spelt as in the text format.
static bool read_value(const char *word, ValType type, Value *value, Error *error) {
    Buffer respelt = {0};
    if (is_float(type))
        respell_float(word, &respelt);
    Lexer lexer;
    TextOptions options = {.features = FEATURES_ALL, .dialect = DIALECT_CURRENT};
    lexer_init(&lexer, respelt.size && !respelt.failed ? buffer_bytes(&respelt) : bytes_of(word),
               options, error);
    if (type.kind == TYPE_V128)
        read_vector(&lexer, value);
    else if (type.kind == TYPE_REF)
        read_reference(&lexer, type, value);
    else
        value->i64 = expect_number(&lexer, 8 * type_size(type), is_float(type));
    if (!at_token(&lexer, TOKEN_END))
        lexer_expected(&lexer, "nothing more");
    bool ok = !lexer.failed;
    lexer_free(&lexer);
    buffer_free(&respelt);
    return ok;
}

static bool read_arguments(Invocation *invocation, char **words, Buffer *complaint) {
    TypeList params = invocation->type->fields;
    size_t count = 0;
    while (words[count])
        count++;
    if (count != params.count) {
        buffer_printf(complaint, " takes %u argument%s, not %zu\n", params.count,
                      params.count == 1 ? "" : "s", count);
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        Error error;
        if (read_value(words[i], params.items[i], &invocation->values[i], &error))
            continue;
        buffer_printf(complaint, ": argument %zu, ", i + 1);
        buffer_quoted(complaint, bytes_of(words[i]));
        buffer_text(complaint, ", is no ");
        type_format(complaint, params.items[i]);
        buffer_printf(complaint, ": %s\n", error.message);
        return false;
    }
    return true;
}

int invocation_prepare(Invocation *invocation, const Module *module, const char *name,
                       char **words) {
    Buffer complaint = {0};
    const Export *export = module_find_export(module, bytes_of(name));
    if (!export || export->kind != EXTERN_FUNC) {
        buffer_text(&complaint, "ingot: no function is exported as ");
        buffer_quoted(&complaint, bytes_of(name));
        buffer_byte(&complaint, '\n');
        describe_exported_functions(&complaint, module);
        report_buffer(&complaint);
        return STATUS_USAGE;
    }
    const DefType *type = module_function_type(module, export->index);
    *invocation = (Invocation){export, type,
                               calloc(type->fields.count + type->results.count + 1, sizeof(Value))};
    if (!invocation->values) {
        report("out of memory");
        return STATUS_FAILED;
    }
    buffer_text(&complaint, "ingot: ");
    describe_export(&complaint, module, export);
    if (read_arguments(invocation, words, &complaint)) {
        buffer_free(&complaint);
        return STATUS_OK;
    }
    report_buffer(&complaint);
    return STATUS_USAGE;
}

void invocation_free(Invocation *invocation) {
    free(invocation->values);
    invocation->values = NULL;
}

static void format_reference(Buffer *out, ValType type, Ref ref) {
    HeapKind top = heap_top(type);
    if (!ref)
        buffer_text(out, "null");
    else if (ref_is_i31(ref))
        buffer_printf(out, "%d", (int32_t)(ref_i31_bits(ref) << 1) >> 1);
    else if (top == HEAP_ANY && ref_has_type(ref, ref_type(HEAP_EQ, false)))
        buffer_text(out, object_type(ref)->form == FORM_ARRAY ? "ref.array" : "ref.struct");
    else
        buffer_printf(out, "ref.%s", heap_name(top));
}

// Writes the shortest decimal that reads back to the same value.
static void format_float(Buffer *out, ValType type, Value value) {
    bool is_single = type.kind == TYPE_F32;
    double number = is_single ? value.f32 : value.f64;
    if (!isfinite(number)) {
        format_number(out, is_single ? value.i32 : value.i64, is_single ? 32 : 64, true);
        return;
    }
    char text[32];
    int digits = 0;
    do
        snprintf(text, sizeof text, "%.*g", ++digits, number);
    while ((is_single ? strtof(text, NULL) : strtod(text, NULL)) != number);
    if (fabs(number) >= 1 && fabs(number) < 1e16 && strchr(text, 'e'))
        snprintf(text, sizeof text, "%.0f", strtod(text, NULL));
    buffer_text(out, text);
}

static void format_value(Buffer *out, ValType type, Value value) {
    switch (type.kind) {
    case TYPE_I32: format_number(out, value.i32, 32, false); break;
    case TYPE_I64: format_number(out, value.i64, 64, false); break;
    case TYPE_REF: format_reference(out, type, value.ref); break;
    case TYPE_V128:
        buffer_text(out, "i32x4");
        for (unsigned bit = 0; bit < VECTOR_BITS; bit += 32)
            buffer_printf(out, " 0x%08x", (uint32_t)load_bits(value.v128 + bit / 8, 32));
        break;
    default: format_float(out, type, value);
    }
}

int invocation_print(const Invocation *invocation) {
    Buffer out = {0};
    TypeList results = invocation->type->results;
    for (uint32_t i = 0; i < results.count; i++) {
        format_value(&out, results.items[i], invocation_results(invocation)[i]);
        buffer_byte(&out, '\n');
    }
    return print_buffer(&out);
}
