// clang turns setjmp and longjmp into exception handling and calls of these functions.
#include "jump_support.h"

__asm__(".tagtype __c_longjmp i32\n.globl __c_longjmp\n__c_longjmp:");

void __wasm_setjmp(jmp_buf target, unsigned label, void *frame) {
    target->frame = frame;
    target->label = label;
}

unsigned __wasm_setjmp_test(jmp_buf target, void *frame) {
    return target->frame == frame ? target->label : 0;
}

void __wasm_longjmp(jmp_buf target, int value) {
    enum { LONGJMP_TAG = 1 };
    target->thrown.target = target;
    target->thrown.value = value ? value : 1;
    __builtin_wasm_throw(LONGJMP_TAG, &target->thrown);
}
