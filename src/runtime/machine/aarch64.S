// machine.h for AArch64.
#ifdef __aarch64__

#include "runtime/machine/machine.h"

#define INTEGER(n) (REGISTERS_INTEGERS + 8 * n)
#define VECTOR(n) (REGISTERS_VECTORS + 16 * n)
#define SAVED_SIZE 160

.macro function name, visibility=hidden
    .globl \name
    .ifc \visibility, hidden
    .hidden \name
    .endif
    .type \name, %function
    .p2align 4
\name:
    .cfi_startproc
.endm

.macro end name
    .cfi_endproc
    .size \name, . - \name
.endm

.macro arguments transfer, base
    \transfer q0, q1, [\base, VECTOR(0)]
    \transfer q2, q3, [\base, VECTOR(2)]
    \transfer q4, q5, [\base, VECTOR(4)]
    \transfer q6, q7, [\base, VECTOR(6)]
    \transfer x0, x1, [\base, REGISTERS_CONTEXT]
    \transfer x2, x3, [\base, INTEGER(1)]
    \transfer x4, x5, [\base, INTEGER(3)]
    \transfer x6, x7, [\base, INTEGER(5)]
.endm

.macro results transfer, base
    \transfer x0, x1, [\base, INTEGER(0)]
    \transfer q0, q1, [\base, VECTOR(0)]
.endm

.macro preserved transfer
    \transfer x29, x30, [sp]
    \transfer x19, x20, [sp, 16]
    \transfer x21, x22, [sp, 32]
    \transfer x23, x24, [sp, 48]
    \transfer x25, x26, [sp, 64]
    \transfer x27, x28, [sp, 80]
    \transfer d8, d9, [sp, 96]
    \transfer d10, d11, [sp, 112]
    \transfer d12, d13, [sp, 128]
    \transfer d14, d15, [sp, 144]
.endm

.macro push_arguments
    sub sp, sp, REGISTERS_SIZE + 16
    .cfi_adjust_cfa_offset REGISTERS_SIZE + 16
    str x30, [sp, REGISTERS_SIZE]
    .cfi_offset x30, -16
    arguments stp, sp
.endm

.macro drop_arguments
    ldr x30, [sp, REGISTERS_SIZE]
    .cfi_restore x30
    add sp, sp, REGISTERS_SIZE + 16
    .cfi_adjust_cfa_offset -(REGISTERS_SIZE + 16)
.endm

    .text

function machine_call
    .cfi_undefined x30
    sub sp, sp, SAVED_SIZE
    preserved stp
    mov x20, sp
    str x20, [x3]
    mov x19, x1
    mov x16, x0
    cbz x2, 1f
    mov sp, x2
1:  arguments ldp, x19
    blr x16
    results stp, x19
    mov sp, x20
    mov w0, 1
.Lreturn:
    preserved ldp
    add sp, sp, SAVED_SIZE
    ret
end machine_call

function machine_abandon
    .cfi_undefined x30
    mov sp, x0
    mov w0, 0
    b .Lreturn
end machine_abandon

// The preserved registers, at their places in a MachineFrame.
.macro frame_registers transfer, base
    \transfer x19, x20, [\base, 19 * 8]
    \transfer x21, x22, [\base, 21 * 8]
    \transfer x23, x24, [\base, 23 * 8]
    \transfer x25, x26, [\base, 25 * 8]
    \transfer x27, x28, [\base, 27 * 8]
    \transfer x29, x30, [\base, 29 * 8]
    \transfer d8, d9, [\base, 32 * 8]
    \transfer d10, d11, [\base, 34 * 8]
    \transfer d12, d13, [\base, 36 * 8]
    \transfer d14, d15, [\base, 38 * 8]
.endm

// It passes a MachineFrame to the C part.
function ingot_rt_throw, default
    mov x2, sp
    sub sp, sp, 42 * 8
    .cfi_adjust_cfa_offset 42 * 8
    frame_registers stp, sp
    .cfi_offset x30, -12 * 8
    str x2, [sp, 31 * 8]
    str x30, [sp, 40 * 8]
    mov x1, sp
    bl throw_from_frame
    brk 0
end ingot_rt_throw

function machine_enter_frame
    .cfi_undefined x30
    frame_registers ldp, x0
    ldr x1, [x0, 31 * 8]
    ldr x16, [x0, 40 * 8]
    mov sp, x1
    br x16
end machine_enter_frame

// The interrupted code's sp is in x19, its pc in x20 and its x30 in x21.
function machine_after_signal
    .cfi_signal_frame
    .cfi_return_column x20
    .cfi_def_cfa x19, 0
    .cfi_register x30, x21
    blr x0
    b machine_abandon
end machine_after_signal

function machine_host_entry
    push_arguments
    mov x0, sp
    bl host_function_dispatch
    results ldp, sp
    drop_arguments
    ret
end machine_host_entry

// The stub left its NativeEntry in x17.
function machine_native_entry
    mov x5, x4
    mov x4, x3
    mov x3, x2
    mov x2, x1
    mov x1, x0
    mov x0, x17
    push_arguments
    mov x0, sp
    ldr x16, [x17, 16]
    blr x16
    results ldp, sp
    drop_arguments
    ret
end machine_native_entry

// The stub left its Jump in x17. No copy of a reference may stay behind for the collector to find.
function machine_lazy_entry
    push_arguments
    mov x1, x0
    mov x0, x17
    ldr x16, [x17, 8]
    blr x16
    mov x16, x0
    arguments ldp, sp
    .irp n, 0, 2, 4
    stp xzr, xzr, [sp, INTEGER(\n)]
    .endr
    drop_arguments
    br x16
end machine_lazy_entry

#endif
    .section .note.GNU-stack, "", %progbits
