/* Each misuse of a lock, and the same calls made properly. */
// CASE wrong unheld: misuse says="T0 releases mutex 'mutex', which it does not hold"
// CASE wrong foreign: misuse says="T1 releases" says="lock by T0"
// CASE wrong destroy: misuse says="destroys mutex 'mutex', which is held"
// CASE wrong free: misuse says="frees the memory of" says="tracehook: 1 finding"
// CASE wrong end: misuse says="T1 ends while holding mutex 'mutex'"
// CASE wrong wait: misuse says="waits without holding mutex 'checked'"
// CASE wrong two: misuse says="with mutex 'checked', while another thread waits on it with"
// CASE right unheld|foreign|destroy|free|end|wait|two: clean
// MODES: full sync
#include "support.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t checked = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static bool is_done;

static void release_unheld(void) {
    if (given("right")) {
        pthread_mutex_lock(&mutex);
    }
    pthread_mutex_unlock(&mutex); // SHOWN unheld foreign
}

static void take_and_maybe_keep(pthread_mutex_t *lock) {
    pthread_mutex_lock(lock); // SHOWN foreign destroy free end
    if (given("right")) {
        pthread_mutex_unlock(lock);
    }
}

static void end_holding(void) { take_and_maybe_keep(&mutex); }

static void wait_briefly(bool holds) {
    const struct timespec deadline = deadline_in(CLOCK_REALTIME, 1);
    CHECK(!holds || pthread_mutex_lock(&checked) == 0);
    pthread_cond_timedwait(&condition, &checked, &deadline); // SHOWN wait two
    CHECK(!holds || pthread_mutex_unlock(&checked) == 0);
}

static void sleep_until_done(void) {
    pthread_mutex_lock(&mutex);
    reach_step(1);
    while (!is_done) {
        pthread_cond_wait(&condition, &mutex); // SHOWN two
    }
    pthread_mutex_unlock(&mutex);
}

/* One after the other, two mutexes are allowed. */
static void wait_with_two(void) {
    const pthread_t sleeper = start_thread(sleep_until_done);
    await_step(1);
    pthread_mutex_lock(&mutex);
    if (given("wrong")) {
        wait_briefly(true);
    }
    is_done = true;
    pthread_cond_broadcast(&condition);
    pthread_mutex_unlock(&mutex);
    join_thread(sleeper);
    wait_briefly(true);
}

int main(void) {
    if (given("unheld")) {
        release_unheld();
    } else if (given("foreign")) {
        take_and_maybe_keep(&mutex);
        join_thread(start_thread(release_unheld));
    } else if (given("destroy")) {
        take_and_maybe_keep(&mutex);
        CHECK(pthread_mutex_destroy(&mutex) == (given("wrong") ? EBUSY : 0)); // SHOWN destroy
    } else if (given("free")) {
        pthread_mutex_t *lock = calloc(1, sizeof(pthread_mutex_t));
        take_and_maybe_keep(lock);
        free(lock); // SHOWN free
    } else if (given("end")) {
        join_thread(start_thread(end_holding));
    } else if (given("wait")) {
        wait_briefly(given("right"));
    } else {
        wait_with_two();
    }
}
