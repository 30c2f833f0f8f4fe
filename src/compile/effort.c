#include "compile/effort.h"

#include "frontend/binary/instruction.h"
#include "runtime/abi.h"

// Each limit is where the shape that is worst for it takes several seconds.
enum {
    MOST_BYTES_FULLY_OPTIMIZED = 256 << 10,
    MOST_BYTES_OPTIMIZED = 1 << 20,
    MOST_BLOCKS_OPTIMIZED = 12000,
    // Scheduling compares the instructions of a straight line with each other.
    LONGEST_LINE_OPTIMIZED = 40000,
    // Building SSA form and allocating registers take about blocks and branches times locals.
    MOST_WORK_FULLY_OPTIMIZED = 8 << 20,
    MOST_WORK_OPTIMIZED = 32 << 20,
};

// Several passes look back from each check or hidden branch to all that dominate it. A path with
// this much weight takes them about a second, and one with twice as much takes four.
static const double weight_for_a_second = 3000;
// An effort is affordable if that time is at most this, or at most this share of the usual time.
static const double affordable_seconds = 0.3;
static const double affordable_share = 1.5;

// The weight of the instructions that dominate the current one. A loop weighs more at full effort.
typedef struct {
    double cheap, full;
} Weights;

typedef struct {
    uint64_t locals, blocks, branches, longest_line;
    Weights squares; // each instruction's weight times twice that of its path, summed
} Shape;

static double values_in_memory(const DefType *type) {
    size_t count = type->fields.count + type->results.count;
    return count > INTEGER_ARGUMENTS + VECTOR_ARGUMENTS ? (double)count : 0;
}

static double weight_of_call(const Module *module, const Instruction *call) {
    if (opcode_table[call->opcode].immediate == IMM_FUNC)
        return values_in_memory(module_function_type(module, call->index)) * 0.6;
    return 2.5 + values_in_memory(module->types.items[call->index].def) * 0.6;
}

// These were fitted with bench/compile_cost.py. A constant divisor or length needs fewer checks.
static double weight_of(const Module *module, const Instruction *instruction,
                        bool follows_constant) {
    switch (instruction->opcode) {
    case OP_I32_DIV_S:
    case OP_I64_DIV_S: return follows_constant ? 0 : 3;
    case OP_I32_DIV_U:
    case OP_I64_DIV_U:
    case OP_I32_REM_S:
    case OP_I64_REM_S:
    case OP_I32_REM_U:
    case OP_I64_REM_U: return follows_constant ? 0 : 1.5;
    case OP_MEMORY_COPY:
    case OP_MEMORY_FILL: return follows_constant ? 1 : 4;
    case OP_ARRAY_NEW:
    case OP_ARRAY_FILL:
    case OP_ARRAY_COPY: return 6;
    case OP_ARRAY_NEW_FIXED: return 2.0 * instruction->second;
    case OP_REF_CAST:
    case OP_REF_CAST_NULL:
    case OP_BR_ON_CAST:
    case OP_BR_ON_CAST_FAIL:
    case OP_TRY:
    case OP_TRY_TABLE: return 2;
    case OP_BR_TABLE:
    case OP_THROW: return 1.5;
    default: break;
    }
    switch (opcode_table[instruction->opcode].family) {
    case FAMILY_CALL: return weight_of_call(module, instruction);
    case FAMILY_TABLE: return 0.7;
    case FAMILY_OBJECT:
    case FAMILY_ATOMIC: return 0.5;
    default: return 0;
    }
}

static void add_weight(double weight, double *path, double *squares) {
    *squares += weight * (2 * *path + weight);
    *path += weight;
}

static bool leaves_block(Opcode opcode) {
    return opcode == OP_BR || opcode == OP_BR_TABLE || opcode == OP_RETURN ||
           opcode == OP_UNREACHABLE;
}

// The arms of a switch or an `if` do not dominate each other, so each starts with the path that its
// block started with. Past the deepest block that is tracked, the arms just add up.
static Shape measure(const Module *module, uint32_t function) {
    enum { LOOP_WEIGHT = 10, CHEAP_LOOP_WEIGHT = 2, DEEPEST_TRACKED = 1024 };
    Error ignored; // the body is valid
    Reader reader = reader_over(module, module->functions.items[function].body, &ignored);
    Shape shape = {.locals =
                       module_function_type(module, function)->fields.count + skip_locals(&reader)};
    Weights path = {0};
    double own_values = 1.5 * values_in_memory(module_function_type(module, function));
    shape.squares = (Weights){own_values * own_values, own_values * own_values};
    Weights at_start[DEEPEST_TRACKED];
    at_start[0] = path;
    Instruction instruction;
    Opcode previous = OP_NOP;
    for (uint64_t line = 1, depth = 0;
         reader_remaining(&reader) && read_instruction(&reader, &instruction);
         line++, previous = instruction.opcode) {
        Opcode opcode = instruction.opcode;
        double weight =
            weight_of(module, &instruction, opcode_table[previous].family == FAMILY_CONSTANT);
        add_weight(weight + (opcode == OP_LOOP ? CHEAP_LOOP_WEIGHT : 0), &path.cheap,
                   &shape.squares.cheap);
        add_weight(weight + (opcode == OP_LOOP ? LOOP_WEIGHT : 0), &path.full, &shape.squares.full);
        if (opens_block(&instruction) && ++depth < DEEPEST_TRACKED)
            at_start[depth] = path;
        if (is_delimiter(opcode) && (leaves_block(previous) || opcode == OP_ELSE) &&
            depth < DEEPEST_TRACKED)
            path = at_start[depth];
        depth -= opcode == OP_END || opcode == OP_DELEGATE;
        shape.blocks += opens_block(&instruction);
        shape.branches += opcode_table[opcode].immediate == IMM_LABEL;
        shape.longest_line = line > shape.longest_line ? line : shape.longest_line;
        if (opcode == OP_BR_IF || opcode == OP_IF || opcode == OP_BR || opcode == OP_BR_TABLE)
            line = 0;
    }
    return shape;
}

static bool is_affordable(double extra, double usual) {
    return extra <= affordable_seconds || extra <= affordable_share * usual;
}

Forecast forecast_function(const Module *module, uint32_t function) {
    size_t size = module->functions.items[function].body.size;
    double usual = usual_seconds_for_size(size);
    Forecast none = {EFFORT_NONE, usual / 4};
    if (size > MOST_BYTES_OPTIMIZED)
        return none;
    Shape shape = measure(module, function);
    uint64_t work = (shape.blocks + shape.branches) * shape.locals;
    double cheap = shape.squares.cheap / (weight_for_a_second * weight_for_a_second);
    double full = shape.squares.full / (weight_for_a_second * weight_for_a_second);
    if (work > MOST_WORK_OPTIMIZED || shape.blocks > MOST_BLOCKS_OPTIMIZED ||
        shape.longest_line > LONGEST_LINE_OPTIMIZED || !is_affordable(cheap, usual))
        return none;
    if (size > MOST_BYTES_FULLY_OPTIMIZED || work > MOST_WORK_FULLY_OPTIMIZED ||
        !is_affordable(full, usual))
        return (Forecast){EFFORT_CHEAP, usual * 2 / 3 + cheap};
    return (Forecast){EFFORT_FULL, usual + full};
}
