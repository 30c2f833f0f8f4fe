// Instances and what they import and export. The store owns all of these.
#ifndef INGOT_RUNTIME_STORE_INSTANCE_H
#define INGOT_RUNTIME_STORE_INSTANCE_H

#include "runtime/exec/function.h"
#include "runtime/program.h"
#include "runtime/store/table.h"

struct Global {
    Value *value;
    ValType type;
};

// A tag's identity is its address.
struct Tag {
    const DefType *type;
};

typedef struct {
    ExternKind kind;
    union {
        Function *function;
        Table *table;
        Memory *memory;
        Global *global;
        Tag *tag;
    };
} Extern;

// NULL when out of memory.
Global *global_new(Store *store, ValType type, Value value);
Tag *tag_new(Store *store, const DefType *type);

// Where a module's imports come from. `resolve` gives the item for the import at `index` in the
// module's list, or fails with a message that names it. It need not check the item's type.
typedef struct {
    bool (*resolve)(const void *self, const Module *module, size_t index, Extern *item,
                    Error *error);
    const void *self;
} ImportResolver;

// Resolves the module's imports and checks their types, initialises the segments and
// runs the start function. The store keeps a reference to `program`.
Instance *instance_new(Store *store, Program *program, ImportResolver resolver, Error *error);

// As instance_new, but the instance starts from a snapshot of one of the program's instances, in
// place of its active segments and its start function. `snapshot` may be NULL.
Instance *instance_new_from(Store *store, Program *program, Snapshot *snapshot,
                            ImportResolver resolver, Error *error);
// Frees the instance before its store, with all that it defines. Nothing may refer to any of that,
// and no call may be running in the store.
void instance_free(Instance *instance);

// It differs from that of every other instance that the store has had, as the address may not.
uint64_t instance_serial(const Instance *instance);
Store *instance_store(const Instance *instance);
Program *instance_program(const Instance *instance);
// The item at `index` in the index space of `kind`. A function must be imported or referenced.
Extern instance_item(const Instance *instance, ExternKind kind, uint32_t index);
bool instance_find_export(const Instance *instance, Bytes name, Extern *found);

#endif
