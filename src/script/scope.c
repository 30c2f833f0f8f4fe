#include "script/scope.h"

#include "frontend/binary/decode.h"
#include "frontend/valid/validate.h"

void scope_free(ExportScope *scope) {
    for (size_t i = 0; i < scope->modules.count; i++) {
        module_free(&scope->modules.items[i].module);
        buffer_free(&scope->modules.items[i].scratch);
    }
    VECTOR_FREE(&scope->modules);
    VECTOR_FREE(&scope->instances);
    map_free(&scope->module_numbers);
    map_free(&scope->instance_numbers);
    registry_free(scope->registry);
}

static size_t find_number(const Map *numbers, Bytes id) {
    const uintptr_t *number = map_find(numbers, id);
    return number ? *number : 0;
}

size_t scope_module(const ExportScope *scope, Bytes id) {
    return id.size ? find_number(&scope->module_numbers, id) : scope->modules.count;
}

size_t scope_instance(const ExportScope *scope, Bytes id) {
    return id.size ? find_number(&scope->instance_numbers, id) : scope->instances.count;
}

static bool add_module(ExportScope *scope, const ScriptCommand *command) {
    if (!scope->registry)
        scope->registry = registry_new();
    if (!scope->registry || !VECTOR_PUSH(&scope->modules, (KnownModule){0}))
        return false;
    KnownModule *known = &VECTOR_LAST(&scope->modules);
    Bytes binary;
    Error error;
    known->is_usable =
        command_encode(command, &known->scratch, &binary, &error) &&
        module_decode(&known->module, binary, command->script->options.features, &error) &&
        module_validate_declarations(&known->module, scope->registry, &error);
    return (known->is_usable || error.kind != ERROR_RESOURCE) &&
           map_put(&scope->module_numbers, command->id, scope->modules.count);
}

bool scope_follow(ExportScope *scope, const ScriptCommand *command, Error *error) {
    if (command_has_module(command) && !add_module(scope, command))
        return fail_no_memory(error);
    if (command->kind != COMMAND_MODULE && command->kind != COMMAND_INSTANCE)
        return true;
    return (VECTOR_PUSH(&scope->instances, scope_module(scope, command->module)) &&
            map_put(&scope->instance_numbers, command->id, scope->instances.count)) ||
           fail_no_memory(error);
}

bool scope_find_target(const ExportScope *scope, const ScriptCommand *action,
                       ActionTarget *target) {
    size_t instance = scope_instance(scope, action->id);
    size_t number = instance ? scope->instances.items[instance - 1] : 0;
    if (!number || !scope->modules.items[number - 1].is_usable)
        return false;
    const Module *module = &scope->modules.items[number - 1].module;
    const Export *export = module_find_export(module, action->string);
    if (!export || export->kind != (action->kind == COMMAND_GET ? EXTERN_GLOBAL : EXTERN_FUNC))
        return false;
    *target = (ActionTarget){.module = module, .export = export};
    if (export->kind == EXTERN_GLOBAL) {
        target->results = (TypeList){&module->globals.items[export->index].type, 1};
    } else {
        const TypeEntry *type =
            &module->types.items[module->functions.items[export->index].type_index];
        target->params = type->fields;
        target->results = type->results;
    }
    return true;
}
