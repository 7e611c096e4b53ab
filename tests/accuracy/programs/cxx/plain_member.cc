// Racy: the stop flag is atomic, and the progress beside it is not.
#include <atomic>
#include <chrono>
#include <cstdio>
#include <memory>
#include <thread>

struct Download {
    std::atomic<bool> cancelled{false};
    long received = 0;

    void run() {
        do {
            received += 512; // RACE
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        } while (!cancelled.load());
    }
};

int main() {
    auto download = std::make_unique<Download>();
    std::thread worker(&Download::run, download.get());
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    std::printf("%ld\n", download->received); // RACE
    download->cancelled = true;
    worker.join();
}
