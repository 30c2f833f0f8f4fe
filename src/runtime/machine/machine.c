// The parts of machine.h that are written in C.
#include "runtime/machine/machine.h"

// NOLINTBEGIN(performance-no-int-to-ptr)
#if defined(__x86_64__)

void machine_write_jump_stub(uint8_t *stub, const Jump *jump) {
    enum { LEA_SIZE = 7, DISPLACEMENT_AT = 3, BREAKPOINT = 0xcc };
    // lea jump(%rip), %r11; jmp *(%r11)
    static const uint8_t code[] = {0x4c, 0x8d, 0x1d, 0, 0, 0, 0, 0x41, 0xff, 0x23};
    int32_t displacement = (int32_t)((intptr_t)jump - (intptr_t)(stub + LEA_SIZE));
    memset(stub, BREAKPOINT, JUMP_STUB_SIZE);
    memcpy(stub, code, sizeof code);
    memcpy(stub + DISPLACEMENT_AT, &displacement, sizeof displacement);
}

const void *machine_signal_pc(const ucontext_t *context) {
    return (const void *)context->uc_mcontext.gregs[REG_RIP];
}

const void *machine_signal_sp(const ucontext_t *context) {
    return (const void *)context->uc_mcontext.gregs[REG_RSP];
}

void machine_signal_abandon(ucontext_t *context, void *(*finish)(void)) {
    greg_t *registers = context->uc_mcontext.gregs;
    registers[REG_RBX] = registers[REG_RSP];
    registers[REG_R12] = registers[REG_RIP];
    registers[REG_RAX] = (greg_t)finish;
    registers[REG_RSP] = (greg_t)__builtin_frame_address(0) & -16;
    registers[REG_RIP] = (greg_t)machine_after_signal;
}

#elif defined(__aarch64__)

void machine_write_jump_stub(uint8_t *stub, const Jump *jump) {
    uint32_t pages = (uint32_t)(((intptr_t)jump >> 12) - ((intptr_t)stub >> 12));
    const uint32_t code[] = {
        0x90000011 | (pages & 3) << 29 | (pages >> 2 & 0x7ffff) << 5, // adrp x17, jump
        0x91000231 | ((uint32_t)(uintptr_t)jump & 0xfff) << 10,       // add x17, x17, :lo12:jump
        0xc8dffe30,                                                   // ldar x16, [x17]
        0xd61f0200,                                                   // br x16
    };
    memcpy(stub, code, sizeof code);
}

const void *machine_signal_pc(const ucontext_t *context) {
    return (const void *)context->uc_mcontext.pc;
}

const void *machine_signal_sp(const ucontext_t *context) {
    return (const void *)context->uc_mcontext.sp;
}

void machine_signal_abandon(ucontext_t *context, void *(*finish)(void)) {
    mcontext_t *state = &context->uc_mcontext;
    state->regs[19] = state->sp;
    state->regs[20] = state->pc;
    state->regs[21] = state->regs[30];
    state->regs[0] = (uintptr_t)finish;
    state->sp = (uintptr_t)__builtin_frame_address(0) & -16;
    state->pc = (uintptr_t)machine_after_signal;
}

#else
#error "ingot runs on x86-64 and AArch64"
#endif
// NOLINTEND(performance-no-int-to-ptr)
