// Racy: the worker counts down before it has stored its result.
#include <cstdio>
#include <latch>
#include <thread>

int main() {
    long result = 0;
    std::latch finished(1);
    std::thread worker([&] {
        finished.count_down();
        result = 99; // RACE
    });
    finished.wait();
    std::printf("%ld\n", result); // RACE
    worker.join();
}
