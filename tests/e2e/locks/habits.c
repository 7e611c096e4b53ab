/* What real programs do with locks, and is no misuse. */
// CASE exit|refused|cancelled-join: clean
// CASE fork: clean traces=2
// MODES: full sync
#include "support.h"

static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_mutex_t plain = PTHREAD_MUTEX_INITIALIZER;
static pthread_t main_thread;

static void hold_and_stay(void) {
    pthread_mutex_lock(&plain);
    CHECK(pthread_mutex_lock(&mutex) == 0);
    CHECK(!given("refused") || pthread_mutex_lock(&mutex) == EDEADLK);
    reach_step(1);
    await_step(2);
}

static void stay(void *unused) {
    (void)unused;
    reach_step(1);
    await_step(2);
}

static void join_main(void) {
    pthread_cleanup_push(stay, NULL);
    pthread_join(main_thread, NULL);
    pthread_cleanup_pop(0);
}

static void leave(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    _exit(0);
}

int main(void) {
    if (given("fork")) {
        pthread_mutex_lock(&plain);
        const pid_t child = fork();
        pthread_mutex_unlock(&plain);
        return child == 0 ? 0 : wait_for(child);
    }
    main_thread = pthread_self();
    const pthread_t thread = start_thread(given("cancelled-join") ? join_main : hold_and_stay);
    if (given("cancelled-join")) {
        pthread_cancel(thread);
        await_step(1);
        handle_signal(SIGALRM, leave, 0);
        ualarm(50000, 0);
        pthread_join(thread, NULL);
    }
    await_step(1);
}
