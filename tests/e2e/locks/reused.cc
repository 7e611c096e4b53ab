/* A std::mutex is neither initialised nor destroyed, so only its block tells one from the next. */
// CASE same: lock-order says="mutex"
// CASE reused: clean
// MODES: full sync
#include "support.h"

#include <mutex>

struct pair {
    std::mutex first, second;
};

static pair *locks;

static void forwards() {
    const std::lock_guard outer(locks->first);
    const std::lock_guard inner(locks->second);
}

static void backwards() {
    const std::lock_guard outer(locks->second);
    const std::lock_guard inner(locks->first);
}

static void run_other() {
    forwards();
    reach_step(1);
    await_step(2);
}

int main() {
    locks = new pair;
    const pthread_t other = start_thread(run_other);
    await_step(1);
    if (given("reused")) {
        const auto address = reinterpret_cast<uintptr_t>(locks);
        locks->first.lock();
        locks->first.unlock();
        delete locks;
        locks = new pair;
        REQUIRE(reinterpret_cast<uintptr_t>(locks) == address);
    }
    backwards();
    reach_step(2);
    join_thread(other);
}
