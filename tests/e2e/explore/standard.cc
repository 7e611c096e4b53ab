/* The C++ library's primitives. With "hasty" the consumer trusts a wake-up that another has used.
 */
#include "support.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <future>
#include <iostream>
#include <latch>
#include <mutex>
#include <shared_mutex>
#include <thread>

using namespace std::chrono_literals;

namespace {

std::mutex mutex;
std::condition_variable filled;
std::deque<int> queue;

int consume() {
    std::unique_lock lock(mutex);
    if (!given("hasty")) {
        CHECK(filled.wait_for(lock, 1h, [] { return !queue.empty(); }));
    } else if (queue.empty()) {
        filled.wait(lock);
    }
    const int item = queue.at(0);
    queue.pop_front();
    return item;
}

void produce(int item) {
    std::this_thread::sleep_for(10ms);
    const std::lock_guard lock(mutex);
    queue.push_back(item);
    filled.notify_all();
}

} // namespace

int main() {
    auto first = std::async(std::launch::async, consume);
    auto second = std::async(std::launch::async, consume);
    std::shared_mutex table;
    std::latch produced(2);
    int count = 0;
    const auto work = [&](int item) {
        produce(item);
        const std::unique_lock lock(table);
        count++;
        produced.count_down();
    };
    const std::jthread one(work, 1), other(work, 2);
    produced.wait();
    const int sum = first.get() + second.get();
    const std::shared_lock lock(table);
    std::cout << sum << ' ' << count << std::endl;
}
