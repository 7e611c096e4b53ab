/* Sync mode follows each way in which a thread or a process begins and ends. The stray unlock
 * comes as late as it can, so the finding shows that it was still seen. */
// CASE c11|destructor|timer|exit-handler|main-exits|small-stack|many|vfork|sudden: misuse
// CASE fork|raw-fork|busy-fork: misuse traces=2
// MODES: sync
#include "support.h"

#include <limits.h>
#include <sys/syscall.h>
#include <threads.h>

static pthread_mutex_t stray = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t busy = PTHREAD_MUTEX_INITIALIZER;
static pthread_key_t key;

static void unlock_stray(void) {
    CHECK(pthread_mutex_unlock(&stray) == 0); // SHOWN
}

static void lock_often(void) {
    for (int i = 0; i < 50000; i++) {
        pthread_mutex_lock(&busy);
        pthread_mutex_unlock(&busy);
    }
}

static void work_and_unlock(void) {
    lock_often();
    unlock_stray();
}

static int run_c11(void *unused) {
    (void)unused;
    unlock_stray();
    return -7;
}

static void *run_posix(void *result) {
    work_and_unlock();
    return result;
}

static void destroy_late(void *round) {
    if (round == &key) {
        pthread_setspecific(key, &stray);
    } else {
        unlock_stray();
    }
}

static void set_key(void) { pthread_setspecific(key, &key); }

static void on_timer(union sigval unused) {
    (void)unused;
    unlock_stray();
    reach_step(1);
}

static void do_nothing(void) {}

static void run_threads(void) {
    if (given("c11")) {
        thrd_t thread;
        int result = 0;
        CHECK(thrd_create(&thread, run_c11, NULL) == thrd_success);
        CHECK(thrd_join(thread, &result) == thrd_success && result == -7);
    } else if (given("destructor")) {
        CHECK(pthread_key_create(&key, destroy_late) == 0);
        join_thread(start_thread(set_key));
    } else if (given("timer")) {
        timer_t timer;
        struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_timer};
        CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
        CHECK(timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1}, NULL) == 0);
        await_step(1);
    } else if (given("small-stack")) {
        pthread_t thread;
        pthread_attr_t attributes;
        void *result = NULL;
        pthread_attr_init(&attributes);
        pthread_attr_setstacksize(&attributes, (size_t)PTHREAD_STACK_MIN);
        CHECK(pthread_create(&thread, &attributes, run_posix, &key) == 0);
        CHECK(pthread_join(thread, &result) == 0 && result == &key);
    } else {
        for (int i = 0; i < 300; i++) {
            pthread_detach(start_thread(do_nothing));
            join_thread(start_thread(do_nothing));
        }
        unlock_stray();
    }
}

static void run_child(void) {
    if (given("busy-fork")) {
        start_thread(lock_often);
    }
    const pid_t child = given("raw-fork") ? (pid_t)syscall(SYS_fork) : fork();
    if (child == 0) {
        join_thread(start_thread(unlock_stray));
        exit(0);
    }
    CHECK(wait_for(child) == 0);
}

int main(void) {
    if (given("fork") || given("raw-fork") || given("busy-fork")) {
        run_child();
    } else if (given("vfork")) {
        const pid_t child = vfork(); // NOLINT(clang-analyzer-security.insecureAPI.vfork)
        if (child == 0) {
            _exit(0);
        }
        CHECK(wait_for(child) == 0);
        work_and_unlock();
    } else if (given("exit-handler")) {
        start_thread(lock_often);
        CHECK(atexit(unlock_stray) == 0);
    } else if (given("main-exits")) {
        start_thread(work_and_unlock);
        pthread_exit(NULL);
    } else if (given("sudden")) {
        work_and_unlock();
        _exit(0);
    } else {
        run_threads();
    }
}
