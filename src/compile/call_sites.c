#include "compile/call_sites.h"

#include "frontend/binary/instruction.h"

// Sizes are bytes of WebAssembly code.
enum {
    LARGEST_INLINED_ANYWHERE = 40,
    LARGEST_INLINED_WHEN_REPEATED = 240,
    INLINED_BYTES_PER_PART = 16 << 10,
    DEEPEST_INLINING = 6,
};

bool list_call_sites(const Module *module, uint32_t function, CallSites *sites) {
    Error ignored; // the body is valid
    Instruction instruction;
    Reader reader = reader_over(module, module->functions.items[function].body, &ignored);
    size_t depth_in_loop = 0;
    sites->count = 0;
    skip_locals(&reader);
    while (reader_remaining(&reader) && read_instruction(&reader, &instruction)) {
        Opcode opcode = instruction.opcode;
        if (opcode == OP_LOOP || (depth_in_loop && opens_block(&instruction)))
            depth_in_loop++;
        else if (depth_in_loop && (opcode == OP_END || opcode == OP_DELEGATE))
            depth_in_loop--;
        else if ((opcode == OP_CALL || opcode == OP_RETURN_CALL) &&
                 instruction.index >= module->imported[EXTERN_FUNC] &&
                 !VECTOR_PUSH(sites,
                              (CallSite){instruction.index, instruction.offset, depth_in_loop > 0}))
            return false;
    }
    return true;
}

// This mirrors the thresholds that the translator gives LLVM's inliner.
static size_t largest_inlined_at(const UnitFunction *caller, CallSite site) {
    if (is_hot_call(caller->profile, site.offset))
        return LARGEST_INLINED_WHEN_HOT;
    return is_likely_to_repeat_at(caller, site.offset, site.is_in_loop)
               ? LARGEST_INLINED_WHEN_REPEATED
               : LARGEST_INLINED_ANYWHERE;
}

static bool part_lists(const Part *part, uint32_t function) {
    for (size_t i = 0; i < part->functions.count; i++)
        if (part->functions.items[i].index == function)
            return true;
    return false;
}

// The list grows as it is walked, so the callees of inlined functions are seen too.
bool add_inlinable_callees(const Module *module, FunctionSource source, Part *part) {
    CallSites sites = {0};
    size_t bytes = 0;
    size_t depth = 1;
    size_t depth_ends_at = part->functions.count;
    bool ok = true;
    for (size_t i = 0; ok && part->effort == EFFORT_FULL && i < part->functions.count; i++) {
        if (i == depth_ends_at && ++depth > DEEPEST_INLINING)
            break;
        depth_ends_at = i == depth_ends_at ? part->functions.count : depth_ends_at;
        UnitFunction caller = part->functions.items[i];
        ok = list_call_sites(module, caller.index, &sites);
        for (size_t j = 0; ok && j < sites.count; j++) {
            uint32_t index = sites.items[j].callee;
            size_t size = module->functions.items[index].body.size;
            if (size > largest_inlined_at(&caller, sites.items[j]) ||
                bytes + size > INLINED_BYTES_PER_PART || part_lists(part, index))
                continue;
            bytes += size;
            UnitFunction callee = source.describe(source.data, index);
            callee.role = ROLE_INLINABLE;
            ok = VECTOR_PUSH(&part->functions, callee);
        }
    }
    VECTOR_FREE(&sites);
    return ok;
}
