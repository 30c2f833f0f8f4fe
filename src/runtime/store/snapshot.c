// A reference to a function is kept as its distance below the context, which is the same in every
// instance of the program. Null and i31 values are kept as they are.
#include "runtime/store/snapshot.h"

#include "runtime/store/store_private.h"

typedef struct {
    uint64_t size;
    uintptr_t *elements;
} SavedTable;

// The arena owns the arrays.
struct Snapshot {
    atomic_size_t references;
    Arena arena;
    size_t memory_count;
    MemoryStart *memories;
    SavedTable *tables;
    Value *globals;
    bool *dropped_elements, *dropped_datas;
};

Snapshot *snapshot_retain(Snapshot *snapshot) {
    if (snapshot)
        snapshot->references++;
    return snapshot;
}

static void destroy(Snapshot *snapshot) {
    for (size_t i = 0; i < snapshot->memory_count; i++)
        memory_image_free((MemoryImage *)snapshot->memories[i].image);
    arena_free(&snapshot->arena);
    free(snapshot);
}

void snapshot_release(Snapshot *snapshot) {
    if (snapshot && --snapshot->references == 0)
        destroy(snapshot);
}

static bool save_ref(const Instance *instance, Ref ref, uintptr_t *saved) {
    *saved = (uintptr_t)ref;
    if (!ref || ref_is_i31(ref))
        return true;
    *saved = (uintptr_t)instance->context - (uintptr_t)ref;
    return *saved - 1 < instance->program->layout.size;
}

static Ref restore_ref(const Instance *instance, uintptr_t saved) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return !saved || ref_is_i31((Ref)saved) ? (Ref)saved : instance->context - saved;
}

static bool fail_reference(Error *error, const char *holder, size_t index) {
    return fail(error, ERROR_USAGE,
                "%s %zu refers to an object or to another's function, which a snapshot cannot hold",
                holder, index);
}

static bool save_memories(Snapshot *snapshot, const Instance *instance, Error *error) {
    for (uint32_t i = 0; i < instance->program->module.memories.count; i++) {
        const Memory *memory = instance_item(instance, EXTERN_MEMORY, i).memory;
        MemoryImage *image = memory_image_of_bytes((Bytes){memory->base, memory->size});
        if (!image)
            return fail_errno(error, "cannot copy memory %u", i);
        snapshot->memories[snapshot->memory_count++] =
            (MemoryStart){.image = image, .pages = memory_pages(memory)};
    }
    return true;
}

static bool save_tables(Snapshot *snapshot, const Instance *instance, Error *error) {
    for (uint32_t i = 0; i < instance->program->module.tables.count; i++) {
        const Table *table = instance_item(instance, EXTERN_TABLE, i).table;
        SavedTable *saved = &snapshot->tables[i];
        *saved = (SavedTable){table->size, ARENA_ARRAY(&snapshot->arena, uintptr_t, table->size)};
        if (!saved->elements)
            return fail_no_memory(error);
        for (uint64_t j = 0; j < table->size; j++)
            if (!save_ref(instance, table->elements[j], &saved->elements[j]))
                return fail_reference(error, "table", i);
    }
    return true;
}

static bool save_globals(Snapshot *snapshot, const Instance *instance, Error *error) {
    const Module *module = &instance->program->module;
    for (size_t i = module->imported[EXTERN_GLOBAL]; i < module->globals.count; i++) {
        const Global *global = instance->globals[i];
        snapshot->globals[i] = *global->value;
        if (global->type.kind == TYPE_REF &&
            !save_ref(instance, global->value->ref, &snapshot->globals[i].i64))
            return fail_reference(error, "global", i);
    }
    return true;
}

// A segment's objects may have been changed since they were made.
static bool save_segments(Snapshot *snapshot, const Instance *instance, Error *error) {
    const Module *module = &instance->program->module;
    for (size_t i = 0; i < module->elements.count; i++) {
        ElementInstance segment = instance->elements[i];
        snapshot->dropped_elements[i] = segment.count == 0;
        for (uint32_t j = 0; j < segment.count; j++)
            if (!save_ref(instance, segment.items[j], &(uintptr_t){0}))
                return fail_reference(error, "element segment", i);
    }
    for (size_t i = 0; i < module->datas.count; i++)
        snapshot->dropped_datas[i] = instance->datas[i].size == 0;
    return true;
}

static bool save(Snapshot *snapshot, const Instance *instance, Error *error) {
    const Module *module = &instance->program->module;
    if (module->imported[EXTERN_MEMORY] || module->imported[EXTERN_TABLE])
        return fail(error, ERROR_USAGE, "a snapshot cannot hold an imported memory or table");
    Arena *arena = &snapshot->arena;
    snapshot->memories = ARENA_ARRAY(arena, MemoryStart, module->memories.count);
    snapshot->tables = ARENA_ARRAY(arena, SavedTable, module->tables.count);
    snapshot->globals = ARENA_ARRAY(arena, Value, module->globals.count);
    snapshot->dropped_elements = ARENA_ARRAY(arena, bool, module->elements.count);
    snapshot->dropped_datas = ARENA_ARRAY(arena, bool, module->datas.count);
    if (!snapshot->memories || !snapshot->tables || !snapshot->globals ||
        !snapshot->dropped_elements || !snapshot->dropped_datas)
        return fail_no_memory(error);
    return save_globals(snapshot, instance, error) && save_tables(snapshot, instance, error) &&
           save_segments(snapshot, instance, error) && save_memories(snapshot, instance, error);
}

Snapshot *snapshot_new(const Instance *instance, Error *error) {
    Snapshot *snapshot = calloc(1, sizeof *snapshot);
    if (!snapshot) {
        fail_no_memory(error);
        return NULL;
    }
    snapshot->references = 1;
    if (save(snapshot, instance, error))
        return snapshot;
    destroy(snapshot);
    return NULL;
}

MemoryStart snapshot_memory(const Snapshot *snapshot, uint32_t index) {
    return snapshot->memories[index];
}

bool snapshot_restore(const Snapshot *snapshot, Instance *instance, Error *error) {
    const Module *module = &instance->program->module;
    for (uint32_t i = 0; i < module->tables.count; i++) {
        Table *table = instance_item(instance, EXTERN_TABLE, i).table;
        SavedTable saved = snapshot->tables[i];
        if (table_grow(table, saved.size - table->size, NULL) == GROW_FAILED)
            return fail(error, ERROR_RESOURCE, "table %u cannot grow to its %ju entries", i,
                        (uintmax_t)saved.size);
        for (uint64_t j = 0; j < saved.size; j++)
            table->elements[j] = restore_ref(instance, saved.elements[j]);
    }
    for (size_t i = module->imported[EXTERN_GLOBAL]; i < module->globals.count; i++) {
        const Global *global = instance->globals[i];
        *global->value = snapshot->globals[i];
        if (global->type.kind == TYPE_REF)
            global->value->ref = restore_ref(instance, snapshot->globals[i].i64);
    }
    for (size_t i = 0; i < module->elements.count; i++)
        if (snapshot->dropped_elements[i])
            instance->elements[i].count = 0;
    for (size_t i = 0; i < module->datas.count; i++)
        if (snapshot->dropped_datas[i])
            instance->datas[i].size = 0;
    return true;
}
