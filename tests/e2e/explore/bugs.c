/* Bugs that almost never show natively. The argument names one, and "mended" takes it out. */
#include "support.h"

#include <stdatomic.h>

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static bool is_mended, is_late;

static int *_Atomic settings;

static void use_settings(void) {
    usleep(5000);
    use(*settings); // CRASH order
}

static void violate_order(void) {
    static int loaded;
    settings = is_mended ? &loaded : NULL;
    const pthread_t user = start_thread(use_settings);
    settings = &loaded;
    join_thread(user);
}

static int balance = 100;

static void work_alone(void) {
    static _Thread_local int table[1000];
    for (int i = 0; i < 100000; i++) {
        table[i % 1000] += i;
    }
    escape(table);
}

static void withdraw(void) {
    if (is_late) {
        work_alone();
    }
    pthread_mutex_lock(&first);
    const bool is_covered = balance >= 100;
    if (!is_mended) {
        pthread_mutex_unlock(&first); // STOP atomicity
        pthread_mutex_lock(&first);
    }
    balance -= is_covered ? 100 : 0;
    pthread_mutex_unlock(&first);
}

static void violate_atomicity(void) {
    run_together(withdraw, withdraw);
    if (balance < 0) {
        abort(); // CRASH atomicity
    }
}

static atomic_bool is_ready;

static void await_readiness(void) {
    if (!is_ready) { // STOP wake-up
        pthread_mutex_lock(&first);
        if (!is_mended || !is_ready) {
            pthread_cond_wait(&changed, &first); // STUCK wake-up
        }
        pthread_mutex_unlock(&first);
    }
}

static void announce_readiness(void) {
    pthread_mutex_lock(&first);
    is_ready = true;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&first);
}

static void take_both(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    pthread_mutex_lock(outer);
    pthread_mutex_lock(inner); // STUCK cycle
    pthread_mutex_unlock(inner);
    pthread_mutex_unlock(outer);
}

static void take_in_order(void) { take_both(&first, &second); }

static void take_in_reverse(void) { take_both(&second, &first); }

static pthread_rwlock_t table = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

static void read_twice(void) {
    pthread_rwlock_rdlock(&table);
    pthread_rwlock_rdlock(&table);
    pthread_rwlock_unlock(&table);
    pthread_rwlock_unlock(&table);
}

static void write_once(void) {
    pthread_rwlock_wrlock(&table);
    pthread_rwlock_unlock(&table);
}

int main(void) {
    is_mended = given("mended");
    is_late = given("late");
    if (given("order")) {
        violate_order();
    } else if (given("atomicity")) {
        violate_atomicity();
    } else if (given("wake-up")) {
        run_together(await_readiness, announce_readiness);
    } else if (given("cycle")) {
        run_together(take_in_order, is_mended ? take_in_order : take_in_reverse);
    } else if (given("writer")) {
        run_together(read_twice, write_once);
    }
    puts("done");
}
