// Race-free: atomic_ref makes a plain member the flag.
#include <atomic>
#include <memory>
#include <thread>

struct Slot {
    int state = 0;
    long value = 0;
};

int main() {
    auto slot = std::make_unique<Slot>();
    std::thread writer([&] {
        slot->value = 5;
        std::atomic_ref<int>(slot->state).store(1, std::memory_order_release);
    });
    while (std::atomic_ref<int>(slot->state).load(std::memory_order_acquire) == 0) {
        std::this_thread::yield();
    }
    const long value = slot->value;
    writer.join();
    return value != 5;
}
