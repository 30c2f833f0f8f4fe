// The validator's fast path and its threads must give what the general path gives on one thread:
// the same verdict, message, offset and facts. Files named as arguments are mutated too.
#include "check.h"
#include "frontend/binary/decode.h"
#include "frontend/source.h"
#include "frontend/valid/fast_path.h"
#include "frontend/valid/validate.h"
#include "support/file.h"
#include "support/workers.h"

// The first function has every form of instruction that the fast path knows, and nothing else.
static const char sample[] =
    "(module (type $t (func (param i32 f64) (result i64))) (type $s (struct)) (tag $e)"
    "  (table 1 funcref) (table 1 externref) (memory %s 1)"
    "  (global $g (mut i32) (i32.const 0)) (global $c f32 (f32.const 0))"
    "  (func $f (type $t) (local $a %s) (local $l i64) (local $r funcref)"
    "    (i32.store offset=4000000000 (local.get $a) (i32.load8_s offset=300 (local.get $a)))"
    "    (global.set $g (i32.add (global.get $g) (i32.extend8_s (i32.const -2000000000))))"
    "    (drop (select (global.get $c) (f32.const 1) (i32.const 2000000000))) (nop)"
    "    (local.set $l (i64.mul (i64.const 0x8000000000000000) (i64.const 0x100000000000000)))"
    "    (block (loop (br_if 1 (local.tee 0 (local.get 0))) (br_table 0 1 0 (local.get 0))))"
    "    (drop (block (result i32) (br_if 0 (i32.const 1) (i32.const 2))))"
    "    (drop (if (result f64) (local.get 0) (then (f64.const 1)) (else (local.get 1))))"
    "    (if (local.get 0) (then (return (call $f (i32.const 1) (local.get 1)))))"
    "    (block (br 0)) (block (unreachable)) (drop (local.get $r))"
    "    (call_indirect (type $t) (i32.const 1) (local.get 1) (i32.const 0)))"
    "  (func $rare (param $p (ref $s)) (result i64) (local $n (ref $s)) (local v128)"
    "    (block (local.set $n (local.get $p)) (drop (local.get $n)))"
    "    (i32.const 1) (block (param i32) (result i32 i32) (i32.const 2) (br 0)) (drop) (drop)"
    "    (block (try_table (catch $e 0) (throw $e)))"
    "    try (call $two) (drop) (drop) catch_all nop end"
    "    (block (unreachable) (select) (i32.add) (drop))"
    "    (table.set 0 (i32.const 0) (ref.null func)) (local.set 2 (local.get 2))"
    "    (return_call $f (i32.const 0) (f64.const 0)))"
    "  (func $two (result i32 i64) (i32.const 1) (i64.const 1))"
    "  (data \"the fast path stops some way before the binary's end\"))";

static TypeRegistry *registry;

static uint32_t random_below(size_t limit) {
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)((state >> 32) % limit);
}

static Buffer encode(Buffer *text) {
    Source source = {.name = "test", .options.features = FEATURES_ALL};
    Error error;
    if (!source_load_buffer(&source, text, &error))
        CHECK_STRING(error.message, "");
    Buffer binary = source.binary;
    source.binary = (Buffer){0};
    source_free(&source);
    return binary;
}

static Buffer sample_binary(const char *address_type) {
    Buffer text = {0};
    buffer_printf(&text, sample, address_type, address_type);
    return encode(&text);
}

static void load(Module *module, const Buffer *binary, Features features) {
    Error error;
    REQUIRE(module_decode(module, buffer_bytes(binary), FEATURES_ALL, &error));
    REQUIRE(module_validate_declarations(module, registry, &error));
    module->enabled = features;
}

static bool same_facts(const FunctionEntry *a, const FunctionEntry *b) {
    return a->has_loop == b->has_loop && a->may_collect == b->may_collect &&
           a->in_tail_call == b->in_tail_call;
}

static void the_fast_path_takes_a_whole_common_body(const Buffer *binary) {
    Module module;
    FastRules rules;
    Error error;
    load(&module, binary, FEATURES_ALL);
    fast_rules_init(&rules, &module);
    Checker checker = {.module = &module, .fast_rules = &rules};
    REQUIRE(check_body_start(&checker, 0, &error));
    REQUIRE(VECTOR_RESERVE(&checker.frames, 3));
    check_common_instructions(&checker);
    CHECK_EQUAL(reader_remaining(&checker.reader), 1);
    checker_free(&checker);
    module_free(&module);
}

// Checks one body both ways, and gives whether it is valid.
static bool compare_paths(Module *module, const FastRules *rules, uint32_t index) {
    FunctionEntry *function = &module->functions.items[index];
    struct {
        bool is_valid;
        Error error;
        Features used;
        FunctionEntry facts;
    } got[2] = {0};
    for (int is_fast = 0; is_fast < 2; is_fast++) {
        function->has_loop = function->may_collect = function->in_tail_call = false;
        module->used = 0;
        Checker checker = {.module = module, .fast_rules = is_fast ? rules : NULL};
        got[is_fast].is_valid = check_body(&checker, index, &got[is_fast].error);
        got[is_fast].used = module->used;
        got[is_fast].facts = *function;
        checker_free(&checker);
    }
    CHECK_EQUAL(got[1].is_valid, got[0].is_valid);
    CHECK_EQUAL(got[1].error.kind, got[0].error.kind);
    CHECK_EQUAL(got[1].error.offset, got[0].error.offset);
    CHECK_STRING(got[1].error.message, got[0].error.message);
    if (got[0].is_valid)
        CHECK(got[1].used == got[0].used && same_facts(&got[1].facts, &got[0].facts));
    return got[0].is_valid;
}

// Each byte gets each value, and the body is cut short at each byte.
static void every_small_change_agrees(Buffer *binary, Features features) {
    Module module;
    FastRules rules;
    load(&module, binary, features);
    fast_rules_init(&rules, &module);
    size_t valid = 0, invalid = 0;
    for (uint32_t index = 0; index < module.functions.count; index++) {
        Bytes *body = &module.functions.items[index].body;
        const Bytes whole = *body;
        uint8_t *bytes = binary->data + module_offset(&module, whole.data);
        for (size_t i = 0; i < whole.size; i++) {
            for (int step = 0; step < 256; step++, bytes[i]++)
                ++*(compare_paths(&module, &rules, index) ? &valid : &invalid);
            body->size = i;
            CHECK(!compare_paths(&module, &rules, index));
            *body = whole;
        }
    }
    CHECK(valid > 100 && invalid > 100);
    module_free(&module);
}

static void random_changes_agree(Buffer *binary, unsigned rounds) {
    Module module;
    FastRules rules;
    load(&module, binary, FEATURES_ALL);
    fast_rules_init(&rules, &module);
    uint32_t first = module.imported[EXTERN_FUNC];
    while (rounds--) {
        uint32_t index = first + random_below(module.functions.count - first);
        Bytes body = module.functions.items[index].body;
        uint8_t *bytes = binary->data + module_offset(&module, body.data);
        // Bytes from elsewhere in the body are likelier than random ones to be instructions.
        uint8_t saved[6];
        size_t length = 1 + random_below(body.size < sizeof saved ? body.size : sizeof saved);
        uint8_t *target = bytes + random_below(body.size - length + 1);
        memcpy(saved, target, length);
        memmove(target, bytes + random_below(body.size - length + 1), length);
        compare_paths(&module, &rules, index);
        memcpy(target, saved, length);
    }
    module_free(&module);
}

static void short_expressions_read_as_instructions_do(void) {
    static const uint8_t choices[] = {0x00, 0x0b, 0x3f, 0x40, 0x41, 0x7f, 0x80, 0xc5, 0xff};
    unsigned taken = 0;
    for (unsigned round = 0; round < 100000; round++) {
        uint8_t bytes[8] = {0x41};
        for (size_t i = 1; i < sizeof bytes; i++)
            bytes[i] = choices[random_below(sizeof choices)];
        Module module = {.binary = {bytes, 1 + random_below(sizeof bytes)}};
        Error error;
        Reader fast = reader_over(&module, module.binary, &error), general = fast;
        uint32_t value;
        if (!read_short_i32_expression(&fast, &value)) {
            CHECK(fast.at == bytes);
            continue;
        }
        taken++;
        Instruction instruction;
        CHECK(read_instruction(&general, &instruction) && instruction.bits == value);
        CHECK(read_instruction(&general, &instruction) && instruction.opcode == OP_END);
        CHECK(fast.at == general.at);
    }
    CHECK(taken > 1000);
}

static void run_and_count(void *runs, void (*work)(void *), void *data) {
    ++*(unsigned *)runs;
    Workers *workers = workers_new(4);
    REQUIRE(workers);
    workers_runner(workers).run(workers, work, data);
    workers_free(workers);
}

enum { FUNCTIONS = 2000 };

// The functions from `first_wrong` on, in steps of 37, are invalid.
static Buffer large_binary(unsigned first_wrong) {
    Buffer text = {0};
    buffer_text(&text, "(module (table 1 funcref) (table 1 funcref)");
    for (unsigned i = 0; i < FUNCTIONS; i++) {
        buffer_text(&text, "(func ");
        for (unsigned size = 0; size * FUNCTIONS < LEAST_CODE_FOR_THREADS; size += 10)
            buffer_text(&text, "(drop (f64.const 0))");
        if (i >= first_wrong && (i - first_wrong) % 37 == 0)
            buffer_text(&text, "(i32.add)");
        if (i == 1500)
            buffer_text(&text, "(table.set 1 (i32.const 0) (ref.null func))");
        buffer_printf(&text, i % 7 ? "(loop (call %u)))" : "(return_call %u))", i * 13 % FUNCTIONS);
    }
    buffer_text(&text, ")");
    return encode(&text);
}

static void threads_agree_with_one(unsigned first_wrong) {
    Buffer binary = large_binary(first_wrong);
    Module alone, shared;
    Error expected = {0}, error = {0};
    unsigned runs = 0;
    load(&alone, &binary, FEATURES_ALL);
    load(&shared, &binary, FEATURES_ALL);
    bool is_valid = first_wrong == FUNCTIONS;
    CHECK_EQUAL(module_validate_bodies(&alone, NULL, &expected), is_valid);
    CHECK_EQUAL(module_validate_bodies(&shared, &(Runner){run_and_count, &runs}, &error), is_valid);
    CHECK_EQUAL(runs, 1);
    CHECK_STRING(error.message, expected.message);
    CHECK_EQUAL(error.offset, expected.offset);
    if (is_valid) {
        for (size_t i = 0; i < FUNCTIONS; i++)
            CHECK(same_facts(&shared.functions.items[i], &alone.functions.items[i]));
        CHECK(!shared.tables.items[0].is_written && shared.tables.items[1].is_written);
        CHECK_EQUAL(shared.used, alone.used);
    }
    module_free(&alone);
    module_free(&shared);
    buffer_free(&binary);
}

int main(int count, char **paths) {
    REQUIRE((registry = registry_new()));
    for (int is_64 = 0; is_64 < 2; is_64++) {
        Buffer binary = sample_binary(is_64 ? "i64" : "i32");
        the_fast_path_takes_a_whole_common_body(&binary);
        every_small_change_agrees(&binary, FEATURES_ALL);
        every_small_change_agrees(&binary, FEATURE_CORE);
        random_changes_agree(&binary, 100000);
        buffer_free(&binary);
    }
    short_expressions_read_as_instructions_do();
    const unsigned first_wrong[] = {0, 31, 32, 63, 1000, 1023, FUNCTIONS - 1, FUNCTIONS};
    for (size_t i = 0; i < COUNT_OF(first_wrong); i++)
        threads_agree_with_one(first_wrong[i]);
    for (int i = 1; i < count; i++) {
        Buffer binary = {0};
        Error error;
        REQUIRE(file_read(paths[i], &binary, &error));
        random_changes_agree(&binary, 20000);
        buffer_free(&binary);
    }
    registry_free(registry);
    return check_status();
}
