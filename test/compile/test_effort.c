// The effort follows a function's shape, and not only its size.
#include "check.h"
#include "compile/effort.h"
#include "frontend/binary/decode.h"
#include "frontend/source.h"
#include "frontend/valid/validate.h"

#define DIVISION "(local.set 0 (i32.div_s (local.get 0) (local.get 1)))"

static Effort effort_of(const char *step, int count) {
    Buffer text = {0};
    buffer_text(&text, "(func (param i32 i32)");
    for (int i = 0; i < count; i++)
        buffer_text(&text, step);
    buffer_text(&text, ")");
    Error error;
    Module module = {0};
    TypeRegistry *registry = registry_new();
    Source source = {.name = "test", .options.features = FEATURES_DEFAULT};
    REQUIRE(source_load_bytes(&source, buffer_bytes(&text), &error) &&
            module_decode(&module, buffer_bytes(&source.binary), FEATURES_DEFAULT, &error) &&
            module_validate(&module, registry, &error));
    Effort effort = forecast_function(&module, 0).effort;
    module_free(&module);
    registry_free(registry);
    source_free(&source);
    buffer_free(&text);
    return effort;
}

int main(void) {
    CHECK_EQUAL(effort_of(DIVISION, 100), EFFORT_FULL);
    CHECK_EQUAL(effort_of(DIVISION, 3000), EFFORT_NONE);
    CHECK_EQUAL(effort_of("(local.set 0 (i32.div_s (local.get 0) (i32.const 7)))", 3000),
                EFFORT_FULL);
    // In the arms of an interpreter's switch, the checks do not dominate each other.
    CHECK_EQUAL(effort_of("(block (br_if 0 (local.get 1))" DIVISION "(return))", 3000),
                EFFORT_FULL);
    CHECK_EQUAL(effort_of("(loop (br_if 0 (local.get 0)))", 700), EFFORT_CHEAP);
    return check_status();
}
