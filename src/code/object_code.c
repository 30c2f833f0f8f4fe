#include "code/object_code.h"

#include "code/object_dwarf.h"
#include "compile/symbols.h"
#include "runtime/exec/unit_code.h"

const void *resolve_symbol(const void *callees, const char *symbol) {
    const Callees *known = callees;
    struct UnitEntry entry;
    if (!read_function_symbol(symbol, &entry))
        return runtime_symbol(symbol);
    return entry.function < known->function_count ? known->address_of(known->data, entry.function)
                                                  : NULL;
}

static bool locate(const Code *code, size_t offset, ModuleOffsets *offsets) {
    ObjectDwarf debug;
    bool ok = object_dwarf_open(&debug, code->debug_object) &&
              object_dwarf_locate(&debug, offset, offsets);
    object_dwarf_free(&debug);
    return ok;
}

Code *new_object_code(const Program *program, const UnitTable *table, Bytes object,
                      Bytes eh_frame) {
    static const CodeTables tables = {.frame_rule = unit_frame_rule, .locate = locate};
    Code *code = new_unit_code(program, table, eh_frame);
    if (code) {
        code->tables = &tables;
        code->debug_object = object;
    }
    return code;
}
