// The two imports become the two WASI functions that are needed, so no function's index changes.
// Their calls go to two new functions at the end instead.
#include "cli/bench/marks.h"

#include <stdio.h>

#include "frontend/binary/decode.h"
#include "frontend/binary/instruction.h"
#include "frontend/source.h"
#include "frontend/text/encode.h"

enum { START, END, MARK_COUNT };

static const char *const mark_names[] = {"start", "end"};
static const char *const wasi_names[] = {"clock_time_get", "fd_write"};

// The types of those two, and then the marks' own.
static const uint8_t added_types[] = {
    FORM_FUNC, 3,        TYPE_I32, TYPE_I64, TYPE_I32, 1,        TYPE_I32,  FORM_FUNC, 4,
    TYPE_I32,  TYPE_I32, TYPE_I32, TYPE_I32, 1,        TYPE_I32, FORM_FUNC, 0,         0,
};

// It borrows the first 48 bytes of the memory: 8 for the time and then the list of buffers, and 40
// for the line, which is 16 characters and 20 digits between two line ends.
static const char mark_text[] =
    "(func (local i64 i64 i64 i64 i64 i64) (local $time i64) (local $at i32)"
    "  (local.set 0 (i64.load (i32.const 0))) (local.set 1 (i64.load (i32.const 8)))"
    "  (local.set 2 (i64.load (i32.const 16))) (local.set 3 (i64.load (i32.const 24)))"
    "  (local.set 4 (i64.load (i32.const 32))) (local.set 5 (i64.load (i32.const 40)))"
    "  (drop (call %u (i32.const 1) (i64.const 1) (i32.const 0)))"
    "  (local.set $time (i64.load (i32.const 0)))"
    "  (i64.store (i32.const 8) (i64.const %ju)) (i64.store (i32.const 16) (i64.const %ju))"
    "  (local.set $at (i32.const 20))"
    "  (loop"
    "    (i64.store8 offset=23 (local.get $at)"
    "      (i64.add (i64.const 48) (i64.rem_u (local.get $time) (i64.const 10))))"
    "    (local.set $time (i64.div_u (local.get $time) (i64.const 10)))"
    "    (br_if 0 (local.tee $at (i32.sub (local.get $at) (i32.const 1)))))"
    "  (i32.store8 (i32.const 44) (i32.const 10))"
    "  (i32.store (i32.const 0) (i32.const 8)) (i32.store (i32.const 4) (i32.const 37))"
    "  (drop (call %u (i32.const 2) (i32.const 0) (i32.const 1) (i32.const 0)))"
    "  (i64.store (i32.const 0) (local.get 0)) (i64.store (i32.const 8) (local.get 1))"
    "  (i64.store (i32.const 16) (local.get 2)) (i64.store (i32.const 24) (local.get 3))"
    "  (i64.store (i32.const 32) (local.get 4)) (i64.store (i32.const 40) (local.get 5)))";

typedef struct {
    const Module *module;
    uint32_t imports[MARK_COUNT]; // the functions' indices
    Error *error;
} Marker;

static int mark_of(const Module *module, const Import *import) {
    if (import->kind != EXTERN_FUNC || !bytes_are(import->module, "bench"))
        return -1;
    const DefType *type = module_function_type(module, import->index);
    for (int mark = 0; mark < MARK_COUNT && !type->fields.count && !type->results.count; mark++)
        if (bytes_are(import->name, mark_names[mark]))
            return mark;
    return -1;
}

static Marker find_marks(const Module *module) {
    Marker marker = {module, {NO_INDEX, NO_INDEX}, NULL};
    for (size_t i = 0; i < module->imports.count; i++) {
        int mark = mark_of(module, &module->imports.items[i]);
        if (mark >= 0)
            marker.imports[mark] = module->imports.items[i].index;
    }
    return marker;
}

bool module_has_marks(const Module *module) {
    Marker marker = find_marks(module);
    return marker.imports[START] != NO_INDEX && marker.imports[END] != NO_INDEX;
}

static bool write_mark_body(const Marker *marker, int mark, Buffer *out) {
    char label[17];
    uint64_t words[2];
    snprintf(label, sizeof label, "\nbench.%-9s", mark_names[mark]);
    memcpy(words, label, sizeof words);
    Buffer text = {0};
    buffer_printf(&text, mark_text, marker->imports[START], (uintmax_t)words[0],
                  (uintmax_t)words[1], marker->imports[END]);
    Source source = {.name = "mark", .options.features = FEATURES_ALL};
    Module module = {0};
    bool ok = source_load_buffer(&source, &text, marker->error) &&
              module_decode(&module, buffer_bytes(&source.binary), FEATURES_ALL, marker->error);
    if (ok)
        write_sized(out, module.functions.items[0].body);
    module_free(&module);
    source_free(&source);
    return ok;
}

static void write_body(const Marker *marker, Bytes body, Buffer *out) {
    Buffer copy = {0};
    Reader reader = reader_over(marker->module, body, marker->error);
    skip_locals(&reader);
    const uint8_t *copied = body.data;
    Instruction instruction;
    while (reader_remaining(&reader) && read_instruction(&reader, &instruction)) {
        if ((instruction.opcode != OP_CALL && instruction.opcode != OP_RETURN_CALL) ||
            (instruction.index != marker->imports[START] &&
             instruction.index != marker->imports[END]))
            continue;
        buffer_append(&copy, copied,
                      (size_t)(marker->module->binary.data + instruction.offset - copied));
        uint32_t first_mark = (uint32_t)marker->module->functions.count;
        write_indexed(&copy, instruction.opcode,
                      first_mark + (instruction.index == marker->imports[END]));
        copied = reader.at;
    }
    buffer_append(&copy, copied, (size_t)(reader.end - copied));
    write_sized(out, buffer_bytes(&copy));
    out->failed |= copy.failed;
    buffer_free(&copy);
}

static void write_imports(const Marker *marker, Bytes section, Buffer *out) {
    const Module *module = marker->module;
    write_unsigned(out, module->imports.count);
    for (size_t i = 0; i < module->imports.count; i++) {
        const Import *import = &module->imports.items[i];
        size_t end = i + 1 < module->imports.count
                         ? import[1].offset
                         : module_offset(module, section.data + section.size);
        int mark = mark_of(module, import);
        if (mark < 0 || import->index != marker->imports[mark]) {
            buffer_append(out, module->binary.data + import->offset, end - import->offset);
            continue;
        }
        write_sized(out, bytes_of("wasi_snapshot_preview1"));
        write_sized(out, bytes_of(wasi_names[mark]));
        buffer_byte(out, EXTERN_FUNC);
        write_unsigned(out, module->types.count + (size_t)mark);
    }
}

// Copies a section that is a list, with its count raised.
static void write_longer_list(const Marker *marker, Bytes section, uint32_t more, Buffer *out) {
    Reader reader = reader_over(marker->module, section, marker->error);
    write_unsigned(out, read_u32(&reader) + more);
    buffer_append(out, reader.at, reader_remaining(&reader));
}

static bool write_contents(const Marker *marker, const Section *section, Buffer *out) {
    const Module *module = marker->module;
    switch (section->id) {
    case SECTION_TYPE:
        write_longer_list(marker, section->contents, MARK_COUNT + 1, out);
        buffer_append(out, added_types, sizeof added_types);
        return true;
    case SECTION_IMPORT: write_imports(marker, section->contents, out); return true;
    case SECTION_FUNCTION:
        write_longer_list(marker, section->contents, MARK_COUNT, out);
        for (int mark = 0; mark < MARK_COUNT; mark++)
            write_unsigned(out, module->types.count + MARK_COUNT);
        return true;
    case SECTION_CODE:
        write_unsigned(out, module->functions.count - module->imported[EXTERN_FUNC] + MARK_COUNT);
        for (size_t i = module->imported[EXTERN_FUNC]; i < module->functions.count; i++)
            write_body(marker, module->functions.items[i].body, out);
        return write_mark_body(marker, START, out) && write_mark_body(marker, END, out);
    default: buffer_append(out, section->contents.data, section->contents.size); return true;
    }
}

static bool check_markable(const Marker *marker) {
    const Module *module = marker->module;
    const Export *memory = module_find_export(module, bytes_of("memory"));
    if (!memory || memory->kind != EXTERN_MEMORY || memory->index != 0 ||
        module->memories.items[0].type.limits.is_64 ||
        module->memories.items[0].type.limits.min == 0)
        return fail(marker->error, ERROR_UNLINKABLE,
                    "to time a part, the module must export a 32-bit memory that is not empty, as "
                    "\"memory\"");
    for (int mark = 0; mark < MARK_COUNT; mark++)
        if (module->functions.items[marker->imports[mark]].is_referenced)
            return fail(marker->error, ERROR_UNLINKABLE,
                        "to time a part, the module must only call bench.%s directly",
                        mark_names[mark]);
    return true;
}

// Custom sections are left out, as the offsets in them no longer hold.
bool write_marked_module(Buffer *out, const Module *module, Error *error) {
    Marker marker = find_marks(module);
    marker.error = error;
    bool ok = check_markable(&marker);
    write_header(out);
    for (size_t i = 0; ok && i < module->sections.count; i++) {
        const Section *section = &module->sections.items[i];
        if (section->id == SECTION_CUSTOM)
            continue;
        Buffer contents = {0};
        ok = write_contents(&marker, section, &contents);
        buffer_byte(out, (uint8_t)section->id);
        write_sized(out, buffer_bytes(&contents));
        out->failed |= contents.failed;
        buffer_free(&contents);
    }
    return ok && (!out->failed || fail_no_memory(error));
}

bool read_marked_seconds(const char *path, double *seconds) {
    FILE *file = fopen(path, "re");
    uint64_t start = 0;
    bool has_start = false;
    bool has_part = false;
    *seconds = 0;
    for (char line[256]; file && fgets(line, sizeof line, file);) {
        const char *number = line + strcspn(line, " ");
        Bytes label = {(const uint8_t *)line, (size_t)(number - line)};
        uint64_t time = strtoull(number, NULL, 10);
        if (bytes_are(label, "bench.start")) {
            start = time;
            has_start = true;
        } else if (bytes_are(label, "bench.end") && has_start && time >= start) {
            *seconds += (double)(time - start) * 1e-9;
            has_part = true;
            has_start = false;
        }
    }
    if (file)
        fclose(file);
    return has_part;
}
