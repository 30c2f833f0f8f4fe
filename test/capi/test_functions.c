// Plain C functions in both directions, and the linker.
#include <math.h>
#include <time.h>

#include "fixture.h"

// Makes "f" an export that passes its arguments on to the C function.
static ingot_function_t relay(const char *params, const char *results, ingot_function_t function,
                              bool takes_caller) {
    char signature[200], text[1000], gets[400] = "";
    for (size_t i = 0; i < (strlen(params) + 1) / 4; i++)
        sprintf(gets + strlen(gets), " local.get %zu", i);
    sprintf(signature, "caller %s -> %s", params, results);
    const char *plain = signature + strlen("caller");
    ingot_define_function(linker, "", "", takes_caller ? signature : plain, function, &linker);
    sprintf(text,
            "(type (func (param %s) (result %s))) (import \"\" \"\" (func (type 0)))"
            "(func (export \"f\") (type 0) %s call 0)",
            params, results, gets);
    instantiate(text);
    return ingot_func_pointer(func("f"), plain);
}

static void library_functions_need_no_glue(void) {
    CHECK(((double (*)(double, int))relay("f64 i32", "f64", F(ldexp), false))(1.5, 3) == 12);
    CHECK(((float (*)(float, float))relay("f32 f32", "f32", F(fmaxf), false))(1, 2.5F) == 2.5F);
    CHECK_EQUAL(((long (*)(long))relay("i64", "i64", F(labs), false))(-(1L << 40)), 1L << 40);
}

#define MOST                                                                                       \
    int32_t a, double s, int64_t b, float t, int32_t c, double u, int64_t d, double v, int32_t e,  \
        float w, double x, double y, double z
#define MOST_TYPES "i32 f64 i64 f32 i32 f64 i64 f64 i32 f32 f64 f64 f64"
#define MOST_VALUES 1, 2, 3, 4, 5, 6, 7, 8, 9, 1, 2, 3, 4

static int64_t digits(MOST) {
    const double all[] = {a, s, (double)b, t, c, u, (double)d, v, e, w, x, y, z};
    int64_t number = 0;
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        number = number * 10 + (int64_t)all[i];
    return number;
}

static double digits_with_caller(ingot_caller_t *caller, MOST) {
    CHECK(ingot_caller_data(caller) == (void *)&linker && ingot_caller_store(caller) == store);
    CHECK(ingot_caller_instance(caller) == instance);
    return (double)digits(a, s, b, t, c, u, d, v, e, w, x, y, z);
}

static int64_t more_digits(ingot_caller_t *caller, MOST, int32_t f, float r) {
    int64_t most = (int64_t)digits_with_caller(caller, a, s, b, t, c, u, d, v, e, w, x, y, z);
    return most * 100 + f * 10L + (int64_t)r;
}

static void arguments_keep_their_order_in_and_past_the_registers(void) {
    int64_t (*plain)(MOST) = (int64_t (*)(MOST))relay(MOST_TYPES, "i64", F(digits), false);
    CHECK_EQUAL(plain(MOST_VALUES), 1234567891234);
    double (*with)(MOST) = (double (*)(MOST))relay(MOST_TYPES, "f64", F(digits_with_caller), true);
    CHECK_EQUAL(with(MOST_VALUES), 1234567891234);
    typedef int64_t More(MOST, int32_t f, float r);
    More *more = (More *)relay(MOST_TYPES " i32 f32", "i64", F(more_digits), true);
    CHECK_EQUAL(more(MOST_VALUES, 5, 6), 123456789123456);
}

static void split(double x, int32_t *whole, float *part, int64_t *sign, int32_t *one) {
    *whole = (int32_t)x;
    *part = (float)(x - *whole);
    *sign = x < 0 ? -1 : 1;
    *one = 1;
}

static ingot_v128_t bump(ingot_v128_t vector) {
    vector.bytes[15] += vector.bytes[0];
    return vector;
}

static void many_results_and_vectors_pass_both_ways(void) {
    typedef void Split(double, int32_t *, float *, int64_t *, int32_t *);
    int32_t whole = 0, one = 0;
    float part = 0;
    int64_t sign = 0;
    ((Split *)relay("f64", "i32 f32 i64 i32", F(split), false))(-3.25, &whole, &part, &sign, &one);
    CHECK(whole == -3 && part == -0.25F && sign == -1 && one == 1);
    CHECK_OK(ingot_call(func("f"), "f64->i32 f32 i64 i32", 8.5, &whole, &part, NULL, NULL));
    CHECK(whole == 8 && part == 0.5F);

    typedef ingot_v128_t Bump(ingot_v128_t);
    ingot_v128_t vector = {{[0] = 2, [15] = 3}};
    vector = ((Bump *)relay("v128", "v128", F(bump), false))(vector);
    CHECK_OK(ingot_call(func("f"), "v128 -> v128", vector, &vector));
    ingot_val_t value = {INGOT_V128, {.v128 = vector}};
    CHECK_OK(ingot_call_values(func("f"), &value, 1, &value, 1));
    CHECK(value.kind == INGOT_V128 && value.of.v128.bytes[15] == 9);
}

static void a_pointer_gives_zero_and_a_status_after_a_trap(void) {
    instantiate("(func (export \"one\") (param i32) (result i32)"
                "  (i32.div_u (i32.const 6) (local.get 0)))"
                "(func (export \"two\") (param i32) (result i32 f64)"
                "  (call 0 (local.get 0)) (f64.const 1))");
    ingot_function_t pointer = ingot_func_pointer(func("one"), "i32 -> i32");
    CHECK(pointer == ingot_func_pointer(func("one"), "i32->i32"));
    CHECK_EQUAL(((int (*)(int))pointer)(0), 0);
    CHECK_FAILS(ingot_status(store), INGOT_TRAP, "integer divide by zero");
    CHECK_EQUAL(((int (*)(int))pointer)(2), 3);
    CHECK_OK(ingot_status(store));
    int first = 1;
    double second = 1;
    pointer = ingot_func_pointer(func("two"), "i32 -> i32 f64");
    ((void (*)(int, int *, double *))pointer)(0, &first, &second);
    CHECK(first == 0 && second == 0 && ingot_status(store) == INGOT_TRAP);
}

static void a_wrong_signature_is_explained(void) {
    instantiate("(func (export \"f\") (param i32) (result f32) unreachable)"
                "(memory (export \"m\") 0)");
    CHECK_FAILS(ingot_call(func("f"), "i32 -> f64", 1, NULL), INGOT_ERROR,
                "is \"i32 -> f32\", not \"i32 -> f64\"");
    CHECK_REFUSED(ingot_func_pointer(func("f"), "i32 f32"), "not \"i32 f32\"");
    CHECK_REFUSED(ingot_func_pointer(func("f"), "caller i32 -> f32"), "not \"caller\"");
    CHECK_REFUSED(ingot_func_new(store, "int", F(abs), NULL), "expected a type, not \"int\"");
    CHECK_REFUSED(ingot_func_new(store, "-> ->", F(abs), NULL), "not \"->\"");
    CHECK_REFUSED(ingot_func_new(store, "i32 - i32", F(abs), NULL), "not \"-\"");
    CHECK_REFUSED(ingot_func_new(store, "", NULL, NULL), "is null");
    char many[4 * 1001 + 1] = "";
    for (size_t i = 0; i < sizeof many - 1; i++)
        many[i] = "i32 "[i % 4];
    CHECK_REFUSED(ingot_func_new(store, many, F(abs), NULL), "too many");
    CHECK_FAILS(ingot_call(func("g"), ""), INGOT_ERROR, "no export \"g\"");
    CHECK_FAILS(ingot_call(func("m"), ""), INGOT_ERROR, "is a memory, not a function");
}

static int32_t first_byte(ingot_caller_t *caller, uint32_t address, uint32_t size) {
    const uint8_t *bytes = ingot_caller_memory(caller, address, size);
    return bytes ? *bytes : -1;
}

static void a_host_function_sees_the_memory_of_each_caller(void) {
    ingot_define_function(linker, "", "", "caller i32 i32 -> i32", F(first_byte), NULL);
    wasm_func_t *readers[2];
    for (int i = 0; i < 2; i++) {
        char text[300];
        sprintf(text,
                "(import \"\" \"\" (func (param i32 i32) (result i32))) (memory 1)"
                "(data (i32.const 65535) \"%d\") (func (export \"f\") (param i32 i32) (result i32)"
                "  (call 0 (local.get 0) (local.get 1)))",
                i);
        instantiate(text);
        readers[i] = func("f");
    }
    for (int i = 0, byte = 0; i < 2; i++) {
        CHECK_OK(ingot_call(readers[i], "i32 i32 -> i32", 65535, 1, &byte));
        CHECK_EQUAL(byte, '0' + i);
    }
    CHECK_FAILS(ingot_call(readers[0], "i32 i32 -> i32", 65535, 2, NULL), INGOT_TRAP,
                "out of bounds memory access");
    wasm_func_t *alone = ingot_func_new(store, "caller i32 i32 -> i32", F(first_byte), NULL);
    CHECK_FAILS(ingot_call(alone, "i32 i32 -> i32", 0, 0, NULL), INGOT_TRAP, "has no memory");
}

// Adds 1 to n by way of the guest. From below zero, it never ends.
static int32_t sum_to(ingot_caller_t *caller, int32_t n) {
    int32_t rest = 0;
    if (n == 1000)
        ingot_raise(caller, "too large");
    else if (n && ingot_call(func("f"), "i32 -> i32", n - 1, &rest))
        ingot_reraise(caller);
    return rest + n;
}

static void a_host_function_calls_back_in_and_raises(void) {
    replace_store(ingot_store_new(engine, 0, 1 << 18, 0));
    int32_t (*sum)(int32_t) = (int32_t (*)(int32_t))relay("i32", "i32", F(sum_to), true);
    sum(1003);
    CHECK_FAILS(ingot_status(store), INGOT_TRAP, "too large");
    sum(-1);
    CHECK_FAILS(ingot_status(store), INGOT_TRAP, "call stack exhausted");
    CHECK_EQUAL(sum(10), 55);
    CHECK_OK(ingot_status(store));
}

static int32_t inner_result;

static int32_t raise_and_call_back(ingot_caller_t *caller, int32_t n) {
    if (n == 1) {
        ingot_raise(caller, "the outer call");
        CHECK_OK(ingot_call(func("f"), "i32 -> i32", 7, &inner_result));
    }
    return n;
}

static void a_raise_fails_only_its_own_call(void) {
    ((int32_t (*)(int32_t))relay("i32", "i32", F(raise_and_call_back), true))(1);
    CHECK_FAILS(ingot_status(store), INGOT_TRAP, "the outer call");
    CHECK_EQUAL(inner_result, 7);
}

static void the_linker_joins_instances_and_remembers_a_bad_definition(void) {
    const char *client = "(import \"lib\" \"f\" (func (result i32))) (export \"f\" (func 0))";
    CHECK_REFUSED(try_to_instantiate(client), "nothing supplies the func \"lib\" \"f\"");
    ingot_define_function(linker, "lib", "f", "-> i64", F(clock), NULL);
    CHECK_REFUSED(try_to_instantiate(client), "incompatible import type");
    instantiate("(func (export \"f\") (result i32) (i32.const 1))");
    wasm_func_t *original = func("f");
    ingot_define_instance(linker, "lib", instance);
    instantiate(client);
    CHECK(wasm_func_same(func("f"), original));
    CHECK_REFUSED(try_to_instantiate("(func unreachable) (start 0)"), "unreachable");
    CHECK_EQUAL(ingot_status(store), INGOT_TRAP);
    ingot_define_function(linker, "other", "g", "i33", F(abs), NULL);
    CHECK_OK(ingot_call(original, "-> i32", NULL));
    CHECK_REFUSED(try_to_instantiate(client), "i33");
}

static void a_chain_of_calls_needs_one_check(void) {
    instance = ingot_instantiate(linker, compile_in(store, "(func (result i32))"));
    CHECK_FAILS(ingot_call(func("f"), ""), INGOT_ERROR, "type mismatch");
    CHECK(!ingot_instantiate(ingot_linker_new(NULL), compile_in(NULL, "")));
    CHECK_STRING(ingot_message(wasm_store_new(NULL)), "out of memory");
}

static void raise_nothing(ingot_caller_t *caller) {
    ingot_raise(caller, NULL);
}

static void a_null_string_is_explained(void) {
    instantiate("(func (export \"f\"))");
    wasm_func_t *raiser = ingot_func_new(store, "caller", F(raise_nothing), NULL);
    ingot_wasi_t *wasi = ingot_wasi_new(linker);
    CHECK_REFUSED(ingot_module_load(store, NULL), "the path is null");
    CHECK_REFUSED(ingot_module_new(store, NULL, 8), "the address of the module is null");
    CHECK_REFUSED(func(NULL), "the name is null");
    CHECK_FAILS(ingot_call(func("f"), NULL), INGOT_ERROR, "the signature is null");
    CHECK_FAILS(ingot_define_instance(linker, NULL, instance), INGOT_ERROR, "the name is null");
    CHECK_FAILS(ingot_call(raiser, ""), INGOT_TRAP, "a host function failed");
    CHECK_FAILS(ingot_define(linker, "", NULL, wasm_func_as_extern(raiser)), INGOT_ERROR,
                "the name is null");
    CHECK_FAILS(ingot_wasi_argument(wasi, NULL), INGOT_ERROR, "the argument is null");
    CHECK_FAILS(ingot_wasi_variable(wasi, NULL), INGOT_ERROR, "the variable is null");
    CHECK_FAILS(ingot_wasi_directory(wasi, ".", NULL, true), INGOT_ERROR, "path is null");
    wasm_config_t *config = wasm_config_new();
    CHECK_CONTAINS(ingot_config_set(config, "tier", NULL), "is null");
    wasm_config_delete(config);
}

int main(void) {
    return RUN_CASES(
        library_functions_need_no_glue, arguments_keep_their_order_in_and_past_the_registers,
        many_results_and_vectors_pass_both_ways, a_pointer_gives_zero_and_a_status_after_a_trap,
        a_wrong_signature_is_explained, a_host_function_sees_the_memory_of_each_caller,
        a_host_function_calls_back_in_and_raises, a_raise_fails_only_its_own_call,
        the_linker_joins_instances_and_remembers_a_bad_definition, a_chain_of_calls_needs_one_check,
        a_null_string_is_explained);
}
