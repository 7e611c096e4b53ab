/* Every form of new gives a fresh heap block, and every delete writes it. */
// CASE unordered single|array|aligned|nothrow: race says=(?i)heap
// CASE joined single|array|aligned|nothrow: clean
#include "support.h"
#include <new>

struct alignas(256) Aligned {
    int value;
};

static int *block;

static void create() {
    if (given("single")) {
        block = new int(); // SHOWN single
    } else if (given("array")) {
        block = new int[100](); // SHOWN array
    } else if (given("aligned")) {
        block = &(new Aligned())->value; // SHOWN aligned
    } else {
        block = new (std::nothrow) int(); // SHOWN nothrow
    }
}

static void destroy() {
    if (given("array")) {
        delete[] block; // RACE array
    } else if (given("aligned")) {
        delete reinterpret_cast<Aligned *>(block); // RACE aligned
    } else {
        delete block; // RACE single nothrow
    }
}

int main() {
    create();
    pthread_t thread = start_thread([] {
        use(*block); // RACE
        reach_step(1);
    });
    await_step(1);
    if (given("unordered")) {
        destroy();
    }
    join_thread(thread);
    if (given("joined")) {
        destroy();
    }
}
