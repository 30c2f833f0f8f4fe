// The specification's names spell out most facts about an instruction, so they check the columns.
#include "check.h"
#include "frontend/opcodes.h"
#include "support/file.h"

static void check_row(const OpcodeInfo *info) {
    const char *name = info->name;
    CHECK_EQUAL(info->is_signed, path_ends_with(name, "_s") || path_ends_with(name, "_s_zero"));
    CHECK_EQUAL(info->is_tail_call, strstr(name, "return_call") != NULL);
    CHECK_EQUAL(info->family == FAMILY_CALL, strstr(name, "call") != NULL);
    CHECK_EQUAL(info->family == FAMILY_CONSTANT, path_ends_with(name, ".const"));
    CHECK_EQUAL(info->family == FAMILY_ATOMIC, strstr(name, "atomic") != NULL);
    CHECK_EQUAL(info->family == FAMILY_LOAD, strstr(name, ".load") && !strstr(name, "atomic"));
    CHECK_EQUAL(info->family == FAMILY_STORE, strstr(name, ".store") && !strstr(name, "atomic"));
    CHECK_EQUAL(info->memory_op != MEMOP_NONE,
                info->immediate == IMM_MEMARG || info->immediate == IMM_MEMARG_LANE);
    if (info->memory_op == MEMOP_LOAD_EXTEND)
        CHECK_EQUAL(info->lane_size * 8, strtol(name + strlen("v128.load"), NULL, 10));
}

int main(void) {
    for (Opcode opcode = 0; opcode < OPCODE_COUNT; opcode++) {
        const OpcodeInfo *info = &opcode_table[opcode];
        CHECK_EQUAL(opcode_from_encoding(info->prefix, info->code), opcode);
        check_row(info);
    }
    return check_status();
}
