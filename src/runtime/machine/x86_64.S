// machine.h for x86-64.
#ifdef __x86_64__

#include "runtime/machine/machine.h"

#define INTEGER(n) (REGISTERS_INTEGERS + 8 * n)
#define VECTOR(n) (REGISTERS_VECTORS + 16 * n)

.macro function name, visibility=hidden
    .globl \name
    .ifc \visibility, hidden
    .hidden \name
    .endif
    .type \name, @function
    .p2align 4
\name:
    .cfi_startproc
.endm

.macro end name
    .cfi_endproc
    .size \name, . - \name
.endm

.macro load_arguments base
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    movups VECTOR(\n)(\base), %xmm\n
    .endr
    mov REGISTERS_CONTEXT(\base), %rdi
    mov INTEGER(0)(\base), %rsi
    mov INTEGER(1)(\base), %rdx
    mov INTEGER(2)(\base), %rcx
    mov INTEGER(3)(\base), %r8
    mov INTEGER(4)(\base), %r9
.endm

.macro push_arguments
    sub $(REGISTERS_SIZE + 8), %rsp
    .cfi_adjust_cfa_offset REGISTERS_SIZE + 8
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    movaps %xmm\n, VECTOR(\n)(%rsp)
    .endr
    mov %rdi, REGISTERS_CONTEXT(%rsp)
    mov %rsi, INTEGER(0)(%rsp)
    mov %rdx, INTEGER(1)(%rsp)
    mov %rcx, INTEGER(2)(%rsp)
    mov %r8, INTEGER(3)(%rsp)
    mov %r9, INTEGER(4)(%rsp)
.endm

.macro drop_arguments
    add $(REGISTERS_SIZE + 8), %rsp
    .cfi_adjust_cfa_offset -(REGISTERS_SIZE + 8)
.endm

    .text

function machine_call
    .cfi_undefined rip
    .irp register, rbp, rbx, r12, r13, r14, r15, rax
    push %\register
    .endr
    mov %rsp, (%rcx)
    mov %rsp, %rbp
    mov %rsi, %rbx
    mov %rdi, %rax
    test %rdx, %rdx
    cmovnz %rdx, %rsp
    load_arguments %rbx
    call *%rax
    mov %rax, INTEGER(0)(%rbx)
    mov %rdx, INTEGER(1)(%rbx)
    movups %xmm0, VECTOR(0)(%rbx)
    movups %xmm1, VECTOR(1)(%rbx)
    mov %rbp, %rsp
    mov $1, %eax
.Lreturn:
    .irp register, rcx, r15, r14, r13, r12, rbx, rbp
    pop %\register
    .endr
    ret
end machine_call

function machine_abandon
    .cfi_undefined rip
    mov %rdi, %rsp
    xor %eax, %eax
    jmp .Lreturn
end machine_abandon

// It passes a MachineFrame, which also aligns the stack, to the C part.
function ingot_rt_throw, default
    sub $(19 * 8), %rsp
    .cfi_adjust_cfa_offset 19 * 8
    mov %rbx, 3 * 8(%rsp)
    mov %rbp, 6 * 8(%rsp)
    .irp n, 12, 13, 14, 15
    mov %r\n, \n * 8(%rsp)
    .endr
    lea 20 * 8(%rsp), %rax
    mov %rax, 7 * 8(%rsp)
    mov 19 * 8(%rsp), %rax
    mov %rax, 17 * 8(%rsp)
    mov %rsp, %rsi
    call throw_from_frame
    ud2
end ingot_rt_throw

function machine_enter_frame
    .cfi_undefined rip
    mov 3 * 8(%rdi), %rbx
    mov 6 * 8(%rdi), %rbp
    .irp n, 12, 13, 14, 15
    mov \n * 8(%rdi), %r\n
    .endr
    mov 17 * 8(%rdi), %rax
    mov 7 * 8(%rdi), %rsp
    jmp *%rax
end machine_enter_frame

// The interrupted code's rsp is in rbx, and its rip in r12.
function machine_after_signal
    .cfi_signal_frame
    .cfi_def_cfa rbx, 0
    .cfi_register rip, r12
    call *%rax
    mov %rax, %rdi
    jmp machine_abandon
end machine_after_signal

.macro dispatch_to callee
    push_arguments
    mov %rsp, %rdi
    call \callee
    mov INTEGER(0)(%rsp), %rax
    mov INTEGER(1)(%rsp), %rdx
    movaps VECTOR(0)(%rsp), %xmm0
    movaps VECTOR(1)(%rsp), %xmm1
    drop_arguments
    ret
.endm

function machine_host_entry
    dispatch_to host_function_dispatch
end machine_host_entry

// The stub left its NativeEntry in r11.
function machine_native_entry
    mov %r8, %r9
    mov %rcx, %r8
    mov %rdx, %rcx
    mov %rsi, %rdx
    mov %rdi, %rsi
    mov %r11, %rdi
    dispatch_to *16(%r11)
end machine_native_entry

// The stub left its Jump in r11. No copy of a reference may stay behind for the collector to find.
function machine_lazy_entry
    push_arguments
    mov %rdi, %rsi
    mov %r11, %rdi
    call *8(%r11)
    load_arguments %rsp
    .irp n, 0, 1, 2, 3, 4
    movq $0, INTEGER(\n)(%rsp)
    .endr
    drop_arguments
    jmp *%rax
end machine_lazy_entry

#endif
    .section .note.GNU-stack, "", %progbits
