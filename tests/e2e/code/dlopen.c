/* Libraries come and go at one address. Each thread runs the one that is there now, and a race in
 * one that is gone still names it. */
// CASE alternate: planted
// CASE racy: race stack=plugin_store says=two.c
#include "support.h"
#include <dlfcn.h>

enum { ROUNDS = 20 };

static pthread_barrier_t barrier;
static int (*store)(volatile int *);
static volatile int words[2];

static void caller(void) {
    for (int round = 0; round < ROUNDS; round++) {
        pthread_barrier_wait(&barrier);
        CHECK(store(&words[1]) == (round % 2 ? 201 : 101));
        pthread_barrier_wait(&barrier);
    }
}

static void *load(int round) {
    void *plugin = dlopen(round % 2 ? PLUGINS "/two.so" : PLUGINS "/one.so", RTLD_LAZY);
    CHECK(plugin != NULL);
    store = (int (*)(volatile int *))dlsym(plugin, "plugin_store");
    return plugin;
}

static void alternate(void) {
    pthread_barrier_init(&barrier, NULL, 2);
    pthread_t thread = start_thread(caller);
    for (int round = 0; round < ROUNDS; round++) {
        void *plugin = load(round);
        pthread_barrier_wait(&barrier);
        CHECK(store(&words[0]) == (round % 2 ? 201 : 101));
        pthread_barrier_wait(&barrier);
        CHECK(dlclose(plugin) == 0);
    }
    join_thread(thread);
}

static void store_in_plugin(void) {
    CHECK(dlclose(load(0)) == 0);
    void *plugin = load(1);
    store(&words[0]); // RACE
    CHECK(dlclose(plugin) == 0);
    load(0);
}

static void load_word(void) {
    use(words[0]); // RACE
}

int main(void) {
    if (given("racy")) {
        run_in_turn(store_in_plugin, load_word);
    } else {
        start_companion();
        alternate();
        plant_race();
    }
}
