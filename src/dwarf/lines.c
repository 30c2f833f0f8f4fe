#include "dwarf/lines.h"

enum {
    LINE_EXTENDED,
    LINE_COPY,
    LINE_ADVANCE_PC,
    LINE_ADVANCE_LINE,
    LINE_SET_FILE,
    LINE_SET_COLUMN,
    LINE_CONST_ADD_PC = 8,
    LINE_FIXED_ADVANCE_PC,
    LINE_SET_PROLOGUE_END,
};
enum { EXTENDED_END_SEQUENCE = 1, EXTENDED_SET_ADDRESS, EXTENDED_SET_DISCRIMINATOR = 4 };
enum { CONTENT_PATH = 1, CONTENT_DIRECTORY };

static const LineRow initial_row = {.file = 1, .line = 1};

typedef enum { STEP_CONTINUES, STEP_ADDS_ROW, STEP_ENDS_SEQUENCE } Step;

bool line_table_open(LineTable *table, Cursor unit) {
    unsigned version = (unsigned)cursor_fixed(&unit, 2);
    table->format = (DwarfFormat){.version = version};
    if (version >= 5)
        table->format.address_size = (uint8_t)cursor_fixed(&unit, 2);
    Cursor header = {.rest = cursor_bytes(&unit, cursor_fixed(&unit, 4))};
    table->instruction_size = cursor_fixed(&header, 1);
    cursor_bytes(&header, version >= 4 ? 2 : 1);
    uint64_t line_base = cursor_fixed(&header, 1);
    table->line_base = (int64_t)(line_base ^ 0x80) - 0x80;
    table->line_range = cursor_fixed(&header, 1);
    table->opcode_base = cursor_fixed(&header, 1);
    table->operand_counts = cursor_bytes(&header, table->opcode_base - 1);
    table->names = header;
    table->program = unit;
    table->state = initial_row;
    return version >= 2 && version <= 5 && !header.failed && table->line_range > 0;
}

static Step run_extended(Cursor *program, LineRow *row) {
    Cursor operation = {.rest = cursor_bytes(program, cursor_unsigned(program))};
    uint64_t opcode = cursor_fixed(&operation, 1);
    if (opcode == EXTENDED_SET_ADDRESS)
        row->address = cursor_fixed(&operation, operation.rest.size);
    if (opcode == EXTENDED_SET_DISCRIMINATOR)
        row->discriminator = cursor_unsigned(&operation);
    return opcode == EXTENDED_END_SEQUENCE ? STEP_ENDS_SEQUENCE : STEP_CONTINUES;
}

static Step run_opcode(LineTable *table, LineRow *row) {
    Cursor *program = &table->program;
    uint64_t opcode = cursor_fixed(program, 1);
    if (opcode >= table->opcode_base) {
        uint64_t special = opcode - table->opcode_base;
        row->address += special / table->line_range * table->instruction_size;
        row->line += (uint64_t)table->line_base + special % table->line_range;
        return STEP_ADDS_ROW;
    }
    switch (opcode) {
    case LINE_EXTENDED: return run_extended(program, row);
    case LINE_COPY: return STEP_ADDS_ROW;
    case LINE_ADVANCE_PC: row->address += cursor_unsigned(program) * table->instruction_size; break;
    case LINE_ADVANCE_LINE: row->line += (uint64_t)cursor_signed(program); break;
    case LINE_SET_FILE: row->file = cursor_unsigned(program); break;
    case LINE_SET_COLUMN: row->column = cursor_unsigned(program); break;
    case LINE_CONST_ADD_PC:
        row->address += (255 - table->opcode_base) / table->line_range * table->instruction_size;
        break;
    case LINE_FIXED_ADVANCE_PC: row->address += cursor_fixed(program, 2); break;
    case LINE_SET_PROLOGUE_END: row->ends_prologue = true; break;
    default:
        for (unsigned i = 0; i < table->operand_counts.data[opcode - 1]; i++)
            cursor_unsigned(program);
    }
    return STEP_CONTINUES;
}

bool line_table_next(LineTable *table, LineRow *row) {
    while (cursor_has_more(&table->program)) {
        Step step = run_opcode(table, &table->state);
        if (step == STEP_CONTINUES)
            continue;
        *row = table->state;
        row->ends_sequence = step == STEP_ENDS_SEQUENCE;
        table->state.discriminator = table->state.ends_prologue = false;
        if (row->ends_sequence)
            table->state = initial_row;
        return true;
    }
    return false;
}

// A linker moves the sequences of discarded code to the last 32-bit addresses, where they match
// nothing.
static bool find_row(LineTable *table, uint64_t address, LineRow *found) {
    found->ends_sequence = true;
    for (LineRow row; line_table_next(table, &row); *found = row)
        if (!found->ends_sequence && found->address <= address && address < row.address)
            return true;
    return false;
}

typedef struct {
    Bytes path;
    uint64_t directory;
} NameEntry;

// These read a whole list of directories or files, and return its entry at `wanted`.

static NameEntry read_list_before_5(Cursor *names, bool has_files, uint64_t wanted) {
    NameEntry found = {0};
    for (uint64_t index = 1;; index++) {
        NameEntry entry = {.path = cursor_string(names)};
        if (entry.path.size == 0)
            return found;
        if (has_files) {
            entry.directory = cursor_unsigned(names);
            cursor_unsigned(names); // the time
            cursor_unsigned(names); // the size
        }
        if (index == wanted)
            found = entry;
    }
}

Bytes form_text(const LineSections *sections, FormValue value) {
    if (value.form != FORM_STRP && value.form != FORM_LINE_STRP)
        return value.text;
    Cursor text = cursor_at(value.form == FORM_STRP ? sections->strings : sections->line_strings,
                            value.number);
    return cursor_string(&text);
}

static NameEntry read_list_of_5(const LineSections *sections, Cursor *names, DwarfFormat format,
                                uint64_t wanted) {
    struct {
        uint64_t content, form;
    } fields[UINT8_MAX];
    size_t field_count = cursor_fixed(names, 1);
    for (size_t i = 0; i < field_count; i++) {
        fields[i].content = cursor_unsigned(names);
        fields[i].form = cursor_unsigned(names);
    }
    NameEntry found = {0};
    // Fields may take no bytes, so their total needs a bound of its own.
    uint64_t count = cursor_unsigned(names);
    if (field_count == 0 || count > names->rest.size / field_count)
        return found;
    for (uint64_t index = 0; index < count; index++) {
        for (size_t i = 0; i < field_count; i++) {
            FormValue value = cursor_form(names, fields[i].form, format);
            if (index == wanted && fields[i].content == CONTENT_PATH)
                found.path = form_text(sections, value);
            if (index == wanted && fields[i].content == CONTENT_DIRECTORY)
                found.directory = value.number;
        }
    }
    return found;
}

static NameEntry read_list(const LineSections *sections, const LineTable *table, Cursor *names,
                           bool has_files, uint64_t wanted) {
    return table->format.version >= 5 ? read_list_of_5(sections, names, table->format, wanted)
                                      : read_list_before_5(names, has_files, wanted);
}

// Directory 0 is where the compiler ran. It is left out, as in the compiler's own messages.
SourceLine line_table_name(const LineSections *sections, const LineTable *table, LineRow row) {
    Cursor names = table->names;
    read_list(sections, table, &names, false, UINT64_MAX);
    NameEntry file = read_list(sections, table, &names, true, row.file);
    SourceLine line = {.file = file.path,
                       .line = row.line,
                       .column = row.column,
                       .discriminator = row.discriminator};
    names = table->names;
    if (file.directory != 0 && !bytes_start_with(file.path, bytes_of("/")))
        line.directory = read_list(sections, table, &names, false, file.directory).path;
    return line;
}

bool lines_find(const LineSections *sections, uint64_t address, SourceLine *found) {
    for (Cursor units = {.rest = sections->line}; cursor_has_more(&units);) {
        LineTable table;
        LineRow row = {0};
        if (line_table_open(&table, cursor_unit(&units)) && find_row(&table, address, &row)) {
            *found = line_table_name(sections, &table, row);
            return true;
        }
    }
    return false;
}
