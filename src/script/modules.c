// The commands that define, instantiate and register modules.
#include "engine/programs.h"
#include "frontend/binary/decode.h"
#include "frontend/valid/validate.h"
#include "runtime/exec/trap.h"
#include "script/session_private.h"

static bool check_module(Session *session, Bytes binary, bool validates, Error *error) {
    Module module;
    bool ok = module_decode(&module, binary, session->config.text.features, error) &&
              (validates ? module_validate(&module, session->registry, error)
                         : module_decode_bodies(&module, error));
    module_free(&module);
    return ok;
}

static bool read_module(Session *session, const ScriptCommand *command, bool validates,
                        Error *error) {
    Buffer scratch = {0};
    Bytes binary;
    bool ok = command_encode(command, &scratch, &binary, error) &&
              ((command->is_component ? check_component : check_module)(session, binary, validates,
                                                                        error) ||
               command_locate(command, error));
    buffer_free(&scratch);
    return ok;
}

bool session_check_module(Session *session, const ScriptCommand *command, Error *error) {
    return read_module(session, command, true, error);
}

Program *session_compile_binary(const Session *session, Bytes binary, Error *error) {
    const SessionConfig *config = &session->config;
    return (config->compile ? config->compile : engine_compile)(config->engine, binary, error);
}

static Program *compile_unchecked(Session *session, Bytes binary, Error *error) {
    Session *root = session->root;
    Buffer safe = {0};
    pthread_mutex_lock(&root->lock);
    bool ok = make_runnable(binary, session->config.text.features, &root->faults, &safe, error);
    pthread_mutex_unlock(&root->lock);
    Program *program = ok ? session_compile_binary(session, buffer_bytes(&safe), error) : NULL;
    buffer_free(&safe);
    return program;
}

static Program *session_compile(Session *session, const ScriptCommand *command, Error *error) {
    Buffer scratch = {0};
    Bytes binary;
    Program *program = NULL;
    if (command_encode(command, &scratch, &binary, error)) {
        program = session->config.is_unchecked ? compile_unchecked(session, binary, error)
                                               : session_compile_binary(session, binary, error);
        if (!program)
            command_locate(command, error);
    }
    buffer_free(&scratch);
    return program;
}

bool session_explain_trap(Session *session, Error *error) {
    if (error->kind != ERROR_TRAP || error->code != TRAP_UNDEFINED_ELEMENT)
        return false;
    uint64_t element = strtoull(error->message + strlen(trap_message(error->code)), NULL, 10);
    pthread_mutex_lock(&session->root->lock);
    const char *fault = type_fault_for_element(&session->root->faults, element);
    if (fault)
        fail(error, ERROR_TRAP, "run-time type error: %s", fault);
    pthread_mutex_unlock(&session->root->lock);
    return false;
}

// Its memories are reserved only for the scripts that use it.
static bool supply_spectest(Session *session, const Module *module, Error *error) {
    for (size_t i = 0; i < module->imports.count && !session->has_spectest; i++) {
        if (bytes_are(module->imports.items[i].module, "spectest")) {
            session->has_spectest = define_spectest(&session->linker, error);
            return session->has_spectest;
        }
    }
    return true;
}

static Instance *link_program(Session *session, const ScriptCommand *command, Program *program,
                              Error *error) {
    if (!supply_spectest(session, &program->module, error))
        return NULL;
    Instance *instance = linker_instantiate(&session->linker, program, error);
    if (instance)
        return instance;
    session_explain_trap(session, error);
    if (command_has_module(command))
        command_locate(command, error);
    else
        error->offset = NO_OFFSET;
    return NULL;
}

Instance *session_instantiate(Session *session, const ScriptCommand *command, Error *error) {
    Program *program = NULL;
    if (command_has_module(command))
        program = session_compile(session, command, error);
    else if ((program = session_lookup(session, command->module)->program))
        program_retain(program);
    else
        fail_unbound(error, "module", command->module);
    Instance *instance = program ? link_program(session, command, program, error) : NULL;
    program_release(program);
    return instance;
}

static bool define(Session *session, const ScriptCommand *command, Binding *binding, Error *error) {
    binding->definition = NULL;
    binding->program = NULL;
    if (!session->store) {
        if (!read_module(session, command, !session->config.is_unchecked, error))
            return false;
    } else {
        if (!VECTOR_RESERVE(&session->programs, session->programs.count + 1))
            return fail_no_memory(error);
        binding->program = session_compile(session, command, error);
        if (!binding->program)
            return false;
        session->programs.items[session->programs.count++] = binding->program;
    }
    binding->definition = command;
    return true;
}

// Scripts for other engines import from `(module $name)` as "name". A registered name goes first.
static bool offer_by_id(Session *session, Bytes id, const Instance *instance, Error *error) {
    if (!id.size || bytes_are(id, "spectest") || map_find(&session->registered_names, id))
        return true;
    return linker_define_instance(&session->linker, id, instance, error);
}

// A failure unbinds the names, so that later commands do not reach an earlier module.
bool run_module_command(Session *session, const ScriptCommand *command, Error *error) {
    Binding *named = session_bind(session, command->id, error), *latest = &session->latest;
    if (!named)
        return false;
    bool ok = true;
    if (command_has_module(command)) {
        ok = bind_script(session, command->id, session->history.count - 1, error) &&
             define(session, command, named, error);
        latest->definition = named->definition;
        latest->program = named->program;
    }
    if (command->kind == COMMAND_DEFINITION || !session->store)
        return ok;
    Instance *instance = NULL;
    if (command->kind == COMMAND_INSTANCE)
        instance = session_instantiate(session, command, error);
    else if (ok)
        instance = link_program(session, command, named->program, error);
    named->instance = latest->instance = instance;
    named->component_instance = latest->component_instance = NULL;
    named->instance_left_out.kind = latest->instance_left_out.kind = ERROR_NONE;
    return instance && offer_by_id(session, command->id, instance, error);
}

// Of another thread's instance, only the shared memories can be reached.
static bool register_shared(Session *session, Bytes name, const Instance *instance, Error *error) {
    const Module *module = &instance_program(instance)->module;
    for (size_t i = 0; i < module->exports.count; i++) {
        const Export *export = &module->exports.items[i];
        if (export->kind != EXTERN_MEMORY || !module->memories.items[export->index].type.is_shared)
            continue;
        Extern item = instance_item(instance, export->kind, export->index);
        if (!memory_share(item.memory, session->store))
            return fail_no_memory(error);
        if (!linker_define(&session->linker, name, export->name, item, error))
            return false;
    }
    return true;
}

bool run_register(Session *session, const ScriptCommand *command, Error *error) {
    const Instance *instance = session_lookup(session, command->id)->instance;
    if (!instance)
        return fail_unbound(error, "module", command->id);
    if (!map_put(&session->registered_names, command->string, true))
        return fail_no_memory(error);
    session->has_spectest |= bytes_are(command->string, "spectest");
    if (instance_store(instance) != session->store)
        return register_shared(session, command->string, instance, error);
    return linker_define_instance(&session->linker, command->string, instance, error);
}
