// Race-free: the word that passes the lock on is never touched by a locked instruction.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

static struct {
    atomic_uint next;
    atomic_uint serving;
} tickets;
static unsigned history[8];

static void *take_turns(void *unused) {
    for (int i = 0; i < 500; i++) {
        const unsigned mine = atomic_fetch_add_explicit(&tickets.next, 1, memory_order_relaxed);
        while (atomic_load_explicit(&tickets.serving, memory_order_acquire) != mine) {
            sched_yield();
        }
        history[mine % 8]++;
        atomic_store_explicit(&tickets.serving, mine + 1, memory_order_release);
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, take_turns, NULL);
    take_turns(NULL);
    pthread_join(thread, NULL);
    return history[0] != 125;
}
