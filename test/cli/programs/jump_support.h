// What <setjmp.h> has. Older versions of wasi-libc lack it.
#ifndef JUMP_SUPPORT_H
#define JUMP_SUPPORT_H

typedef struct {
    void *frame;
    unsigned label;
    struct {
        void *target;
        int value;
    } thrown;
} jmp_buf[1];

__attribute__((returns_twice)) int setjmp(jmp_buf target);
_Noreturn void longjmp(jmp_buf target, int value);

#endif
