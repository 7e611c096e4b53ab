// Race-free: one future is waited for, and the other is ready before it is asked.
#include <chrono>
#include <cstdio>
#include <future>
#include <thread>

int main() {
    int detail = 0;
    std::promise<int> early, late;
    auto early_result = early.get_future();
    auto late_result = late.get_future();
    std::thread worker([&] {
        detail = 1;
        early.set_value(2);
        std::this_thread::sleep_for(std::chrono::milliseconds(40));
        late.set_value(3);
    });
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    const int first = early_result.get();
    std::printf("%d %d\n", first, detail);
    std::printf("%d\n", late_result.get());
    worker.join();
}
