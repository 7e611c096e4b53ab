/* Has the layout of one.c, so that it is likely to be loaded in its place. */
int plugin_store(volatile int *word);

static __thread int calls;

int plugin_store(volatile int *word) {
    *word = 2;
    return 200 + ++calls;
}
