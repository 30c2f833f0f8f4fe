// Cheap instances: reused address space, shared data, snapshots, and freeing one at a time.
#include <stdlib.h>

#include "capi/fixture.h"

enum { PAGE = 1 << 16, DATA_START = 5000 };

static wasm_memory_t *memory_of(const wasm_instance_t *owner) {
    return wasm_extern_as_memory(ingot_export(owner, "memory"));
}

static wasm_module_t *module_with_data(int pages, size_t size, char letter) {
    char *text = calloc(1, size + 400);
    REQUIRE(text);
    int used =
        sprintf(text,
                "(memory (export \"memory\") %d) (global (export \"g\") (mut i32) (i32.const 0))"
                "(func (export \"load\") (param i32) (result i32) (i32.load8_u (local.get 0)))"
                "(data (i32.const %d) \"",
                pages, DATA_START);
    memset(text + used, letter, size);
    memcpy(text + used + size, "\")", 3);
    wasm_module_t *module = compile(text);
    free(text);
    return module;
}

static bool maps_a_file(const void *address) {
    FILE *maps = fopen("/proc/self/maps", "r");
    REQUIRE(maps);
    bool found = false;
    for (char line[512]; fgets(line, sizeof line, maps);)
        found |= strtoull(line, NULL, 16) == (uintptr_t)address && strstr(line, "memfd:");
    fclose(maps);
    return found;
}

// Checks every byte of a new instance, and then spoils them all. Gives the memory's address.
static const char *check_and_spoil(const wasm_module_t *module, size_t size, char letter,
                                   bool grows) {
    replace_store(wasm_store_new(engine));
    REQUIRE((instance = ingot_instantiate(linker, module)));
    wasm_memory_t *memory = memory_of(instance);
    size_t end = wasm_memory_data_size(memory);
    CHECK_FAILS(ingot_call(func("load"), "i32 -> i32", (int)end, NULL), INGOT_TRAP, "bounds");
    CHECK(wasm_memory_grow(memory, grows));
    char *bytes = wasm_memory_data(memory);
    size_t wrong = 0;
    for (size_t i = 0; i < wasm_memory_data_size(memory); i++)
        wrong += bytes[i] != (i - DATA_START < size ? letter : 0);
    CHECK_EQUAL(wrong, 0);
    memset(bytes, 'x', wasm_memory_data_size(memory));
    return bytes;
}

static void an_instance_never_sees_an_earlier_ones_bytes(void) {
    static const struct {
        int pages;
        size_t size;
    } shapes[] = {{1, 10}, {40, 10}, {4, 100000}, {80, 100000}};
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        size_t size = shapes[i].size;
        wasm_module_t *a = module_with_data(shapes[i].pages, size, 'a');
        wasm_module_t *b = module_with_data(shapes[i].pages, size, 'b');
        for (int round = 0; round < 4; round++) {
            const char *first = check_and_spoil(a, size, 'a', round % 2);
            CHECK(round == 0 || check_and_spoil(a, size, 'a', round < 2) == first);
            CHECK_EQUAL(maps_a_file(first), round > 0 && size > PAGE);
            check_and_spoil(b, size, 'b', true);
        }
        wasm_module_delete(a);
        wasm_module_delete(b);
    }
}

static const char reactor[] =
    "(import \"\" \"count\" (func $count (param i32))) (memory (export \"memory\") 1)"
    "(table 1 funcref) (global $g (mut i64) (i64.const 1)) (data (i32.const 0) \"\\07\")"
    "(data $later \"x\") (elem declare func $get)"
    "(func $get (result i64) (i64.add (global.get $g) (i64.load (i32.const 65536))))"
    "(func $start (call $count (i32.const 0))) (start $start)"
    "(func (export \"_initialize\") (drop (memory.grow (i32.const 1))) (data.drop $later)"
    "  (i64.store (i32.const 65536) (i64.const 40)) (i32.store (i32.const 0) (i32.const 0))"
    "  (global.set $g (i64.const 2)) (drop (table.grow (ref.func $get) (i32.const 1))))"
    "(func (export \"next\") (result i64) (call_indirect (result i64) (i32.const 1))"
    "  (global.set $g (i64.const 100)) (i64.store (i32.const 65536) (i64.const 100)))"
    "(func (export \"copy\") (memory.init $later (i32.const 0) (i32.const 0) (i32.const 1)))";

static int starts;

static void count_start(int32_t unused) {
    (void)unused;
    starts++;
}

static void instances_start_from_a_snapshot(void) {
    static const char *const bounds[] = {"guard", "explicit"};
    for (int i = 0; i < 2; i++) {
        configure("bounds", bounds[i]);
        starts = 0;
        ingot_define_function(linker, "", "count", "i32", F(count_start), NULL);
        instantiate(reactor);
        CHECK_OK(ingot_call(func("_initialize"), ""));
        wasm_module_t *snapshot = ingot_snapshot(instance);
        for (int round = 0; round < 3; round++) {
            replace_store(wasm_store_new(engine));
            ingot_define_function(linker, "", "count", "i32", F(count_start), NULL);
            REQUIRE((instance = ingot_instantiate(linker, snapshot)));
            int64_t results[2];
            CHECK_OK(ingot_call(func("next"), "-> i64", &results[0]));
            CHECK_OK(ingot_call(func("next"), "-> i64", &results[1]));
            CHECK(results[0] == 42 && results[1] == 200);
            CHECK_EQUAL(wasm_memory_data(memory_of(instance))[0], 0);
            CHECK_FAILS(ingot_call(func("copy"), ""), INGOT_TRAP, "bounds");
        }
        CHECK_EQUAL(starts, 1);
        wasm_module_delete(snapshot);
    }
    instantiate("(type (struct)) (global anyref (struct.new 0))");
    CHECK_REFUSED(ingot_snapshot(instance), "global 0 refers to an object");
}

static void one_store_makes_40000_instances_in_turn(void) {
    wasm_module_t *module = module_with_data(1, 1, 'a');
    ingot_limit_instances(store, 1);
    int finalized = 0;
    for (int i = 0; i < 40000; i++) {
        wasm_instance_t *made = wasm_instance_new(store, module, NULL, NULL);
        REQUIRE(made);
        wasm_instance_set_host_info_with_finalizer(made, &finalized, count_call);
        wasm_extern_vec_t exports = WASM_EMPTY_VEC;
        if (i % 2)
            wasm_instance_exports(made, &exports);
        wasm_instance_delete(made);
        CHECK_EQUAL(finalized, i + 1 - i % 2);
        if (i % 2)
            CHECK_EQUAL(wasm_memory_data(wasm_extern_as_memory(exports.data[0]))[DATA_START], 'a');
        wasm_extern_vec_delete(&exports);
    }
    wasm_module_delete(module);
    replace_store(NULL);
    CHECK_EQUAL(finalized, 40000);
}

// Makes an instance, deletes it, and gives its first export if that is asked for.
static wasm_extern_t *make_and_delete(const char *text, wasm_extern_t *import, bool has_export) {
    wasm_module_t *module = compile(text);
    wasm_extern_vec_t imports = {import != NULL, &import};
    wasm_instance_t *made = wasm_instance_new(store, module, &imports, NULL);
    REQUIRE(made);
    wasm_extern_vec_t exports;
    wasm_instance_exports(made, &exports);
    wasm_extern_t *first = has_export ? wasm_extern_copy(exports.data[0]) : NULL;
    wasm_extern_vec_delete(&exports);
    wasm_instance_delete(made);
    wasm_module_delete(module);
    return first;
}

#define ANSWER                                                                                     \
    "(memory 1) (data (i32.const 0) \"*\") (func $f (result i32) (i32.load (i32.const 0)))"

static void check_answer(const wasm_func_t *answer) {
    ingot_collect(store);
    make_and_delete("(memory 1)", NULL, false); // it would take over a freed memory
    int32_t result = 0;
    CHECK_OK(ingot_call(answer, "-> i32", &result));
    CHECK_EQUAL(result, '*');
}

static void an_instance_that_something_refers_to_stays(void) {
    instantiate("(table (export \"table\") 1 funcref)"
                "(func (export \"set\") (param funcref) (table.set (i32.const 0) (local.get 0)))"
                "(func (export \"call\") (result i32) (call_indirect (result i32) (i32.const 0)))");
    make_and_delete("(import \"\" \"\" (table 1 funcref))" ANSWER "(elem (i32.const 0) $f)",
                    ingot_export(instance, "table"), false);
    check_answer(func("call"));
    make_and_delete("(import \"\" \"\" (func (param funcref)))" ANSWER
                    "(elem declare func $f) (func $s (call 0 (ref.func $f))) (start $s)",
                    ingot_export(instance, "set"), false);
    check_answer(func("call"));
    wasm_extern_t *answer = make_and_delete(ANSWER "(export \"f\" (func $f))", NULL, true);
    CHECK_OK(ingot_call(func("set"), "funcref", answer));
    wasm_extern_delete(answer);
    check_answer(func("call"));
    answer = make_and_delete(ANSWER "(export \"f\" (func $f))", NULL, true);
    wasm_extern_t *user = make_and_delete(
        "(import \"\" \"\" (func (result i32))) (func (export \"f\") (result i32) (call 0))",
        answer, true);
    wasm_extern_delete(answer);
    check_answer(wasm_extern_as_func(user));
    wasm_extern_delete(user);
}

static void a_view_stays_mapped_when_its_memory_moves(void) {
    instantiate("(memory (export \"memory\") i64 1) (data (i64.const 0) \"*\")");
    wasm_memory_t *memory = memory_of(instance);
    const char *view = ingot_memory_view(memory);
    while (wasm_memory_data(memory) == view)
        REQUIRE(wasm_memory_grow(memory, wasm_memory_size(memory)));
    CHECK(view[0] == 0 && view[PAGE - 1] == 0 && wasm_memory_data(memory)[0] == '*');
}

static void tags_have_types(void) {
    wasm_tagtype_t *made = wasm_tagtype_new(wasm_functype_new_1_0(wasm_valtype_new_f64()));
    instantiate("(tag (export \"t\") (param f64))");
    wasm_externtype_t *types[] = {wasm_tagtype_as_externtype(wasm_tagtype_copy(made)),
                                  wasm_extern_type(ingot_export(instance, "t"))};
    wasm_tagtype_delete(made);
    for (int i = 0; i < 2; i++) {
        CHECK(wasm_externtype_kind(types[i]) == WASM_EXTERN_TAG &&
              !wasm_externtype_as_functype(types[i]));
        const wasm_functype_t *signature =
            wasm_tagtype_functype(wasm_externtype_as_tagtype(types[i]));
        CHECK_EQUAL(wasm_valtype_kind(wasm_functype_params(signature)->data[0]), WASM_F64);
        wasm_externtype_delete(types[i]);
    }
}

int main(void) {
    return RUN_CASES(an_instance_never_sees_an_earlier_ones_bytes, instances_start_from_a_snapshot,
                     one_store_makes_40000_instances_in_turn,
                     an_instance_that_something_refers_to_stays,
                     a_view_stays_mapped_when_its_memory_moves, tags_have_types);
}
