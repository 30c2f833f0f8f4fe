// The walk over a function's body: its entry, and the choice of a routine for each instruction.
#include "baseline/operands.h"

enum { NARROW_SLOT_SHIFT = 3, WIDE_SLOT_SHIFT = 4 };
// With no loop and so few locals, zeroing all of them is cheaper than a first look at the body.
enum { MOST_LOCALS_WITHOUT_SCAN = 2 };

bool baseline_supports(CpuFeatures features) {
    return backend_supports(features);
}

BaselineCompiler *baseline_compiler_new(CpuFeatures features) {
    Walker *w = calloc(1, sizeof *w);
    if (!w)
        return NULL;
    decoder_init(&w->decoder);
    w->as.extensions = backend_extensions(features);
    return w;
}

void baseline_compiler_free(BaselineCompiler *compiler) {
    if (!compiler)
        return;
    assembler_free(&compiler->as);
    scan_free(&compiler->scan);
    VECTOR_FREE(&compiler->operands);
    VECTOR_FREE(&compiler->locals);
    VECTOR_FREE(&compiler->frames);
    VECTOR_FREE(&compiler->dispatch.targets);
    VECTOR_FREE(&compiler->counted_blocks);
    VECTOR_FREE(&compiler->tables.handlers);
    VECTOR_FREE(&compiler->tables.live_slots);
    free(compiler);
}

// True if the locals are references.
static bool add_locals(Walker *w, ValType type, uint32_t count) {
    Kind kind = kind_of(type);
    if (!VECTOR_RESERVE(&w->locals, w->locals.count + count))
        assembler_fail(&w->as, FAILURE_NO_MEMORY);
    if (kind == KIND_V128)
        w->slot_shift = WIDE_SLOT_SHIFT;
    for (; count; count--)
        w->locals.items[w->locals.count++] = (Local){.kind = (uint8_t)kind, .reg = NO_REG};
    return kind == KIND_REF;
}

static void study_locals(Walker *w, const FunctionEntry *function) {
    Error ignored; // the body is valid
    Reader reader = reader_over(w->module, function->body, &ignored);
    bool has_references = false;
    for (uint32_t i = 0; i < w->type->fields.count; i++)
        has_references |= add_locals(w, w->type->fields.items[i], 1);
    for (uint32_t groups = read_u32(&reader); groups; groups--) {
        LocalGroup group = read_local_group(&reader);
        has_references |= add_locals(w, group.type, group.count);
    }
    w->at = reader.at;
    w->slot_count = (uint32_t)w->locals.count;
    if (function->has_loop || has_references ||
        w->locals.count - w->type->fields.count > MOST_LOCALS_WITHOUT_SCAN) {
        scan_body(&w->scan, &w->locals, w->module, &w->decoder, w->at, &w->as);
        return;
    }
    w->scan.calls = function->may_collect;
    for (size_t i = 0; i < w->locals.count; i++)
        w->locals.items[i].is_read = w->locals.items[i].needs_zero = true;
}

static void note_references_in_locals(Walker *w) {
    for (size_t i = 0; i < w->scan.ranges.count; i++) {
        LiveRange range = w->scan.ranges.items[i];
        PUSH_OR_FAIL(&w->as, &w->tables.live_slots,
                     (LiveSlot){range.local, range.since, range_end(&w->scan, range)});
    }
}

static void initialize_locals(Walker *w) {
    static const uint8_t zeros[16] = {0};
    for (uint32_t i = 0; i < w->locals.count; i++) {
        const Local *local = &w->locals.items[i];
        note_kind_of_slot(w, i, local->kind);
        if (i < w->type->fields.count || !local->needs_zero)
            continue;
        if (local->kind == KIND_V128)
            emit_vector_constant(&w->as, VECTOR_SCRATCH, zeros);
        emit_store(&w->as, kind_size(local->kind), slot_address(w, i),
                   local->kind == KIND_V128 ? from_register(VECTOR_SCRATCH) : from_constant(0));
    }
}

// A reference never gets a preserved register. A callee would save it where the collector could not
// tell whether it is still live.
static void choose_registers(Walker *w) {
    w->saved = choose_saved_registers(w);
    w->usable[KIND_I32] = w->usable[KIND_I64] = VOLATILE_INTEGERS | w->saved;
    w->usable[KIND_REF] = VOLATILE_INTEGERS;
    w->usable[KIND_F32] = w->usable[KIND_F64] = w->usable[KIND_V128] = VOLATILE_VECTORS;
}

// The rule is in the opcode table, which the LLVM compiler reads too.
static void count_fuel(Walker *w, Opcode opcode) {
    const OpcodeInfo *info = &opcode_table[opcode];
    w->unpaid_fuel += !info->is_free;
    if (!w->unpaid_fuel || !info->ends_fuel_run)
        return;
    load_store_state(w, SCRATCH);
    emit_count_down(&w->as, KIND_I64, at_offset(SCRATCH, offsetof(StoreState, fuel)),
                    (int32_t)w->unpaid_fuel, trap_label(&w->as, TRAP_OUT_OF_FUEL));
    w->unpaid_fuel = 0;
}

static void compile_general(Walker *w, const Instruction *instruction) {
    const OpcodeInfo *info = &opcode_table[instruction->opcode];
    switch (info->family) {
    case FAMILY_CONTROL: compile_control(w, instruction); break;
    case FAMILY_CALL:
        if (info->immediate == IMM_FUNC)
            compile_call(w, instruction->index, info->is_tail_call);
        else
            compile_indirect_call(w, instruction);
        break;
    case FAMILY_PARAMETRIC: compile_select(w); break;
    case FAMILY_VARIABLE: break; // each has a step of its own
    case FAMILY_CONSTANT: compile_constant(w, instruction); break;
    case FAMILY_NUMERIC: compile_numeric(w, instruction->opcode); break;
    case FAMILY_VECTOR: compile_vector(w, instruction); break;
    case FAMILY_LOAD:
    case FAMILY_STORE:
    case FAMILY_ATOMIC: compile_access(w, instruction); break;
    case FAMILY_MEMORY: compile_memory(w, instruction); break;
    case FAMILY_TABLE: compile_table(w, instruction); break;
    case FAMILY_REFERENCE: compile_reference(w, instruction); break;
    case FAMILY_OBJECT: compile_object(w, instruction); break;
    }
}

static inline Access next_access(Walker *w, uint8_t byte) {
    Access access = {.info = &opcode_table[w->decoder.opcodes[byte]]};
    access.offset = next_memory_argument(&w->at, &access.memory);
    return access;
}

static void read_and_open_block(Walker *w, Opcode opcode) {
    w->block_instructions -= opcode == OP_BLOCK; // a br_table has thousands before it
    Instruction type;
    bool is_empty = *w->at == CODE_EMPTY_BLOCK;
    w->at = is_empty ? w->at + 1 : read_general(w->module, w->at - 1, &type);
    compile_block(w, opcode, is_empty ? NULL : &type);
}

static void read_and_compile_general(Walker *w) {
    Instruction instruction;
    w->at = read_general(w->module, w->at - 1, &instruction);
    if (w->counts_fuel)
        count_fuel(w, instruction.opcode);
    compile_general(w, &instruction);
}

// Goes on to the instruction that ends the current arm.
static void skip_unreachable(Walker *w) {
    Instruction instruction;
    size_t depth = 0;
    while (depth || !is_delimiter(w->decoder.opcodes[*w->at])) {
        w->at = read_general(w->module, w->at, &instruction);
        depth += opens_block(&instruction);
        depth -= instruction.opcode == OP_END || instruction.opcode == OP_DELEGATE;
    }
}

static void compile_instruction(Walker *w) {
    w->as.source = (uint32_t)(w->at - w->binary);
    w->locked = w->reserved = 0;
    w->block_instructions++;
    uint8_t byte = *w->at++;
    Step step = w->decoder.steps[byte];
    if (w->counts_fuel && step != STEP_GENERAL)
        count_fuel(w, w->decoder.opcodes[byte]);
    switch (step) {
    case STEP_LOCAL_GET: push_operand(w, local_operand(w, next_index(&w->at))); break;
    case STEP_LOCAL_SET: compile_local_set(w, next_index(&w->at), false); break;
    case STEP_LOCAL_TEE: compile_local_set(w, next_index(&w->at), true); break;
    case STEP_GLOBAL_GET: compile_global_get(w, next_index(&w->at)); break;
    case STEP_GLOBAL_SET: compile_global_set(w, next_index(&w->at)); break;
    case STEP_I32_CONST:
        push_operand(w, constant_operand(KIND_I32, (uint32_t)next_signed(&w->at)));
        if (w->dispatch.loop)
            thread_jump(w, (uint32_t)VECTOR_LAST(&w->operands).bits);
        break;
    case STEP_I64_CONST: push_operand(w, constant_operand(KIND_I64, next_signed(&w->at))); break;
    case STEP_LOAD: compile_load(w, next_access(w, byte)); break;
    case STEP_STORE: compile_store(w, next_access(w, byte)); break;
    case STEP_NUMERIC: compile_numeric(w, w->decoder.opcodes[byte]); break;
    case STEP_BLOCK: read_and_open_block(w, w->decoder.opcodes[byte]); break;
    case STEP_END: compile_end(w, NULL); break;
    case STEP_BR: compile_br(w, next_index(&w->at)); break;
    case STEP_BR_IF: compile_br_if(w, next_index(&w->at)); break;
    case STEP_CALL: compile_call(w, next_index(&w->at), false); break;
    case STEP_DROP: pop_operand(w); break;
    case STEP_SELECT: compile_select(w); break;
    case STEP_GENERAL: read_and_compile_general(w); break;
    }
}

static void begin_function(Walker *w) {
    assembler_begin(&w->as);
    w->operands.count = w->locals.count = w->frames.count = w->counted_blocks.count = 0;
    w->tables.handlers.count = w->tables.live_slots.count = 0;
    scan_reset(&w->scan);
    w->reference_slots = w->dispatch.loop = 0;
    w->settled = w->next_loop = w->pin_level = w->unpaid_fuel = w->popped_are_live = 0;
    w->occupied = w->cached = w->pinned = w->recent = w->locked = w->reserved = 0;
    w->is_reachable = true;
}

static Code *compile_function(Walker *w) {
    const FunctionEntry *function = &w->module->functions.items[w->request->function];
    begin_function(w);
    study_locals(w, function);
    choose_registers(w);
    w->as.source = (uint32_t)module_offset(w->module, function->body.data);
    mark_site(&w->as);
    Position prologue = emit_prologue(&w->as, w->saved);
    open_function_frame(w);
    receive_arguments(w);
    initialize_locals(w);
    note_references_in_locals(w);
    count_and_check_budget(w, false);
    while (w->frames.count) {
        if (!w->is_reachable)
            skip_unreachable(w);
        compile_instruction(w);
    }
    finish_prologue(&w->as, prologue, w->saved, w->slot_count << w->slot_shift);
    Bytes text = assembler_finish(&w->as);
    FrameShape frame = {w->saved, w->slot_count, w->slot_shift};
    Code *code = new_baseline_code(&w->as, text, w->request->function, frame, &w->tables);
    if (!code)
        assembler_fail(&w->as, FAILURE_NO_MEMORY);
    code->program = w->request->program;
    if (w->request->counters) {
        finish_counted_block(w);
        w->request->counters->blocks = w->counted_blocks.items;
        w->request->counters->block_count = (uint32_t)w->counted_blocks.count;
    }
    return code;
}

Code *baseline_compile(BaselineCompiler *compiler, const BaselineRequest *request, Error *error) {
    Walker *w = compiler;
    w->request = request;
    w->module = &request->program->module;
    w->layout = &request->program->layout;
    w->binary = w->module->binary.data;
    w->type = module_function_type(w->module, request->function);
    w->counts_fuel = request->options->counts_fuel;
    w->slot_shift = NARROW_SLOT_SHIFT;
    w->as.is_deterministic = request->options->deterministic;
    w->as.is_far = false;
    switch (setjmp(w->as.on_failure)) {
    case FAILURE_NO_MEMORY: fail_no_memory(error); return NULL;
    case FAILURE_TOO_LARGE:
        fail(error, ERROR_RESOURCE, "the machine code of function %u is too large",
             request->function);
        return NULL;
    case FAILURE_NEEDS_WIDE_SLOTS: w->slot_shift = WIDE_SLOT_SHIFT; break;
    case FAILURE_NEEDS_FAR_REACH: w->as.is_far = true; break;
    default: break;
    }
    return compile_function(w);
}
