// The registers that matter for walking up the stack, numbered as DWARF numbers them.
#ifndef INGOT_RUNTIME_MACHINE_FRAME_H
#define INGOT_RUNTIME_MACHINE_FRAME_H

#include <stdint.h>

#ifdef __x86_64__
enum { DWARF_FRAME_POINTER = 6, DWARF_STACK_POINTER = 7, DWARF_RETURN_ADDRESS = 16 };
enum { FRAME_REGISTER_COUNT = 17 };
// rbx, rbp and r12 to r15
#define PRESERVED_FRAME_REGISTERS UINT64_C(0xf048)
#else
enum { DWARF_FRAME_POINTER = 29, DWARF_RETURN_ADDRESS = 30, DWARF_STACK_POINTER = 31 };
// A call also preserves d8 to d15. DWARF numbers them from 72, and here they follow the others.
enum { FRAME_FIRST_VECTOR = 32, DWARF_FIRST_VECTOR = 72, FRAME_REGISTER_COUNT = 40 };
// x19 to x30, and those
#define PRESERVED_FRAME_REGISTERS UINT64_C(0xff7ff80000)
#endif

// The state of one function's frame. The assembly files know this layout.
typedef struct {
    uintptr_t registers[FRAME_REGISTER_COUNT];
    uintptr_t pc;
} MachineFrame;

// How to get from a frame, at one of its instructions, to its caller.
typedef struct {
    uintptr_t landing_pad;   // where an exception from this call goes, or 0
    uint32_t offset;         // of the caller's stack pointer, from the base register
    uint32_t arguments_size; // on the stack, which the landing pad expects to be gone
    uint8_t base;
    // Where each register is saved, in words below the caller's stack pointer; 0 if it is not.
    uint8_t slots[FRAME_REGISTER_COUNT];
} FrameRule;

static inline unsigned dwarf_register_number(unsigned index) {
#ifdef __aarch64__
    if (index >= FRAME_FIRST_VECTOR)
        return index - FRAME_FIRST_VECTOR + DWARF_FIRST_VECTOR;
#endif
    return index;
}

// Goes on at the frame's `pc`, with its stack pointer and its preserved registers.
_Noreturn void machine_enter_frame(const MachineFrame *frame);

#endif
