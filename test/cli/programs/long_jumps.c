// Jumps out of deep calls, to an inner and an outer setjmp.
#include <stdio.h>

#ifdef __wasm__
// clang turns setjmp and longjmp into exception handling and calls of the three functions below.
// Older versions of wasi-libc have neither those nor <setjmp.h>.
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
#else
#include <setjmp.h>
#endif

static jmp_buf outer, inner;

__attribute__((noinline)) static int descend(int depth, int round) {
    volatile int kept[8] = {depth};
    if (depth == 0 && round % 3)
        longjmp(round % 3 == 1 ? inner : outer, round);
    return depth ? descend(depth - 1, round) + kept[0] : 0;
}

__attribute__((noinline)) static void attempt(int round) {
    if (setjmp(inner))
        printf("%d: caught inside\n", round);
    else
        printf("%d: returned %d\n", round, descend(round * 10, round));
}

int main(void) {
    for (volatile int round = 0; round < 30; round++) {
        if (setjmp(outer))
            printf("%d: caught outside\n", round);
        else
            attempt(round);
    }
    return 0;
}
