#include "frontend/valid/checker.h"

#include "frontend/limits.h"

enum { MOST_TYPES_SHOWN = 12 };

void checker_free(Checker *checker) {
    VECTOR_FREE(&checker->operands);
    VECTOR_FREE(&checker->frames);
    VECTOR_FREE(&checker->locals);
    VECTOR_FREE(&checker->local_ranges);
    VECTOR_FREE(&checker->set_locals);
    VECTOR_FREE(&checker->set_bits);
}

bool reject(Checker *checker, const char *format, ...) {
    if (checker->failed)
        return false;
    checker->failed = true;
    va_list arguments;
    va_start(arguments, format);
    fail_at_v(checker->reader.error, ERROR_INVALID, checker->instruction.offset, format, arguments);
    va_end(arguments);
    return false;
}

bool reject_no_memory(Checker *checker) {
    if (!checker->failed)
        fail_no_memory(checker->reader.error);
    checker->failed = true;
    return false;
}

static void format_top(Buffer *out, TypeList types) {
    if (types.count > MOST_TYPES_SHOWN) {
        buffer_printf(out, "%u values ending in ", types.count);
        types = (TypeList){types.items + types.count - MOST_TYPES_SHOWN, MOST_TYPES_SHOWN};
    }
    type_list_format(out, types);
}

bool reject_mismatch(Checker *checker, TypeList expected, TypeList actual) {
    if (checker->failed)
        return false;
    Buffer text = {0};
    format_top(&text, expected);
    buffer_text(&text, " but got ");
    format_top(&text, actual);
    reject(checker, "type mismatch: expected %s", buffer_string(&text));
    buffer_free(&text);
    return false;
}

bool check_index(Checker *checker, uint32_t index, size_t count, const char *what) {
    return index < count || reject(checker, "unknown %s %u", what, index);
}

bool check_data_index(Checker *checker, uint32_t index) {
    if (!checker->module->has_data_count)
        return reject(checker, "data count section required");
    return check_index(checker, index, checker->module->datas.count, "data segment");
}

bool check_feature(Checker *checker, Features feature, const char *what) {
    checker->module->used |= feature;
    if (checker->failed || (checker->module->enabled & feature))
        return !checker->failed;
    checker->failed = true;
    return fail_disabled(checker->reader.error, ERROR_INVALID, checker->instruction.offset, feature,
                         what);
}

bool check_type(Checker *checker, ValType type) {
    return type.kind != TYPE_REF || type.heap != HEAP_DEFINED ||
           check_index(checker, type.index, checker->module->types.count, "type");
}

bool check_matches(Checker *checker, ValType actual, ValType expected) {
    return type_matches(actual, expected) ||
           reject_mismatch(checker, (TypeList){&expected, 1}, (TypeList){&actual, 1});
}

const TypeEntry *checked_type(Checker *checker, uint32_t index, TypeForm form) {
    if (!check_index(checker, index, checker->module->types.count, "type"))
        return NULL;
    const TypeEntry *entry = &checker->module->types.items[index];
    if (entry->form == form)
        return entry;
    const char *wanted = form == FORM_STRUCT ? "a struct" : "an array";
    reject(checker, "type mismatch: type %u is not %s type", index,
           form == FORM_FUNC ? "a function" : wanted);
    return NULL;
}

void push_operand(Checker *checker, ValType type) {
    if (checker->operands.count == MAX_OPERANDS)
        reject(checker, "the operand stack is deeper than the limit of %d", MAX_OPERANDS);
    else if (!VECTOR_PUSH(&checker->operands, type))
        reject_no_memory(checker);
}

void push_operands(Checker *checker, TypeList types) {
    for (uint32_t i = 0; i < types.count; i++)
        push_operand(checker, types.items[i]);
}

static size_t available(const Checker *checker) {
    return checker->operands.count - VECTOR_LAST(&checker->frames).height;
}

bool pops_are_moot(const Checker *checker) {
    return checker->failed || (!available(checker) && VECTOR_LAST(&checker->frames).is_unreachable);
}

ValType pop_any(Checker *checker) {
    if (available(checker))
        return checker->operands.items[--checker->operands.count];
    if (!VECTOR_LAST(&checker->frames).is_unreachable)
        reject(checker, "type mismatch: expected an operand but got []");
    return plain_type(TYPE_BOTTOM);
}

ValType pop_operand(Checker *checker, ValType expected) {
    if (!available(checker)) {
        peek_operands(checker, (TypeList){&expected, 1});
        return plain_type(TYPE_BOTTOM);
    }
    ValType actual = checker->operands.items[--checker->operands.count];
    if (actual.kind != expected.kind || actual.kind == TYPE_REF)
        check_matches(checker, actual, expected);
    return actual;
}

ValType pop_reference(Checker *checker) {
    ValType type = pop_any(checker);
    if (type.kind == TYPE_REF)
        return type;
    if (type.kind != TYPE_BOTTOM)
        reject(checker, "type mismatch: expected a reference but got [%s]",
               type_kind_name(type.kind));
    return ref_type(HEAP_BOTTOM, false);
}

void peek_operands(Checker *checker, TypeList expected) {
    uint32_t count =
        available(checker) < expected.count ? (uint32_t)available(checker) : expected.count;
    bool ok = count == expected.count || VECTOR_LAST(&checker->frames).is_unreachable;
    TypeList actual = {0};
    if (count) {
        actual = (TypeList){checker->operands.items + checker->operands.count - count, count};
        ok = ok && types_match(actual, (TypeList){expected.items + expected.count - count, count});
    }
    if (!ok)
        reject_mismatch(checker, expected, actual);
}

void pop_operands(Checker *checker, TypeList expected) {
    peek_operands(checker, expected);
    size_t count = available(checker);
    checker->operands.count -= count < expected.count ? count : expected.count;
}

TypeList label_types(Checker *checker, uint32_t depth) {
    if (!check_index(checker, depth, checker->frames.count, "label"))
        return (TypeList){0};
    return frame_label_types(&checker->frames.items[checker->frames.count - 1 - depth]);
}
