// Resources, and the values that bodies give.
#include "wasi/p2/call.h"

#include "runtime/exec/trap.h"

ComponentValue compound_value(Call *call, uint32_t count, const ComponentValue *items,
                              size_t item_count) {
    ComponentValue value = {.items = ARENA_ARRAY(call->arena, ComponentValue, item_count),
                            .count = count};
    if (value.items)
        memcpy(value.items, items, item_count * sizeof *items);
    call->is_out_of_memory |= !value.items;
    return value;
}

ComponentValue datetime_value(Call *call, struct timespec time) {
    if (time.tv_sec < 0)
        time = (struct timespec){0};
    return FIELDS(call, number_value((uint64_t)time.tv_sec), number_value((uint64_t)time.tv_nsec));
}

Errno start_list(Call *call, size_t count) {
    call->result = (ComponentValue){.items = ARENA_ARRAY(call->arena, ComponentValue, count)};
    return call->result.items ? 0 : ENOMEM;
}

uint8_t *scratch_bytes(Call *call, size_t size) {
    Buffer *scratch = &call->state->scratch;
    scratch->failed = false;
    return buffer_reserve(scratch, size + 1) ? scratch->data : NULL;
}

Errno guest_fault(Call *call, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fail_at_v(call->error, ERROR_TRAP, NO_OFFSET, format, arguments);
    va_end(arguments);
    call->error->code = TRAP_HOST;
    return ERRNO_FAILED;
}

Resource *resource_new(Call *call, ResourceKind kind, Descriptor *file) {
    WasiState *state = call->state;
    Resource *resource = calloc(1, sizeof *resource);
    call->is_out_of_memory |= !resource;
    if (!resource)
        return NULL;
    resource->kind = kind;
    resource->references = 1;
    resource->file = file;
    if (file)
        file->references++;
    resource->next = state->resources;
    resource->link_to_this = &state->resources;
    if (resource->next)
        resource->next->link_to_this = &resource->next;
    state->resources = resource;
    return resource;
}

ComponentValue new_resource_value(Call *call, ResourceKind kind, Descriptor *file) {
    return resource_value(resource_new(call, kind, file));
}

void resource_release(Resource *resource) {
    if (!resource || --resource->references > 0)
        return;
    *resource->link_to_this = resource->next;
    if (resource->next)
        resource->next->link_to_this = resource->link_to_this;
    if (resource->kind == RESOURCE_POLLABLE)
        resource_release(resource->pollable.source);
    else if (resource->kind == RESOURCE_DIRECTORY_STREAM && resource->directory)
        closedir(resource->directory);
    else if (resource->kind == RESOURCE_ADDRESS_STREAM && resource->addresses.all)
        freeaddrinfo(resource->addresses.all);
    descriptor_release(resource->file);
    free(resource);
}
