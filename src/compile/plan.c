#include "compile/plan.h"

#include "compile/call_sites.h"
#include "compile/effort.h"

// Sizes are bytes of WebAssembly code.
enum {
    SMALLEST_PART = 6 << 10,
    LARGEST_PART = 96 << 10,
    PARTS_WANTED = 16,
    // Inlining a chain of calls takes time and memory with the square of its length.
    MOST_OWN_FUNCTIONS = 300,
};

#define UNREACHED UINT32_MAX
#define REACHED (UINT32_MAX - 1)

typedef struct {
    uint32_t part;             // or UNREACHED or REACHED
    bool is_shared;            // another part calls it
    bool is_called_repeatedly; // see UnitFunction
} PlannedFunction;

typedef struct {
    const Module *module;
    const Profile *profile; // or NULL
    PlannedFunction *functions;
    FunctionList order;
    CallSites sites;
} Planner;

static size_t size_of(const Module *module, uint32_t function) {
    return module->functions.items[function].body.size;
}

static bool reach_callees(Planner *planner, uint32_t function, FunctionList *pending) {
    if (!list_call_sites(planner->module, function, &planner->sites))
        return false;
    for (size_t i = 0; i < planner->sites.count; i++) {
        CallSite site = planner->sites.items[i];
        planner->functions[site.callee].is_called_repeatedly |=
            site.is_in_loop || site.callee == function;
        if (!VECTOR_PUSH(pending, site.callee))
            return false;
    }
    return true;
}

// Depth first, so that a function tends to share a part with its callees.
static bool order_reachable(Planner *planner) {
    const Module *module = planner->module;
    FunctionList pending = {0};
    bool ok = true;
    for (uint32_t root = module->imported[EXTERN_FUNC]; ok && root < module->functions.count;
         root++) {
        ok = !module->functions.items[root].is_referenced || VECTOR_PUSH(&pending, root);
        while (ok && pending.count) {
            uint32_t function = pending.items[--pending.count];
            if (planner->functions[function].part != UNREACHED)
                continue;
            planner->functions[function].part = REACHED;
            ok = VECTOR_PUSH(&planner->order, function) &&
                 reach_callees(planner, function, &pending);
        }
    }
    VECTOR_FREE(&pending);
    return ok;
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

// Without a profile, only small functions count as called repeatedly. Inlining into a large one
// adds much compile time, and saves a small share of its run time.
static UnitFunction describe(const void *data, uint32_t index) {
    enum { LARGEST_HELPER = 400 };
    const Planner *planner = data;
    const FunctionEntry *entry = &planner->module->functions.items[index];
    return (UnitFunction){.index = index,
                          .role = ROLE_PRIVATE,
                          .profile = profile_of_function(planner->profile, index),
                          .is_called_repeatedly = entry->body.size <= LARGEST_HELPER &&
                                                  (planner->functions[index].is_called_repeatedly ||
                                                   entry->is_referenced)};
}

// A function that a profiled run never called gets no optimisation. In a small module that would
// save too little to be worth the risk that another input needs the function.
static Effort choose_effort(const Planner *planner, const CodeOptions *options, uint32_t function,
                            bool is_large_module) {
    if (!options->opt_level ||
        (is_large_module && planner->profile && !profile_of_function(planner->profile, function)))
        return EFFORT_NONE;
    return forecast_function(planner->module, function).effort;
}

static bool fill_parts(Planner *planner, const CodeOptions *options, bool in_one_part, Plan *plan) {
    size_t part_size = choose_part_size(planner);
    size_t open[EFFORT_FULL + 1] = {0}; // for each effort, 1 + the part that is being filled
    if (in_one_part &&
        !VECTOR_PUSH(plan, (Part){.effort = options->opt_level ? EFFORT_FULL : EFFORT_NONE}))
        return false;
    for (size_t i = 0; i < planner->order.count; i++) {
        uint32_t function = planner->order.items[i];
        size_t size = size_of(planner->module, function);
        Effort effort =
            choose_effort(planner, options, function, !in_one_part && part_size == LARGEST_PART);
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
        planner->functions[function].part = (uint32_t)open[effort] - 1;
        if (!VECTOR_PUSH(&part->functions, describe(planner, function)))
            return false;
    }
    return true;
}

// What an inlinable function calls, its part calls too.
static bool find_shared_callees(Planner *planner, const Part *part, uint32_t number) {
    for (size_t i = 0; i < part->functions.count; i++) {
        if (!list_call_sites(planner->module, part->functions.items[i].index, &planner->sites))
            return false;
        for (size_t j = 0; j < planner->sites.count; j++) {
            PlannedFunction *callee = &planner->functions[planner->sites.items[j].callee];
            callee->is_shared |= callee->part != number;
        }
    }
    return true;
}

static bool link_parts(Planner *planner, Plan *plan) {
    for (uint32_t i = 0; i < plan->count; i++)
        if (!add_inlinable_callees(planner->module, (FunctionSource){describe, planner},
                                   &plan->items[i]) ||
            !find_shared_callees(planner, &plan->items[i], i))
            return false;
    for (size_t i = 0; i < plan->count; i++) {
        for (size_t j = 0; j < plan->items[i].functions.count; j++) {
            UnitFunction *function = &plan->items[i].functions.items[j];
            if (function->role == ROLE_PRIVATE &&
                (planner->functions[function->index].is_shared ||
                 planner->module->functions.items[function->index].is_referenced))
                function->role = ROLE_EXPORTED;
        }
    }
    return true;
}

bool plan_module(const Module *module, const CodeOptions *options, const Profile *profile,
                 bool in_one_part, Plan *plan) {
    size_t count = module->functions.count;
    Planner planner = {.module = module,
                       .profile = profile,
                       .functions = calloc(count + 1, sizeof(PlannedFunction))};
    for (size_t i = 0; planner.functions && i < count; i++)
        planner.functions[i].part = UNREACHED;
    bool ok = planner.functions && order_reachable(&planner) &&
              fill_parts(&planner, options, in_one_part, plan) && link_parts(&planner, plan);
    VECTOR_FREE(&planner.order);
    VECTOR_FREE(&planner.sites);
    free(planner.functions);
    return ok;
}

void plan_free(Plan *plan) {
    for (size_t i = 0; i < plan->count; i++)
        VECTOR_FREE(&plan->items[i].functions);
    VECTOR_FREE(plan);
}

bool plan_group(const Module *module, const FunctionList *functions, uint32_t loop,
                FunctionSource source, Part *part) {
    *part = (Part){.effort = EFFORT_FULL};
    for (size_t i = 0; i < functions->count; i++) {
        UnitFunction function = source.describe(source.data, functions->items[i]);
        function.role = ROLE_EXPORTED;
        function.loop = loop;
        Effort effort = forecast_function(module, function.index).effort;
        part->effort = effort < part->effort ? effort : part->effort;
        part->size += size_of(module, function.index);
        if (!VECTOR_PUSH(&part->functions, function))
            return false;
    }
    return add_inlinable_callees(module, source, part);
}
