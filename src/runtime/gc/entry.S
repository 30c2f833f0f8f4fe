// The ways into the collector; see heap.h. C cannot say exactly what is in a frame, and a single
// left-over word can keep a whole list alive.
//
// Each entry pushes the registers that its caller expects kept, and passes their address as a third
// argument: the caller's references are there or above. Afterwards it clears those copies and the
// stack that an allocation uses, where they could show through the gaps of later frames.
#define CLEARED_SIZE 384

.macro entry name, body
    .globl \name
    .type \name, %function
    .p2align 4
\name:
    .cfi_startproc
#if defined(__x86_64__)
    .irp register, rbp, rbx, r12, r13, r14, r15
    push %\register
    .cfi_adjust_cfa_offset 8
    .endr
    push $0
    .cfi_adjust_cfa_offset 8
    mov %rsp, %rdx
    call \body
    sub $(CLEARED_SIZE - 56), %rsp
    .cfi_adjust_cfa_offset CLEARED_SIZE - 56
    xorps %xmm0, %xmm0
    .set offset, 0
    .rept CLEARED_SIZE / 16
    movups %xmm0, offset(%rsp)
    .set offset, offset + 16
    .endr
    add $CLEARED_SIZE, %rsp
    .cfi_adjust_cfa_offset -CLEARED_SIZE
#elif defined(__aarch64__)
    stp x29, x30, [sp, -160]!
    .cfi_adjust_cfa_offset 160
    .cfi_offset x30, -152
    stp x19, x20, [sp, 16]
    stp x21, x22, [sp, 32]
    stp x23, x24, [sp, 48]
    stp x25, x26, [sp, 64]
    stp x27, x28, [sp, 80]
    stp d8, d9, [sp, 96]
    stp d10, d11, [sp, 112]
    stp d12, d13, [sp, 128]
    stp d14, d15, [sp, 144]
    mov x2, sp
    bl \body
    ldr x30, [sp, 8]
    .cfi_restore x30
    sub sp, sp, CLEARED_SIZE
    .cfi_adjust_cfa_offset CLEARED_SIZE
    .rept (CLEARED_SIZE + 160) / 16
    stp xzr, xzr, [sp], 16
    .cfi_adjust_cfa_offset -16
    .endr
#endif
    ret
    .cfi_endproc
    .size \name, . - \name
.endm

    .text
    .hidden heap_allocate, gc_collect
entry ingot_rt_allocate, allocate_for_guest
entry heap_allocate, allocate_below
entry gc_collect, collect_for_host

    .section .note.GNU-stack, "", %progbits
