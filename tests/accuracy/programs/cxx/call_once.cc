// Race-free: call_once fills a table for both threads.
#include <cstdio>
#include <mutex>
#include <thread>

static std::once_flag filled;
static int squares[16];

static void print_square(int number) {
    std::call_once(filled, [] {
        for (int i = 0; i < 16; i++) {
            squares[i] = i * i;
        }
    });
    std::printf("%d\n", squares[number]);
}

int main() {
    std::thread other(print_square, 3);
    print_square(5);
    other.join();
}
