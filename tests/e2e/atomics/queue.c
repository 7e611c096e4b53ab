/* A linked queue with a word to each node, long enough for its instructions to become hot. */
#include "support.h"

#include <sched.h>
#include <stdatomic.h>

enum { ITEMS = 20000 };

struct node {
    struct node *_Atomic next;
    long value;
};

static void *produce(void *first) {
    struct node *last = first;
    for (long i = 0; i < ITEMS; i++) {
        struct node *node = calloc(1, sizeof *node);
        node->value = i;
        atomic_store_explicit(&last->next, node, memory_order_release);
        last = node;
    }
    return NULL;
}

int main(void) {
    struct node *first = calloc(1, sizeof *first);
    pthread_t producer;
    CHECK(pthread_create(&producer, NULL, produce, first) == 0);
    for (long i = 0; i < ITEMS; i++) {
        struct node *next = NULL;
        while ((next = atomic_load_explicit(&first->next, memory_order_acquire)) == NULL) {
            sched_yield();
        }
        CHECK(next->value == i);
        free(first);
        first = next;
    }
    free(first);
    return pthread_join(producer, NULL);
}
