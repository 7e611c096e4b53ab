/* Three threads update a record under the kind of lock that the argument names. Whichever it is,
 * a window may begin while it is held. With `none` they race. */
#include "timed.h"

#include <linux/futex.h>
#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <sys/syscall.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spinlock;
static sem_t semaphore;
static atomic_uint word;
static atomic_uint served;

static void take_mutex(void) { pthread_mutex_lock(&mutex); }
static void drop_mutex(void) { pthread_mutex_unlock(&mutex); }
static void take_rwlock(void) { pthread_rwlock_wrlock(&rwlock); }
static void share_rwlock(void) { pthread_rwlock_rdlock(&rwlock); }
static void drop_rwlock(void) { pthread_rwlock_unlock(&rwlock); }
static void take_spinlock(void) { pthread_spin_lock(&spinlock); }
static void drop_spinlock(void) { pthread_spin_unlock(&spinlock); }
static void take_semaphore(void) { CHECK(sem_wait(&semaphore) == 0); }
static void drop_semaphore(void) { sem_post(&semaphore); }
static void take_stream(void) { flockfile(stdout); }
static void drop_stream(void) { funlockfile(stdout); }
static void do_nothing(void) {}

static void try_mutex(void) {
    while (pthread_mutex_trylock(&mutex) != 0) {
        sched_yield();
    }
}

static void take_flag(void) {
    while (atomic_exchange(&word, 1)) {
        while (atomic_load_explicit(&word, memory_order_relaxed)) {
        }
    }
}

static void drop_flag(void) { atomic_store_explicit(&word, 0, memory_order_release); }

static void take_ticket(void) {
    const unsigned ticket = word++;
    while (atomic_load_explicit(&served, memory_order_acquire) != ticket) {
        sched_yield();
    }
}

static void drop_ticket(void) {
    const unsigned ticket = atomic_load_explicit(&served, memory_order_relaxed);
    atomic_store_explicit(&served, ticket + 1, memory_order_release);
}

static void take_futex(void) {
    while (atomic_exchange(&word, 1)) {
        CHECK(syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 1, NULL) == 0 || errno == EAGAIN);
    }
}

static void drop_futex(void) {
    drop_flag();
    syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1);
}

static const struct kind {
    const char *name;
    void (*take)(void);
    void (*share)(void);
    void (*drop)(void);
} kinds[] = {
    {"mutex", take_mutex, try_mutex, drop_mutex},
    {"rwlock", take_rwlock, share_rwlock, drop_rwlock},
    {"spinlock", take_spinlock, take_spinlock, drop_spinlock},
    {"semaphore", take_semaphore, take_semaphore, drop_semaphore},
    {"stream", take_stream, take_stream, drop_stream},
    {"flag", take_flag, take_flag, drop_flag},
    {"ticket", take_ticket, take_ticket, drop_ticket},
    {"futex", take_futex, take_futex, drop_futex},
    {"none", do_nothing, do_nothing, do_nothing},
};

static const struct kind *kind = kinds;
static int64_t end;
static long record[2];
static atomic_long updates;

static void work(void) {
    long count = 0;
    for (; microseconds() < end; count++) {
        kind->take();
        record[0]++;
        keep_busy(count % 4);
        record[1]++;
        kind->drop();
        kind->share();
        use(record[0] - record[1]);
        kind->drop();
        if (count % 16 == 0) {
            CHECK(usleep(50) == 0);
        }
    }
    updates += count;
}

int main(void) {
    while (!given(kind->name)) {
        CHECK(++kind < kinds + COUNT(kinds));
    }
    pthread_spin_init(&spinlock, 0);
    sem_init(&semaphore, 0, 1);
    end = end_of_run();
    const pthread_t third = start_thread(work);
    run_together(work, work);
    join_thread(third);
    CHECK(given("none") || (record[0] == updates && record[1] == updates));
    puts("done");
    return 0;
}
