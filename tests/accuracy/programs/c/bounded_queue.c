// Race-free: a queue for many producers, with a sequence number in each cell.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum { CELLS = 64, EACH = 1500 };

static struct cell {
    atomic_uint sequence;
    unsigned value;
} cells[CELLS];
static atomic_uint next_free;

static void *produce(void *unused) {
    for (unsigned i = 0; i < EACH; i++) {
        const unsigned position = atomic_fetch_add_explicit(&next_free, 1, memory_order_relaxed);
        struct cell *cell = &cells[position % CELLS];
        while (atomic_load_explicit(&cell->sequence, memory_order_acquire) != position) {
            sched_yield();
        }
        cell->value = 2;
        atomic_store_explicit(&cell->sequence, position + 1, memory_order_release);
    }
    return unused;
}

int main(void) {
    for (unsigned i = 0; i < CELLS; i++) {
        atomic_init(&cells[i].sequence, i);
    }
    pthread_t first, second;
    pthread_create(&first, NULL, produce, NULL);
    pthread_create(&second, NULL, produce, NULL);
    unsigned sum = 0;
    for (unsigned position = 0; position < 2 * EACH; position++) {
        struct cell *cell = &cells[position % CELLS];
        while (atomic_load_explicit(&cell->sequence, memory_order_acquire) != position + 1) {
            sched_yield();
        }
        sum += cell->value;
        atomic_store_explicit(&cell->sequence, position + CELLS, memory_order_release);
    }
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    return sum != 4 * EACH;
}
