// Components through ingot_component.h.
#include <ctype.h>
#include <stdlib.h>

#include "fixture.h"
#include "ingot_component.h"

#define TOOLS "example:host/tools"
#define U32(x) ((ingot_value_t){INGOT_KIND_U32, 0, {.u = (x)}})
#define TEXT(x) ((ingot_value_t){INGOT_KIND_STRING, sizeof(x) - 1, {.string = (x)}})

static const char library[] = {
#include "library_wat.inc"
};

static const char echo[] = {
#include "echo_wat.inc"
};

static ingot_component_linker_t *imports;
static ingot_component_instance_t *guest;
static ingot_value_t *result;
static int open_files;

static void open_file(void *data, ingot_component_call_t *call, const ingot_value_t *args,
                      size_t count) {
    (void)data, (void)count;
    uint64_t *size = malloc(sizeof *size);
    REQUIRE(size);
    *size = args[0].of.u;
    open_files++;
    ingot_component_return(call, &(ingot_value_t){INGOT_KIND_OBJECT, 0, {.object = size}});
} // NOLINT(clang-analyzer-unix.Malloc): the guest owns it now, and close_file frees it

static void close_file(void *data, void *size) {
    --*(int *)data;
    free(size);
}

static void file_size(void *data, ingot_component_call_t *call, const ingot_value_t *args,
                      size_t count) {
    (void)data, (void)count;
    ingot_component_return(call, &U32(*(uint64_t *)args[0].of.object));
}

static ingot_status_t call(const char *name, const ingot_value_t *args, size_t count) {
    ingot_value_delete(result);
    return ingot_component_call(ingot_component_export(guest, NULL, name), args, count, &result);
}

// The first letter says how it misbehaves, if it does.
static void shout(void *data, ingot_component_call_t *outer, const ingot_value_t *args,
                  size_t count) {
    (void)data, (void)count;
    char loud[16];
    for (uint32_t i = 0; i < args[0].count; i++)
        loud[i] = (char)toupper(args[0].of.string[i]);
    ingot_value_t text = {INGOT_KIND_STRING, args[0].count, {.string = loud}};
    if (args[0].of.string[0] == '<') {
        CHECK_EQUAL(
            ingot_component_call(ingot_component_export(guest, NULL, "measure"), &U32(1), 1, NULL),
            INGOT_TRAP);
        ingot_component_raise(outer, ingot_message(store));
    } else if (args[0].of.string[0] == '?') {
        CHECK_EQUAL(ingot_component_return(outer, &text), INGOT_ERROR);
    } else if (args[0].of.string[0] != '0') {
        ingot_component_return(outer, &(ingot_value_t){INGOT_KIND_RESULT, 0, {.items = &text}});
    }
    memset(loud, 0, sizeof loud);
}

static void start_from(ingot_component_t *component) {
    imports = ingot_component_linker_new(store, NULL);
    ingot_component_define_resource(imports, TOOLS, "file", close_file, &open_files);
    ingot_component_define_function(imports, TOOLS, "[constructor]file", open_file, NULL);
    ingot_component_define_function(imports, TOOLS, "[method]file.size", file_size, NULL);
    ingot_component_define_function(imports, TOOLS "@1.2.3", "shout", shout, NULL);
    guest = ingot_component_instantiate(imports, component);
    ingot_component_delete(component);
    CHECK_STRING(ingot_message(store), "");
}

static void start(void) {
    start_from(ingot_component_new(store, library, sizeof library));
}

static void strings_pass_through_a_host_function(void) {
    start();
    CHECK_OK(call("relay", &TEXT("quiet"), 1));
    REQUIRE(result->kind == INGOT_KIND_RESULT && result->count == 0);
    CHECK_STRING(result->of.items->of.string, "QUIET");
    CHECK_OK(call("echo-wide", &TEXT("grün ☃ 🍰"), 1));
    CHECK_STRING(result->of.string, "grün ☃ 🍰");
}

static void a_list_of_numbers_is_an_array(void) {
    start();
    const double numbers[] = {1.5, -0.25, 1e300};
    CHECK_OK(call("echo-floats", &(ingot_value_t){INGOT_KIND_LIST, 3, {.numbers = numbers}}, 1));
    REQUIRE(result->count == 3);
    for (size_t i = 0; i < 3; i++)
        CHECK(((const double *)result->of.numbers)[i] == numbers[i]);
}

static void wrong_arguments_are_refused_before_the_guest_runs(void) {
    start();
    CHECK_FAILS(call("narrow", NULL, 0), INGOT_ERROR, "expected 1 values but got 0");
    CHECK_FAILS(call("narrow", &U32(1), 1), INGOT_ERROR, "kind s8, in \"n\"");
    CHECK_FAILS(call("narrow", &(ingot_value_t){INGOT_KIND_S8, 0, {.s = -129}}, 1), INGOT_ERROR,
                "-129 is out of range for s8");
    CHECK_FAILS(call("relay", &TEXT("\xff"), 1), INGOT_ERROR, "not UTF-8");
    CHECK_FAILS(call("absent", NULL, 0), INGOT_ERROR, "no function \"absent\"");
    CHECK_OK(call("narrow", &(ingot_value_t){INGOT_KIND_S8, 0, {.s = -128}}, 1));
    CHECK(result->of.s == -128);
}

static void the_hosts_resources_are_dropped_once(void) {
    start();
    CHECK_OK(call("measure", &U32(42), 1));
    CHECK_EQUAL(result->of.u, 42);
    uint64_t lent = 7;
    CHECK_OK(call("peek", &(ingot_value_t){INGOT_KIND_OBJECT, 0, {.object = &lent}}, 1));
    CHECK_EQUAL(result->of.u, 7);
    CHECK_EQUAL(open_files, 0);
    CHECK_OK(call("keep", &U32(1), 1));
    CHECK_EQUAL(open_files, 1);
    replace_store(wasm_store_new(engine));
    CHECK_EQUAL(open_files, 0);
}

static void a_handle_is_valid_until_it_is_dropped_or_given_away(void) {
    start();
    CHECK_OK(call("[constructor]counter", &U32(5), 1));
    ingot_value_t first = *result;
    CHECK_OK(call("[method]counter.get", &first, 1));
    CHECK_EQUAL(result->of.u, 5);
    CHECK_OK(ingot_handle_drop(imports, first.of.handle));
    CHECK_OK(call("[constructor]counter", &U32(30), 1));
    ingot_value_t second = *result;
    CHECK_FAILS(ingot_handle_drop(imports, first.of.handle), INGOT_ERROR, "dropped");
    CHECK_FAILS(call("peek", &second, 1), INGOT_ERROR, "an object of the host's");
    CHECK_OK(call("consume", &second, 1));
    CHECK_FAILS(call("[method]counter.get", &second, 1), INGOT_ERROR, "given away");
    ingot_value_delete(result);
    CHECK_OK(ingot_component_call(ingot_component_export(guest, "example:guest/status", "dropped"),
                                  NULL, 0, &result));
    CHECK_EQUAL(result->of.u, 5);
}

static void a_trap_locks_the_instance(void) {
    start();
    CHECK_FAILS(call("crash", NULL, 0), INGOT_TRAP, "unreachable");
    CHECK_CONTAINS(ingot_backtrace(store), "crash");
    CHECK_FAILS(call("measure", &U32(1), 1), INGOT_TRAP, "cannot enter component instance");
    CHECK_STRING(ingot_backtrace(store), "");
}

static void a_host_function_that_misbehaves_traps(void) {
    start();
    CHECK_FAILS(call("relay", &TEXT("?"), 1), INGOT_TRAP,
                "\"shout\" is wrong: expected a value of the kind result");
    start();
    CHECK_FAILS(call("relay", &TEXT("0"), 1), INGOT_TRAP, "there is none");
    start();
    CHECK_FAILS(call("relay", &TEXT("<"), 1), INGOT_TRAP, "it is running already");
}

static void failures_to_load_and_link_name_their_cause(void) {
    CHECK_REFUSED(ingot_component_new(store, "(component (oops))", 18), "component:1:12");
    CHECK_REFUSED(ingot_component_new(store, "(module)", 8), "core module");
    CHECK_REFUSED(compile_in(store, "(component)"), "component, not a module");
    ingot_component_t *component = ingot_component_new(store, library, sizeof library);
    CHECK_REFUSED(ingot_component_instantiate(ingot_component_linker_new(store, NULL), component),
                  "unknown import \"file\" of \"example:host/tools@1.2.3\"");
    ingot_component_delete(component);
}

static void types_can_be_read(void) {
    start();
    const ingot_type_t *type =
        ingot_component_func_type(ingot_component_export(guest, NULL, "relay"));
    ingot_member_t params, param, gives;
    REQUIRE(ingot_type_member(type, 0, &params) && ingot_type_member(params.type, 0, &param) &&
            ingot_type_member(type, 1, &gives));
    CHECK(param.kind == INGOT_KIND_STRING && param.name_size == 4 &&
          memcmp(param.name, "text", 4) == 0);
    CHECK_EQUAL(gives.kind, INGOT_KIND_RESULT);
    CHECK(!ingot_type_member(params.type, 1, &param));
}

static void a_serialized_component_runs(void) {
    ingot_component_t *component = ingot_component_new(store, library, sizeof library);
    wasm_byte_vec_t bytes;
    CHECK_OK(ingot_component_serialize(store, component, &bytes));
    ingot_component_delete(component);
    CHECK_REFUSED(ingot_component_deserialize(store, bytes.data, bytes.size - 1), "truncated");
    start_from(ingot_component_deserialize(store, bytes.data, bytes.size));
    wasm_byte_vec_delete(&bytes);
    CHECK_OK(call("measure", &U32(9), 1));
    CHECK_EQUAL(result->of.u, 9);
}

static void standard_streams_can_be_buffers(void) {
    ingot_wasi_t *wasi = ingot_wasi_new(ingot_linker_new(store));
    CHECK_OK(ingot_wasi_input(wasi, "hello", 5));
    CHECK_OK(ingot_wasi_capture(wasi, 1, 4));
    ingot_component_t *component = ingot_component_new(store, echo, sizeof echo);
    guest = ingot_component_instantiate(ingot_component_linker_new(store, wasi), component);
    ingot_component_delete(component);
    CHECK_STRING(ingot_message(store), "");
    ingot_set_timeout(store, 10);
    CHECK_OK(call("echo", NULL, 0));
    CHECK_STRING(ingot_wasi_captured(wasi, 1, NULL), "hell");
}

int main(void) {
    int status = RUN_CASES(
        strings_pass_through_a_host_function, a_list_of_numbers_is_an_array,
        wrong_arguments_are_refused_before_the_guest_runs, the_hosts_resources_are_dropped_once,
        a_handle_is_valid_until_it_is_dropped_or_given_away, a_trap_locks_the_instance,
        a_host_function_that_misbehaves_traps, failures_to_load_and_link_name_their_cause,
        types_can_be_read, a_serialized_component_runs, standard_streams_can_be_buffers);
    ingot_value_delete(result);
    return status;
}
