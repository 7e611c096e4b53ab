/* The initialiser is observed, and ordered before every caller. The callers are not ordered. */
// CASE initialiser posix|c11: clean
// CASE caller posix|c11: race says=by_caller
// CASE early posix|c11: race says=by_initialiser
#include "support.h"
#include <threads.h>

static pthread_once_t once = PTHREAD_ONCE_INIT;
static once_flag flag = ONCE_FLAG_INIT;
static volatile int by_initialiser;
static volatile int by_caller;

static void initialise(void) {
    by_initialiser = 1; // RACE early
}

static void ensure(void) {
    if (given("c11")) {
        call_once(&flag, initialise);
    } else {
        pthread_once(&once, initialise);
    }
}

static void first(void) {
    ensure();
    by_caller = 1; // RACE caller
    ensure();
}

static void second(void) {
    if (given("early")) {
        use(by_initialiser); // RACE early
    }
    ensure();
    CHECK(by_initialiser == 1);
    if (given("caller")) {
        use(by_caller); // RACE caller
    }
}

int main(void) { run_in_turn(first, second); }
