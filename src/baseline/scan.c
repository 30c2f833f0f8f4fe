#include "baseline/scan.h"

#include "baseline/backend.h"

typedef struct {
    Scan *scan;
    Local *locals;
    Assembler *as;
} Scanner;

static inline bool dominates(const Scan *scan, Write write) {
    return write.depth < scan->blocks.count && scan->blocks.items[write.depth].start == write.arm;
}

static inline void note_use(Scanner *scanner, uint32_t index, bool is_write) {
    if (!scanner->scan->open_loops.count)
        return;
    scanner->locals[index].is_used_in_loop = true;
    PUSH_OR_FAIL(scanner->as, &scanner->scan->uses, 2 * index + is_write);
}

// The value that is read has been live since a write that dominates the read, or else since the
// function's start. A loop that began after that may come back to the read, up to its end.
static void note_reference_read(Scanner *scanner, uint32_t index, uint32_t offset) {
    Scan *scan = scanner->scan;
    Local *local = &scanner->locals[index];
    Write write = dominates(scan, local->last_write) ? local->last_write : local->first_write;
    if (!dominates(scan, write))
        write = (Write){0};
    uint32_t loops_before = scan->blocks.items[write.depth].loop_depth;
    LiveRange range = {index, write.offset, offset, 0};
    if (loops_before < scan->open_loops.count)
        range.until_loop = scan->open_loops.items[loops_before] + 1;
    if (local->last_range && scan->ranges.items[local->last_range - 1].since == range.since) {
        scan->ranges.items[local->last_range - 1] = range;
        return;
    }
    PUSH_OR_FAIL(scanner->as, &scan->ranges, range);
    local->last_range = (uint32_t)scan->ranges.count;
}

static inline void note_read(Scanner *scanner, uint32_t index, uint32_t offset) {
    Local *local = &scanner->locals[index];
    local->is_read = true;
    local->needs_zero |= !dominates(scanner->scan, local->first_write);
    if (local->kind == KIND_REF)
        note_reference_read(scanner, index, offset);
    note_use(scanner, index, false);
}

static inline void note_write(Scanner *scanner, uint32_t index, uint32_t offset) {
    const Scan *scan = scanner->scan;
    Local *local = &scanner->locals[index];
    local->last_write =
        (Write){offset, (uint32_t)scan->blocks.count - 1, VECTOR_LAST(&scan->blocks).start};
    if (!dominates(scan, local->first_write))
        local->first_write = local->last_write;
    note_use(scanner, index, true);
}

static void open_block(Scanner *scanner, Opcode opcode, uint32_t offset) {
    Scan *scan = scanner->scan;
    if (opcode == OP_LOOP) {
        LoopSummary loop = {
            .start = offset, .first_use = (uint32_t)scan->uses.count, .calls = scan->calls};
        PUSH_OR_FAIL(scanner->as, &scan->open_loops, (uint32_t)scan->loops.count);
        PUSH_OR_FAIL(scanner->as, &scan->loops, loop);
    }
    PUSH_OR_FAIL(scanner->as, &scan->blocks, (OpenBlock){offset, (uint32_t)scan->open_loops.count});
}

static void close_loop(Scan *scan, uint32_t offset) {
    LoopSummary *loop = &scan->loops.items[scan->open_loops.items[--scan->open_loops.count]];
    loop->end = offset;
    loop->end_use = (uint32_t)scan->uses.count;
    loop->calls = scan->calls - loop->calls;
    scan->has_call_in_loop |= loop->calls > 0;
    LoopSummary *outer =
        scan->open_loops.count ? &scan->loops.items[VECTOR_LAST(&scan->open_loops)] : NULL;
    if (outer && outer->levels <= loop->levels)
        outer->levels = loop->levels + 1;
}

// False after the body's own end.
static bool close_block(Scanner *scanner, uint32_t offset) {
    Scan *scan = scanner->scan;
    if (!--scan->blocks.count)
        return false;
    if (VECTOR_LAST(&scan->blocks).loop_depth < scan->open_loops.count)
        close_loop(scan, offset);
    return true;
}

static void note_general(Scanner *scanner, const Instruction *instruction) {
    Scan *scan = scanner->scan;
    Opcode opcode = instruction->opcode;
    if (opens_block(instruction))
        open_block(scanner, opcode, instruction->offset);
    else if (opcode == OP_DELEGATE)
        close_block(scanner, instruction->offset);
    else if (is_delimiter(opcode))
        VECTOR_LAST(&scan->blocks).start = instruction->offset;
    else
        scan->calls += opcode_table[opcode].family == FAMILY_CALL || opcode == OP_MEMORY_COPY ||
                       opcode == OP_MEMORY_FILL;
}

void scan_body(Scan *scan, Locals *locals, const Module *module, const Decoder *decoder,
               const uint8_t *at, Assembler *as) {
    Scanner scanner = {scan, locals->items, as};
    Instruction instruction;
    uint32_t memory;
    PUSH_OR_FAIL(as, &scan->blocks, (OpenBlock){UINT32_MAX, 0});
    for (;;) {
        uint32_t offset = (uint32_t)module_offset(module, at);
        uint8_t byte = *at++;
        switch ((Step)decoder->steps[byte]) {
        case STEP_LOCAL_GET: note_read(&scanner, next_index(&at), offset); break;
        case STEP_LOCAL_SET:
        case STEP_LOCAL_TEE: note_write(&scanner, next_index(&at), offset); break;
        case STEP_CALL: scan->calls++; // fall through
        case STEP_GLOBAL_GET:
        case STEP_GLOBAL_SET:
        case STEP_I32_CONST:
        case STEP_I64_CONST:
        case STEP_BR:
        case STEP_BR_IF: skip_number(&at); break;
        case STEP_LOAD:
        case STEP_STORE: next_memory_argument(&at, &memory); break;
        case STEP_NUMERIC:
        case STEP_DROP:
        case STEP_SELECT: break;
        case STEP_END:
            if (!close_block(&scanner, offset))
                return;
            break;
        case STEP_BLOCK:
            at = *at == CODE_EMPTY_BLOCK ? at + 1 : read_general(module, at - 1, &instruction);
            open_block(&scanner, decoder->opcodes[byte], offset);
            break;
        case STEP_GENERAL:
            at = read_general(module, at - 1, &instruction);
            note_general(&scanner, &instruction);
            break;
        }
    }
}

void scan_reset(Scan *scan) {
    scan->loops.count = scan->uses.count = scan->ranges.count = 0;
    scan->blocks.count = scan->open_loops.count = scan->calls = 0;
    scan->has_call_in_loop = false;
}

void scan_free(Scan *scan) {
    VECTOR_FREE(&scan->loops);
    VECTOR_FREE(&scan->uses);
    VECTOR_FREE(&scan->ranges);
    VECTOR_FREE(&scan->blocks);
    VECTOR_FREE(&scan->open_loops);
    VECTOR_FREE(&scan->candidates);
}
