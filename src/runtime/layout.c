#include "runtime/layout.h"

#include "runtime/exec/function.h"
#include "runtime/program.h"
#include "runtime/store/memory.h"
#include "runtime/store/memory_image.h"

static int64_t reserve(ContextLayout *layout, size_t count, size_t size) {
    layout->size += (uint32_t)align_up(count * size, 16);
    return -(int64_t)layout->size;
}

// False when out of memory.
static bool context_layout_init(ContextLayout *layout, Module *module, bool explicit_bounds) {
    *layout = (ContextLayout){.size = sizeof(ContextHeader)};
    layout->function_slots = ARENA_ARRAY(&module->arena, uint32_t, module->functions.count);
    if (!layout->function_slots)
        return false;
    uint32_t slots = 0;
    for (size_t i = 0; i < module->functions.count; i++) {
        bool has_slot =
            i < module->imported[EXTERN_FUNC] || module->functions.items[i].is_referenced;
        layout->function_slots[i] = has_slot ? slots++ : NO_INDEX;
    }
    if (module->memories.count && !module->imported[EXTERN_MEMORY]) {
        MemoryType first = module->memories.items[0].type;
        layout->context_is_memory =
            memory_type_is_guarded(first, explicit_bounds) && !first.is_shared;
    }
    // The most used come first: near the context they get the shortest instructions.
    layout->tables = reserve(layout, module->tables.count, sizeof(void *));
    layout->memories = reserve(layout, module->memories.count, sizeof(MemorySlot));
    layout->globals = reserve(layout, module->globals.count, sizeof(Value));
    layout->tags = reserve(layout, module->tags.count, sizeof(void *));
    layout->types = reserve(layout, module->types.count, sizeof(void *));
    layout->functions = reserve(layout, slots, sizeof(Function));
    return true;
}

bool program_init(Program *program, bool explicit_bounds, Error *error) {
    Module *module = &program->module;
    program->references = 1;
    program->explicit_bounds = explicit_bounds;
    program->entries = ARENA_ARRAY(&module->arena, const void *, module->functions.count);
    return (program->entries && context_layout_init(&program->layout, module, explicit_bounds)) ||
           fail_no_memory(error);
}

void program_release(Program *program) {
    if (!program || --program->references)
        return;
    memory_image_free(program->memory_image);
    program->destroy(program);
}
