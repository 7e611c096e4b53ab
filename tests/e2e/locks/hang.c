/* Programs that hang, for test_deadlock.py. Each prints a line when only its waits are left. */
// LINK: tracehook-sync
#include "support.h"

#include <semaphore.h>
#include <tracehook.h>

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t second = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static th_monitor *monitors[2];

static void take(int which) {
    if (given("monitors") || given("nested")) {
        th_monitor_enter(monitors[which]);
    } else if (given("section") && which == 0) {
        TH_ATOMIC_BEGIN("outer");
    } else {
        pthread_mutex_lock(which ? &second : &first);
    }
}

static void sleep_on_condition(void) {
    const struct timespec deadline = deadline_in(CLOCK_REALTIME, LONG_WAIT_MS);
    while (given("timed") ? pthread_cond_timedwait(&condition, &second, &deadline) == 0
                          : pthread_cond_wait(&condition, &second) == 0) {
    }
}

static void run_other(void) {
    take(1);
    reach_step(1);
    if (given("abandoned")) {
        return;
    }
    await_step(2);
    if (given("slow")) {
        pause();
    } else if (given("nested")) {
        take(0);
        reach_step(3);
        TH_AWAIT(monitors[0], given("never"));
    } else if (given("idle") || given("sleeper") || given("timed")) {
        if (!given("idle")) {
            take(0);
        }
        reach_step(3);
        sleep_on_condition();
    }
    take(0);
}

static sem_t semaphore;
static pthread_barrier_t barrier;

static void take_one_signal(void) {
    static unsigned arrivals;
    pthread_mutex_lock(&second);
    reach_step(++arrivals);
    pthread_cond_wait(&condition, &second);
    pthread_mutex_unlock(&second);
}

static void post_and_arrive(void) {
    sem_post(&semaphore);
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier);
}

static void post(int number) { (void)number, sem_post(&semaphore); }

static void signal_one_of_two(void) {
    const pthread_t sleepers[] = {start_thread(take_one_signal), start_thread(take_one_signal)};
    await_step(2);
    pthread_mutex_lock(&second);
    pthread_cond_signal(&condition);
    pthread_mutex_unlock(&second);
    puts("ready");
    join_thread(sleepers[0]);
    join_thread(sleepers[1]);
}

static void wait_for_third_post(void) {
    sem_init(&semaphore, given("shared"), 1);
    pthread_barrier_init(&barrier, NULL, 2);
    signal(SIGTERM, given("handler") ? post : SIG_DFL);
    start_thread(post_and_arrive);
    pthread_barrier_wait(&barrier);
    sem_wait(&semaphore);
    sem_wait(&semaphore);
    puts("ready");
    sem_wait(&semaphore);
}

int main(void) {
    if (given("signal")) {
        signal_one_of_two();
    } else if (given("semaphore") || given("shared") || given("handler")) {
        wait_for_third_post();
    }
    monitors[0] = th_monitor_new(NULL, NULL);
    monitors[1] = th_monitor_new(NULL, NULL);
    if (given("upgrade")) {
        pthread_rwlock_rdlock(&table);
        puts("ready");
        pthread_rwlock_wrlock(&table);
    }
    const pthread_t other = start_thread(run_other);
    await_step(1);
    const bool lets_other_sleep =
        given("nested") || given("idle") || given("sleeper") || given("timed");
    if (!lets_other_sleep) {
        take(0);
    }
    reach_step(2);
    await_step(lets_other_sleep ? 3 : 2);
    puts("ready");
    if (given("join") || given("idle")) {
        join_thread(other);
    }
    take(given("sleeper") || given("timed") ? 0 : 1);
}
