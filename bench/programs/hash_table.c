/* Counts random keys in a chained hash table with striped locks. A second argument sets the
 * number of threads that share the work. */
#include "workload.h"

enum { BUCKETS = 1 << 14, STRIPES = 64, KEYS = 1 << 16, OPERATIONS = 4000000 };

struct node {
    struct node *next;
    uint64_t key;
    uint64_t count;
};

static struct node *buckets[BUCKETS];
static pthread_mutex_t stripes[STRIPES];
static long operations_each;

static void count_key(uint64_t key) {
    const uint64_t bucket = (key * 0x9e3779b97f4a7c15 >> 40) % BUCKETS;
    pthread_mutex_lock(&stripes[bucket % STRIPES]);
    struct node *node = buckets[bucket];
    while (node && node->key != key) {
        node = node->next;
    }
    if (!node) {
        node = allocate(sizeof *node);
        *node = (struct node){buckets[bucket], key, 0};
        buckets[bucket] = node;
    }
    node->count++;
    pthread_mutex_unlock(&stripes[bucket % STRIPES]);
}

static void *work(void *index) {
    uint64_t state = 88172645463325252 + (uint64_t) * (long *)index;
    for (long i = operations_each; i > 0; i--) {
        count_key(next_random(&state) % KEYS);
    }
    return NULL;
}

int main(int argc, char **argv) {
    const long workers = argument(argc, argv, 2, WORKERS);
    operations_each = OPERATIONS * argument(argc, argv, 1, PERCENT) / PERCENT / workers;
    for (int i = 0; i < STRIPES; i++) {
        pthread_mutex_init(&stripes[i], NULL);
    }
    run_workers(work, workers);
    uint64_t total = 0;
    for (int i = 0; i < BUCKETS; i++) {
        for (const struct node *node = buckets[i]; node; node = node->next) {
            total += node->count;
        }
    }
    printf("%lu\n", total);
}
