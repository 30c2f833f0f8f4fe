#include "frontend/valid/validate.h"

#include <inttypes.h>
#include <stdatomic.h>

#include "frontend/binary/decode.h"
#include "frontend/limits.h"
#include "frontend/valid/fast_path.h"

// Sets the offset that the checker's next error reports.
static Checker *at(Checker *checker, uint32_t offset) {
    checker->instruction.offset = offset;
    return checker;
}

// Gives a reference its canonical type, if its group has one yet.
static bool resolve(Checker *checker, ValType *type, size_t known_types) {
    if (type->kind != TYPE_REF || type->heap != HEAP_DEFINED)
        return true;
    if (!check_index(checker, type->index, known_types, "type"))
        return false;
    type->def = checker->module->types.items[type->index].def;
    return true;
}

static bool resolve_entry(Checker *checker, const TypeEntry *entry) {
    size_t known_types = (size_t)entry->group_start + entry->group_size;
    const TypeList lists[] = {entry->fields, entry->results};
    for (size_t list = 0; list < COUNT_OF(lists); list++)
        for (uint32_t i = 0; i < lists[list].count; i++)
            if (!resolve(checker, (ValType *)&lists[list].items[i], known_types))
                return false;
    return entry->results.count <= 1 ||
           check_feature(checker, FEATURE_MULTI_VALUE, "a function with several results");
}

static bool check_supertype_index(Checker *checker, uint32_t index) {
    const TypeEntry *types = checker->module->types.items;
    if (types[index].super_count > 1)
        return reject(checker, "sub type %u has more than one supertype", index);
    uint32_t depth = 0;
    for (uint32_t type = index; types[type].super_count; type = types[type].supers[0]) {
        if (types[type].supers[0] >= type)
            return reject(checker, "unknown type %u: a supertype must come first",
                          types[type].supers[0]);
        if (++depth > MAX_SUBTYPE_DEPTH)
            return reject(checker, "sub type %u is deeper than the limit of %d", index,
                          MAX_SUBTYPE_DEPTH);
    }
    return true;
}

static bool structure_matches(const DefType *sub, const DefType *super) {
    if (sub->form != super->form)
        return false;
    if (sub->form == FORM_FUNC)
        return types_match(super->fields, sub->fields) && types_match(sub->results, super->results);
    if (sub->fields.count < super->fields.count)
        return false;
    for (uint32_t i = 0; i < super->fields.count; i++) {
        ValType a = sub->fields.items[i];
        ValType b = super->fields.items[i];
        if (a.is_mutable != b.is_mutable ||
            !(a.is_mutable ? type_equals(a, b) : type_matches(a, b)))
            return false;
    }
    return true;
}

static bool check_subtype(Checker *checker, uint32_t index) {
    const TypeEntry *entry = &checker->module->types.items[index];
    if (!entry->super_count)
        return true;
    const DefType *super = checker->module->types.items[entry->supers[0]].def;
    if (super->is_final)
        return reject(checker, "sub type %u has a final supertype", index);
    return structure_matches(entry->def, super) ||
           reject(checker, "sub type %u does not match its supertype %u", index, entry->supers[0]);
}

static bool check_group(Checker *checker, TypeRegistry *registry, uint32_t start,
                        const DefType **supers) {
    TypeEntry *types = checker->module->types.items;
    uint32_t count = types[start].group_size;
    for (uint32_t i = start; i < start + count; i++) {
        if (!resolve_entry(at(checker, types[i].offset), &types[i]) ||
            !check_supertype_index(checker, i))
            return false;
        supers[i - start] = types[i].super_count ? types[types[i].supers[0]].def : NULL;
    }
    if (!registry_add_group(registry, types + start, start, count, supers))
        return reject_no_memory(checker);
    for (uint32_t i = start; i < start + count; i++)
        if (!resolve_entry(at(checker, types[i].offset), &types[i]) || !check_subtype(checker, i))
            return false;
    return true;
}

static bool check_types(Checker *checker, TypeRegistry *registry) {
    Module *module = checker->module;
    const DefType **supers = (const DefType **)calloc(module->types.count + 1, sizeof *supers);
    if (!supers)
        return reject_no_memory(checker);
    bool ok = true;
    for (uint32_t i = 0; ok && i < module->types.count; i += module->types.items[i].group_size)
        ok = check_group(checker, registry, i, supers);
    free((void *)supers);
    return ok;
}

static bool check_signatures(Checker *checker) {
    const Module *module = checker->module;
    for (size_t i = 0; i < module->functions.count; i++) {
        const FunctionEntry *function = &module->functions.items[i];
        if (!checked_type(at(checker, function->offset), function->type_index, FORM_FUNC))
            return false;
    }
    for (size_t i = 0; i < module->tags.count; i++) {
        const TagEntry *tag = &module->tags.items[i];
        const TypeEntry *type = checked_type(at(checker, tag->offset), tag->type_index, FORM_FUNC);
        if (!type)
            return false;
        if (type->results.count)
            return reject(checker, "non-empty tag result type");
    }
    return true;
}

static bool check_limits(Checker *checker, Limits limits, uint64_t most, const char *what) {
    if (limits.min > most || (limits.has_max && limits.max > most))
        return reject(checker, "%s size must be at most %" PRIu64, what, most);
    return !limits.has_max || limits.min <= limits.max ||
           reject(checker, "size minimum must not be greater than maximum");
}

static bool check_memories(Checker *checker) {
    const Module *module = checker->module;
    for (size_t i = 0; i < module->memories.count; i++) {
        MemoryType type = module->memories.items[i].type;
        at(checker, module->memories.items[i].offset);
        if (i > 0 &&
            !check_feature(checker, FEATURE_MULTI_MEMORY, "multiple memories: a second one"))
            return false;
        if (type.page_bits != 0 && type.page_bits != DEFAULT_PAGE_BITS)
            return reject(checker, "invalid custom page size: it must be 1 or 65536");
        if (!check_limits(checker, type.limits, memory_page_limit(type), "memory"))
            return false;
        if (type.is_shared && !type.limits.has_max)
            return reject(checker, "shared memory must have maximum");
    }
    return true;
}

static bool check_expression(Checker *checker, Bytes code, ValType type, size_t visible_globals) {
    Reader reader = reader_over(checker->module, code, checker->reader.error);
    return check_constant(checker, &reader, type, visible_globals);
}

static bool check_globals(Checker *checker) {
    Module *module = checker->module;
    for (size_t i = 0; i < module->globals.count; i++) {
        GlobalEntry *global = &module->globals.items[i];
        if (!resolve(at(checker, global->offset), &global->type, module->types.count) ||
            (global->init.size && !check_expression(checker, global->init, global->type, i)))
            return false;
    }
    return true;
}

static bool check_table(Checker *checker, TableEntry *table, bool is_imported) {
    const Module *module = checker->module;
    Limits limits = table->type.limits;
    table->is_written = is_imported;
    if (!resolve(checker, &table->type.element, module->types.count) ||
        !check_limits(checker, limits, limits.is_64 ? UINT64_MAX : UINT32_MAX, "table"))
        return false;
    if (table->init.size)
        return check_expression(checker, table->init, table->type.element,
                                module->imported[EXTERN_GLOBAL]);
    return is_imported || table->type.element.nullable ||
           reject(checker, "type mismatch: a table of non-null references needs an initial value");
}

static bool check_tables(Checker *checker) {
    Module *module = checker->module;
    for (size_t i = 0; i < module->tables.count; i++) {
        at(checker, module->tables.items[i].offset);
        if (i > 0 &&
            !check_feature(checker, FEATURE_REFERENCE_TYPES, "multiple tables: a second one"))
            return false;
        if (!check_table(checker, &module->tables.items[i], i < module->imported[EXTERN_TABLE]))
            return false;
    }
    return true;
}

static bool declare_function(Checker *checker, uint32_t index) {
    if (!check_index(checker, index, checker->module->functions.count, "function"))
        return false;
    FunctionEntry *function = &checker->module->functions.items[index];
    function->is_declared = function->is_referenced = true;
    return true;
}

static bool check_element_segment(Checker *checker, ElementSegment *segment) {
    const Module *module = checker->module;
    if (!resolve(at(checker, segment->offset), &segment->type, module->types.count))
        return false;
    if (segment->mode == SEGMENT_ACTIVE) {
        if (!check_index(checker, segment->table, module->tables.count, "table"))
            return false;
        TableType table = module->tables.items[segment->table].type;
        if (!check_matches(checker, segment->type, table.element) ||
            !check_expression(checker, segment->start, address_type(table.limits),
                              module->globals.count))
            return false;
    }
    Reader items = reader_over(module, segment->items, checker->reader.error);
    for (uint32_t i = 0; i < segment->count; i++) {
        at(checker, (uint32_t)reader_offset(&items));
        if (segment->has_expressions
                ? !check_constant(checker, &items, segment->type, module->globals.count)
                : !declare_function(checker, read_u32(&items)))
            return false;
    }
    return true;
}

static bool check_segments(Checker *checker) {
    Module *module = checker->module;
    for (size_t i = 0; i < module->elements.count; i++)
        if (!check_element_segment(checker, &module->elements.items[i]))
            return false;
    for (size_t i = 0; i < module->datas.count; i++) {
        const DataSegment *segment = &module->datas.items[i];
        if (segment->mode != SEGMENT_ACTIVE)
            continue;
        if (!check_index(at(checker, segment->offset), segment->memory, module->memories.count,
                         "memory"))
            return false;
        ValType address = address_type(module->memories.items[segment->memory].type.limits);
        if (!check_expression(checker, segment->start, address, module->globals.count))
            return false;
    }
    return true;
}

static bool check_exports(Checker *checker) {
    Module *module = checker->module;
    for (size_t i = 0; i < module->exports.count; i++) {
        const Export *export = &module->exports.items[i];
        at(checker, export->offset);
        if (export->kind == EXTERN_FUNC
                ? !declare_function(checker, export->index)
                : !check_index(checker, export->index,
                               module_index_space_size(module, export->kind),
                               extern_kind_name(export->kind)))
            return false;
        if (export->kind == EXTERN_TABLE)
            module->tables.items[export->index].is_written = true;
        if (map_find(&module->export_indices, export->name))
            return reject(checker, "duplicate export name \"%.*s\"", BYTES_FORMAT(export->name));
        if (!map_put(&module->export_indices, export->name, i))
            return reject_no_memory(checker);
    }
    return true;
}

static bool check_start(Checker *checker) {
    Module *module = checker->module;
    if (!module->has_start)
        return true;
    for (size_t i = 0; i < module->sections.count; i++)
        if (module->sections.items[i].id == SECTION_START)
            at(checker, (uint32_t)module_offset(module, module->sections.items[i].contents.data));
    if (!check_index(checker, module->start, module->functions.count, "function"))
        return false;
    module->functions.items[module->start].is_referenced = true;
    const DefType *type = module_function_type(module, module->start);
    return (!type->fields.count && !type->results.count) ||
           reject(checker, "start function must have no parameters and no results");
}

// The specification decodes a whole module before it validates. So a malformed body is reported in
// place of any validation error, even an earlier one.
static bool fail_validation(const Module *module, Error *error) {
    Error malformed;
    if (error->kind == ERROR_INVALID && !module_decode_bodies(module, &malformed))
        *error = malformed;
    return false;
}

bool module_validate_type_group(Module *module, TypeRegistry *registry, uint32_t start,
                                Error *error) {
    Checker checker = {.module = module, .reader.error = error};
    const DefType **supers = (const DefType **)calloc(module->types.count - start, sizeof *supers);
    bool ok = supers ? check_group(&checker, registry, start, supers) : reject_no_memory(&checker);
    free((void *)supers);
    checker_free(&checker);
    return ok;
}

bool module_validate_declarations(Module *module, TypeRegistry *registry, Error *error) {
    Checker checker = {.module = module, .reader.error = error};
    bool ok = check_types(&checker, registry) && check_signatures(&checker) &&
              check_memories(&checker) && check_globals(&checker) && check_tables(&checker) &&
              check_segments(&checker) && check_exports(&checker) && check_start(&checker);
    checker_free(&checker);
    return ok || fail_validation(module, error);
}

enum { FUNCTIONS_PER_CHUNK = 32 };

// The bodies of one module, as several threads share them out.
typedef struct {
    Module *module;
    const FastRules *fast_rules;
    atomic_uint next;          // the first function of the next chunk
    atomic_uint first_failure; // the lowest function that has failed, or else the count
} SharedBodies;

// Chunks are taken in order and no thread stops below `first_failure`, so in the end every
// function before that one has passed.
static void check_chunks(void *data) {
    SharedBodies *bodies = data;
    Checker checker = {.module = bodies->module, .fast_rules = bodies->fast_rules};
    Error ignored;
    for (unsigned i = 0, chunk_end = 0;; i++) {
        if (i == chunk_end) {
            i = atomic_fetch_add(&bodies->next, FUNCTIONS_PER_CHUNK);
            chunk_end = i + FUNCTIONS_PER_CHUNK;
        }
        unsigned first = atomic_load(&bodies->first_failure);
        if (i >= first)
            break;
        if (check_body(&checker, i, &ignored))
            continue;
        while (i < first && !atomic_compare_exchange_weak(&bodies->first_failure, &first, i))
            ;
        break;
    }
    checker_free(&checker);
}

static size_t code_size(const Module *module) {
    for (size_t i = 0; i < module->sections.count; i++)
        if (module->sections.items[i].id == SECTION_CODE)
            return module->sections.items[i].contents.size;
    return 0;
}

bool module_validate_bodies(Module *module, const Runner *runner, Error *error) {
    FastRules rules;
    fast_rules_init(&rules, module);
    uint32_t next = module->imported[EXTERN_FUNC];
    if (runner && code_size(module) >= LEAST_CODE_FOR_THREADS) {
        SharedBodies bodies = {module, &rules, next, (unsigned)module->functions.count};
        runner->run(runner->self, check_chunks, &bodies);
        // This thread checks that function again, so the error is the one that it finds alone.
        next = bodies.first_failure;
    }
    Checker checker = {.module = module, .fast_rules = &rules};
    bool ok = true;
    for (; ok && next < module->functions.count; next++)
        ok = check_body(&checker, next, error);
    checker_free(&checker);
    return ok ? module_read_branch_hints(module, error) : fail_validation(module, error);
}

bool module_validate(Module *module, TypeRegistry *registry, Error *error) {
    return module_validate_declarations(module, registry, error) &&
           module_validate_bodies(module, NULL, error);
}
