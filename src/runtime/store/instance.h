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

// `imports` has one item for each import of the module. Checks them, initialises the segments and
// runs the start function. The store keeps a reference to `program`.
Instance *instance_new(Store *store, Program *program, const Extern *imports, Error *error);

Store *instance_store(const Instance *instance);
Program *instance_program(const Instance *instance);
// The item at `index` in the index space of `kind`. A function must be imported or referenced.
Extern instance_item(const Instance *instance, ExternKind kind, uint32_t index);
bool instance_find_export(const Instance *instance, Bytes name, Extern *found);

#endif
