/* Exceptions unwind through the program, the C library and a signal frame. */
// COMPILE: -fnon-call-exceptions
// CASE deep|callback|once|handler|threads: planted
#include "support.h"
#include <mutex>
#include <stdexcept>
#include <sys/mman.h>

static thread_local int destroyed;

struct Guard {
    ~Guard() { destroyed++; }
};

NOINLINE static void descend(int depth) {
    Guard guard;
    if (depth == 0) {
        throw std::runtime_error("bottom");
    }
    try {
        descend(depth - 1);
    } catch (const std::logic_error &) {
        FAIL("the wrong handler");
    } catch (...) {
        throw;
    }
}

NOINLINE static void provoke() {
    static std::once_flag once;
    static void *forbidden = map_pages(1, PROT_NONE);
    int numbers[] = {2, 1};
    if (given("callback")) {
        qsort(numbers, 2, sizeof(int), [](const void *, const void *) { return descend(9), 0; });
    } else if (given("once")) {
        std::call_once(once, descend, 9);
    } else if (given("handler")) {
        *static_cast<int *>(forbidden) = 1;
    } else {
        descend(9);
    }
}

static void throw_and_catch() {
    for (int round = 1; round <= 200; round++) {
        try {
            provoke();
            FAIL("nothing was thrown");
        } catch (const std::runtime_error &error) {
            CHECK(error.what()[0] == 'b' && destroyed == 10 * round);
        }
    }
}

int main() {
    start_companion();
    handle_signal(
        SIGSEGV, [](int, siginfo_t *, void *) { descend(9); }, SA_NODEFER);
    if (given("threads")) {
        run_together(throw_and_catch, throw_and_catch);
    }
    throw_and_catch();
    plant_race();
}
