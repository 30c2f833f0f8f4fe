// Calls into lifted functions, and out of lowered ones.
#include "component/canon.h"
#include "runtime/exec/deadline.h"
#include "runtime/exec/trap.h"
#include "runtime/store/store_private.h"

bool fail_canon(Error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fail_at_v(error, ERROR_TRAP, NO_OFFSET, format, arguments);
    va_end(arguments);
    error->code = TRAP_HOST;
    return false;
}

bool call_core(const ComponentInstance *instance, const Function *function, const Value *args,
               Value *results, Error *error) {
    if (function_call(instance->store, function, args, results, error))
        return true;
    return error->kind == ERROR_EXCEPTION &&
           fail_canon(error, "uncaught exception: it cannot leave its component");
}

// The innermost instance that contains both, or NULL. A call enters those below it.
static const ComponentInstance *common_ancestor(const ComponentInstance *a,
                                                const ComponentInstance *b) {
    while (a && b && a != b) {
        if (a->depth > b->depth)
            a = a->parent;
        else
            b = b->parent;
    }
    return a == b ? a : NULL;
}

bool enter_instance(ComponentInstance *instance, const ComponentInstance *caller, Error *error) {
    const ComponentInstance *common = common_ancestor(instance, caller);
    for (const ComponentInstance *entered = instance; entered != common; entered = entered->parent)
        if (!entered->may_enter)
            return fail_canon(error, "cannot enter component instance: it is running already, or "
                                     "an earlier call failed");
    for (; instance != common; instance = instance->parent)
        instance->may_enter = false;
    return true;
}

void leave_instance(ComponentInstance *instance, const ComponentInstance *caller) {
    for (const ComponentInstance *common = common_ancestor(instance, caller); instance != common;
         instance = instance->parent)
        instance->may_enter = true;
}

bool check_may_leave(const ComponentInstance *instance, Error *error) {
    return instance->may_leave ||
           fail_canon(error, "cannot leave component instance: realloc or post-return is running");
}

// Finds a value that is passed in `flat` if it takes at most `most_flat` core values, and otherwise
// at the address that `flat` holds.
static bool locate(const Crossing *crossing, const ComponentType *type, Value *flat,
                   unsigned most_flat, Location *location) {
    if (type->flat_count <= most_flat) {
        *location = (Location){flat, 0};
        return true;
    }
    *location = (Location){NULL, flat->i32};
    return check_guest_range(crossing, flat->i32, type->size, type->alignment,
                             most_flat == MAX_FLAT_PARAMS ? "the arguments" : "the result");
}

// Where a guest that made a call wants the result.
typedef struct {
    Crossing *crossing;
    const ComponentType *type; // NULL if there is no result
    Value *flat;               // the core result, or the argument that has the result's address
} Recipient;

static bool deliver(const Recipient *recipient, const ComponentValue *result) {
    Location to;
    return !recipient->type ||
           (locate(recipient->crossing, recipient->type, recipient->flat, MAX_FLAT_RESULTS, &to) &&
            lower_value(recipient->crossing, recipient->type, result, to));
}

static bool lower_arguments(Crossing *callee, const ComponentType *params,
                            const ComponentValue *args, Value *flat) {
    ComponentValue all = {.data = args};
    if (params->flat_count <= MAX_FLAT_PARAMS) {
        memset(flat, 0, params->flat_count * sizeof *flat);
        return lower_value(callee, params, &all, (Location){flat, 0});
    }
    GuestBlock block = {0};
    if (!guest_reallocate(callee, &block, params->alignment, params->size))
        return false;
    flat[0].i32 = block.address;
    return lower_value(callee, params, &all, (Location){NULL, block.address});
}

// The result is delivered before `post-return` runs, as that frees what the result points to.
// The host, which has no `recipient`, gets a copy.
static bool call_lifted(const ComponentFunction *function, const ComponentValue *args,
                        const Recipient *recipient, Arena *arena, ComponentValue *result,
                        Error *error) {
    ComponentInstance *instance = function->instance;
    const ComponentInstance *caller = recipient ? recipient->crossing->instance : NULL;
    const ComponentType *result_type = type_result(function->type);
    Crossing callee = {
        instance, &function->options,        arena,
        error,    .lifts_for_host = !caller, .lifts_copies = !caller || caller == instance};
    Value flat[MAX_FLAT_PARAMS], returned = {0};
    Location from;
    if (!enter_instance(instance, caller, error) ||
        !lower_arguments(&callee, type_params(function->type), args, flat) ||
        !call_core(instance, function->core, flat, &returned, error))
        return false;
    if (result_type && !(locate(&callee, result_type, &returned, MAX_FLAT_RESULTS, &from) &&
                         lift_value(&callee, result_type, from, result)))
        return false;
    if (callee.borrow_count)
        return fail_canon(error, "borrow handles still remain at the end of the call");
    if (recipient && !deliver(recipient, result))
        return false;
    if (function->options.post_return) {
        instance->may_leave = false;
        if (!call_core(instance, function->options.post_return, &returned, NULL, error))
            return false;
        instance->may_leave = true;
    }
    leave_instance(instance, caller);
    return true;
}

// One time limit covers `realloc` and `post-return` too.
bool component_call(const ComponentFunction *function, const ComponentValue *args, Arena *arena,
                    ComponentValue *result, Error *error) {
    Store *store = function->instance->store;
    Deadline deadline;
    bool is_timed = needs_deadline(store);
    if (is_timed && !deadline_begin(&deadline, store, error))
        return false;
    // A trap of the canonical ABI's own has no frames, and must not show those of an earlier one.
    store->frame_count = 0;
    ComponentCall call = {.args = args, .arena = arena, .error = error};
    bool ok = function->callback ? function->callback(function->data, &call)
                                 : call_lifted(function, args, NULL, arena, &call.result, error);
    *result = call.result;
    if (is_timed)
        deadline_end(&deadline, ok ? NULL : error);
    return ok;
}

typedef struct {
    ComponentInstance *instance;
    const ComponentFunction *callee;
    const ComponentType *type;
    CanonOptions options;
} LoweredFunction;

static bool call_with_lifted_arguments(const LoweredFunction *self, Crossing *caller, Value *flat,
                                       Value *results) {
    const ComponentType *params = type_params(self->type);
    Recipient recipient = {caller, type_result(self->type), results};
    if (recipient.type && recipient.type->flat_count > MAX_FLAT_RESULTS)
        recipient.flat = flat + (params->flat_count > MAX_FLAT_PARAMS ? 1 : params->flat_count);
    ComponentValue args;
    Location from;
    if (!locate(caller, params, flat, MAX_FLAT_PARAMS, &from) ||
        !lift_value(caller, params, from, &args))
        return false;
    ComponentCall call = {.args = args.items, .arena = caller->arena, .error = caller->error};
    if (!self->callee->callback)
        return call_lifted(self->callee, call.args, &recipient, call.arena, &call.result,
                           call.error);
    return self->callee->callback(self->callee->data, &call) && deliver(&recipient, &call.result);
}

static bool run_lowered(void *data, Instance *importer, const Value *args, Value *results,
                        Error *error) {
    (void)importer;
    const LoweredFunction *self = data;
    // Most calls need no more memory than this.
    _Alignas(16) char room[256] = {0};
    Arena arena = {.next = room, .room = sizeof room};
    bool calls_host = self->callee->callback != NULL;
    Crossing caller = {self->instance,
                       &self->options,
                       &arena,
                       error,
                       .lifts_for_host = calls_host,
                       .lifts_copies = !calls_host && self->callee->instance == self->instance};
    bool ok = check_may_leave(self->instance, error) &&
              call_with_lifted_arguments(self, &caller, (Value *)args, results);
    end_loans(&caller);
    arena_free(&arena);
    return ok;
}

Function *lower_function(ComponentInstance *instance, const ComponentFunction *callee,
                         const ComponentType *type, const DefType *signature,
                         CanonOptions options) {
    LoweredFunction *self = store_allocate(instance->store, sizeof *self);
    if (!self)
        return NULL;
    *self = (LoweredFunction){instance, callee, type, options};
    return host_function_new(instance->store, signature, run_lowered, self);
}
