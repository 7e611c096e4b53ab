// Race-free: a three-state mutex that sleeps through syscall().
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

static int state;
static int total;

static void lock(void) {
    if (__sync_val_compare_and_swap(&state, 0, 1) != 0) {
        while (__atomic_exchange_n(&state, 2, __ATOMIC_ACQUIRE) != 0) {
            syscall(SYS_futex, &state, FUTEX_WAIT_PRIVATE, 2, NULL, NULL, 0);
        }
    }
}

static void unlock(void) {
    if (__sync_fetch_and_sub(&state, 1) != 1) {
        __atomic_store_n(&state, 0, __ATOMIC_RELEASE);
        syscall(SYS_futex, &state, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
    }
}

static void *add(void *unused) {
    for (int i = 0; i < 2000; i++) {
        lock();
        if (++total % 100 == 0) {
            sched_yield();
        }
        unlock();
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, add, NULL);
    add(NULL);
    pthread_join(thread, NULL);
    return total != 4000;
}
