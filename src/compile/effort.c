#include "compile/effort.h"

#include "frontend/binary/instruction.h"

// Each limit is where the shape that is worst for it takes several seconds.
enum {
    ALWAYS_AFFORDABLE_BYTES = 6 << 10,
    MOST_BYTES_FULLY_OPTIMIZED = 256 << 10,
    MOST_BYTES_OPTIMIZED = 1 << 20,
    MOST_BLOCKS_OPTIMIZED = 12000,
    // Scheduling compares the instructions of a straight line with each other.
    LONGEST_LINE_OPTIMIZED = 40000,
    // Building SSA form and allocating registers take about blocks and branches times locals.
    MOST_WORK_FULLY_OPTIMIZED = 8 << 20,
    MOST_WORK_OPTIMIZED = 32 << 20,
};

typedef struct {
    uint64_t locals, blocks, branches, longest_line;
} Shape;

static Shape measure(const Module *module, uint32_t function) {
    Error ignored; // the body is valid
    Reader reader = reader_over(module, module->functions.items[function].body, &ignored);
    Shape shape = {.locals =
                       module_function_type(module, function)->fields.count + skip_locals(&reader)};
    Instruction instruction;
    for (uint64_t line = 1; reader_remaining(&reader) && read_instruction(&reader, &instruction);
         line++) {
        Immediate immediate = opcode_table[instruction.opcode].immediate;
        shape.blocks += immediate == IMM_BLOCK || immediate == IMM_TRY_TABLE;
        shape.branches += immediate == IMM_LABEL;
        shape.longest_line = line > shape.longest_line ? line : shape.longest_line;
        if (instruction.opcode == OP_BR_IF || instruction.opcode == OP_IF ||
            instruction.opcode == OP_BR || instruction.opcode == OP_BR_TABLE)
            line = 0;
    }
    return shape;
}

static Effort affordable_effort(const Module *module, uint32_t function) {
    size_t size = module->functions.items[function].body.size;
    if (size <= ALWAYS_AFFORDABLE_BYTES)
        return EFFORT_FULL;
    if (size > MOST_BYTES_OPTIMIZED)
        return EFFORT_NONE;
    Shape shape = measure(module, function);
    uint64_t work = (shape.blocks + shape.branches) * shape.locals;
    if (work > MOST_WORK_OPTIMIZED || shape.blocks > MOST_BLOCKS_OPTIMIZED ||
        shape.longest_line > LONGEST_LINE_OPTIMIZED)
        return EFFORT_NONE;
    return size > MOST_BYTES_FULLY_OPTIMIZED || work > MOST_WORK_FULLY_OPTIMIZED ? EFFORT_CHEAP
                                                                                 : EFFORT_FULL;
}

Forecast forecast_function(const Module *module, uint32_t function) {
    return (Forecast){affordable_effort(module, function),
                      usual_seconds_for_size(module->functions.items[function].body.size)};
}
