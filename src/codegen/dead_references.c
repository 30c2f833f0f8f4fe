#include "codegen/dead_references.h"

// Saving a reference around each call that it lives across is cheapest if they are few or rare.
enum { MOST_CALLS_SAVED_AROUND = 8, MOST_COMMON_CALLS_SAVED_AROUND = 1 };
// Liveness can take values times blocks. A function that needs more steps is only partly treated.
enum { MOST_STEPS = 20 << 20 };
enum { SEARCH_DEPTH = 8, POOL_SIZE = 64 };

typedef struct {
    LLVMValueRef instruction;
    size_t position;
    size_t saved; // how many references are saved around it
} Call;

// A mark is set if it equals Pass.round, so that nothing needs resetting for the next value.
typedef struct Block {
    LLVMBasicBlockRef llvm;
    VECTOR(struct Block *) predecessors;
    size_t first_call, call_count;
    unsigned is_listed, is_live_in, is_live_out, defines, is_cleared; // marks
    size_t last_use;           // the position of the value's, if the block is listed
    LLVMValueRef value_at_end; // its reload for the successors' phis, likewise
    uint64_t taken[2];         // a bit for each slot of Pass.pools that is in use here
} Block;

typedef VECTOR(LLVMValueRef) Values;

typedef struct {
    Unit *unit;
    LLVMValueRef function;
    bool is_optimized;
    Arena arena;
    Map numbers; // of blocks and slots, and the positions of instructions
    Block *blocks;
    size_t block_count;
    VECTOR(Call) calls;
    Values references, shared_slots;
    LLVMValueRef pools[2][POOL_SIZE]; // of plain slots and of volatile ones
    VECTOR(Values) accesses;          // of each slot, in order
    unsigned round;
    size_t steps;
    VECTOR(Block *) listed; // the blocks that the current value or slot is live or used in
} Pass;

static void set_number(Pass *pass, const void *item, size_t number) {
    Bytes key = {arena_copy(&pass->arena, (const void *)&item, sizeof item), sizeof item};
    pass->unit->out_of_memory |= !key.data || !map_put(&pass->numbers, key, number);
}

static const uintptr_t *find_number(const Pass *pass, const void *item) {
    return map_find(&pass->numbers, (Bytes){(const uint8_t *)&item, sizeof item});
}

static Block *block_for(const Pass *pass, LLVMBasicBlockRef llvm) {
    return &pass->blocks[*find_number(pass, llvm)];
}

static Block *block_of(const Pass *pass, LLVMValueRef value) {
    return LLVMIsAArgument(value) ? pass->blocks : block_for(pass, LLVMGetInstructionParent(value));
}

static size_t position_of(const Pass *pass, LLVMValueRef value) {
    return LLVMIsAArgument(value) ? 0 : *find_number(pass, value);
}

static bool is_call(LLVMValueRef value) {
    return LLVMIsAInvokeInst(value) || LLVMIsAMemIntrinsic(value) ||
           (LLVMIsACallInst(value) && !LLVMIsAIntrinsicInst(value));
}

// False for the pointers that plainly lead elsewhere than to the heap, or that never die.
static bool may_be_reference(const Unit *unit, LLVMValueRef value) {
    for (unsigned i = 0; i < SEARCH_DEPTH && LLVMIsAGetElementPtrInst(value); i++)
        value = LLVMGetOperand(value, 0);
    if (LLVMTypeOf(value) != unit->ptr || LLVMIsConstant(value) || LLVMIsAAllocaInst(value) ||
        LLVMIsAIntToPtrInst(value))
        return false;
    if (LLVMIsAArgument(value))
        return LLVMGetPreviousParam(value) != NULL;
    if (!LLVMIsALoadInst(value) || unit->request->effort == EFFORT_NONE)
        return true;
    const char *fixed = "invariant.load";
    Region region = region_of(unit, value);
    return region != REGION_MEMORY_STATE && region != REGION_TABLE_STATE &&
           region != REGION_OBJECT_HEADER &&
           !LLVMGetMetadata(value, LLVMGetMDKindIDInContext(unit->context, fixed, strlen(fixed)));
}

static void build_before(const Pass *pass, LLVMValueRef instruction) {
    while (LLVMIsAPHINode(instruction) || LLVMIsALandingPadInst(instruction))
        instruction = LLVMGetNextInstruction(instruction);
    LLVMPositionBuilderBefore(pass->unit->builder, instruction);
    LLVMSetCurrentDebugLocation2(pass->unit->builder, NULL);
}

static LLVMValueRef add_slot(const Pass *pass) {
    build_before(pass, LLVMGetFirstInstruction(pass->blocks->llvm));
    return LLVMBuildAlloca(pass->unit->builder, pass->unit->ptr, "");
}

static LLVMValueRef read_slot(const Pass *pass, LLVMValueRef slot, bool is_volatile) {
    LLVMValueRef load = LLVMBuildLoad2(pass->unit->builder, pass->unit->ptr, slot, "");
    LLVMSetVolatile(load, is_volatile);
    return load;
}

static void write_slot(const Pass *pass, LLVMValueRef value, LLVMValueRef slot, bool is_volatile) {
    LLVMSetVolatile(LLVMBuildStore(pass->unit->builder, value, slot), is_volatile);
}

static unsigned operand_index(Pass *pass, LLVMUseRef use) {
    unsigned operand = 0;
    while (LLVMGetOperandUse(LLVMGetUser(use), operand) != use)
        operand++;
    pass->steps += operand;
    return operand;
}

// A field's address costs nothing where it is used, so only the object should wait in a slot.
static void sink_field_address(Pass *pass, LLVMValueRef address) {
    if (!LLVMIsAGetElementPtrInst(address) || LLVMGetNumOperands(address) != 2 ||
        !LLVMIsConstant(LLVMGetOperand(address, 1)) || !may_be_reference(pass->unit, address))
        return;
    for (LLVMUseRef use = LLVMGetFirstUse(address), next; use; use = next) {
        next = LLVMGetNextUse(use);
        LLVMValueRef user = LLVMGetUser(use);
        if (LLVMIsAPHINode(user))
            continue;
        build_before(pass, user);
        LLVMValueRef copy = LLVMInstructionClone(address);
        LLVMInsertIntoBuilder(pass->unit->builder, copy);
        LLVMSetOperand(user, operand_index(pass, use), copy);
    }
    if (!LLVMGetFirstUse(address))
        LLVMInstructionEraseFromParent(address);
}

static bool find_blocks(Pass *pass) {
    pass->block_count = LLVMCountBasicBlocks(pass->function);
    pass->blocks = ARENA_ARRAY(&pass->arena, Block, pass->block_count);
    if (!pass->blocks || !VECTOR_RESERVE(&pass->listed, pass->block_count))
        return false;
    LLVMBasicBlockRef llvm = LLVMGetFirstBasicBlock(pass->function);
    for (size_t i = 0; llvm; i++, llvm = LLVMGetNextBasicBlock(llvm)) {
        pass->blocks[i].llvm = llvm;
        set_number(pass, llvm, i);
    }
    for (Block *block = pass->blocks; block < pass->blocks + pass->block_count; block++) {
        LLVMValueRef branch = LLVMGetBasicBlockTerminator(block->llvm);
        for (unsigned i = 0; i < LLVMGetNumSuccessors(branch); i++)
            if (pass->unit->out_of_memory ||
                !VECTOR_PUSH(&block_for(pass, LLVMGetSuccessor(branch, i))->predecessors, block))
                return false;
    }
    return !pass->unit->out_of_memory;
}

static void note_if_reference(Pass *pass, LLVMValueRef value) {
    if (LLVMGetFirstUse(value) && may_be_reference(pass->unit, value))
        pass->unit->out_of_memory |= !VECTOR_PUSH(&pass->references, value);
}

static void find_calls_and_references(Pass *pass) {
    Block *end = pass->blocks + pass->block_count;
    for (Block *block = end; pass->is_optimized && block-- > pass->blocks;)
        for (LLVMValueRef at = LLVMGetLastInstruction(block->llvm), before; at; at = before) {
            before = LLVMGetPreviousInstruction(at);
            sink_field_address(pass, at);
        }
    for (LLVMValueRef at = LLVMGetFirstParam(pass->function); at; at = LLVMGetNextParam(at))
        note_if_reference(pass, at);
    size_t position = 0;
    for (Block *block = pass->blocks; block < end; block++) {
        block->first_call = pass->calls.count;
        for (LLVMValueRef at = LLVMGetFirstInstruction(block->llvm); at;
             at = LLVMGetNextInstruction(at)) {
            set_number(pass, at, ++position);
            note_if_reference(pass, at);
            if (is_call(at))
                pass->unit->out_of_memory |= !VECTOR_PUSH(&pass->calls, (Call){at, position, 0});
        }
        block->call_count = pass->calls.count - block->first_call;
    }
}

static bool start_round(Pass *pass) {
    pass->round++;
    pass->listed.count = 0;
    return pass->steps < MOST_STEPS && !pass->unit->out_of_memory;
}

static Block *list_block(Pass *pass, Block *block) {
    if (block->is_listed != pass->round) {
        block->is_listed = pass->round;
        block->last_use = 0;
        block->value_at_end = NULL;
        pass->listed.items[pass->listed.count++] = block;
    }
    return block;
}

// From the listed blocks that are live at their start, back to those that define the value.
static void spread_liveness(Pass *pass) {
    for (size_t i = 0; i < pass->listed.count; i++) {
        const Block *block = pass->listed.items[i];
        for (size_t j = 0; block->is_live_in == pass->round && j < block->predecessors.count; j++) {
            Block *before = list_block(pass, block->predecessors.items[j]);
            before->is_live_out = pass->round;
            if (before->defines != pass->round)
                before->is_live_in = pass->round;
            pass->steps++;
        }
    }
}

static void find_live_blocks(Pass *pass, LLVMValueRef value) {
    Block *home = list_block(pass, block_of(pass, value));
    home->defines = pass->round;
    for (LLVMUseRef use = LLVMGetFirstUse(value); use; use = LLVMGetNextUse(use)) {
        LLVMValueRef user = LLVMGetUser(use);
        bool is_phi = LLVMIsAPHINode(user);
        Block *block = list_block(
            pass, is_phi ? block_for(pass, LLVMGetIncomingBlock(user, operand_index(pass, use)))
                         : block_of(pass, user));
        if (is_phi)
            block->is_live_out = pass->round;
        else if (position_of(pass, user) > block->last_use)
            block->last_use = position_of(pass, user);
        if (block != home)
            block->is_live_in = pass->round;
    }
    spread_liveness(pass);
}

// Fills in the calls that the value lives across, and stops when there are too many.
static size_t find_crossed_calls(Pass *pass, LLVMValueRef value,
                                 Call *crossed[MOST_CALLS_SAVED_AROUND + 1]) {
    size_t count = 0;
    for (size_t i = 0; i < pass->listed.count; i++) {
        const Block *block = pass->listed.items[i];
        size_t from = block->defines == pass->round ? position_of(pass, value) : 0;
        size_t to = block->is_live_out == pass->round ? SIZE_MAX : block->last_use;
        for (size_t j = 0; j < block->call_count && count <= MOST_CALLS_SAVED_AROUND; j++) {
            Call *call = &pass->calls.items[block->first_call + j];
            if (call->position > from && call->position < to)
                crossed[count++] = call;
            pass->steps++;
        }
    }
    return count;
}

static bool are_few_or_rare(const Pass *pass, Call *const *calls, size_t count) {
    LLVMValueRef refill = LLVMGetNamedFunction(pass->unit->llvm, "ingot_rt_allocate");
    size_t common = 0;
    for (size_t i = 0; i < count; i++) {
        if (LLVMIsAInvokeInst(calls[i]->instruction))
            return false;
        common += LLVMGetCalledValue(calls[i]->instruction) != refill;
    }
    return count <= MOST_CALLS_SAVED_AROUND && common <= MOST_COMMON_CALLS_SAVED_AROUND;
}

// The instruction before which the value can first be stored. NULL if there is no one such place.
static LLVMValueRef place_after(const Pass *pass, LLVMValueRef value) {
    if (LLVMIsAInvokeInst(value)) {
        const Block *next = block_for(pass, LLVMGetNormalDest(value));
        LLVMValueRef first = LLVMGetFirstInstruction(next->llvm);
        return next->predecessors.count == 1 && !LLVMIsAPHINode(first) ? first : NULL;
    }
    if (!LLVMIsAArgument(value))
        return LLVMGetNextInstruction(value);
    LLVMValueRef first = LLVMGetFirstInstruction(pass->blocks->llvm);
    while (LLVMIsAAllocaInst(first))
        first = LLVMGetNextInstruction(first);
    return first;
}

// Values that are live in different blocks share a slot, which keeps frames small and mem2reg
// quick.
static LLVMValueRef take_slot(Pass *pass, bool is_volatile) {
    uint64_t taken = 0;
    for (size_t i = 0; i < pass->listed.count; i++)
        taken |= pass->listed.items[i]->taken[is_volatile];
    if (taken == UINT64_MAX)
        return add_slot(pass);
    int index = __builtin_ctzll(~taken);
    for (size_t i = 0; i < pass->listed.count; i++)
        pass->listed.items[i]->taken[is_volatile] |= UINT64_C(1) << index;
    LLVMValueRef *slot = &pass->pools[is_volatile][index];
    if (!*slot)
        *slot = add_slot(pass);
    return *slot;
}

// Stores the value in a slot, and makes each use load it from there.
static LLVMValueRef move_to_slot(Pass *pass, LLVMValueRef value, bool is_volatile) {
    LLVMValueRef slot = take_slot(pass, is_volatile);
    LLVMValueRef place = place_after(pass, value);
    build_before(pass, place);
    LLVMValueRef store = LLVMBuildStore(pass->unit->builder, LLVMGetPoison(pass->unit->ptr), slot);
    for (LLVMUseRef use; (use = LLVMGetFirstUse(value));) {
        LLVMValueRef user = LLVMGetUser(use);
        unsigned operand = operand_index(pass, use);
        if (!LLVMIsAPHINode(user)) {
            build_before(pass, user);
            LLVMSetOperand(user, operand, read_slot(pass, slot, is_volatile));
            continue;
        }
        Block *from = block_for(pass, LLVMGetIncomingBlock(user, operand));
        build_before(pass, LLVMGetBasicBlockTerminator(from->llvm));
        if (!from->value_at_end)
            from->value_at_end = read_slot(pass, slot, is_volatile);
        LLVMSetOperand(user, operand, from->value_at_end);
    }
    LLVMSetOperand(store, 0, value);
    LLVMSetVolatile(store, is_volatile);
    return slot;
}

// `variable` is a plain slot, which mem2reg turns back into values that each end at a call.
static void save_around(Pass *pass, LLVMValueRef variable, Call *call) {
    Values *slots = &pass->shared_slots;
    if (call->saved == slots->count && !VECTOR_PUSH(slots, add_slot(pass))) {
        pass->unit->out_of_memory = true;
        return;
    }
    LLVMValueRef slot = slots->items[call->saved++];
    build_before(pass, call->instruction);
    write_slot(pass, read_slot(pass, variable, false), slot, true);
    build_before(pass, LLVMGetNextInstruction(call->instruction));
    write_slot(pass, read_slot(pass, slot, true), variable, false);
}

static void keep_in_slot(Pass *pass, LLVMValueRef value) {
    Call *crossed[MOST_CALLS_SAVED_AROUND + 1];
    find_live_blocks(pass, value);
    size_t count = find_crossed_calls(pass, value, crossed);
    // Without optimisation, LLVM also spills every value that leaves its block.
    bool is_spilled = !pass->is_optimized && block_of(pass, value)->is_live_out == pass->round;
    if ((!count && !is_spilled) || !place_after(pass, value))
        return;
    bool is_saved_around = pass->is_optimized && are_few_or_rare(pass, crossed, count);
    LLVMValueRef slot = move_to_slot(pass, value, !is_saved_around);
    for (size_t i = 0; is_saved_around && i < count; i++)
        save_around(pass, slot, crossed[i]);
}

// The slot that the instruction loads or stores, if it is one that stays in the frame. Without
// optimisation, those of the guest's locals do too.
static LLVMValueRef accessed_slot(const Pass *pass, LLVMValueRef at) {
    if (!LLVMIsALoadInst(at) && !LLVMIsAStoreInst(at))
        return NULL;
    LLVMValueRef slot = LLVMIsAAllocaInst(LLVMGetOperand(at, LLVMIsAStoreInst(at) != NULL));
    bool stays = LLVMGetVolatile(at) || !pass->is_optimized;
    return slot && stays && LLVMGetAllocatedType(slot) == pass->unit->ptr ? slot : NULL;
}

static void find_accesses(Pass *pass) {
    Unit *unit = pass->unit;
    for (Block *block = pass->blocks; block < pass->blocks + pass->block_count; block++) {
        for (LLVMValueRef at = LLVMGetFirstInstruction(block->llvm); at && !unit->out_of_memory;
             at = LLVMGetNextInstruction(at)) {
            if (LLVMIsAAllocaInst(at)) {
                set_number(pass, at, pass->accesses.count);
                unit->out_of_memory |= !VECTOR_PUSH(&pass->accesses, (Values){0});
            }
            LLVMValueRef slot = accessed_slot(pass, at);
            if (slot)
                unit->out_of_memory |=
                    !VECTOR_PUSH(&pass->accesses.items[*find_number(pass, slot)], at);
        }
    }
}

// There is no need if the slot is overwritten before any call, or if a trap follows.
static void clear_before(const Pass *pass, LLVMValueRef place, LLVMValueRef slot) {
    LLVMValueRef at = place;
    for (unsigned i = 0; at && i < SEARCH_DEPTH; i++, at = LLVMGetNextInstruction(at)) {
        if (LLVMIsAStoreInst(at) && accessed_slot(pass, at) == slot)
            return;
        if (is_call(at))
            break;
    }
    if (at && is_call(at) &&
        LLVMGetCalledValue(at) == LLVMGetNamedFunction(pass->unit->llvm, "ingot_rt_trap"))
        return;
    build_before(pass, place);
    write_slot(pass, LLVMConstNull(pass->unit->ptr), slot, true);
}

static void clear_on_edges(Pass *pass, LLVMValueRef slot) {
    for (size_t i = 0; i < pass->listed.count; i++) {
        const Block *block = pass->listed.items[i];
        LLVMValueRef branch = LLVMGetBasicBlockTerminator(block->llvm);
        unsigned count = block->is_live_out == pass->round ? LLVMGetNumSuccessors(branch) : 0;
        for (unsigned j = 0; j < count; j++, pass->steps++) {
            Block *next = block_for(pass, LLVMGetSuccessor(branch, j));
            if (next->is_live_in != pass->round && next->is_cleared != pass->round)
                clear_before(pass, LLVMGetFirstInstruction(next->llvm), slot);
            next->is_cleared = pass->round;
        }
    }
}

// A slot is live where some path leads to a load before a store.
static void clear_when_dead(Pass *pass, const Values *accesses) {
    LLVMValueRef slot = accessed_slot(pass, accesses->items[0]);
    for (size_t i = 0; i < accesses->count; i++) {
        Block *block = list_block(pass, block_of(pass, accesses->items[i]));
        if (block->defines != pass->round && LLVMIsALoadInst(accesses->items[i]))
            block->is_live_in = pass->round;
        if (LLVMIsAStoreInst(accesses->items[i]))
            block->defines = pass->round;
    }
    spread_liveness(pass);
    for (size_t i = 0; i < accesses->count; i++) {
        LLVMValueRef access = accesses->items[i];
        LLVMValueRef next = i + 1 < accesses->count ? accesses->items[i + 1] : NULL;
        const Block *block = block_of(pass, access);
        bool is_live = next && block_of(pass, next) == block ? LLVMIsALoadInst(next) != NULL
                                                             : block->is_live_out == pass->round;
        if (!is_live && !LLVMIsConstant(LLVMGetOperand(access, 0)))
            clear_before(pass, LLVMGetNextInstruction(access), slot);
    }
    clear_on_edges(pass, slot);
}

static void treat_function(Pass *pass) {
    find_calls_and_references(pass);
    if (!pass->calls.count)
        return;
    for (size_t i = 0; i < pass->references.count && start_round(pass); i++)
        keep_in_slot(pass, pass->references.items[i]);
    find_accesses(pass);
    pass->steps = 0;
    for (size_t i = 0; i < pass->accesses.count && start_round(pass); i++)
        if (pass->accesses.items[i].count)
            clear_when_dead(pass, &pass->accesses.items[i]);
}

bool keep_references_in_slots(Unit *unit, LLVMValueRef function) {
    Pass pass = {
        .unit = unit, .function = function, .is_optimized = unit->request->effort != EFFORT_NONE};
    if (find_blocks(&pass))
        treat_function(&pass);
    else
        unit->out_of_memory = true;
    bool has_calls = pass.calls.count > 0;
    for (size_t i = 0; pass.blocks && i < pass.block_count; i++)
        VECTOR_FREE(&pass.blocks[i].predecessors);
    for (size_t i = 0; i < pass.accesses.count; i++)
        VECTOR_FREE(&pass.accesses.items[i]);
    VECTOR_FREE(&pass.accesses);
    VECTOR_FREE(&pass.calls);
    VECTOR_FREE(&pass.references);
    VECTOR_FREE(&pass.shared_slots);
    VECTOR_FREE(&pass.listed);
    map_free(&pass.numbers);
    arena_free(&pass.arena);
    return has_calls;
}

// On x86-64 LLVM makes a frame of one word by pushing rax, which may hold an earlier call's result.
void pad_frame(Unit *unit, LLVMValueRef function) {
    LLVMPositionBuilderBefore(unit->builder,
                              LLVMGetFirstInstruction(LLVMGetEntryBasicBlock(function)));
    LLVMSetCurrentDebugLocation2(unit->builder, NULL);
    LLVMBuildAlloca(unit->builder, LLVMArrayType2(unit->ptr, 2), "");
}
