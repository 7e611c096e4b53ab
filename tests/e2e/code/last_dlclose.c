/* The destructors that the last dlclose() runs come after the other users' calls to it. */
// CASE: clean
#include "support.h"
#include <dlfcn.h>

static void *handles[2];

static void use_and_close(void) {
    *(int *)dlsym(handles[0], "tally") = 1;
    CHECK(dlclose(handles[0]) == 0);
}

static void close_last(void) { CHECK(dlclose(handles[1]) == 0); }

int main(void) {
    for (size_t i = 0; i < COUNT(handles); i++) {
        handles[i] = dlopen(PLUGINS "/tally.so", RTLD_NOW);
        CHECK(handles[i] != NULL);
    }
    run_in_turn(use_and_close, close_last);
}
