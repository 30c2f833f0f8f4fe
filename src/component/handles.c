// Each instance's table of handles to resources, and the built-ins that work on it.
#include "component/canon.h"
#include "runtime/store/store_private.h"

// The canonical ABI allows 2^28 - 1. This bounds the host's memory for a table at 256 MiB.
enum { MAX_HANDLES = (1 << 23) - 1 };

const ResourceType *instance_resource(const ComponentInstance *instance,
                                      const ComponentType *resource) {
    return instance->resources[resource->slot];
}

static bool add_handle(ComponentInstance *instance, ResourceHandle handle, uint64_t *index,
                       Error *error) {
    *index = instance->first_free_handle;
    if (*index) {
        ResourceHandle *entry = &instance->handles.items[*index - 1];
        instance->first_free_handle = (uint32_t)entry->representation;
        *entry = handle;
        return true;
    }
    if (instance->handles.count == MAX_HANDLES)
        return fail_canon(error, "too many handles: the limit is %d for each instance",
                          MAX_HANDLES);
    if (!VECTOR_RESERVE(&instance->handles, instance->handles.count + 1))
        return fail_no_memory(error);
    if (!quota_take_bytes(instance->store->quota, sizeof handle, "a handle", error))
        return false;
    instance->handles.items[instance->handles.count++] = handle;
    *index = instance->handles.count;
    return true;
}

static ResourceHandle *find_handle(const ComponentInstance *instance, const ResourceType *type,
                                   uint32_t index, Error *error) {
    ResourceHandle *handle =
        index - 1 < instance->handles.count ? &instance->handles.items[index - 1] : NULL;
    if (!handle || !handle->type)
        fail_canon(error, "unknown handle index %u", index);
    else if (handle->type != type)
        fail_canon(error, "handle index %u used with the wrong type of resource", index);
    else
        return handle;
    return NULL;
}

static bool remove_handle(ComponentInstance *instance, const ResourceType *type, uint32_t index,
                          ResourceHandle *removed, Error *error) {
    ResourceHandle *handle = find_handle(instance, type, index, error);
    if (!handle)
        return false;
    if (handle->lend_count)
        return fail_canon(error, "cannot remove owned resource while borrowed: handle index %u",
                          index);
    *removed = *handle;
    *handle = (ResourceHandle){.representation = instance->first_free_handle};
    instance->first_free_handle = index;
    return true;
}

bool lift_handle(Crossing *crossing, const ComponentType *type, uint32_t index,
                 uint64_t *representation) {
    const ResourceType *resource = instance_resource(crossing->instance, type_element(type));
    ResourceHandle *handle = find_handle(crossing->instance, resource, index, crossing->error),
                   removed;
    if (!handle)
        return false;
    *representation = handle->representation;
    if (type->kind == KIND_OWN && handle->borrow_count)
        return fail_canon(crossing->error, "cannot pass the borrowed handle index %u as owned",
                          index);
    if (type->kind == KIND_OWN)
        return remove_handle(crossing->instance, resource, index, &removed, crossing->error);
    Loan *loan = ARENA_NEW(crossing->arena, Loan);
    if (!loan)
        return fail_no_memory(crossing->error);
    *loan = (Loan){index, crossing->loans};
    crossing->loans = loan;
    handle->lend_count++;
    return true;
}

void end_loans(const Crossing *crossing) {
    for (const Loan *loan = crossing->loans; loan; loan = loan->next)
        crossing->instance->handles.items[loan->handle - 1].lend_count--;
}

// A borrowed handle points to the count in its call's frame. If that call ends with the handle
// still there, it traps, and the instance never runs again.
bool lower_handle(Crossing *crossing, const ComponentType *type, uint64_t representation,
                  uint64_t *index) {
    ResourceHandle handle = {instance_resource(crossing->instance, type_element(type)),
                             representation, NULL, 0};
    if (type->kind == KIND_BORROW && handle.type->definer == crossing->instance) {
        *index = representation;
        return true;
    }
    if (type->kind == KIND_BORROW) {
        handle.borrow_count = &crossing->borrow_count;
        crossing->borrow_count++;
    }
    return add_handle(crossing->instance, handle, index, crossing->error);
}

static bool destroy(const ResourceType *type, uint64_t representation,
                    const ComponentInstance *caller, Error *error) {
    if (!type->definer) {
        if (type->drop)
            type->drop(type->data, representation);
        return true;
    }
    Value argument = {.i32 = (uint32_t)representation};
    if (!enter_instance(type->definer, caller, error) ||
        (type->destructor && !call_core(type->definer, type->destructor, &argument, NULL, error)))
        return false;
    leave_instance(type->definer, caller);
    return true;
}

bool resource_drop(const ResourceType *type, uint64_t representation, Error *error) {
    return destroy(type, representation, NULL, error);
}

void handles_free(ComponentInstance *instance) {
    for (size_t i = instance->handles.count; i-- > 0;) {
        const ResourceHandle *handle = &instance->handles.items[i];
        if (handle->type && !handle->borrow_count && handle->type->drop)
            handle->type->drop(handle->type->data, handle->representation);
    }
    allowance_give_back(&instance->store->quota->bytes,
                        instance->handles.count * sizeof(ResourceHandle));
    VECTOR_FREE(&instance->handles);
}

typedef struct {
    ComponentInstance *instance;
    const ResourceType *type;
} BuiltIn;

static bool run_resource_new(void *data, Instance *caller, const Value *args, Value *results,
                             Error *error) {
    (void)caller;
    const BuiltIn *self = data;
    ResourceHandle handle = {.type = self->type, .representation = args[0].i32};
    return check_may_leave(self->instance, error) &&
           add_handle(self->instance, handle, &results[0].i64, error);
}

static bool run_resource_drop(void *data, Instance *caller, const Value *args, Value *results,
                              Error *error) {
    (void)caller, (void)results;
    const BuiltIn *self = data;
    ResourceHandle handle = {0};
    if (!check_may_leave(self->instance, error) ||
        !remove_handle(self->instance, self->type, args[0].i32, &handle, error))
        return false;
    if (!handle.borrow_count)
        return destroy(self->type, handle.representation, self->instance, error);
    --*handle.borrow_count;
    return true;
}

static bool run_resource_rep(void *data, Instance *caller, const Value *args, Value *results,
                             Error *error) {
    (void)caller;
    const BuiltIn *self = data;
    const ResourceHandle *handle = find_handle(self->instance, self->type, args[0].i32, error);
    if (handle)
        results[0].i64 = handle->representation;
    return handle != NULL;
}

Function *resource_built_in(ComponentInstance *instance, const Definition *definition,
                            const ResourceType *type) {
    static HostCallback *const callbacks[] = {run_resource_new, run_resource_drop,
                                              run_resource_rep};
    BuiltIn *self = store_allocate(instance->store, sizeof *self);
    if (!self)
        return NULL;
    *self = (BuiltIn){instance, type};
    return host_function_new(instance->store, definition->type->core->signature,
                             callbacks[definition->form - DEFINE_RESOURCE_NEW], self);
}
