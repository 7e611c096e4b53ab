/* A handler runs while its thread is blocked; the call then restarts or fails as it would. */
// CASE read restart|interrupt: planted
// CASE semaphore|sleep|suspend interrupt: planted
// CASE mutex|condition restart: planted
#include "storm.h"
#include <semaphore.h>

static int ends[2];
static sem_t semaphore;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static bool ready;
static volatile int handled;

static void handler(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    if (++handled == 100) {
        reach_step(1);
    }
}

static long await_condition(void) {
    pthread_mutex_lock(&guard);
    while (!ready) {
        pthread_cond_wait(&condition, &guard);
    }
    return pthread_mutex_unlock(&guard);
}

static long block(void) {
    char byte;
    sigset_t none;
    sigemptyset(&none);
    return given("read")        ? read(ends[0], &byte, 1)
           : given("semaphore") ? sem_wait(&semaphore)
           : given("sleep")     ? nanosleep(&(struct timespec){LONG_WAIT_MS / 1000, 0}, NULL)
           : given("suspend")   ? sigsuspend(&none)
           : given("condition") ? await_condition()
                                : pthread_mutex_lock(&mutex) | pthread_mutex_unlock(&mutex);
}

static void sleeper(void) {
    timer_t storm = start_storm();
    if (given("restart")) {
        CHECK(block() >= 0 && handled >= 100);
    } else {
        CHECK(block() == -1 && errno == EINTR && handled > 0);
    }
    timer_delete(storm);
}

int main(void) {
    start_companion();
    CHECK(pipe(ends) == 0 && sem_init(&semaphore, 0, 0) == 0);
    handle_signal(SIGALRM, handler, given("restart") ? SA_RESTART : 0);
    pthread_mutex_lock(&mutex);
    pthread_t thread = start_thread(sleeper);
    if (given("restart")) {
        await_step(1);
        CHECK(write(ends[1], "", 1) == 1);
        pthread_mutex_lock(&guard);
        ready = true;
        pthread_cond_signal(&condition);
        pthread_mutex_unlock(&guard);
    }
    pthread_mutex_unlock(&mutex);
    join_thread(thread);
    plant_race();
}
