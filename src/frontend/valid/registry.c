#include "frontend/valid/registry.h"

#include <pthread.h>
#include <stdatomic.h>

struct TypeRegistry {
    atomic_size_t retained; // by holders other than its maker
    pthread_mutex_t lock;
    Arena arena;
    Map groups; // from a group's key to its array of DefTypes
    Buffer key;
};

// A recursive group as a module wrote it.
typedef struct {
    TypeEntry *entries;
    uint32_t start, count;
    const DefType *const *supers;
} Group;

TypeRegistry *registry_new(void) {
    TypeRegistry *registry = calloc(1, sizeof *registry);
    if (registry)
        pthread_mutex_init(&registry->lock, NULL);
    return registry;
}

TypeRegistry *registry_retain(TypeRegistry *registry) {
    if (registry)
        registry->retained++;
    return registry;
}

void registry_free(TypeRegistry *registry) {
    if (!registry || registry->retained--)
        return;
    pthread_mutex_destroy(&registry->lock);
    map_free(&registry->groups);
    buffer_free(&registry->key);
    arena_free(&registry->arena);
    free(registry);
}

// A reference is keyed by its canonical type if that is earlier, else by its place in the group.
static void key_reference(Buffer *key, const Group *group, const DefType *def, uint32_t index) {
    uint64_t word = def ? (uintptr_t)def : (uint64_t)(index - group->start) << 1 | 1;
    buffer_append(key, &word, sizeof word);
}

static void key_types(Buffer *key, const Group *group, TypeList types) {
    buffer_append(key, &types.count, sizeof types.count);
    for (uint32_t i = 0; i < types.count; i++) {
        ValType type = types.items[i];
        buffer_byte(key, (uint8_t)(type.kind << 1 | type.is_mutable));
        if (type.kind != TYPE_REF)
            continue;
        buffer_byte(key, (uint8_t)(type.heap << 1 | type.nullable));
        if (type.heap == HEAP_DEFINED)
            key_reference(key, group, type.def, type.index);
    }
}

static void key_group(Buffer *key, const Group *group) {
    for (uint32_t i = 0; i < group->count; i++) {
        const TypeEntry *entry = &group->entries[i];
        buffer_byte(key, (uint8_t)entry->form);
        buffer_byte(key, (uint8_t)(entry->super_count << 1 | entry->is_final));
        if (entry->super_count)
            key_reference(key, group, group->supers[i], entry->supers[0]);
        key_types(key, group, entry->fields);
        key_types(key, group, entry->results);
    }
}

static DefType *new_def(Arena *arena, const TypeEntry *entry, const DefType *super) {
    uint32_t depth = super ? super->depth + 1 : 0;
    size_t slots = depth < SUPERTYPE_SLOTS ? SUPERTYPE_SLOTS : depth + 1;
    DefType *def = arena_array(arena, 1, sizeof *def + slots * sizeof(DefType *));
    if (!def)
        return NULL;
    def->form = entry->form;
    def->is_final = entry->is_final;
    def->depth = depth;
    for (uint32_t level = 0; level < depth; level++)
        def->supertypes[level] = super->supertypes[level];
    def->supertypes[depth] = def;
    return def;
}

static bool copy_types(Arena *arena, TypeList *to, TypeList from, uint32_t start, DefType **defs) {
    ValType *items = ARENA_ARRAY(arena, ValType, from.count);
    if (!items)
        return false;
    for (uint32_t i = 0; i < from.count; i++) {
        items[i] = from.items[i];
        if (items[i].kind == TYPE_REF && items[i].heap == HEAP_DEFINED && !items[i].def)
            items[i].def = defs[items[i].index - start];
    }
    *to = (TypeList){items, from.count};
    return true;
}

// Fields keep their order, so that a subtype's object starts like its supertype's.
static bool lay_out(Arena *arena, DefType *def) {
    uint32_t *offsets = ARENA_ARRAY(arena, uint32_t, (size_t)def->fields.count * 2);
    if (!offsets)
        return false;
    uint32_t *traced = offsets + def->fields.count;
    uint32_t end = def->form == FORM_STRUCT ? STRUCT_HEADER_SIZE : LONG_HEADER_SIZE;
    def->has_defaults = true;
    for (uint32_t i = 0; i < def->fields.count; i++) {
        def->has_defaults &= type_has_default(def->fields.items[i]);
        uint32_t size = type_size(def->fields.items[i]);
        offsets[i] = (uint32_t)align_up(end, size < 8 ? size : 8);
        end = offsets[i] + size;
        if (type_is_traced(def->fields.items[i]))
            traced[def->traced_count++] = offsets[i];
    }
    def->field_offsets = offsets;
    def->traced_offsets = traced;
    def->object_size = (uint32_t)align_up(end, 8);
    return true;
}

static DefType **new_group(Arena *arena, const Group *group) {
    DefType **defs = ARENA_ARRAY(arena, DefType *, group->count);
    if (!defs)
        return NULL;
    for (uint32_t i = 0; i < group->count; i++) {
        const TypeEntry *entry = &group->entries[i];
        const DefType *super = group->supers[i];
        if (entry->super_count && !super)
            super = defs[entry->supers[0] - group->start];
        defs[i] = new_def(arena, entry, super);
        if (!defs[i])
            return NULL;
    }
    for (uint32_t i = 0; i < group->count; i++) {
        const TypeEntry *entry = &group->entries[i];
        if (!copy_types(arena, &defs[i]->fields, entry->fields, group->start, defs) ||
            !copy_types(arena, &defs[i]->results, entry->results, group->start, defs) ||
            !lay_out(arena, defs[i]))
            return NULL;
    }
    return defs;
}

static DefType **find_or_add(TypeRegistry *registry, const Group *group) {
    registry->key.size = 0;
    registry->key.failed = false;
    key_group(&registry->key, group);
    if (registry->key.failed)
        return NULL;
    Bytes key = buffer_bytes(&registry->key);
    uintptr_t *found = map_find(&registry->groups, key);
    if (found)
        return (DefType **)*found; // NOLINT(performance-no-int-to-ptr)
    DefType **defs = new_group(&registry->arena, group);
    key.data = arena_copy(&registry->arena, key.data, key.size);
    return defs && key.data && map_put(&registry->groups, key, (uintptr_t)defs) ? defs : NULL;
}

bool registry_add_group(TypeRegistry *registry, TypeEntry *group, uint32_t start, uint32_t count,
                        const DefType *const *supers) {
    pthread_mutex_lock(&registry->lock);
    DefType **defs = find_or_add(registry, &(Group){group, start, count, supers});
    pthread_mutex_unlock(&registry->lock);
    for (uint32_t i = 0; defs && i < count; i++)
        group[i].def = defs[i];
    return defs != NULL;
}

const DefType *registry_function_type(TypeRegistry *registry, TypeList params, TypeList results) {
    TypeEntry entry = {.form = FORM_FUNC, .is_final = true, .fields = params, .results = results};
    const DefType *no_super = NULL;
    return registry_add_group(registry, &entry, 0, 1, &no_super) ? entry.def : NULL;
}
