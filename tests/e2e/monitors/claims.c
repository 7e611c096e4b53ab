/* Owners for plain pthread code, with no library linked. A claim covers exactly its bytes. */
// CASE unlocked: ownership says="reads 'data', which is guarded by read-write lock 'lock'"
// CASE read-locked: ownership says="without holding it exclusively"
// CASE constant|copied: ownership says="is declared read-only"
// CASE kept|destroyed|reused|dead-frame: clean
#include "support.h"

#include <tracehook.h>

static pthread_rwlock_t lock;
static volatile struct { char before, guarded, constant, after; } data;

static void work(void) {
    data.before = data.after = data.constant;
    (given("read-locked") ? pthread_rwlock_rdlock : pthread_rwlock_wrlock)(&lock);
    data.guarded = 1; // SHOWN read-locked
    pthread_rwlock_unlock(&lock);
    pthread_rwlock_rdlock(&lock);
    use(data.guarded);
    pthread_rwlock_unlock(&lock);
}

NOINLINE static void fill_local(bool claims) {
    volatile int local = 1;
    if (claims) {
        TH_READ_ONLY(&local, sizeof local);
    }
    escape((const void *)&local);
}

int main(void) {
    data.constant = 1;
    TH_GUARDED_BY(&lock, &data.guarded, 1); // SHOWN unlocked read-locked
    TH_READ_ONLY(&data.constant, 1);        // SHOWN constant copied
    pthread_rwlock_init(&lock, NULL);
    join_thread(start_thread(work));
    if (given("destroyed")) {
        pthread_rwlock_destroy(&lock);
    }
    if (given("unlocked") || given("destroyed")) {
        use(data.guarded); // SHOWN unlocked
    } else if (given("constant")) {
        data.constant = 2; // SHOWN constant
    } else if (given("copied")) {
        memset((void *)&data.constant, 0, (size_t)given("copied") + 1); // SHOWN copied
    }
    for (int round = 0; round < 2 && given("reused"); round++) {
        volatile int *block = malloc(sizeof *block);
        *block = round;
        TH_READ_ONLY(block, sizeof *block);
        free((void *)block);
    }
    if (given("dead-frame")) {
        fill_local(true);
        fill_local(false);
    }
}
