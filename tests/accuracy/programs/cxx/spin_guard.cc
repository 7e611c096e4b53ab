// Race-free: an atomic_flag under lock_guard protects a growing vector.
#include <atomic>
#include <mutex>
#include <thread>
#include <vector>

class SpinLock {
  public:
    void lock() {
        while (flag_.test_and_set(std::memory_order_acquire)) {
            std::this_thread::yield();
        }
    }
    void unlock() { flag_.clear(std::memory_order_release); }

  private:
    std::atomic_flag flag_ = ATOMIC_FLAG_INIT;
};

int main() {
    SpinLock lock;
    std::vector<int> values;
    auto fill = [&] {
        for (int i = 0; i < 5000; i++) {
            std::lock_guard<SpinLock> guard(lock);
            values.push_back(i);
        }
    };
    std::thread other(fill);
    fill();
    other.join();
    return values.size() != 10000;
}
