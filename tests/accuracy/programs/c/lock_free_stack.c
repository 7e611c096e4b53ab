// Race-free: two threads push with compare-and-swap, and one pops and frees.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { EACH = 1000 };

struct node {
    struct node *next;
    int value;
};

static struct node *_Atomic top;

static void *push_all(void *unused) {
    for (int i = 0; i < EACH; i++) {
        struct node *node = malloc(sizeof *node);
        node->value = 1;
        struct node *old = atomic_load_explicit(&top, memory_order_relaxed);
        do {
            node->next = old;
        } while (!atomic_compare_exchange_weak(&top, &old, node));
    }
    return unused;
}

static struct node *pop(void) {
    struct node *node = atomic_load(&top);
    while (node != NULL && !atomic_compare_exchange_weak(&top, &node, node->next)) {
    }
    return node;
}

int main(void) {
    pthread_t first, second;
    pthread_create(&first, NULL, push_all, NULL);
    pthread_create(&second, NULL, push_all, NULL);
    for (int sum = 0; sum < 2 * EACH;) {
        struct node *node = pop();
        if (node == NULL) {
            sched_yield();
            continue;
        }
        sum += node->value;
        free(node);
    }
    pthread_join(first, NULL);
    return pthread_join(second, NULL);
}
