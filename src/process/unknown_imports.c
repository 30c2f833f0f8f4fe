#include "process/unknown_imports.h"

#include "runtime/exec/trap.h"
#include "runtime/store/store.h"
#include "support/escape.h"

static bool can_stand_in(UnknownImports policy, const Module *module, const Import *import) {
    if (policy != UNKNOWN_IMPORTS_DEFAULT)
        return policy == UNKNOWN_IMPORTS_TRAP && import->kind == EXTERN_FUNC;
    if (import->kind == EXTERN_GLOBAL)
        return type_has_default(module->globals.items[import->index].type);
    if (import->kind == EXTERN_TABLE)
        return type_has_default(module->tables.items[import->index].type.element);
    if (import->kind != EXTERN_FUNC)
        return true;
    TypeList results = module_function_type(module, import->index)->results;
    for (uint32_t i = 0; i < results.count; i++)
        if (!type_has_default(results.items[i]))
            return false;
    return true;
}

static void describe_names(Buffer *out, const Import *import) {
    buffer_quoted(out, import->module);
    buffer_byte(out, ' ');
    buffer_quoted(out, import->name);
}

static bool call_and_trap(void *import, Instance *caller, const Value *args, Value *results,
                          Error *error) {
    (void)caller, (void)args, (void)results;
    Buffer names = {0};
    describe_names(&names, import);
    fail(error, ERROR_TRAP, "the guest called the unknown import %s", buffer_string(&names));
    error->code = TRAP_HOST;
    buffer_free(&names);
    return false;
}

static bool return_zeros(void *type, Instance *caller, const Value *args, Value *results,
                         Error *error) {
    (void)caller, (void)args, (void)error;
    for (uint32_t i = 0; i < ((const DefType *)type)->results.count; i++)
        results[i] = (Value){.v128 = {0}};
    return true;
}

static bool make_stand_in(const LenientLinker *lenient, const Module *module, const Import *import,
                          Extern *item, Error *error) {
    Store *store = lenient->linker->store;
    uint32_t index = import->index;
    *item = (Extern){.kind = import->kind};
    switch (import->kind) {
    case EXTERN_MEMORY:
        return (item->memory = memory_new(store, module->memories.items[index].type, error));
    case EXTERN_TABLE:
        return (item->table = table_new(store, module->tables.items[index].type, NULL, error));
    case EXTERN_GLOBAL:
        item->global = global_new(store, module->globals.items[index].type, (Value){.v128 = {0}});
        return item->global || fail_no_memory(error);
    case EXTERN_TAG:
        return (item->tag = tag_new(store, module_tag_type(module, index))) ||
               fail_no_memory(error);
    default: break;
    }
    const DefType *type = module_function_type(module, index);
    item->function = lenient->policy == UNKNOWN_IMPORTS_TRAP
                         ? host_function_new(store, type, call_and_trap, (void *)import)
                         : host_function_new(store, type, return_zeros, (void *)type);
    return item->function || fail_no_memory(error);
}

static bool resolve(const void *self, const Module *module, size_t index, Extern *item,
                    Error *error) {
    const LenientLinker *lenient = self;
    const Import *import = &module->imports.items[index];
    return linker_resolve(lenient->linker, import, item, error) ||
           (can_stand_in(lenient->policy, module, import) &&
            make_stand_in(lenient, module, import, item, error));
}

ImportResolver lenient_resolver(const LenientLinker *lenient) {
    return (ImportResolver){resolve, lenient};
}

#define EMSCRIPTEN                                                                                 \
    "Emscripten made this module for its JavaScript loader. Link it with -sSTANDALONE_WASM."
#define WASM_BINDGEN                                                                               \
    "Rust's wasm-bindgen made this module for JavaScript. Build it with --target wasm32-wasip1."
#define GO_FOR_JAVASCRIPT "Go made this module for JavaScript. Build it with GOOS=wasip1."

// The first row with whose texts an unknown import's two names start gives the advice.
static const struct {
    const char *module, *name, *advice;
} toolchains[] = {
    {"gojs", "", GO_FOR_JAVASCRIPT},
    {"go", "runtime.", GO_FOR_JAVASCRIPT},
    {"", "__wbindgen_", WASM_BINDGEN},
    {"", "__wbg_", WASM_BINDGEN},
    {"env", "emscripten_", EMSCRIPTEN},
    {"env", "_emscripten_", EMSCRIPTEN},
    {"env", "__syscall_", EMSCRIPTEN},
    {"env", "invoke_", EMSCRIPTEN},
    {"env", "console.",
     "AssemblyScript made this module for JavaScript. Build it with @assemblyscript/wasi-shim."},
    {"rb-js-abi-host", "",
     "This is Ruby's build for JavaScript. The manual's page on toolchains says how to run it."},
    {"bench", "start", "This module marks a part to be timed. Run it with \"ingot bench\"."},
    {"wasix_", "", "This module is for WASIX. Build it for wasm32-wasip1."},
    {"wasi:", "",
     "This is the core of a component. Make the component with \"wasm-tools component new\"."},
    {"GOT.", "", "This is a shared library. Link it into a program, without -shared."},
    {"spectest", "", "This module belongs to a test script. Run that with \"ingot wast\"."},
    {"wasi_snapshot_preview1", "sock_",
     "This module uses another engine's extensions to WASI. Build it without them."},
    // Last, because any toolchain may shorten names so.
    {"a", "a", "The names suggest an optimised Emscripten build. Link with -sSTANDALONE_WASM."},
};

static size_t find_toolchain(const Import *import) {
    size_t row = 0;
    while (row < COUNT_OF(toolchains) &&
           !(bytes_start_with(import->module, bytes_of(toolchains[row].module)) &&
             bytes_start_with(import->name, bytes_of(toolchains[row].name)) &&
             (strlen(toolchains[row].module) != 1 || import->module.size == 1)))
        row++;
    return row;
}

void describe_unknown_imports(Buffer *out, const LenientLinker *lenient, const Module *module) {
    size_t count = 0;
    size_t toolchain = COUNT_OF(toolchains);
    bool are_functions = true;
    for (size_t i = 0; i < module->imports.count; i++) {
        const Import *import = &module->imports.items[i];
        Extern item;
        if (linker_find(lenient->linker, import->module, import->name, &item) ||
            can_stand_in(lenient->policy, module, import))
            continue;
        buffer_text(out, count++ ? "  " : "Nothing supplies these imports:\n  ");
        describe_names(out, import);
        buffer_printf(out, " %s ", extern_kind_name(import->kind));
        module_format_item_type(module, import->kind, import->index, out);
        buffer_byte(out, '\n');
        size_t row = find_toolchain(import);
        toolchain = row < toolchain ? row : toolchain;
        are_functions &= import->kind == EXTERN_FUNC;
    }
    if (!count)
        return;
    if (toolchain < COUNT_OF(toolchains))
        buffer_printf(out, "%s\n", toolchains[toolchain].advice);
    buffer_text(out, "Another module can supply imports, with --preload NAME=FILE.\n");
    if (lenient->policy != UNKNOWN_IMPORTS_DEFAULT)
        buffer_printf(out, "If the program does not need them, pass --unknown-imports=%s.\n",
                      are_functions ? "trap" : "default");
}
