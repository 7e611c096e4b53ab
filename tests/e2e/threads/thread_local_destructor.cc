/* The destructor of a thread_local object is observed, and comes before the join. */
// CASE after: clean
// CASE before: race says=shared
#include "support.h"
#include <thread>

static volatile int shared;

struct Farewell {
    ~Farewell() {
        shared = 1; // RACE
        reach_step(1);
    }
};

int main() {
    std::thread thread([] { thread_local Farewell farewell; });
    await_step(1);
    if (given("before")) {
        use(shared); // RACE
    }
    thread.join();
    CHECK(shared == 1);
}
