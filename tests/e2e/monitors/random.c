/* Usage: random SEED [leak]. A random program that keeps the discipline, for test_theorem.py.
 * With `leak`, one step touches a cell outside its owner's region. */
// LINK: tracehook-sync
#include "support.h"

#include <tracehook.h>

enum { THREADS = 3, MONITORS = 3, STEPS = 60, CELLS = 4 };
enum leak { SPAWNED, INITIALISED, STORED, CARRIED, LEAK_KINDS };

struct contents {
    int *cells[CELLS];
    int *foreign;
    int visits;
};

struct worker {
    unsigned seed;
    int *cell, *carried;
    /* The step at which it leaks, or -1. */
    int leak_step;
};

static th_monitor *monitors[MONITORS];
static int constants[CELLS];
static enum leak leak;
static int *cell_of_main;

static int pick(unsigned *seed, int count) { return rand_r(seed) / 8 % count; }

NOINLINE static void trespass(int *cell) { *(volatile int *)cell = 1; }

static void *make_contents(void *foreign) {
    struct contents *contents = calloc(1, sizeof *contents);
    for (int i = 0; i < CELLS; i++) {
        contents->cells[i] = calloc(1, sizeof(int));
    }
    contents->foreign = foreign;
    return contents;
}

/* Monitors nest in rising order only. */
// NOLINTNEXTLINE(misc-no-recursion)
static void visit(unsigned *seed, int index) {
    struct contents *contents = th_monitor_enter(monitors[index]);
    for (int steps = pick(seed, 4); steps > 0; steps--) {
        int **cell = &contents->cells[pick(seed, CELLS)];
        if (pick(seed, 4) == 0) {
            free(*cell);
            *cell = calloc(1, sizeof(int));
        } else if (index + 1 < MONITORS && pick(seed, 3) == 0) {
            visit(seed, index + 1 + pick(seed, MONITORS - 1 - index));
        } else {
            **cell += constants[pick(seed, CELLS)];
        }
    }
    contents->visits++;
    TH_AWAIT(monitors[index], contents->visits > 0);
    th_monitor_leave(monitors[index]);
}

static void commit_leak(struct worker *worker) {
    th_monitor *monitor = monitors[pick(&worker->seed, MONITORS)];
    struct contents *contents = th_monitor_enter(monitor);
    worker->carried = calloc(1, sizeof(int));
    if (leak == STORED) {
        contents->foreign = worker->cell;
    }
    if (leak == STORED || leak == INITIALISED) {
        trespass(contents->foreign);
    }
    th_monitor_leave(monitor);
    if (leak == SPAWNED || leak == CARRIED) {
        trespass(leak == SPAWNED ? cell_of_main : worker->carried);
    }
}

static int *make_own_cell(void) {
    int *cell = calloc(1, sizeof *cell);
    TH_THREAD_OWNED(cell, sizeof *cell);
    return cell;
}

static void *work(void *argument) {
    struct worker *worker = argument;
    worker->cell = make_own_cell();
    for (int step = 0; step < STEPS; step++) {
        *worker->cell += constants[pick(&worker->seed, CELLS)];
        if (step == worker->leak_step) {
            commit_leak(worker);
        }
        visit(&worker->seed, pick(&worker->seed, MONITORS));
    }
    return NULL;
}

int main(int count, char **arguments) {
    CHECK(count > 1);
    unsigned seed = (unsigned)strtoul(arguments[1], NULL, 10);
    leak = seed % LEAK_KINDS;
    for (int i = 0; i < CELLS; i++) {
        constants[i] = pick(&seed, CELLS);
    }
    TH_READ_ONLY(constants, sizeof constants);
    cell_of_main = make_own_cell();
    for (int i = 0; i < MONITORS; i++) {
        monitors[i] = th_monitor_new(make_contents, leak == INITIALISED ? cell_of_main : NULL);
    }
    struct worker workers[THREADS];
    pthread_t threads[THREADS];
    const int leaker = given("leak") ? pick(&seed, THREADS) : -1;
    for (int i = 0; i < THREADS; i++) {
        workers[i] = (struct worker){.seed = (unsigned)rand_r(&seed), .leak_step = -1};
        workers[i].leak_step = i == leaker ? pick(&seed, STEPS) : -1;
        CHECK(pthread_create(&threads[i], NULL, work, &workers[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++) {
        join_thread(threads[i]);
    }
}
