// Race-free: a single-producer queue of structures, as a class on the heap.
#include <array>
#include <atomic>
#include <memory>
#include <thread>

template <typename T, unsigned Size> class Queue {
  public:
    bool push(const T &item) {
        const unsigned head = head_.load(std::memory_order_relaxed);
        if ((head + 1) % Size == tail_.load(std::memory_order_acquire)) {
            return false;
        }
        items_[head] = item;
        head_.store((head + 1) % Size, std::memory_order_release);
        return true;
    }

    bool pop(T &item) {
        const unsigned tail = tail_.load(std::memory_order_relaxed);
        if (tail == head_.load(std::memory_order_acquire)) {
            return false;
        }
        item = items_[tail];
        tail_.store((tail + 1) % Size, std::memory_order_release);
        return true;
    }

  private:
    std::array<T, Size> items_;
    std::atomic<unsigned> head_{0}, tail_{0};
};

struct Order {
    long id;
    long quantity;
};

int main() {
    auto queue = std::make_unique<Queue<Order, 256>>();
    std::thread producer([&] {
        for (long id = 0; id < 10000; id++) {
            while (!queue->push({id, 2})) {
                std::this_thread::yield();
            }
        }
    });
    for (long total = 0; total < 20000;) {
        Order order;
        if (queue->pop(order)) {
            total += order.quantity;
        } else {
            std::this_thread::yield();
        }
    }
    producer.join();
}
