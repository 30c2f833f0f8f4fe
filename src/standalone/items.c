// The host's access to memories, globals, tables and references.
#include "runtime/exec/trap.h"
#include "runtime/gc/gc.h"
#include "standalone/context.h"

static bool check_value(ingot_aot_context *context, ValType type, Value value) {
    return context_check_values(context, (TypeList){&type, 1}, &value);
}

static bool check_growth(ingot_aot_context *context, uint64_t earlier_size, const char *what) {
    return earlier_size != GROW_FAILED ||
           fail(&context->error, ERROR_RESOURCE, "the %s cannot grow by that much", what);
}

uint8_t *ingot_aot_memory_data(const ingot_aot_memory *memory) {
    return ((const Memory *)memory)->base;
}

uint64_t ingot_aot_memory_size(const ingot_aot_memory *memory) {
    return ((const Memory *)memory)->size;
}

uint8_t *ingot_aot_memory_range(const ingot_aot_memory *memory, uint64_t address, uint64_t size) {
    const Memory *inner = (const Memory *)memory;
    return range_fits(address, size, inner->size) ? inner->base + address : NULL;
}

ingot_aot_status ingot_aot_memory_read(ingot_aot_context *context, const ingot_aot_memory *memory,
                                       uint64_t address, void *bytes, uint64_t size) {
    const uint8_t *range = ingot_aot_memory_range(memory, address, size);
    if (range && size)
        memmove(bytes, range, size);
    return context_status(context, range || fail_trap(&context->error, TRAP_MEMORY_BOUNDS));
}

ingot_aot_status ingot_aot_memory_write(ingot_aot_context *context, ingot_aot_memory *memory,
                                        uint64_t address, const void *bytes, uint64_t size) {
    uint8_t *range = ingot_aot_memory_range(memory, address, size);
    if (range && size)
        memmove(range, bytes, size);
    return context_status(context, range || fail_trap(&context->error, TRAP_MEMORY_BOUNDS));
}

ingot_aot_status ingot_aot_memory_grow(ingot_aot_context *context, ingot_aot_memory *memory,
                                       uint64_t pages) {
    return context_status(context,
                          check_growth(context, memory_grow((Memory *)memory, pages), "memory"));
}

ingot_aot_value ingot_aot_global_get(const ingot_aot_global *global) {
    ingot_aot_value value;
    memcpy(&value, ((const Global *)global)->value, sizeof value);
    return value;
}

ingot_aot_status ingot_aot_global_set(ingot_aot_context *context, ingot_aot_global *global,
                                      ingot_aot_value value) {
    const Global *target = (const Global *)global;
    bool ok = target->type.is_mutable
                  ? check_value(context, target->type, value_of(value))
                  : fail(&context->error, ERROR_USAGE, "the global is immutable");
    if (ok)
        *target->value = value_of(value);
    return context_status(context, ok);
}

uint64_t ingot_aot_table_size(const ingot_aot_table *table) {
    return ((const Table *)table)->size;
}

static bool check_index(ingot_aot_context *context, const Table *table, uint64_t index) {
    return index < table->size || fail_trap(&context->error, TRAP_TABLE_BOUNDS);
}

ingot_aot_status ingot_aot_table_get(ingot_aot_context *context, const ingot_aot_table *table,
                                     uint64_t index, ingot_aot_ref *element) {
    const Table *source = (const Table *)table;
    bool ok = check_index(context, source, index);
    if (ok)
        *element = source->elements[index];
    return context_status(context, ok);
}

ingot_aot_status ingot_aot_table_set(ingot_aot_context *context, ingot_aot_table *table,
                                     uint64_t index, ingot_aot_ref element) {
    Table *target = (Table *)table;
    bool ok = check_index(context, target, index) &&
              check_value(context, target->type.element, (Value){.ref = element});
    if (ok)
        target->elements[index] = element;
    return context_status(context, ok);
}

ingot_aot_status ingot_aot_table_grow(ingot_aot_context *context, ingot_aot_table *table,
                                      uint64_t count, ingot_aot_ref element) {
    Table *target = (Table *)table;
    return context_status(context,
                          check_value(context, target->type.element, (Value){.ref = element}) &&
                              check_growth(context, table_grow(target, count, element), "table"));
}

ingot_aot_status ingot_aot_wrap(ingot_aot_context *context, void *pointer,
                                void (*finalize)(void *pointer), ingot_aot_ref *ref) {
    *ref = host_object_new(context->store, pointer, finalize, &context->error);
    return context_status(context, *ref != NULL);
}

void *ingot_aot_unwrap(ingot_aot_ref ref) {
    void *pointer = NULL;
    return ref && host_object_data(ref, &pointer) ? pointer : NULL;
}

ingot_aot_root *ingot_aot_root_new(ingot_aot_context *context, ingot_aot_ref ref) {
    Pin *pin = malloc(sizeof *pin);
    if (pin)
        gc_pin(context->store, pin, ref);
    return (ingot_aot_root *)pin;
}

void ingot_aot_root_free(ingot_aot_root *root) {
    if (root)
        gc_unpin((Pin *)root);
    free(root);
}
