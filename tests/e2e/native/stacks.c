/* Sync mode unwinds through the C library, signal frames, frames of varying size, and a library
 * that has taken the place of another. */
// CASE callback|signal|alloca|plugin: misuse
// CASE plugin: says="call_back at .*relay.c"
// MODES: sync
#include "support.h"

#include <alloca.h>
#include <dlfcn.h>

static pthread_mutex_t stray = PTHREAD_MUTEX_INITIALIZER;

NOINLINE static void unlock_stray(void) { CHECK(pthread_mutex_unlock(&stray) == 0); }

static int compare(const void *one, const void *other) {
    unlock_stray();
    return *(const char *)one - *(const char *)other;
}

static void on_signal(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    unlock_stray();
}

NOINLINE static void grow_frame(size_t size) {
    escape(alloca(size));
    unlock_stray();
}

static void lock_and_unlock(void) {
    pthread_mutex_lock(&stray);
    pthread_mutex_unlock(&stray);
}

static void call_through_plugin(void (*callback)(void)) {
    void *plugin = dlopen(PLUGINS "/relay.so", RTLD_NOW);
    CHECK(plugin != NULL);
    ((void (*)(void (*)(void)))dlsym(plugin, "call_back"))(callback);
    CHECK(dlclose(plugin) == 0);
}

int main(int count, char **arguments) {
    char letters[] = "ba";
    if (given("callback")) {
        qsort(letters, 2, 1, compare); // SHOWN callback
    } else if (given("signal")) {
        handle_signal(SIGUSR1, on_signal, 0);
        CHECK(raise(SIGUSR1) == 0); // SHOWN signal
    } else if (given("alloca")) {
        grow_frame(strlen(arguments[count - 1]) * PAGE); // SHOWN alloca
    } else {
        call_through_plugin(lock_and_unlock);
        call_through_plugin(unlock_stray); // SHOWN plugin
    }
}
