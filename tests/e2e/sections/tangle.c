/* Stress: threads nest, fork, join and escape at random. The trace must satisfy wf8 and the rest.
 * The leaves of the tree of sections are concurrent, so they can share a plain counter. */
// LINK: tracehook-sync
// CASE: clean
#include "support.h"

#include <tracehook.h>

enum { ROOTS = 4, ROUNDS = 60, DEPTH = 4 };

struct task {
    unsigned seed;
    int depth;
    pthread_t thread;
    struct task *children[2];
    bool has_escaped;
};

static long leaves;

static struct task *new_task(unsigned seed, int depth) {
    struct task *task = calloc(1, sizeof *task);
    CHECK(task != NULL);
    *task = (struct task){.seed = seed, .depth = depth};
    return task;
}

static void *run_task(void *argument) {
    struct task *task = argument;
    TH_ATOMIC_SCOPE("task");
    if (task->depth == 0 || rand_r(&task->seed) % 5 == 0) {
        leaves++;
        return NULL;
    }
    for (size_t i = 0; i < COUNT(task->children); i++) {
        task->children[i] = new_task((unsigned)rand_r(&task->seed), task->depth - 1);
    }
    CHECK(pthread_create(&task->thread, NULL, run_task, task->children[0]) == 0);
    run_task(task->children[1]);
    task->has_escaped = rand_r(&task->seed) % 2 == 0;
    if (!task->has_escaped) {
        join_thread(task->thread);
    }
    return NULL;
}

/* Outside all sections: inside one, it would keep out the very threads that it waits for. */
static void collect(struct task *task) {
    if (task != NULL) {
        if (task->has_escaped) {
            join_thread(task->thread);
        }
        collect(task->children[0]);
        collect(task->children[1]);
        free(task);
    }
}

static void *run_root(void *number) {
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct task *task = new_task((unsigned)(uintptr_t)number * ROUNDS + round, DEPTH);
        run_task(task);
        collect(task);
    }
    return NULL;
}

int main(void) {
    pthread_t roots[ROOTS];
    for (uintptr_t i = 0; i < ROOTS; i++) {
        CHECK(pthread_create(&roots[i], NULL, run_root, (void *)i) == 0);
    }
    for (size_t i = 0; i < ROOTS; i++) {
        join_thread(roots[i]);
    }
    printf("%ld\n", leaves);
}
