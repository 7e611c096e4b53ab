// Race-free: an observer locks a weak_ptr until the owner lets go.
#include <chrono>
#include <cstdio>
#include <memory>
#include <thread>

int main() {
    auto owner = std::make_shared<int>(7);
    std::thread observer([weak = std::weak_ptr<int>(owner)] {
        long sum = 0;
        while (!weak.expired()) {
            if (auto value = weak.lock()) {
                sum += *value;
            }
            std::this_thread::sleep_for(std::chrono::microseconds(200));
        }
        std::printf("%ld\n", sum);
    });
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    owner.reset();
    observer.join();
}
