// Race-free: a function-local static, whose guard the late thread only reads.
#include <chrono>
#include <cstdio>
#include <thread>
#include <vector>

static const std::vector<int> &primes() {
    static const std::vector<int> table{2, 3, 5, 7};
    return table;
}

int main() {
    std::thread late([] {
        std::this_thread::sleep_for(std::chrono::milliseconds(30));
        std::printf("%d\n", primes()[3]);
    });
    std::thread early([] { std::printf("%d\n", primes()[0]); });
    std::printf("%d\n", primes()[1]);
    early.join();
    late.join();
}
