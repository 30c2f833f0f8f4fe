// Tells a debugger where the source's variables are, in code that is not optimised.
//
// Most are in the guest's own frame, in linear memory. The function keeps two words for the
// debugger on its native frame: the host's address of the memory, and that of the guest's frame.
// A variable's location is an expression that starts from the address of those words.
#include "codegen/bounds.h"
#include "codegen/debug/types.h"
#include "codegen/translate/translator.h"

enum { MEMORY_WORD, FRAME_WORD, WORD_COUNT };
enum { WORD_SIZE = 8, LONGEST_EXPRESSION = 32 };

typedef struct {
    uint64_t operations[LONGEST_EXPRESSION];
    size_t count;
} Expression;

#define APPEND(expression, ...)                                                                    \
    append(expression, (uint64_t[]){__VA_ARGS__}, COUNT_OF(((uint64_t[]){__VA_ARGS__})))

static void append(Expression *expression, const uint64_t *operations, size_t count) {
    memcpy(expression->operations + expression->count, operations, count * sizeof *operations);
    expression->count += count;
}

// A pointer variable is shown as the host's pointer to the same place, and null stays null. The
// expression leaves the address of the words, and above it the variable's address.
static void append_host_pointer(Expression *expression, unsigned pointer_size) {
    APPEND(expression, EXPR_DEREF);
    if (pointer_size == 4)
        APPEND(expression, EXPR_CONSTU, UINT32_MAX, EXPR_AND);
    APPEND(expression, EXPR_OVER, EXPR_DEREF, EXPR_OVER, EXPR_CONSTU, 0, EXPR_NE, EXPR_MUL,
           EXPR_PLUS, EXPR_STACK_VALUE);
}

// Gives what the expression starts from, or NULL if the variable cannot be found.
static LLVMValueRef locate(Translator *t, SourcePlace place, const Entry *pointer,
                           Expression *expression) {
    if (place.kind == PLACE_IN_LOCAL)
        return place.number < t->locals.count ? local_slot(t, (uint32_t)place.number) : NULL;
    if (place.kind == PLACE_UNKNOWN || !t->debugger_words ||
        (place.kind == PLACE_IN_FRAME && t->frame_local == NO_INDEX))
        return NULL;
    if (pointer)
        APPEND(expression, EXPR_DUP);
    if (place.kind == PLACE_IN_FRAME)
        APPEND(expression, EXPR_PLUS_UCONST, (uint64_t)FRAME_WORD * WORD_SIZE);
    APPEND(expression, EXPR_DEREF, EXPR_CONSTU, place.number, EXPR_PLUS);
    if (pointer)
        append_host_pointer(expression,
                            entry_unit(&t->source->info->dwarf, pointer)->format.address_size);
    return t->debugger_words;
}

// `parameter` counts from 1, and is 0 for any other variable.
static void declare(Translator *t, const Entry *variable, LLVMMetadataRef scope,
                    unsigned parameter) {
    Unit *unit = t->unit;
    const Dwarf *dwarf = &t->source->info->dwarf;
    Bytes name = entry_attribute(dwarf, entry_with(dwarf, variable, AT_NAME), AT_NAME).text;
    SourcePlace place = source_place(dwarf, variable, AT_LOCATION);
    const Entry *bare = bare_type_of(dwarf, variable);
    const Entry *pointer = is_pointer_type(bare) && place.kind != PLACE_IN_LOCAL ? bare : NULL;
    Expression expression = {0};
    LLVMValueRef storage = name.size ? locate(t, place, pointer, &expression) : NULL;
    if (!storage)
        return;
    LLVMMetadataRef type =
        pointer ? host_pointer_type(unit, pointer) : debug_type_of(unit, variable);
    if (!type)
        return;
    const char *text = (const char *)name.data;
    LLVMMetadataRef described =
        parameter
            ? LLVMDIBuilderCreateParameterVariable(unit->debug, scope, text, name.size, parameter,
                                                   unit->debug_file, 0, type, false, LLVMDIFlagZero)
            : LLVMDIBuilderCreateAutoVariable(unit->debug, scope, text, name.size, unit->debug_file,
                                              0, type, false, LLVMDIFlagZero, 0);
    LLVMDIBuilderInsertDeclareRecordAtEnd(
        unit->debug, storage, described,
        LLVMDIBuilderCreateExpression(unit->debug, expression.operations, expression.count),
        LLVMDIBuilderCreateDebugLocation(unit->context, 0, 0, scope, NULL),
        LLVMGetInsertBlock(unit->builder));
}

static bool shows_variables(const Translator *t) {
    return t->source && t->source->scopes && t->unit->options->opt_level == 0;
}

static void update_debugger_words(Translator *t) {
    Unit *unit = t->unit;
    LLVMValueRef words[] = {[MEMORY_WORD] = memory_base(unit, t->context, 0), [FRAME_WORD] = NULL};
    if (t->frame_local != NO_INDEX)
        words[FRAME_WORD] = index_pointer(unit, unit->i8, words[MEMORY_WORD],
                                          widen(unit, load_slot(t, local_slot(t, t->frame_local))));
    for (unsigned i = 0; i < WORD_COUNT && words[i]; i++)
        LLVMBuildStore(unit->builder, words[i],
                       offset_pointer(unit, t->debugger_words, (int64_t)i * WORD_SIZE));
}

static uint32_t find_frame_local(const Translator *t) {
    SourcePlace base =
        source_place(&t->source->info->dwarf, t->source->scopes[0].entry, AT_FRAME_BASE);
    if (base.kind != PLACE_IN_LOCAL || base.number >= t->locals.count)
        return NO_INDEX;
    TypeKind kind = t->locals.items[base.number].type.kind;
    return kind == TYPE_I32 || kind == TYPE_I64 ? (uint32_t)base.number : NO_INDEX;
}

void declare_source_variables(Translator *t) {
    if (!shows_variables(t))
        return;
    t->frame_local = find_frame_local(t);
    if (t->module->memories.count) {
        t->debugger_words = new_slot(t, LLVMArrayType2(t->unit->ptr, WORD_COUNT));
        update_debugger_words(t);
    }
    const Dwarf *dwarf = &t->source->info->dwarf;
    unsigned parameters = 0;
    for (size_t i = 0; i < t->source->scope_count; i++) {
        const SourceScope *scope = &t->source->scopes[i];
        FOR_EACH_CHILD (child, dwarf, scope->entry) {
            if (child->tag == TAG_FORMAL_PARAMETER && i == 0 && parameters < MAX_PARAMS)
                declare(t, child, scope->scope, ++parameters);
            else if (child->tag == TAG_VARIABLE && !scope->inlined_at &&
                     source_place(dwarf, child, AT_LOCATION).kind != PLACE_AT_ADDRESS)
                declare(t, child, scope->scope, 0);
        }
    }
}

// A global has no fixed address on the host. So each function that names its address describes it
// as a variable of its own.
static void declare_named_global(Translator *t) {
    const Entry *global = find_keyed_entry(&t->source->info->globals, t->instruction.bits);
    for (size_t i = 0; global && i < t->declared_globals.count; i++)
        if (t->declared_globals.items[i] == global)
            return;
    if (!global)
        return;
    t->unit->out_of_memory |= !VECTOR_PUSH(&t->declared_globals, global);
    declare(t, global, t->source->subprogram, 0);
}

// GDB ignores a row with a discriminator if the line is the same as before. So that it finds the
// end of the prologue even in a function of one line, some code there has none.
void begin_source_instruction(Translator *t) {
    if (t->debugger_words && t->instruction.offset == t->source->prologue_end) {
        LLVMSetCurrentDebugLocation2(t->unit->builder,
                                     source_location(t->source, t->instruction.offset, true));
        update_debugger_words(t);
    }
    mark_location(t);
}

void follow_source_variables(Translator *t) {
    if (!shows_variables(t) || !t->debugger_words || !t->is_reachable)
        return;
    Opcode opcode = t->instruction.opcode;
    if (opcode == OP_I32_CONST || opcode == OP_I64_CONST ||
        opcode_table[opcode].immediate == IMM_MEMARG)
        declare_named_global(t);
    bool sets_frame = (opcode == OP_LOCAL_SET || opcode == OP_LOCAL_TEE) &&
                      t->instruction.index == t->frame_local;
    // A memory without a guard region may move when it grows.
    bool may_move = !memory_is_guarded(t->unit, 0) &&
                    (opcode == OP_MEMORY_GROW || opcode == OP_CALL || opcode == OP_CALL_INDIRECT);
    if (sets_frame || may_move)
        update_debugger_words(t);
}
