#include "baseline/scan.h"

typedef struct {
    Scan *scan;
    Local *locals;
    Assembler *as;
    uint32_t outermost_loop; // plus one, or 0 outside all loops
} Scanner;

// A write comes before everything that follows it in the same arm of a block, on every path.
static inline bool is_surely_written(const Scan *scan, const Local *local) {
    return local->written_depth < scan->blocks.count &&
           scan->blocks.items[local->written_depth].start == local->written_start;
}

static inline void note_use(Scanner *scanner, uint32_t index, bool is_write) {
    if (!scanner->outermost_loop)
        return;
    scanner->locals[index].is_used_in_loop = true;
    PUSH_OR_FAIL(scanner->as, &scanner->scan->uses, 2 * index + is_write);
}

static inline void note_read(Scanner *scanner, uint32_t index, uint32_t offset) {
    Local *local = &scanner->locals[index];
    local->is_read = true;
    local->needs_zero |= !is_surely_written(scanner->scan, local);
    local->last_read = offset;
    local->last_loop = scanner->outermost_loop;
    note_use(scanner, index, false);
}

static inline void note_write(Scanner *scanner, uint32_t index) {
    const Scan *scan = scanner->scan;
    Local *local = &scanner->locals[index];
    if (!is_surely_written(scan, local)) {
        local->written_depth = (uint32_t)scan->blocks.count - 1;
        local->written_start = VECTOR_LAST(&scan->blocks).start;
    }
    note_use(scanner, index, true);
}

static void open_block(Scanner *scanner, Opcode opcode, uint32_t offset) {
    Scan *scan = scanner->scan;
    OpenBlock block = {offset, VECTOR_LAST(&scan->blocks).loop};
    if (opcode == OP_LOOP) {
        LoopSummary loop = {
            .start = offset, .first_use = (uint32_t)scan->uses.count, .calls = scan->calls};
        PUSH_OR_FAIL(scanner->as, &scan->loops, loop);
        block.loop = (uint32_t)scan->loops.count;
        if (!scanner->outermost_loop)
            scanner->outermost_loop = block.loop;
    }
    PUSH_OR_FAIL(scanner->as, &scan->blocks, block);
}

// False after the body's own end.
static bool close_block(Scanner *scanner, uint32_t offset) {
    Scan *scan = scanner->scan;
    uint32_t inner = scan->blocks.items[--scan->blocks.count].loop;
    if (!scan->blocks.count)
        return false;
    uint32_t outer = VECTOR_LAST(&scan->blocks).loop;
    if (inner == outer)
        return true;
    LoopSummary *loop = &scan->loops.items[inner - 1];
    loop->end = offset;
    loop->end_use = (uint32_t)scan->uses.count;
    loop->calls = scan->calls - loop->calls;
    scan->has_call_in_loop |= loop->calls > 0;
    if (!outer)
        scanner->outermost_loop = 0;
    else if (scan->loops.items[outer - 1].levels <= loop->levels)
        scan->loops.items[outer - 1].levels = loop->levels + 1;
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
    Scanner scanner = {scan, locals->items, as, 0};
    Instruction instruction;
    uint32_t memory;
    PUSH_OR_FAIL(as, &scan->blocks, (OpenBlock){UINT32_MAX, 0});
    for (;;) {
        uint32_t offset = (uint32_t)module_offset(module, at);
        uint8_t byte = *at++;
        switch ((Step)decoder->steps[byte]) {
        case STEP_LOCAL_GET: note_read(&scanner, next_index(&at), offset); break;
        case STEP_LOCAL_SET:
        case STEP_LOCAL_TEE: note_write(&scanner, next_index(&at)); break;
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

void scan_free(Scan *scan) {
    VECTOR_FREE(&scan->loops);
    VECTOR_FREE(&scan->uses);
    VECTOR_FREE(&scan->blocks);
    VECTOR_FREE(&scan->candidates);
}
