// The parts of machine.h that are written in C.
#include "runtime/machine/machine.h"

// NOLINTBEGIN(performance-no-int-to-ptr)
#if defined(__x86_64__)

void machine_write_jump_stub(uint8_t *stub, const Jump *jump) {
    enum { ADDRESS_AT = 2 };
    // movabs $jump, %r11; jmp *(%r11); and breakpoints
    static const uint8_t code[JUMP_STUB_SIZE] = {0x49, 0xbb, 0,    0,    0,    0,    0,    0,
                                                 0,    0,    0x41, 0xff, 0x23, 0xcc, 0xcc, 0xcc};
    memcpy(stub, code, sizeof code);
    memcpy(stub + ADDRESS_AT, (const void *)&jump, sizeof(const Jump *));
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
    static const uint32_t code[JUMP_STUB_SIZE / sizeof(uint32_t)] = {
        0x58000091, // ldr x17, the address that follows these four words
        0xc8dffe30, // ldar x16, [x17]
        0xd61f0200, // br x16
    };
    memcpy(stub, code, sizeof code);
    memcpy(stub + 4 * sizeof(uint32_t), (const void *)&jump, sizeof(const Jump *));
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
