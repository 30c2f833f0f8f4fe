#include "runtime/store/instance.h"

#include "runtime/exec/deadline.h"
#include "runtime/exec/host_function.h"
#include "runtime/store/constant.h"
#include "runtime/store/imports.h"
#include "runtime/store/snapshot.h"

static Global *global_at(Store *store, ValType type, Value *value) {
    Global *global = store_allocate(store, sizeof *global);
    if (!global || (type_is_traced(type) && !STORE_LIST(store, traced_globals, value)))
        return NULL;
    *global = (Global){value, type};
    return global;
}

Global *global_new(Store *store, ValType type, Value value) {
    Value *place = store_allocate(store, sizeof *place);
    if (!place)
        return NULL;
    *place = value;
    return global_at(store, type, place);
}

Tag *tag_new(Store *store, const DefType *type) {
    Tag *tag = store_allocate(store, sizeof *tag);
    if (tag)
        tag->type = type;
    return tag;
}

static Function *function_slot(const Instance *instance, uint32_t index) {
    return CONTEXT_ITEMS(instance, Function, functions) +
           instance->program->layout.function_slots[index];
}

static void set_memory(Instance *instance, uint32_t index, Memory *memory) {
    CONTEXT_ITEMS(instance, MemorySlot, memories)[index] = (MemorySlot){memory, memory->base};
}

static MemoryStart memory_start(const Instance *instance, uint32_t index) {
    return instance->snapshot ? snapshot_memory(instance->snapshot, index) : (MemoryStart){0};
}

// An interrupt cannot stop the runtime, so this comes between the steps that may be long.
static bool may_go_on(const Instance *instance, uint64_t work, Error *error) {
    return work < LONG_RANGE || !instance->store->interrupted || fail_trap(error, TRAP_INTERRUPTED);
}

// `image` has the data for the first memory, or is NULL.
static bool create_context(Instance *instance, const MemoryImage *image, Error *error) {
    const Module *module = &instance->program->module;
    const ContextLayout *layout = &instance->program->layout;
    Store *store = instance->store;
    if (layout->context_is_memory) {
        MemoryStart start = image ? (MemoryStart){.image = image} : memory_start(instance, 0);
        start.prefix = layout->size;
        Memory *memory = memory_new_from(store, module->memories.items[0].type, start, error);
        if (!memory)
            return false;
        instance->context = memory->base;
        set_memory(instance, 0, memory);
    } else {
        uint8_t *start = store_allocate(store, layout->size);
        if (!start)
            return fail_no_memory(error);
        instance->context = start + layout->size;
    }
    *context_header(instance->context) = (ContextHeader){instance, &store->state};
    for (size_t i = 0; i < module->types.count; i++)
        CONTEXT_ITEMS(instance, const DefType *, types)[i] = module->types.items[i].def;
    instance->globals = ARENA_ARRAY(&instance->holdings.arena, Global *, module->globals.count);
    instance->elements =
        ARENA_ARRAY(&instance->holdings.arena, ElementInstance, module->elements.count);
    instance->datas = ARENA_ARRAY(&instance->holdings.arena, Bytes, module->datas.count);
    return (instance->globals && instance->elements && instance->datas) || fail_no_memory(error);
}

static bool link_import(Instance *instance, uint32_t index, Extern item) {
    switch (item.kind) {
    case EXTERN_FUNC:
        return function_import(function_slot(instance, index), item.function, instance);
    case EXTERN_TABLE: CONTEXT_ITEMS(instance, Table *, tables)[index] = item.table; return true;
    case EXTERN_MEMORY:
        set_memory(instance, index, item.memory);
        return !item.memory->type.is_shared || memory_share(item.memory, instance->store);
    case EXTERN_GLOBAL:
        instance->globals[index] = item.global;
        CONTEXT_ITEMS(instance, Value, globals)
        [index] = global_is_indirect(&instance->program->module, index)
                      ? (Value){.ref = item.global->value}
                      : *item.global->value;
        return true;
    default: CONTEXT_ITEMS(instance, Tag *, tags)[index] = item.tag; return true;
    }
}

static bool link_functions_and_imports(Instance *instance, const Extern *imports, Error *error) {
    const Program *program = instance->program;
    const Module *module = &program->module;
    for (size_t i = 0; i < module->imports.count; i++)
        if (!link_import(instance, module->imports.items[i].index, imports[i]))
            return fail_no_memory(error);
    for (uint32_t i = module->imported[EXTERN_FUNC]; i < module->functions.count; i++) {
        if (program->layout.function_slots[i] == NO_INDEX)
            continue;
        Function *slot = function_slot(instance, i);
        *slot = (Function){module_function_type(module, i), program->entries[i], instance->context,
                           slot};
    }
    return true;
}

static bool create_tags_and_memories(Instance *instance, Error *error) {
    const Module *module = &instance->program->module;
    Tag **tags = CONTEXT_ITEMS(instance, Tag *, tags);
    for (uint32_t i = module->imported[EXTERN_TAG]; i < module->tags.count; i++) {
        tags[i] = tag_new(instance->store, module_tag_type(module, i));
        if (!tags[i])
            return fail_no_memory(error);
    }
    uint32_t first = module->imported[EXTERN_MEMORY] + instance->program->layout.context_is_memory;
    for (uint32_t i = first; i < module->memories.count; i++) {
        Memory *memory = memory_new_from(instance->store, module->memories.items[i].type,
                                         memory_start(instance, i), error);
        if (!memory)
            return false;
        set_memory(instance, i, memory);
    }
    return true;
}

// A short constant expression can make a long array.
static uint64_t allocation_work(ValType type) {
    return type_is_traced(type) ? LONG_RANGE : 0;
}

static bool create_globals_and_tables(Instance *instance, Evaluator *evaluator) {
    const Module *module = &instance->program->module;
    for (uint32_t i = module->imported[EXTERN_GLOBAL]; i < module->globals.count; i++) {
        Value *value = CONTEXT_ITEMS(instance, Value, globals) + i;
        instance->globals[i] = global_at(instance->store, module->globals.items[i].type, value);
        if (!instance->globals[i])
            return fail_no_memory(evaluator->error);
        if (!evaluate(evaluator, module->globals.items[i].init, value) ||
            !may_go_on(instance, allocation_work(instance->globals[i]->type), evaluator->error))
            return false;
    }
    Table **tables = CONTEXT_ITEMS(instance, Table *, tables);
    for (uint32_t i = module->imported[EXTERN_TABLE]; i < module->tables.count; i++) {
        const TableEntry *entry = &module->tables.items[i];
        Value init = {.ref = NULL};
        if (entry->init.size && !evaluate(evaluator, entry->init, &init))
            return false;
        tables[i] = table_new(instance->store, entry->type, init.ref, evaluator->error);
        if (!tables[i] || !may_go_on(instance, tables[i]->size, evaluator->error))
            return false;
    }
    return true;
}

static bool create_element(Instance *instance, const ElementSegment *segment,
                           ElementInstance *element, Evaluator *evaluator) {
    Store *store = instance->store;
    uint32_t count = segment->mode == SEGMENT_DECLARED ? 0 : segment->count;
    element->items = ARENA_ARRAY(&instance->holdings.arena, Ref, count);
    if (!element->items ||
        (type_is_traced(segment->type) && !STORE_LIST(store, traced_elements, element)))
        return fail_no_memory(evaluator->error);
    Reader items = reader_over(&instance->program->module, segment->items, evaluator->error);
    while (element->count < count) {
        Value item;
        if (!segment->has_expressions)
            item.ref = function_slot(instance, read_u32(&items));
        else if (!evaluate_next(evaluator, &items, &item))
            return false;
        element->items[element->count++] = item.ref;
        if (!may_go_on(instance, count + allocation_work(segment->type), evaluator->error))
            return false;
    }
    return true;
}

static bool create_segments(Instance *instance, Evaluator *evaluator) {
    const Module *module = &instance->program->module;
    for (size_t i = 0; i < module->elements.count; i++)
        if (!create_element(instance, &module->elements.items[i], &instance->elements[i],
                            evaluator))
            return false;
    for (size_t i = 0; i < module->datas.count; i++)
        instance->datas[i] = module->datas.items[i].contents;
    return true;
}

static bool fail_segment(Error *error, Trap trap, const char *kind, size_t index) {
    fail_trap(error, trap);
    error_append(error, ": %s segment %zu does not fit", kind, index);
    return false;
}

static bool copy_active_elements(Instance *instance, Evaluator *evaluator) {
    const Module *module = &instance->program->module;
    Value start;
    for (size_t i = 0; i < module->elements.count; i++) {
        const ElementSegment *segment = &module->elements.items[i];
        if (segment->mode != SEGMENT_ACTIVE)
            continue;
        Table *table = CONTEXT_ITEMS(instance, Table *, tables)[segment->table];
        if (!evaluate(evaluator, segment->start, &start))
            return false;
        if (!range_fits(start.i64, segment->count, table->size))
            return fail_segment(evaluator->error, TRAP_TABLE_BOUNDS, "element", i);
        memcpy((void *)(table->elements + start.i64), (const void *)instance->elements[i].items,
               segment->count * sizeof(Ref));
        instance->elements[i].count = 0;
    }
    return true;
}

static bool copy_data(Instance *instance, uint8_t *to, Bytes data, Error *error) {
    for (size_t done = 0; done < data.size; done += BYTES_BETWEEN_POLLS) {
        size_t rest = data.size - done;
        if (!may_go_on(instance, data.size, error))
            return false;
        memcpy(to + done, data.data + done,
               rest < BYTES_BETWEEN_POLLS ? rest : BYTES_BETWEEN_POLLS);
    }
    return true;
}

static bool copy_active_data(Instance *instance, bool is_mapped, Evaluator *evaluator) {
    const Module *module = &instance->program->module;
    Value start;
    for (size_t i = 0; i < module->datas.count; i++) {
        const DataSegment *segment = &module->datas.items[i];
        if (segment->mode == SEGMENT_ACTIVE && is_mapped)
            instance->datas[i].size = 0;
        if (segment->mode != SEGMENT_ACTIVE || is_mapped)
            continue;
        Memory *memory = CONTEXT_ITEMS(instance, MemorySlot, memories)[segment->memory].memory;
        if (!evaluate(evaluator, segment->start, &start))
            return false;
        if (!range_fits(start.i64, segment->contents.size, memory->size))
            return fail_segment(evaluator->error, TRAP_MEMORY_BOUNDS, "data", i);
        if (!copy_data(instance, memory->base + start.i64, segment->contents, evaluator->error))
            return false;
        instance->datas[i].size = 0;
    }
    return true;
}

static bool initialize(Instance *instance, const Extern *imports, Error *error) {
    const MemoryImage *image = instance->snapshot ? NULL : program_memory_image(instance->program);
    Evaluator evaluator = {.instance = instance, .error = error};
    Store *store = instance->store;
    store->frame_count = 0;
    store->owner = &instance->holdings;
    bool ok = create_context(instance, image, error) &&
              link_functions_and_imports(instance, imports, error) &&
              create_tags_and_memories(instance, error) &&
              create_globals_and_tables(instance, &evaluator) &&
              create_segments(instance, &evaluator) &&
              (instance->snapshot ? snapshot_restore(instance->snapshot, instance, error)
                                  : copy_active_elements(instance, &evaluator) &&
                                        copy_active_data(instance, image != NULL, &evaluator));
    store->owner = &store->holdings;
    VECTOR_FREE(&evaluator.stack);
    return ok;
}

static Instance *add_instance(Store *store, Program *program, Snapshot *snapshot, Error *error) {
    Instance *instance = malloc(sizeof *instance);
    if (!instance) {
        fail_no_memory(error);
        return NULL;
    }
    if (!allowance_take(&store->quota->instances, 1)) {
        fail(error, ERROR_RESOURCE, "another instance would pass the limit of %ju",
             (uintmax_t)store->quota->instances.limit);
        free(instance);
        return NULL;
    }
    *instance = (Instance){.store = store,
                           .program = program_retain(program),
                           .serial = ++store->last_serial,
                           .snapshot = snapshot_retain(snapshot),
                           .next = store->instances,
                           .link_to_this = &store->instances};
    if (instance->next)
        instance->next->link_to_this = &instance->next;
    return store->instances = instance;
}

// What the store remembers of code may go with the program.
void instance_free(Instance *instance) {
    Store *store = instance->store;
    *instance->link_to_this = instance->next;
    if (instance->next)
        instance->next->link_to_this = instance->link_to_this;
    store->frame_count = 0;
    free(store->unwind_rules);
    store->unwind_rules = NULL;
    holdings_free(&instance->holdings);
    snapshot_release(instance->snapshot);
    program_release(instance->program);
    allowance_give_back(&store->quota->instances, 1);
    free(instance);
}

// The store keeps a failed instance if that may have put its functions into an imported table, or
// its start function may have passed them on.
static Instance *instantiate(Store *store, Program *program, Snapshot *snapshot,
                             const Extern *imports, Error *error) {
    const Module *module = &program->module;
    Instance *instance = add_instance(store, program, snapshot, error);
    if (instance && !initialize(instance, imports, error)) {
        if (error->kind == ERROR_TRAP && error->code == TRAP_INTERRUPTED && !store->running_thread)
            forget_interrupt(store);
        if (!module->imported[EXTERN_TABLE] && !store->running_thread)
            instance_free(instance);
        return NULL;
    }
    bool starts = instance && module->has_start && !snapshot;
    if (starts && !function_call(store, function_slot(instance, module->start), NULL, NULL, error))
        return NULL;
    return instance;
}

Instance *instance_new_from(Store *store, Program *program, Snapshot *snapshot,
                            ImportResolver resolver, Error *error) {
    if (store->config.explicit_bounds && !program->explicit_bounds) {
        fail(error, ERROR_USAGE, "the code relies on guard regions, and this store has none");
        return NULL;
    }
    Deadline deadline;
    bool is_timed = needs_deadline(store);
    if (is_timed && !deadline_begin(&deadline, store, error))
        return NULL;
    Extern *imports = calloc(program->module.imports.count + 1, sizeof *imports);
    bool ok = imports ? resolve_imports(program, resolver, imports, error) : fail_no_memory(error);
    Instance *instance = ok ? instantiate(store, program, snapshot, imports, error) : NULL;
    free(imports);
    if (is_timed)
        deadline_end(&deadline, instance ? NULL : error);
    return instance;
}

Instance *instance_new(Store *store, Program *program, ImportResolver resolver, Error *error) {
    return instance_new_from(store, program, NULL, resolver, error);
}

uint64_t instance_serial(const Instance *instance) {
    return instance->serial;
}

Store *instance_store(const Instance *instance) {
    return instance->store;
}

Program *instance_program(const Instance *instance) {
    return instance->program;
}

Extern instance_item(const Instance *instance, ExternKind kind, uint32_t index) {
    Extern item = {.kind = kind};
    switch (kind) {
    case EXTERN_FUNC: item.function = function_slot(instance, index); break;
    case EXTERN_TABLE: item.table = CONTEXT_ITEMS(instance, Table *, tables)[index]; break;
    case EXTERN_MEMORY:
        item.memory = CONTEXT_ITEMS(instance, MemorySlot, memories)[index].memory;
        break;
    case EXTERN_GLOBAL: item.global = instance->globals[index]; break;
    default: item.tag = CONTEXT_ITEMS(instance, Tag *, tags)[index];
    }
    return item;
}

bool instance_find_export(const Instance *instance, Bytes name, Extern *found) {
    const Export *export = module_find_export(&instance->program->module, name);
    if (export)
        *found = instance_item(instance, export->kind, export->index);
    return export != NULL;
}
