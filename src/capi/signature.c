#include "capi/signature.h"

#include "capi/types.h"
#include "frontend/limits.h"

#define SPACES " \t\n"

typedef struct {
    bool takes_caller;
    uint32_t params, results;
    wasm_valkind_t kinds[MAX_PARAMS + MAX_RESULTS];
} Signature;

static Bytes next_word(const char **at) {
    const char *start = *at + strspn(*at, SPACES);
    size_t size = strncmp(start, "->", 2) == 0 ? 2 : strcspn(start, SPACES "-");
    size += size == 0 && *start;
    *at = start + size;
    return (Bytes){(const uint8_t *)start, size};
}

static bool parse(const char *text, bool allows_caller, Signature *signature, Error *error) {
    signature->takes_caller = false;
    signature->params = signature->results = 0;
    if (!text)
        return fail(error, ERROR_USAGE, "the signature is null");
    uint32_t *count = &signature->params;
    const char *at = text;
    for (Bytes word; (word = next_word(&at)).size; allows_caller = false) {
        wasm_valkind_t kind;
        if (kind_from_name(word, &kind)) {
            if (*count == (count == &signature->params ? MAX_PARAMS : MAX_RESULTS))
                return fail(error, ERROR_USAGE, "the signature has too many values");
            signature->kinds[signature->params + signature->results] = kind;
            ++*count;
        } else if (count == &signature->params && bytes_are(word, "->")) {
            count = &signature->results;
        } else if (allows_caller && bytes_are(word, "caller")) {
            signature->takes_caller = true;
        } else {
            return fail(error, ERROR_USAGE,
                        "expected a type, not \"%.*s\", in the signature \"%s\"",
                        BYTES_FORMAT(word), text);
        }
    }
    return true;
}

const DefType *signature_type(wasm_store_t *store, const char *text, bool *takes_caller,
                              Error *error) {
    Signature signature;
    if (!parse(text, takes_caller != NULL, &signature, error))
        return NULL;
    if (takes_caller)
        *takes_caller = signature.takes_caller;
    ValType types[signature.params + signature.results + 1];
    for (uint32_t i = 0; i < signature.params + signature.results; i++)
        types[i] = type_of_kind(signature.kinds[i]);
    const DefType *type =
        registry_function_type(store_registry(store->runtime), (TypeList){types, signature.params},
                               (TypeList){types + signature.params, signature.results});
    if (!type)
        fail_no_memory(error);
    return type;
}

// The kind of a value of the signature. The parameters are numbered first, and then the results.
static wasm_valkind_t kind_at(const DefType *type, uint32_t index) {
    uint32_t params = type->fields.count;
    return kind_of_type(index < params ? type->fields.items[index]
                                       : type->results.items[index - params]);
}

bool signature_check(const char *text, const DefType *type, Error *error) {
    Signature signature;
    if (!parse(text, false, &signature, error))
        return false;
    uint32_t params = type->fields.count, results = type->results.count;
    bool matches = signature.params == params && signature.results == results;
    for (uint32_t i = 0; matches && i < params + results; i++)
        matches = signature.kinds[i] == kind_at(type, i);
    if (matches)
        return true;
    fail(error, ERROR_USAGE, "the function's signature is \"");
    for (uint32_t i = 0; i < params + results; i++)
        error_append(error, "%s%s%s", i ? " " : "", i == params ? "-> " : "",
                     kind_name(kind_at(type, i)));
    error_append(error, "\", not \"%s\"", text);
    return false;
}

bool have_same_prototype(const DefType *a, const DefType *b) {
    bool matches = a->fields.count == b->fields.count && a->results.count == b->results.count;
    for (uint32_t i = 0; matches && i < a->fields.count + a->results.count; i++)
        matches = kind_at(a, i) == kind_at(b, i);
    return matches;
}

static ffi_type *c_type(ValType type) {
    // libffi writes to a type only to fill in a missing size, so with its size given all threads
    // can share this one.
    static ffi_type *halves[] = {&ffi_type_uint64, &ffi_type_uint64, NULL};
    static ffi_type v128 = {sizeof(ingot_v128_t), sizeof(uint64_t), FFI_TYPE_STRUCT, halves};
    switch (type.kind) {
    case TYPE_I32: return &ffi_type_uint32;
    case TYPE_I64: return &ffi_type_uint64;
    case TYPE_F32: return &ffi_type_float;
    case TYPE_F64: return &ffi_type_double;
    case TYPE_V128: return &v128;
    default: return &ffi_type_pointer;
    }
}

bool prototype_init(ffi_cif *prototype, Store *store, const DefType *type, bool takes_caller) {
    unsigned count = takes_caller + type->fields.count;
    count += has_result_pointers(type) ? type->results.count : 0;
    ffi_type **params = (ffi_type **)store_allocate(store, count * sizeof(ffi_type *));
    if (!params)
        return false;
    for (unsigned i = 0; i < count; i++)
        params[i] = &ffi_type_pointer;
    for (uint32_t i = 0; i < type->fields.count; i++)
        params[takes_caller + i] = c_type(type->fields.items[i]);
    ffi_type *result = type->results.count == 1 ? c_type(type->results.items[0]) : &ffi_type_void;
    return ffi_prep_cif(prototype, FFI_DEFAULT_ABI, count, result, params) == FFI_OK;
}
