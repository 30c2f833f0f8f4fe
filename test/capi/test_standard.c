// The functions of wasm.h.
#include "fixture.h"

// Programs that were compiled with another engine's header rely on these.
_Static_assert(sizeof(wasm_val_t) == 16 && offsetof(wasm_val_t, of) == 8, "values");
_Static_assert(offsetof(wasm_val_vec_t, data) == 8 && offsetof(wasm_limits_t, max) == 4, "fields");
_Static_assert(WASM_F64 == 3 && WASM_EXTERNREF == 128 && WASM_FUNCREF == 129, "kinds of values");
_Static_assert(WASM_EXTERN_GLOBAL == 1 && WASM_EXTERN_MEMORY == 3, "kinds of exports");

static void check_trap(wasm_trap_t *trap, const char *text) {
    REQUIRE(trap);
    wasm_message_t message;
    wasm_trap_message(trap, &message);
    CHECK_EQUAL(message.size, strlen(message.data) + 1);
    CHECK_CONTAINS(message.data, text);
    wasm_name_delete(&message);
    wasm_trap_delete(trap);
}

static void a_binary_is_validated_and_a_bad_one_explained(void) {
    char bytes[] = "\0asm\1\0\0\0\1\4\1\x60\0\0\3\2\1\0\x0a\5\1\3\0\1\x0b";
    wasm_byte_vec_t binary = {sizeof bytes - 1, bytes};
    CHECK(wasm_module_validate(store, &binary));
    wasm_module_t *module = wasm_module_new(store, &binary);
    CHECK(module);
    wasm_module_delete(module);
    bytes[23] = 0x1a; // drop
    CHECK_REFUSED(wasm_module_validate(store, &binary), "byte 0x17: type mismatch");
    CHECK_REFUSED(wasm_module_new(store, &binary), "byte 0x17: type mismatch");
    CHECK_REFUSED(wasm_module_new(store, &(wasm_byte_vec_t)WASM_EMPTY_VEC), "unexpected end");
    CHECK_REFUSED(compile_in(store, "(module\n  (func nope))"), "module:2:9: error");
    CHECK_REFUSED(ingot_module_load(store, "no-such-file.wat"), "no-such-file.wat");
}

static void types_describe_imports_and_exports(void) {
    wasm_module_t *module = compile(
        "(import \"m\" \"f\" (func (param i64 v128) (result anyref)))"
        "(global (export \"g\") (mut f32) (f32.const 0)) (table (export \"t\") 2 3 externref)"
        "(memory (export \"m\") 1) (tag (export \"e\"))");
    wasm_importtype_vec_t first, imports;
    wasm_exporttype_vec_t exports;
    wasm_module_imports(module, &first);
    wasm_module_exports(module, &exports);
    wasm_module_delete(module);
    wasm_importtype_vec_copy(&imports, &first);
    wasm_importtype_vec_delete(&first);
    REQUIRE(imports.size == 1 && exports.size == 4);

    CHECK_EQUAL(wasm_importtype_module(imports.data[0])->data[0], 'm');
    CHECK_EQUAL(wasm_importtype_name(imports.data[0])->size, 1);
    const wasm_externtype_t *type = wasm_importtype_type(imports.data[0]);
    const wasm_functype_t *signature = wasm_externtype_as_functype_const(type);
    CHECK(!wasm_externtype_as_tabletype_const(type));
    CHECK_EQUAL(wasm_valtype_kind(wasm_functype_params(signature)->data[1]), INGOT_V128);
    CHECK_EQUAL(wasm_valtype_kind(wasm_functype_results(signature)->data[0]), INGOT_ANYREF);
    CHECK_REFUSED(wasm_func_new(store, signature, NULL), "parameter 1 is a v128");

    const wasm_globaltype_t *global =
        wasm_externtype_as_globaltype_const(wasm_exporttype_type(exports.data[0]));
    CHECK_EQUAL(wasm_globaltype_mutability(global), WASM_VAR);
    CHECK_EQUAL(wasm_valtype_kind(wasm_globaltype_content(global)), WASM_F32);
    const wasm_tabletype_t *table =
        wasm_externtype_as_tabletype_const(wasm_exporttype_type(exports.data[1]));
    CHECK_EQUAL(wasm_tabletype_limits(table)->max, 3);
    CHECK_EQUAL(wasm_valtype_kind(wasm_tabletype_element(table)), WASM_EXTERNREF);
    const wasm_memorytype_t *memory =
        wasm_externtype_as_memorytype_const(wasm_exporttype_type(exports.data[2]));
    CHECK_EQUAL(wasm_memorytype_limits(memory)->max, wasm_limits_max_default);
    CHECK_EQUAL(wasm_externtype_kind(wasm_exporttype_type(exports.data[3])), INGOT_EXTERN_TAG);
    wasm_importtype_vec_delete(&imports);
    wasm_exporttype_vec_delete(&exports);
}

// It gives the trap `env` for a zero, and a result of the wrong kind for a one.
static wasm_trap_t *halve(void *env, const wasm_val_vec_t *args, wasm_val_vec_t *results) {
    if (args->data[0].of.i32 == 0)
        return wasm_trap_copy(env);
    results->data[0].of.f64 = args->data[0].of.i32 / 2.0;
    if (args->data[0].of.i32 == 1)
        results->data[0].kind = WASM_I64;
    return NULL;
}

static void delete_trap(void *trap) {
    wasm_trap_delete(trap);
}

static void a_callback_gives_results_or_its_own_trap(void) {
    wasm_trap_t *refusal = wasm_trap_new(store, &(wasm_message_t){2, "no"});
    wasm_functype_t *type = wasm_functype_new_1_1(wasm_valtype_new_i32(), wasm_valtype_new_f64());
    wasm_func_t *callback = wasm_func_new_with_env(store, type, halve, refusal, delete_trap);
    wasm_functype_delete(type);
    wasm_module_t *module = compile("(import \"\" \"\" (func (param i32) (result f64)))"
                                    "(func (export \"f\") (param i32) (result f64)"
                                    "  (call 0 (local.get 0)))");
    wasm_extern_t *items[] = {wasm_func_as_extern(callback)};
    wasm_trap_t *trap;
    CHECK(!wasm_instance_new(store, module, &(wasm_extern_vec_t)WASM_EMPTY_VEC, &trap));
    check_trap(trap, "has 1 imports, but got 0");
    instance = wasm_instance_new(store, module, &(wasm_extern_vec_t)WASM_ARRAY_VEC(items), &trap);
    REQUIRE(instance && !trap);

    wasm_val_t in[] = {WASM_I32_VAL(5)}, out[] = {WASM_INIT_VAL};
    wasm_val_vec_t args = WASM_ARRAY_VEC(in), results = WASM_ARRAY_VEC(out);
    CHECK(!wasm_func_call(func("f"), &args, &results));
    CHECK(out[0].kind == WASM_F64 && out[0].of.f64 == 2.5);
    in[0].of.i32 = 0;
    trap = wasm_func_call(func("f"), &args, &results);
    CHECK(wasm_trap_same(trap, refusal));
    check_trap(trap, "no");
    in[0].of.i32 = 1;
    check_trap(wasm_func_call(func("f"), &args, &results), "result 0 should be f64, not i64");
    check_trap(wasm_func_call(func("f"), &results, &results), "argument 0 should be i32, not f64");
    check_trap(wasm_func_call(func("f"), NULL, &results), "expected 1 argument, got 0");
    check_trap(wasm_func_call(func("f"), &args, NULL), "expected 1 result, got 0");
    wasm_instance_delete(instance);
    wasm_func_delete(callback);
    wasm_module_delete(module);
}

static void a_trap_has_frames_and_outlives_its_store(void) {
    wasm_module_t *module = compile("(func $inner nop unreachable)"
                                    "(func $outer (export \"f\") (call $inner))");
    instance = ingot_instantiate(linker, module);
    CHECK(ingot_instantiate(linker, module) != instance);
    wasm_module_delete(module);
    wasm_trap_t *trap = wasm_func_call(func("f"), NULL, NULL);
    CHECK_CONTAINS(ingot_backtrace(store), "0: inner (offset 0x");
    replace_store(NULL);
    wasm_frame_vec_t frames;
    wasm_trap_trace(trap, &frames);
    wasm_frame_t *origin = wasm_trap_origin(trap);
    REQUIRE(frames.size == 2 && origin);
    CHECK_EQUAL(wasm_frame_func_index(origin), 0);
    CHECK_EQUAL(wasm_frame_func_offset(origin), 2);
    CHECK_EQUAL(wasm_frame_module_offset(frames.data[1]) - wasm_frame_module_offset(origin), 4);
    CHECK(wasm_frame_instance(frames.data[1]) == instance);
    wasm_frame_delete(origin);
    wasm_frame_vec_delete(&frames);
    check_trap(trap, "unreachable");
}

static void globals_keep_their_types(void) {
    instantiate("(global (export \"v\") (mut i64) (i64.const 7))"
                "(global (export \"c\") i64 (i64.const 1))"
                "(func (export \"get\") (result i64) (global.get 0))");
    wasm_global_t *variable = wasm_extern_as_global(ingot_export(instance, "v"));
    wasm_val_t value = WASM_I64_VAL(-2);
    wasm_global_set(variable, &value);
    wasm_global_set(variable, &(wasm_val_t)WASM_F64_VAL(1));
    CHECK_CONTAINS(ingot_message(store), "should be i64, not f64");
    int64_t seen = 0;
    CHECK_OK(ingot_call(func("get"), "-> i64", &seen));
    CHECK_EQUAL(seen, -2);
    wasm_global_t *constant = wasm_extern_as_global(ingot_export(instance, "c"));
    wasm_global_set(constant, &value);
    CHECK_CONTAINS(ingot_message(store), "immutable");
    wasm_global_get(constant, &value);
    CHECK_EQUAL(value.of.i64, 1);
}

static void tables_and_memories_keep_their_limits(void) {
    wasm_tabletype_t *type = wasm_tabletype_new(wasm_valtype_new_funcref(), &(wasm_limits_t){1, 2});
    wasm_table_t *table = wasm_table_new(store, type, NULL);
    wasm_tabletype_delete(type);
    instantiate("(func (export \"f\"))");
    CHECK(wasm_table_grow(table, 1, wasm_func_as_ref(func("f"))));
    CHECK_REFUSED(wasm_table_grow(table, 1, NULL), "cannot grow");
    CHECK_REFUSED(wasm_table_set(table, 2, NULL), "outside a table of 2");
    CHECK_REFUSED(wasm_table_set(table, 0, wasm_table_as_ref(table)), "type funcref");
    wasm_ref_t *element = wasm_table_get(table, 1);
    CHECK(wasm_func_same(wasm_ref_as_func(element), func("f")) && !wasm_ref_as_table(element));
    wasm_ref_delete(element);
    wasm_table_delete(table);

    const wasm_limits_t limits[] = {{2, 1}, {0, 65537}, {1, 2}};
    for (size_t i = 0; i < 3; i++) {
        wasm_memorytype_t *wanted = wasm_memorytype_new(&limits[i]);
        wasm_memory_t *memory = wasm_memory_new(store, wanted);
        wasm_memorytype_delete(wanted);
        CHECK_EQUAL(memory != NULL, i == 2);
        if (!memory)
            continue;
        CHECK(wasm_memory_grow(memory, 1) && !wasm_memory_grow(memory, 1));
        CHECK_EQUAL(wasm_memory_data_size(memory), 2 * MEMORY_PAGE_SIZE);
        wasm_memory_delete(memory);
    }
}

static void only_a_shared_memory_passes_to_another_store(void) {
    const char *text = "(import \"\" \"m\" (memory 1 1 shared))"
                       "(func (export \"f\") (result i32) (i32.load (i32.const 0)))";
    wasm_store_t *other = wasm_store_new(engine);
    wasm_module_t *module = compile(text);
    wasm_importtype_vec_t imports;
    wasm_module_imports(module, &imports);
    wasm_memory_t *memory = wasm_memory_new(
        other, wasm_externtype_as_memorytype_const(wasm_importtype_type(imports.data[0])));
    wasm_memory_data(memory)[0] = 9;
    CHECK_OK(ingot_define(linker, "", "m", wasm_memory_as_extern(memory)));
    CHECK_FAILS(ingot_define(ingot_linker_new(store), "", "t", ingot_tag_new(other, "")),
                INGOT_ERROR, "the tag belongs to another store");
    wasm_store_delete(other);
    wasm_memory_delete(memory);
    instance = ingot_instantiate(linker, module);
    int32_t seen = 0;
    CHECK_OK(ingot_call(func("f"), "-> i32", &seen));
    CHECK_EQUAL(seen, 9);
    wasm_importtype_vec_delete(&imports);
    wasm_module_delete(module);
}

static void a_serialised_module_serves_another_engine(void) {
    wasm_module_t *module = compile("(func (export \"f\") (result i32) (i32.const 42))");
    wasm_shared_module_t *shared = wasm_module_share(module);
    wasm_byte_vec_t bytes;
    wasm_module_serialize(module, &bytes);
    configure("bounds", "explicit");
    CHECK_REFUSED(ingot_instantiate(linker, module), "another engine");
    CHECK_REFUSED(wasm_module_obtain(store, shared), "another engine");
    wasm_shared_module_delete(shared);
    wasm_module_delete(module);

    CHECK(!wasm_module_new(store, &bytes) && !ingot_module_new(store, bytes.data, bytes.size));
    module = wasm_module_deserialize(store, &bytes);
    instance = ingot_instantiate(linker, module);
    int32_t seen = 0;
    CHECK_OK(ingot_call(func("f"), "-> i32", &seen));
    CHECK_EQUAL(seen, 42);
    wasm_module_delete(module);
    CHECK(!wasm_module_deserialize(store, &(wasm_byte_vec_t){bytes.size / 4, bytes.data}));
    CHECK_REFUSED(wasm_module_deserialize(store, &(wasm_byte_vec_t){1, "x"}), "not a serialised");
    wasm_byte_vec_delete(&bytes);
}

static void host_information_belongs_to_the_object(void) {
    int replaced = 0, last = 0;
    instantiate("(func (export \"a\") (export \"b\"))");
    wasm_func_set_host_info_with_finalizer(func("a"), &replaced, count_call);
    CHECK(wasm_func_get_host_info(func("b")) == &replaced);
    wasm_func_set_host_info_with_finalizer(func("b"), &last, count_call);
    CHECK(replaced == 1 && last == 0);
    wasm_extern_vec_t exports;
    wasm_instance_exports(instance, &exports);
    replace_store(NULL);
    CHECK_EQUAL(last, 1);
    wasm_extern_vec_delete(&exports);
    CHECK(replaced == 1 && last == 1);
}

static void a_mutable_globals_content_is_a_plain_type(void) {
    wasm_globaltype_t *global = wasm_globaltype_new(wasm_valtype_new_i32(), WASM_VAR);
    wasm_valtype_t *content = wasm_valtype_copy(wasm_globaltype_content(global));
    wasm_functype_t *type = wasm_functype_new_1_0(content);
    wasm_func_t *made = wasm_func_new(store, type, NULL);
    CHECK_FAILS(ingot_call(made, "i32", 1), INGOT_TRAP, "the callback is null");
    ingot_define(linker, "", "f", wasm_func_as_extern(made));
    CHECK(try_to_instantiate("(import \"\" \"f\" (func (param i32)))"));
    wasm_func_delete(made);
    wasm_functype_delete(type);
    wasm_globaltype_delete(global);
}

static wasm_trap_t *never_called(const wasm_val_vec_t *args, wasm_val_vec_t *results) {
    (void)args, (void)results;
    return NULL;
}

static void a_defined_type_outlives_its_engine_but_serves_no_other(void) {
    wasm_module_t *module = compile("(type $s (struct)) (import \"\" \"\" (func (param (ref $s))))"
                                    "(import \"\" \"\" (global (ref null $s)))"
                                    "(import \"\" \"\" (table 1 (ref null $s)))");
    wasm_importtype_vec_t imports;
    wasm_module_imports(module, &imports);
    wasm_module_delete(module);
    const wasm_functype_t *function =
        wasm_externtype_as_functype_const(wasm_importtype_type(imports.data[0]));
    const wasm_globaltype_t *global =
        wasm_externtype_as_globaltype_const(wasm_importtype_type(imports.data[1]));
    const wasm_tabletype_t *table =
        wasm_externtype_as_tabletype_const(wasm_importtype_type(imports.data[2]));
    wasm_table_t *made = wasm_table_new(store, table, NULL);
    CHECK(made);
    wasm_table_delete(made);

    configure("tier", "auto");
    CHECK_EQUAL(wasm_valtype_kind(wasm_functype_params(function)->data[0]), INGOT_ANYREF);
    CHECK_REFUSED(wasm_func_new(store, function, never_called), "another engine");
    CHECK_REFUSED(wasm_global_new(store, global, &(wasm_val_t){.kind = INGOT_ANYREF}),
                  "another engine");
    CHECK_REFUSED(wasm_table_new(store, table, NULL), "another engine");
    wasm_valtype_t *element = wasm_valtype_copy(wasm_tabletype_element(table));
    wasm_importtype_vec_delete(&imports);
    CHECK_EQUAL(wasm_valtype_kind(element), INGOT_ANYREF);
    wasm_valtype_delete(element);
}

int main(void) {
    return RUN_CASES(
        a_defined_type_outlives_its_engine_but_serves_no_other,
        a_binary_is_validated_and_a_bad_one_explained, types_describe_imports_and_exports,
        a_callback_gives_results_or_its_own_trap, a_trap_has_frames_and_outlives_its_store,
        globals_keep_their_types, tables_and_memories_keep_their_limits,
        only_a_shared_memory_passes_to_another_store, a_serialised_module_serves_another_engine,
        host_information_belongs_to_the_object, a_mutable_globals_content_is_a_plain_type);
}
