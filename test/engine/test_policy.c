// The rules for buying optimised code settle, whatever the program. This plays out many runs of
// made-up programs, in which nothing gets finished in the background.
#include <stdlib.h>

#include "check.h"
#include "engine/policy.h"

enum { MOST_FUNCTIONS = 200, PROGRAMS = 300 };
static const double start_up = 0.03;

typedef struct {
    Candidate left[MOST_FUNCTIONS];
    size_t count;
    double best_run; // its time with all code optimised
    Circumstances now;
    double waited;
} Simulation;

static double between(double low, double high) {
    double share = drand48();
    return low + (high - low) * share * share * share * share;
}

static Simulation make_program(void) {
    Simulation program = {.count = 1 + (size_t)lrand48() % MOST_FUNCTIONS,
                          .best_run = between(0.01, 10),
                          .now = {.start_up = start_up, .whole_module = start_up}};
    for (size_t i = 0; i < program.count; i++) {
        program.left[i] =
            (Candidate){.lost_now = between(0, 4) * program.best_run / (double)program.count,
                        .cost = between(0.001, 2)};
        program.now.whole_module += program.left[i].cost;
    }
    return program;
}

static double run_time(const Simulation *program) {
    double time = program->best_run;
    for (size_t i = 0; i < program->count; i++)
        time += program->left[i].lost_now;
    return time;
}

static void run_once(Simulation *program) {
    Circumstances *now = &program->now;
    now->elapsed = run_time(program);
    for (size_t i = 0; i < program->count; i++)
        program->left[i].lost += program->left[i].lost_now;
    size_t due = sort_and_count_due(program->left, program->count, now);
    size_t done = 0;
    for (double wait = 0; may_wait(now->earlier_runs) && done < due && wait < longest_wait(now);) {
        double cost = (done ? 0 : start_up) + program->left[done].cost;
        wait += cost;
        program->waited += cost;
        done++;
    }
    program->count -= done;
    memmove(program->left, program->left + done, program->count * sizeof(Candidate));
    now->earlier_seconds += now->elapsed;
    now->earlier_runs++;
}

// With one processor and no work in the background, a long run and its wait take turns.
static void each_program_settles(void) {
    for (int i = 0; i < PROGRAMS; i++) {
        Simulation program = make_program();
        Circumstances *now = &program.now;
        run_once(&program);
        CHECK(program.waited == 0);
        do
            run_once(&program);
        while (now->earlier_seconds + program.waited < 2.5 * now->whole_module + 2 * now->elapsed);
        CHECK(run_time(&program) <= 1.05 * program.best_run + 0.002);
    }
}

static void cold_code_is_never_bought(void) {
    Simulation program = {.left = {{.lost_now = 1e-6, .cost = 1}},
                          .count = 1,
                          .best_run = 1,
                          .now = {.start_up = start_up, .whole_module = 1}};
    for (int i = 0; i < 1000; i++)
        run_once(&program);
    CHECK(program.waited == 0);
}

static void a_function_is_bought_when_it_has_lost_its_cost(void) {
    Simulation program = {.left = {{.lost_now = 0.01, .cost = 1}},
                          .count = 1,
                          .best_run = 0.01,
                          .now = {.start_up = start_up, .whole_module = 1000}};
    while (program.count)
        run_once(&program);
    CHECK(program.now.earlier_runs >= 100 && program.now.earlier_runs <= 105);
}

static void work_that_a_run_would_throw_away_is_not_started(void) {
    Circumstances short_runs = {.earlier_seconds = 0.2, .earlier_runs = 10, .elapsed = 0.001};
    CHECK(is_likely_to_finish(0.01, &short_runs) && !is_likely_to_finish(0.1, &short_runs));
    short_runs.elapsed = 1;
    CHECK(is_likely_to_finish(0.1, &short_runs));
    CHECK(is_likely_to_finish(100, &(Circumstances){.elapsed = 0.001}));
}

int main(void) {
    each_program_settles();
    cold_code_is_never_bought();
    a_function_is_bought_when_it_has_lost_its_cost();
    work_that_a_run_would_throw_away_is_not_started();
    return check_status();
}
