// The map from addresses to code, with many pieces and with one piece that two programs share.
#include "check.h"
#include "runtime/exec/code_map.h"

enum { PIECES = 200000, STRIDE = 8, SIZE = 5, SCRAMBLE = 7919 };

static const uint8_t space[PIECES * STRIDE] = {0};

static void add_piece(CodeList *list, size_t index) {
    Code *code = malloc(sizeof *code);
    REQUIRE(code);
    *code = (Code){.text = space + index * STRIDE, .size = SIZE};
    REQUIRE(code_map_add(list, code));
}

static size_t count_found(void) {
    size_t count = 0;
    for (const uint8_t *at = space; at < space + sizeof space; at += STRIDE) {
        const Code *code = code_map_find(at + SIZE - 1);
        REQUIRE(code == code_map_find(at) && !code_map_find(at + SIZE));
        count += code && code->text == at;
    }
    return count;
}

int main(void) {
    CodeList halves[2] = {{0}};
    CodeList twin = {0};
    for (size_t i = 0; i < PIECES; i++)
        add_piece(&halves[i % 2], i * SCRAMBLE % PIECES);
    add_piece(&twin, 0);
    CHECK_EQUAL(count_found(), PIECES);
    code_map_remove(&halves[1]);
    CHECK_EQUAL(count_found(), PIECES / 2);
    code_map_remove(&halves[0]);
    CHECK_EQUAL(count_found(), 1);
    code_map_remove(&twin);
    CHECK_EQUAL(count_found(), 0);
    return check_status();
}
