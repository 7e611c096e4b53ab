// Race-free: two threads take turns with atomic::wait and notify_one.
#include <atomic>
#include <thread>

static std::atomic<int> turn{0};
static int rally;

static void play(int me) {
    for (int i = 0; i < 100; i++) {
        turn.wait(1 - me, std::memory_order_acquire);
        rally++;
        turn.store(1 - me, std::memory_order_release);
        turn.notify_one();
    }
}

int main() {
    std::thread other(play, 1);
    play(0);
    other.join();
    return rally != 200;
}
