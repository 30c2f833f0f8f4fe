// A way to do one piece of work on several threads at once.
#ifndef INGOT_SUPPORT_RUNNER_H
#define INGOT_SUPPORT_RUNNER_H

// `run` calls work(data) on each of the runner's threads, the calling one included, and returns
// when all those calls have. The work must divide itself among however many calls there are.
typedef struct {
    void (*run)(void *self, void (*work)(void *data), void *data);
    void *self;
} Runner;

#endif
