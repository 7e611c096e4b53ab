// std::thread joins the tribe, and an exception closes a scope.
// LINK: tracehook-sync
// CASE: clean
#include "support.h"

#include <stdexcept>
#include <thread>
#include <tracehook.h>

namespace {

constexpr int rounds = 200;
int total;

void add_and_throw() {
    TH_ATOMIC_SCOPE("add");
    total++;
    throw std::runtime_error("leaves the section");
}

void work() {
    for (int round = 0; round < rounds; round++) {
        try {
            add_and_throw();
        } catch (const std::runtime_error &) {
            TH_EXPECT_ATOMIC_SCOPE("handler");
        }
    }
}

void work_in_parallel() {
    TH_ATOMIC_SCOPE("outer");
    std::thread helper(work);
    work();
    helper.join();
}

} // namespace

int main() {
    run_together(work_in_parallel, work);
    printf("%d\n", total);
}
