#include "runtime/exec/unit_code.h"

#include "runtime/exec/call_frames.h"

typedef struct {
    Code code;
    Bytes eh_frame;
} UnitCode;

bool unit_frame_rule(const Code *code, size_t offset, bool is_call, FrameRule *rule) {
    return read_frame_rule(((const UnitCode *)code)->eh_frame, (uintptr_t)code->text + offset,
                           rule) &&
           (!is_call || rule->slots[DWARF_RETURN_ADDRESS]);
}

Code *new_unit_code(const Program *program, const UnitTable *table, Bytes eh_frame) {
    static const CodeTables tables = {.frame_rule = unit_frame_rule};
    UnitCode *unit = malloc(sizeof *unit);
    if (!unit)
        return NULL;
    unit->code = (Code){.tables = &tables,
                        .program = program,
                        .text = table->text,
                        .size = table->size,
                        .entry_count = table->count,
                        .entries = table->entries};
    unit->eh_frame = eh_frame;
    return &unit->code;
}
