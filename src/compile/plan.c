#include "compile/plan.h"

#include "compile/effort.h"
#include "frontend/binary/instruction.h"

// Sizes are bytes of WebAssembly code.
enum {
    SMALLEST_PART = 6 << 10,
    LARGEST_PART = 96 << 10,
    PARTS_WANTED = 16,
    LARGEST_INLINED = 160,
    LARGEST_INLINED_WHEN_HOT = 400,
    INLINED_BYTES_PER_PART = 16 << 10,
    // Inlining a chain of calls takes time and memory with the square of its length.
    MOST_OWN_FUNCTIONS = 300,
    DEEPEST_INLINING = 6,
};

#define UNREACHED UINT32_MAX
#define REACHED (UINT32_MAX - 1)

typedef struct {
    const Module *module;
    const Profile *profile; // or NULL
    uint32_t *part_of;      // for each function: its part, UNREACHED or REACHED
    uint32_t *listed;       // for each function: 1 + the last part that listed it for inlining
    bool *is_shared;        // for each function: another part calls it
    FunctionList order, callees;
} Planner;

static size_t size_of(const Module *module, uint32_t function) {
    return module->functions.items[function].body.size;
}

// Appends the defined functions that a body calls directly, with repeats. With a profile, it leaves
// out the calls that never ran.
static bool list_callees(const Module *module, uint32_t function, const FunctionProfile *profile,
                         FunctionList *callees) {
    Error ignored; // the body is valid
    Instruction instruction;
    Reader reader = reader_over(module, module->functions.items[function].body, &ignored);
    skip_locals(&reader);
    while (reader_remaining(&reader) && read_instruction(&reader, &instruction))
        if ((instruction.opcode == OP_CALL || instruction.opcode == OP_RETURN_CALL) &&
            instruction.index >= module->imported[EXTERN_FUNC] &&
            (!profile || count_at(profile, instruction.offset)) &&
            !VECTOR_PUSH(callees, instruction.index))
            return false;
    return true;
}

// Depth first, so that a function tends to share a part with its callees.
static bool order_reachable(Planner *planner) {
    const Module *module = planner->module;
    FunctionList *pending = &planner->callees;
    for (uint32_t root = module->imported[EXTERN_FUNC]; root < module->functions.count; root++) {
        if (module->functions.items[root].is_referenced && !VECTOR_PUSH(pending, root))
            return false;
        while (pending->count) {
            uint32_t function = pending->items[--pending->count];
            if (planner->part_of[function] != UNREACHED)
                continue;
            planner->part_of[function] = REACHED;
            if (!VECTOR_PUSH(&planner->order, function) ||
                !list_callees(module, function, NULL, pending))
                return false;
        }
    }
    return true;
}

static size_t choose_part_size(const Planner *planner) {
    size_t total = 0;
    for (size_t i = 0; i < planner->order.count; i++)
        total += size_of(planner->module, planner->order.items[i]);
    size_t size = total / PARTS_WANTED;
    size = size < SMALLEST_PART ? SMALLEST_PART : size;
    return size > LARGEST_PART ? LARGEST_PART : size;
}

static bool is_full(const Part *part, size_t part_size, size_t next_size) {
    return part->size + next_size / 2 > part_size || part->functions.count == MOST_OWN_FUNCTIONS;
}

// Walks a list that grows by the callees worth inlining, and bounds that growth.
typedef struct {
    size_t bytes, depth;
    size_t depth_ends_at; // an index in the list
} Inlining;

static void reach(Inlining *inlining, const Part *part, size_t index) {
    if (index < inlining->depth_ends_at)
        return;
    inlining->depth++;
    inlining->depth_ends_at = part->functions.count;
}

static bool take(Inlining *inlining, size_t size) {
    if (inlining->depth > DEEPEST_INLINING || inlining->bytes + size > INLINED_BYTES_PER_PART)
        return false;
    inlining->bytes += size;
    return true;
}

static bool fill_parts(Planner *planner, const CodeOptions *options, bool in_one_part, Plan *plan) {
    size_t part_size = choose_part_size(planner);
    size_t open[EFFORT_FULL + 1] = {0}; // for each effort, 1 + the part that is being filled
    Effort wanted = options->opt_level ? EFFORT_FULL : EFFORT_NONE;
    if (in_one_part && !VECTOR_PUSH(plan, (Part){.effort = wanted}))
        return false;
    for (size_t i = 0; i < planner->order.count; i++) {
        uint32_t function = planner->order.items[i];
        size_t size = size_of(planner->module, function);
        Effort effort =
            options->opt_level ? forecast_function(planner->module, function).effort : wanted;
        if (in_one_part) {
            open[effort] = 1;
        } else if (!open[effort] || is_full(&plan->items[open[effort] - 1], part_size, size)) {
            if (!VECTOR_PUSH(plan, (Part){.effort = effort}))
                return false;
            open[effort] = plan->count;
        }
        Part *part = &plan->items[open[effort] - 1];
        part->effort = effort < part->effort ? effort : part->effort;
        part->size += size;
        planner->part_of[function] = (uint32_t)open[effort] - 1;
        if (!VECTOR_PUSH(&part->functions,
                         (UnitFunction){function, ROLE_PRIVATE, 0,
                                        profile_of_function(planner->profile, function)}))
            return false;
    }
    return true;
}

// The list grows as it is walked, so the callees of inlined functions are seen too.
static bool link_part(Planner *planner, Part *part, uint32_t number) {
    Inlining inlining = {0};
    for (size_t i = 0; i < part->functions.count; i++) {
        reach(&inlining, part, i);
        planner->callees.count = 0;
        if (!list_callees(planner->module, part->functions.items[i].index, NULL, &planner->callees))
            return false;
        for (size_t j = 0; j < planner->callees.count; j++) {
            uint32_t callee = planner->callees.items[j];
            size_t size = size_of(planner->module, callee);
            if (planner->part_of[callee] == number || planner->listed[callee] == number + 1)
                continue;
            planner->is_shared[callee] = true;
            if (part->effort != EFFORT_FULL || size > LARGEST_INLINED || !take(&inlining, size))
                continue;
            planner->listed[callee] = number + 1;
            if (!VECTOR_PUSH(&part->functions,
                             (UnitFunction){callee, ROLE_INLINABLE, 0,
                                            profile_of_function(planner->profile, callee)}))
                return false;
        }
    }
    return true;
}

static bool link_parts(Planner *planner, Plan *plan) {
    for (uint32_t i = 0; i < plan->count; i++)
        if (!link_part(planner, &plan->items[i], i))
            return false;
    for (size_t i = 0; i < plan->count; i++) {
        for (size_t j = 0; j < plan->items[i].functions.count; j++) {
            UnitFunction *function = &plan->items[i].functions.items[j];
            if (function->role == ROLE_PRIVATE &&
                (planner->is_shared[function->index] ||
                 planner->module->functions.items[function->index].is_referenced))
                function->role = ROLE_EXPORTED;
        }
    }
    return true;
}

bool plan_module(const Module *module, const CodeOptions *options, const Profile *profile,
                 bool in_one_part, Plan *plan) {
    Arena arena = {0};
    size_t count = module->functions.count;
    Planner planner = {.module = module,
                       .profile = profile,
                       .part_of = ARENA_ARRAY(&arena, uint32_t, count),
                       .listed = ARENA_ARRAY(&arena, uint32_t, count),
                       .is_shared = ARENA_ARRAY(&arena, bool, count)};
    bool ok = planner.part_of && planner.listed && planner.is_shared;
    for (size_t i = 0; ok && i < count; i++)
        planner.part_of[i] = UNREACHED;
    ok = ok && order_reachable(&planner) && fill_parts(&planner, options, in_one_part, plan) &&
         link_parts(&planner, plan);
    VECTOR_FREE(&planner.order);
    VECTOR_FREE(&planner.callees);
    arena_free(&arena);
    return ok;
}

void plan_free(Plan *plan) {
    for (size_t i = 0; i < plan->count; i++)
        VECTOR_FREE(&plan->items[i].functions);
    VECTOR_FREE(plan);
}

static bool part_lists(const Part *part, uint32_t function) {
    for (size_t i = 0; i < part->functions.count; i++)
        if (part->functions.items[i].index == function)
            return true;
    return false;
}

static bool add_to_group(Part *part, UnitFunction function, ProfileSource profiles) {
    function.profile = profiles.find(profiles.data, function.index);
    return VECTOR_PUSH(&part->functions, function);
}

bool plan_group(const Module *module, const FunctionList *functions, uint32_t loop,
                ProfileSource profiles, Part *part) {
    *part = (Part){.effort = EFFORT_FULL};
    bool ok = true;
    for (size_t i = 0; ok && i < functions->count; i++) {
        uint32_t function = functions->items[i];
        Effort effort = forecast_function(module, function).effort;
        part->effort = effort < part->effort ? effort : part->effort;
        part->size += size_of(module, function);
        ok = add_to_group(part, (UnitFunction){function, ROLE_EXPORTED, loop, NULL}, profiles);
    }
    FunctionList callees = {0};
    Inlining inlining = {0};
    for (size_t i = 0; ok && part->effort == EFFORT_FULL && i < part->functions.count; i++) {
        reach(&inlining, part, i);
        callees.count = 0;
        ok = list_callees(module, part->functions.items[i].index, part->functions.items[i].profile,
                          &callees);
        for (size_t j = 0; ok && j < callees.count; j++) {
            uint32_t callee = callees.items[j];
            size_t size = size_of(module, callee);
            if (size > LARGEST_INLINED_WHEN_HOT || part_lists(part, callee) ||
                !take(&inlining, size))
                continue;
            ok = add_to_group(part, (UnitFunction){callee, ROLE_INLINABLE, 0, NULL}, profiles);
        }
    }
    VECTOR_FREE(&callees);
    return ok;
}
