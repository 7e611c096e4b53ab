/* The starts and ends of threads in sync mode. */
#ifndef TRACEHOOK_NATIVE_THREADS_H
#define TRACEHOOK_NATIVE_THREADS_H

#include "native/state.h"

#include <pthread.h>
#include <stdbool.h>

struct thread;

/* NULL before the thread is known, and after its end. */
extern __thread struct thread *native_self __attribute__((tls_model("initial-exec")));

bool native_threads_start(void);

/* Makes `thread` the running thread's state, until its key destructors have run. */
void native_attach(struct thread *thread);
/* Starts a log for the running thread, which has no known creator. NULL if it has ended. */
struct thread *native_adopt(void);

/* What to create a thread with. In other modes these are the program's own values. */
struct birth {
    thread_routine *routine;
    void *argument;
    struct thread *child;
    uint32_t number;
};

/* Logs the fork and the start. `stack_size` is 0 if unknown. */
struct birth native_expect_thread(thread_routine *routine, void *argument, size_t stack_size);
/* `handle` is NULL if the creation failed. */
void native_settle_birth(const struct birth *birth, const pthread_t *handle);

#endif
