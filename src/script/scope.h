// Follows a script's modules without running it, to find the type of what an action names.
// A zeroed ExportScope is empty and ready. The commands must outlive it.
#ifndef INGOT_SCRIPT_SCOPE_H
#define INGOT_SCRIPT_SCOPE_H

#include "frontend/valid/registry.h"
#include "script/script.h"

typedef struct {
    Module module;
    Buffer scratch;
    bool is_usable; // its declarations are valid
} KnownModule;

// Modules and instances are numbered from 1, in order.
typedef struct {
    TypeRegistry *registry;
    VECTOR(KnownModule) modules;
    VECTOR(size_t) instances; // the number of each one's module, or 0
    Map module_numbers, instance_numbers;
} ExportScope;

void scope_free(ExportScope *scope);
// Takes note of a command that makes a module or an instance. False when out of memory.
bool scope_follow(ExportScope *scope, const ScriptCommand *command, Error *error);
// These are 0 if there is none. An empty identifier stands for the latest.
size_t scope_module(const ExportScope *scope, Bytes id);
size_t scope_instance(const ExportScope *scope, Bytes id);

// Valid until the next scope_follow.
typedef struct {
    const Module *module;
    const Export *export;
    TypeList params, results;
} ActionTarget;

// False if the action names nothing of the right kind.
bool scope_find_target(const ExportScope *scope, const ScriptCommand *action, ActionTarget *target);

#endif
