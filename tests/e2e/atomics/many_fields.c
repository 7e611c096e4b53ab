/* One flag hands over eight fields. Stripped, that leaves nine races in doubt. */
#include "support.h"
#include <stdatomic.h>

static volatile long fields[8];
static atomic_int is_ready;

static void produce(void) {
    fields[0] = fields[1] = fields[2] = fields[3] = 1;
    fields[4] = fields[5] = fields[6] = fields[7] = 2;
    atomic_store_explicit(&is_ready, 1, memory_order_release);
}

static void consume(void) {
    while (!atomic_load_explicit(&is_ready, memory_order_acquire)) {
    }
    for (size_t i = 0; i < COUNT(fields); i++) {
        use(fields[i]);
    }
}

int main(void) { run_together(produce, consume); }
