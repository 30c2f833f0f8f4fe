// Jumps out of deep calls, to an inner and an outer setjmp.
#include <stdio.h>

#ifdef __wasm__
#include "jump_support.h"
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
