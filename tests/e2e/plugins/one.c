/* Has the layout of two.c, so that it is likely to be loaded in its place. */
int plugin_store(volatile int *word);

static __thread int calls;

int plugin_store(volatile int *word) {
    *word = 1;
    return 100 + ++calls;
}
