// Race-free: plain assignment and plain use of an _Atomic member, in the creator's frame.
#include <pthread.h>
#include <sched.h>
#include <stdio.h>

struct job {
    int input;
    int output;
    _Atomic int finished;
};

static void *work(void *argument) {
    struct job *job = argument;
    job->output = job->input * job->input;
    job->finished = 1;
    return NULL;
}

int main(void) {
    struct job job = {.input = 12};
    pthread_t thread;
    pthread_create(&thread, NULL, work, &job);
    while (!job.finished) {
        sched_yield();
    }
    printf("%d\n", job.output);
    return pthread_join(thread, NULL);
}
