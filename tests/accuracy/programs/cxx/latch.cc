// Race-free: a latch collects the workers' results.
#include <latch>
#include <thread>

int main() {
    int results[3] = {};
    std::latch finished(3);
    std::thread workers[3];
    for (int i = 0; i < 3; i++) {
        workers[i] = std::thread([&, i] {
            results[i] = i + 1;
            finished.count_down();
        });
    }
    finished.wait();
    const int sum = results[0] + results[1] + results[2];
    for (auto &worker : workers) {
        worker.join();
    }
    return sum != 6;
}
