// Racy: a local static is initialised safely, but not used safely.
#include <cstdio>
#include <thread>
#include <unistd.h>

static int next_id() {
    static int id = getpid();
    return ++id; // RACE
}

int main() {
    std::thread other([] { std::printf("%d\n", next_id()); });
    std::printf("%d\n", next_id());
    other.join();
}
