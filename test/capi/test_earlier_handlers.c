// A signal that is not the guest's reaches the host's earlier handler as if the library were not
// there. Each case runs in a child, as the library installs its handlers only once.
#include <errno.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fixture.h"

static sigset_t mask_in_handler;
static sigjmp_buf recovery;
static int ends[2];

static void install_both_handlers(void) {
    configure("tier", "auto");
    instantiate("(memory 1) (func (export \"load\") (drop (i32.load (i32.const -1))))");
    ingot_interrupt(store);
    CHECK_EQUAL(ingot_call(func("load"), ""), INGOT_INTERRUPTED);
}

static void note_mask(int number) {
    (void)number;
    pthread_sigmask(SIG_BLOCK, NULL, &mask_in_handler);
}

static void the_handler_gets_its_own_mask(int number, int flags) {
    struct sigaction action = {.sa_handler = note_mask, .sa_flags = flags};
    sigaddset(&action.sa_mask, SIGUSR1);
    sigaction(number, &action, NULL);
    install_both_handlers();
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR2);
    pthread_sigmask(SIG_SETMASK, &blocked, NULL);
    CHECK_EQUAL(raise(number), 0);
    for (int other = 1; other <= SIGSYS; other++)
        CHECK_EQUAL(sigismember(&mask_in_handler, other),
                    other == SIGUSR1 || other == SIGUSR2 ||
                        (other == number && !(flags & SA_NODEFER)));
}

static void jump_back(int number) {
    siglongjmp(recovery, number);
}

static void the_handler_recovers_again_and_again(int number, int flags) {
    sigaction(number, &(struct sigaction){.sa_handler = jump_back, .sa_flags = flags}, NULL);
    install_both_handlers();
    volatile char *page = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    static volatile int recoveries;
    if (sigsetjmp(recovery, false))
        recoveries++;
    if (recoveries < 3)
        *page = 1;
    CHECK_EQUAL(recoveries, 3);
    CHECK_FAILS(ingot_call(func("load"), ""), INGOT_TRAP, "out of bounds");
}

typedef struct {
    pthread_t reader;
    int number; // of the signal, or 0 to interrupt the store
    atomic_bool has_returned;
} Disturbance;

// Disturbs a read for a while, and then gives it a byte.
static void *disturb(void *data) {
    Disturbance *disturbance = data;
    int rounds = disturbance->number ? 20 : 2000;
    for (int round = 0; round < rounds && !disturbance->has_returned; round++) {
        usleep(10000);
        if (disturbance->number)
            pthread_kill(disturbance->reader, disturbance->number);
        else
            ingot_interrupt(store);
    }
    return write(ends[1], "x", 1) == 1 ? data : NULL;
}

static bool read_survives(int number) {
    Disturbance disturbance = {.reader = pthread_self(), .number = number};
    pthread_t thread;
    char byte = 0;
    REQUIRE(pipe(ends) == 0 && pthread_create(&thread, NULL, disturb, &disturbance) == 0);
    bool survives = read(ends[0], &byte, 1) == 1;
    CHECK(survives || errno == EINTR);
    disturbance.has_returned = true;
    CHECK_EQUAL(pthread_join(thread, NULL), 0);
    return survives;
}

static void read_until_interrupted(void) {
    CHECK(!read_survives(0));
}

static void a_read_restarts_by_the_flags_but_never_after_an_interrupt(int number, int flags) {
    sigaction(number, &(struct sigaction){.sa_handler = note_mask, .sa_flags = flags}, NULL);
    install_both_handlers();
    CHECK_EQUAL(read_survives(number), flags == SA_RESTART);
    wasm_func_t *reader = ingot_func_new(store, "", read_until_interrupted, NULL);
    CHECK_EQUAL(ingot_call(reader, ""), INGOT_INTERRUPTED);
    CHECK_EQUAL(read_survives(number), flags == SA_RESTART);
}

static void a_signal_with_no_handler_disturbs_no_read(int number, int flags) {
    sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL, .sa_flags = flags}, NULL);
    install_both_handlers();
    CHECK(read_survives(number));
}

static void run_in_child(void (*test)(int number, int flags), int number, int flags) {
    pid_t child = fork();
    if (child == 0) {
        check_failures = 0;
        test(number, flags);
        _exit(check_failures != 0);
    }
    int status = 0;
    REQUIRE(waitpid(child, &status, 0) == child);
    CHECK_EQUAL(status, 0);
}

int main(void) {
    const int numbers[] = {SIGSEGV, SIGURG};
    for (size_t i = 0; i < 2; i++) {
        run_in_child(the_handler_gets_its_own_mask, numbers[i], 0);
        run_in_child(the_handler_gets_its_own_mask, numbers[i], SA_NODEFER);
        run_in_child(a_read_restarts_by_the_flags_but_never_after_an_interrupt, numbers[i], 0);
        run_in_child(a_read_restarts_by_the_flags_but_never_after_an_interrupt, numbers[i],
                     SA_RESTART);
    }
    run_in_child(the_handler_recovers_again_and_again, SIGSEGV, SA_NODEFER);
    run_in_child(a_signal_with_no_handler_disturbs_no_read, SIGURG, 0);
    return check_status();
}
