// Host references, GC objects and exceptions.
#include <pthread.h>

#include "fixture.h"

#define HOLDER                                                                                     \
    "(global (export \"held\") (mut externref) (ref.null extern))"                                 \
    "(func (export \"swap\") (param externref) (result externref)"                                 \
    "  (global.get 0) (global.set 0 (local.get 0)))"

static wasm_ref_t *swap(wasm_ref_t *ref) {
    typedef wasm_ref_t *Swap(wasm_ref_t *);
    return ((Swap *)ingot_func_pointer(func("swap"), "externref -> externref"))(ref);
}

static void a_finaliser_runs_once_when_host_and_guest_let_go(void) {
    int calls = 0;
    instantiate(HOLDER);
    wasm_ref_t *ref = ingot_externref_new(store, &calls, count_call);
    CHECK(!swap(ref));
    wasm_ref_delete(ref);
    ingot_collect(store);
    ref = swap(NULL);
    ingot_collect(store);
    CHECK(calls == 0 && wasm_ref_get_host_info(ref) == &calls && wasm_ref_as_foreign(ref));
    wasm_ref_delete(ref);
    ingot_collect(store);
    CHECK_EQUAL(calls, 1);
    replace_store(NULL);
    CHECK_EQUAL(calls, 1);
}

static void every_finaliser_has_run_once_when_the_store_is_gone(void) {
    enum { COUNT = 200000 };
    static int calls[COUNT];
    replace_store(ingot_store_new(engine, 0, 0, 1 << 20));
    instantiate(HOLDER);
    wasm_ref_t *kept = ingot_externref_new(store, &calls[0], count_call);
    for (int i = 1; i < COUNT; i++) {
        wasm_ref_t *ref = ingot_externref_new(store, &calls[i], count_call);
        wasm_ref_delete(swap(ref));
        wasm_ref_delete(ref);
    }
    CHECK(calls[0] == 0 && calls[1] == 1 && calls[COUNT - 1] == 0);
    replace_store(NULL);
    wasm_ref_delete(kept);
    int wrong = 0;
    for (int i = 0; i < COUNT; i++)
        wrong += calls[i] != 1;
    CHECK_EQUAL(wrong, 0);
    CHECK(!ingot_externref_new(NULL, &calls[0], count_call) && calls[0] == 2);
}

static void any_object_of_the_store_passes_as_an_externref(void) {
    instantiate(HOLDER);
    swap(wasm_instance_as_ref(instance));
    ingot_collect(store);
    wasm_ref_t *back = swap(NULL);
    CHECK(wasm_ref_as_instance(back) == instance);
    wasm_ref_delete(back);
    wasm_store_t *other = wasm_store_new(engine);
    wasm_ref_t *stranger = ingot_externref_new(other, NULL, NULL);
    CHECK_REFUSED(swap(stranger), "belongs to another store, in argument 0");
    wasm_store_delete(other);
    wasm_ref_delete(stranger);
}

static wasm_ref_t *next_of(wasm_ref_t *node) {
    ingot_val_t next;
    ingot_collect(store);
    ingot_object_get(node, 1, &next);
    return next.of.ref;
}

static void the_host_builds_and_reads_structs_and_arrays(void) {
    ingot_define_function(linker, "", "next", "anyref -> anyref", F(next_of), NULL);
    wasm_module_t *module =
        compile("(type $node (struct (field (mut i8)) (field (ref null $node))))"
                "(type $list (array (mut (ref eq))))"
                "(import \"\" \"next\" (func $next (param (ref $node)) (result (ref $node))))"
                "(func (export \"second\") (param (ref $node)) (result i32)"
                "  (struct.get_s $node 0 (call $next (local.get 0))))");
    instance = ingot_instantiate(linker, module);
    wasm_ref_t *tail = ingot_object_new(store, module, 0, (ingot_val_t[]){I32(1), REF(NULL)}, 2);
    wasm_ref_t *head = ingot_object_new(store, module, 0, (ingot_val_t[]){I32(2), REF(tail)}, 2);
    CHECK_OK(ingot_object_set(tail, 0, &I32(0x1ff)));
    int32_t second = 0;
    CHECK_OK(ingot_call(func("second"), "anyref -> i32", head, &second));
    CHECK_EQUAL(second, -1);
    CHECK_FAILS(ingot_call(func("second"), "anyref -> i32", tail, NULL), INGOT_TRAP,
                "null does not have the type");
    CHECK_FAILS(ingot_object_set(head, 1, &REF(NULL)), INGOT_ERROR, "immutable");

    wasm_ref_t *small = ingot_i31_new(store, -5);
    CHECK_FAILS(ingot_call(func("second"), "anyref -> i32", small, NULL), INGOT_ERROR,
                "does not have the type");
    wasm_ref_t *list =
        ingot_object_new(store, module, 1, (ingot_val_t[]){REF(small), REF(tail)}, 2);
    wasm_ref_set_host_info(tail, &second);
    wasm_ref_delete(tail);
    CHECK(ingot_ref_kind(list) == INGOT_REF_ARRAY && ingot_object_size(list) == 2);
    ingot_val_t item;
    ingot_object_get(list, 0, &item);
    CHECK(ingot_i31_value(item.of.ref) == -5 && wasm_ref_same(item.of.ref, small));
    wasm_ref_delete(item.of.ref);
    ingot_object_get(list, 1, &item);
    CHECK(ingot_ref_kind(item.of.ref) == INGOT_REF_STRUCT);
    CHECK(wasm_ref_get_host_info(item.of.ref) == &second);
    wasm_ref_delete(item.of.ref);
    CHECK_FAILS(ingot_object_get(list, 2, &item), INGOT_ERROR, "outside an object of 2");
    CHECK_REFUSED(ingot_object_new(store, module, 0, &I32(1), 1), "expected 2 values, got 1");
    CHECK_REFUSED(ingot_object_new(store, module, 1, &REF(NULL), 1), "null does not have");
    CHECK_REFUSED(ingot_object_new(store, module, 2, NULL, 0), "no struct or array type 2");
    wasm_ref_delete(head);
    wasm_ref_delete(small);
    wasm_ref_delete(list);
    wasm_module_delete(module);
}

// Throws an even number, lets the guest throw an odd one, and traps for zero.
static void toss(ingot_caller_t *caller, int32_t n) {
    if (n == 0) {
        ingot_raise(caller, "zero");
    } else if (n % 2) {
        ingot_call(func("throw"), "i32", n);
        ingot_reraise(caller);
    } else {
        wasm_ref_t *exception = ingot_exception_new(ingot_caller_data(caller), &I32(n), 1);
        ingot_throw(caller, exception);
        wasm_ref_delete(exception);
    }
}

static void exceptions_cross_in_both_directions(void) {
    wasm_extern_t *tag = ingot_tag_new(store, "i32");
    ingot_define(linker, "", "tag", tag);
    ingot_define_function(linker, "", "toss", "caller i32", F(toss), tag);
    instantiate("(import \"\" \"tag\" (tag (param i32))) (import \"\" \"toss\" (func (param i32)))"
                "(func (export \"throw\") (param i32) (throw 0 (local.get 0)))"
                "(func (export \"catch\") (param i32) (result i32)"
                "  (try_table (catch 0 0) (call 0 (local.get 0))) (i32.const -1))");
    for (int32_t n = 1, caught = 0; n <= 2; n++) {
        CHECK_OK(ingot_call(func("catch"), "i32 -> i32", n, &caught));
        CHECK_EQUAL(caught, n);
    }
    CHECK_FAILS(ingot_call(func("catch"), "i32 -> i32", 0, NULL), INGOT_TRAP, "zero");
    CHECK(!ingot_exception(store));
    CHECK_FAILS(ingot_call(func("throw"), "i32", 7), INGOT_EXCEPTION, "uncaught exception");
    wasm_ref_t *exception = ingot_exception(store);
    ingot_val_t value;
    ingot_object_get(exception, 0, &value);
    CHECK(value.of.i32 == 7 && ingot_exception_tag(exception) == tag);
    CHECK_FAILS(ingot_object_set(exception, 0, &value), INGOT_ERROR, "immutable");
    wasm_ref_delete(exception);
    CHECK_REFUSED(ingot_tag_new(store, "-> i32"), "cannot have results");
    CHECK_REFUSED(ingot_exception_new(ingot_export(instance, "throw"), NULL, 0), "needs a tag");
}

static void a_global_holds_a_vector(void) {
    instantiate("(global (export \"g\") (mut v128) (v128.const i64x2 0 0))");
    wasm_global_t *global = wasm_extern_as_global(ingot_export(instance, "g"));
    ingot_val_t value;
    CHECK_OK(ingot_global_set(global, &(ingot_val_t){INGOT_V128, {.v128 = {{[15] = 4}}}}));
    CHECK_OK(ingot_global_get(global, &value));
    CHECK_EQUAL(value.of.v128.bytes[15], 4);
    wasm_val_t narrow;
    wasm_global_get(global, &narrow);
    CHECK_CONTAINS(ingot_message(store), "is a v128");
}

static void *churn(void *unused) {
    ingot_collect(store);
    CHECK_OK(ingot_call(func("churn"), ""));
    return unused;
}

static void churn_on_another_thread(void) {
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, churn, NULL) == 0);
    pthread_join(thread, NULL);
}

static void objects_survive_while_the_store_is_lent_to_another_thread(void) {
    ingot_define_function(linker, "", "lend", "", churn_on_another_thread, NULL);
    instantiate("(import \"\" \"lend\" (func $lend)) (type $box (struct (field (mut i32))))"
                "(global $last (mut anyref) (ref.null any))"
                "(func (export \"churn\") (local i32) (loop"
                "  (global.set $last (struct.new $box (i32.const 7)))"
                "  (local.set 0 (i32.add (local.get 0) (i32.const 1)))"
                "  (br_if 0 (i32.lt_u (local.get 0) (i32.const 1000000)))))"
                "(func (export \"keep\") (result i32) (local $kept (ref $box))"
                "  (global.set $last (local.tee $kept (struct.new $box (i32.const 42))))"
                "  (global.set $last (ref.null any)) (call $lend)"
                "  (struct.get $box 0 (local.get $kept)))");
    int32_t kept = 0;
    CHECK_OK(ingot_call(func("keep"), "-> i32", &kept));
    CHECK_EQUAL(kept, 42);
}

static wasm_trap_t *throw_in_a_passing_store(const wasm_val_vec_t *args, wasm_val_vec_t *results) {
    (void)args, (void)results;
    wasm_store_t *own = wasm_store_new(engine);
    wasm_module_t *module = compile_in(own, "(tag) (func (export \"f\") (throw 0))");
    wasm_instance_t *thrower = ingot_instantiate(ingot_linker_new(own), module);
    wasm_trap_t *trap = wasm_func_call(ingot_export_func(thrower, "f"), NULL, NULL);
    wasm_module_delete(module);
    wasm_store_delete(own);
    return trap;
}

static void another_stores_exception_arrives_as_a_trap(void) {
    wasm_functype_t *type = wasm_functype_new_0_0();
    wasm_func_t *callback = wasm_func_new(store, type, throw_in_a_passing_store);
    CHECK_FAILS(ingot_call(callback, ""), INGOT_TRAP, "exception of another store");
    CHECK(!ingot_exception(store));
    wasm_func_delete(callback);
    wasm_functype_delete(type);
}

int main(void) {
    return RUN_CASES(another_stores_exception_arrives_as_a_trap,
                     objects_survive_while_the_store_is_lent_to_another_thread,
                     a_finaliser_runs_once_when_host_and_guest_let_go,
                     every_finaliser_has_run_once_when_the_store_is_gone,
                     any_object_of_the_store_passes_as_an_externref,
                     the_host_builds_and_reads_structs_and_arrays,
                     exceptions_cross_in_both_directions, a_global_holds_a_vector);
}
