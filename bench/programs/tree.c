/* Each thread builds search trees of random keys, looks keys up in them, and frees them. */
#include "workload.h"

enum { NODES = 50000, LOOKUPS = 100000, ROUNDS = 8 };

struct node {
    struct node *children[2];
    uint64_t key;
};

static long rounds;
static uint64_t found[WORKERS];

static struct node **find(struct node **link, uint64_t key) {
    while (*link && (*link)->key != key) {
        link = &(*link)->children[key > (*link)->key];
    }
    return link;
}

static void free_tree(struct node *node) {
    if (node) {
        free_tree(node->children[0]);
        free_tree(node->children[1]);
        free(node);
    }
}

static void *work(void *index) {
    uint64_t state = 88172645463325252 + (uint64_t) * (long *)index;
    uint64_t hits = 0;
    for (long round = 0; round < rounds; round++) {
        struct node *root = NULL;
        for (int i = 0; i < NODES; i++) {
            const uint64_t key = next_random(&state) % (4UL * NODES);
            struct node **link = find(&root, key);
            if (!*link) {
                *link = allocate(sizeof **link);
                **link = (struct node){.key = key};
            }
        }
        for (int i = 0; i < LOOKUPS; i++) {
            hits += *find(&root, next_random(&state) % (4UL * NODES)) != NULL;
        }
        free_tree(root);
    }
    found[*(long *)index] = hits;
    return NULL;
}

int main(int argc, char **argv) {
    rounds = ROUNDS * argument(argc, argv, 1, PERCENT) / PERCENT;
    run_workers(work, WORKERS);
    printf("%lu\n", found[0] + found[1]);
}
