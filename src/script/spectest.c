// The module "spectest", which any script may import from.
#include "frontend/opcodes.h"
#include "script/session_private.h"

static bool define(Linker *linker, const char *name, Extern item, Error *error) {
    return linker_define(linker, bytes_of("spectest"), bytes_of(name), item, error);
}

static bool print(void *type, Instance *caller, const Value *args, Value *results, Error *error) {
    (void)caller, (void)results;
    return print_values(((const DefType *)type)->fields, args, error);
}

// `signature` has a letter for each parameter, as in the opcode table.
static bool define_printer(Linker *linker, const char *name, const char *signature, Error *error) {
    ValType params[2];
    uint32_t count = 0;
    for (; signature[count]; count++)
        params[count] = plain_type(signature_letter_type(signature[count]));
    const DefType *type = registry_function_type(store_registry(linker->store),
                                                 (TypeList){params, count}, (TypeList){0});
    Function *function = type ? host_function_new(linker->store, type, print, (void *)type) : NULL;
    return function ? define(linker, name, (Extern){EXTERN_FUNC, .function = function}, error)
                    : fail_no_memory(error);
}

static bool define_global(Linker *linker, const char *name, TypeKind type, Value value,
                          Error *error) {
    Global *global = global_new(linker->store, plain_type(type), value);
    return global ? define(linker, name, (Extern){EXTERN_GLOBAL, .global = global}, error)
                  : fail_no_memory(error);
}

static bool define_table(Linker *linker, const char *name, bool is_64, Error *error) {
    TableType type = {ref_type(HEAP_FUNC, true), {10, 20, true, is_64}};
    Table *table = table_new(linker->store, type, NULL, error);
    return table && define(linker, name, (Extern){EXTERN_TABLE, .table = table}, error);
}

static bool define_memory(Linker *linker, const char *name, bool is_shared, Error *error) {
    MemoryType type = {{1, 2, true, false}, is_shared, false, DEFAULT_PAGE_BITS};
    Memory *memory = memory_new(linker->store, type, error);
    return memory && define(linker, name, (Extern){EXTERN_MEMORY, .memory = memory}, error);
}

bool define_spectest(Linker *linker, Error *error) {
    static const char *const printers[][2] = {
        {"print", ""},      {"print_i32", "i"},      {"print_i64", "I"},     {"print_f32", "f"},
        {"print_f64", "F"}, {"print_i32_f32", "if"}, {"print_f64_f64", "FF"}};
    for (size_t i = 0; i < COUNT_OF(printers); i++)
        if (!define_printer(linker, printers[i][0], printers[i][1], error))
            return false;
    return define_global(linker, "global_i32", TYPE_I32, (Value){.i32 = 666}, error) &&
           define_global(linker, "global_i64", TYPE_I64, (Value){.i64 = 666}, error) &&
           define_global(linker, "global_f32", TYPE_F32, (Value){.f32 = 666.6F}, error) &&
           define_global(linker, "global_f64", TYPE_F64, (Value){.f64 = 666.6}, error) &&
           define_table(linker, "table", false, error) &&
           define_table(linker, "table64", true, error) &&
           define_memory(linker, "memory", false, error) &&
           define_memory(linker, "shared_memory", true, error);
}
