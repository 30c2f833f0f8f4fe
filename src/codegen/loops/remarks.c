#include "codegen/loops/remarks.h"

#include <stdio.h>

#include "frontend/binary/instruction.h"

#define NOT_A_LOOP SIZE_MAX

static void set_reason(LoopRemark *remark, const char *reason) {
    snprintf(remark->reason, sizeof remark->reason, "%s", reason);
}

static const char *default_reason(const Unit *unit) {
    if (unit->options->opt_level < 2 || unit->options->no_loop_versioning)
        return "versioning is off";
    if (unit->request->effort != EFFORT_FULL)
        return "its function is too large to optimise fully";
    return unit->module->memories.count ? "it never repeats, or is too large"
                                        : "the module has no memory";
}

static void list_loops(Unit *unit, uint32_t function) {
    Error ignored; // the body is valid
    Reader reader =
        reader_over(unit->module, unit->module->functions.items[function].body, &ignored);
    skip_locals(&reader);
    UnitResult *result = unit->result;
    VECTOR(size_t) open = {0}; // for each open block, its remark or NOT_A_LOOP
    Instruction instruction;
    while (!unit->out_of_memory && reader_remaining(&reader) &&
           read_instruction(&reader, &instruction)) {
        Immediate immediate = opcode_table[instruction.opcode].immediate;
        if (instruction.opcode == OP_LOOP) {
            LoopRemark remark = {.offset = instruction.offset};
            set_reason(&remark, default_reason(unit));
            unit->out_of_memory |= !VECTOR_PUSH(&open, result->remarks.count) ||
                                   !VECTOR_PUSH(&result->remarks, remark);
        } else if (immediate == IMM_BLOCK || immediate == IMM_TRY_TABLE) {
            unit->out_of_memory |= !VECTOR_PUSH(&open, NOT_A_LOOP);
        } else if (open.count &&
                   (instruction.opcode == OP_END || instruction.opcode == OP_DELEGATE)) {
            size_t closed = open.items[--open.count];
            if (closed != NOT_A_LOOP)
                result->remarks.items[closed].end = instruction.offset;
            if (closed != NOT_A_LOOP && closed + 1 < result->remarks.count)
                set_reason(&result->remarks.items[closed], "it has an inner loop");
        }
    }
    VECTOR_FREE(&open);
}

void begin_remarks(Unit *unit) {
    for (size_t i = 0; unit->request->wants_remarks && i < unit->request->function_count; i++)
        list_loops(unit, unit->request->functions[i].index);
}

// The innermost loop around that offset, or NULL.
static LoopRemark *remark_at(const Unit *unit, uint32_t offset) {
    LoopRemark *found = NULL;
    for (size_t i = 0; i < unit->result->remarks.count; i++) {
        LoopRemark *remark = &unit->result->remarks.items[i];
        if (remark->offset <= offset && offset < remark->end)
            found = remark;
    }
    return found;
}

static LoopRemark *remark_for(const Unit *unit, LLVMValueRef instruction) {
    return remark_at(unit, LLVMGetDebugLocLine(instruction));
}

static LoopRemark *find_remark(const Loop *loop) {
    LoopRemark *remark = NULL;
    for (size_t i = loop->instructions.count; loop->unit->request->wants_remarks && !remark && i;
         i--)
        remark = remark_for(loop->unit, loop->instructions.items[i - 1]->value);
    return remark;
}

void remark_on_loop(const Loop *loop, bool is_versioned, const char *reason) {
    LoopRemark *remark = find_remark(loop);
    if (!remark || remark->is_versioned)
        return;
    remark->is_versioned = is_versioned;
    set_reason(remark,
               reason ? reason : "its iterations depend on each other, or LLVM expects no gain");
}

// An instruction of the outer loop may have the place of the access before it, in an inner loop.
void remark_on_nest(const Loop *inner, unsigned lanes, bool is_jammed, const char *reason) {
    const LoopRemark *nested = find_remark(inner);
    LoopRemark *remark = nested ? remark_at(inner->unit, nested->offset - 1) : NULL;
    if (!remark || remark->lanes)
        return;
    remark->lanes = lanes;
    remark->is_jammed = is_jammed;
    remark->is_versioned = remark->is_vectorized = lanes > 0;
    snprintf(remark->reason, sizeof remark->reason, "it has an inner loop, and %s",
             reason ? reason : "");
}

// Whether it is an access that moves more at once than the instruction that it came from.
static bool is_widened_access(const Unit *unit, LLVMValueRef value) {
    bool is_store = LLVMIsAStoreInst(value) || is_intrinsic(value, "llvm.masked.store") ||
                    is_intrinsic(value, "llvm.masked.scatter");
    if (!is_store && !LLVMIsALoadInst(value) && !is_intrinsic(value, "llvm.masked.load") &&
        !is_intrinsic(value, "llvm.masked.gather"))
        return false;
    LLVMTypeRef type = LLVMTypeOf(is_store ? LLVMGetOperand(value, 0) : value);
    size_t offset = LLVMGetDebugLocLine(value);
    Bytes binary = unit->module->binary;
    if (type == element_type(type) || offset >= binary.size)
        return false;
    Error ignored;
    Instruction source;
    Reader reader =
        reader_over(unit->module, (Bytes){binary.data + offset, binary.size - offset}, &ignored);
    return read_instruction(&reader, &source) &&
           LLVMStoreSizeOfType(LLVMGetModuleDataLayout(unit->llvm), type) >
               opcode_table[source.opcode].size;
}

static void mark_vectorized(Unit *unit, LLVMBasicBlockRef block) {
    for (LLVMValueRef at = LLVMGetFirstInstruction(block); at; at = LLVMGetNextInstruction(at)) {
        LoopRemark *remark = is_widened_access(unit, at) ? remark_for(unit, at) : NULL;
        if (remark && remark->is_versioned) {
            remark->is_vectorized = true;
            set_reason(remark, "");
        }
    }
}

void finish_remarks(Unit *unit) {
    for (LLVMValueRef function = LLVMGetFirstFunction(unit->llvm);
         function && unit->request->wants_remarks; function = LLVMGetNextFunction(function))
        for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block;
             block = LLVMGetNextBasicBlock(block))
            mark_vectorized(unit, block);
}
