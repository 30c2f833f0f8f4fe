#include "codegen/translate/static_table.h"

#include "frontend/binary/instruction.h"

enum { LARGEST_TABLE = 1 << 16, REMEMBERED_TYPES = 64 };

// Only table 0 is looked at: producers put the functions that C pointers reach there.
typedef struct StaticTable {
    uint32_t *functions; // for each entry, or NO_INDEX; NULL if the contents are not known
    uint32_t size;
    struct {
        const DefType *type;
        KnownTargets known;
    } answers[REMEMBERED_TYPES];
    unsigned answer_count;
} StaticTable;

static bool apply_segment(const Module *module, const ElementSegment *segment, StaticTable *table) {
    Error ignored;
    Instruction start;
    Reader reader = reader_over(module, segment->start, &ignored);
    read_instruction(&reader, &start);
    if ((start.opcode != OP_I32_CONST && start.opcode != OP_I64_CONST) ||
        reader_remaining(&reader) != 1 || segment->has_expressions ||
        !range_fits(start.bits, segment->count, table->size))
        return false;
    reader = reader_over(module, segment->items, &ignored);
    for (uint32_t i = 0; i < segment->count; i++) {
        uint32_t function = read_u32(&reader);
        // An import may turn out to have a subtype of its declared type.
        if (function < module->imported[EXTERN_FUNC] &&
            !module_function_type(module, function)->is_final)
            return false;
        table->functions[start.bits + i] = function;
    }
    return true;
}

// A defined table 0 means that none is imported, so a failed instantiation, which may apply only
// some of the segments, leaves no function within anyone's reach.
static bool read_contents(Unit *unit, StaticTable *table) {
    const Module *module = unit->module;
    const TableEntry *entry = &module->tables.items[0];
    if (entry->is_written || entry->init.size || entry->type.limits.min > LARGEST_TABLE)
        return false;
    table->size = (uint32_t)entry->type.limits.min;
    table->functions = ARENA_ARRAY(&unit->arena, uint32_t, table->size);
    if (!table->functions)
        return false;
    memset(table->functions, 0xff, table->size * sizeof(uint32_t));
    for (size_t i = 0; i < module->elements.count; i++) {
        const ElementSegment *segment = &module->elements.items[i];
        if (segment->mode == SEGMENT_ACTIVE && segment->table == 0 &&
            !apply_segment(module, segment, table))
            return false;
    }
    return true;
}

static KnownTargets list_targets(const Module *module, const StaticTable *table,
                                 const DefType *type) {
    KnownTargets known = {.are_own = true};
    for (uint32_t i = 0; i < table->size; i++) {
        uint32_t function = table->functions[i];
        if (function == NO_INDEX || !def_matches(module_function_type(module, function), type))
            continue;
        if (known.count < MOST_KNOWN_TARGETS) {
            known.targets[known.count].index = i;
            known.targets[known.count].function = function;
        }
        known.are_adjacent = i == known.targets[0].index + known.count++;
        known.are_own &= function >= module->imported[EXTERN_FUNC];
    }
    return known;
}

bool find_known_targets(Unit *unit, uint32_t table_index, const DefType *type,
                        KnownTargets *known) {
    if (table_index != 0 || unit->request->effort != EFFORT_FULL)
        return false;
    if (!unit->static_table) {
        unit->static_table = ARENA_NEW(&unit->arena, StaticTable);
        if (unit->static_table && !read_contents(unit, unit->static_table))
            unit->static_table->functions = NULL;
    }
    StaticTable *table = unit->static_table;
    if (!table || !table->functions)
        return false;
    unsigned i = 0;
    while (i < table->answer_count && table->answers[i].type != type)
        i++;
    if (i == REMEMBERED_TYPES)
        return false;
    if (i == table->answer_count) {
        table->answers[i].type = type;
        table->answers[table->answer_count++].known = list_targets(unit->module, table, type);
    }
    *known = table->answers[i].known;
    return known->count > 0;
}
