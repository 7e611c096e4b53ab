// Each destructor stores its class's vtable pointer. Only a store that changes it can race.
// CASE derived: clean
// CASE base: race
#include "support.h"

#include <thread>

namespace {

struct Task {
    Task() = default;
    Task(const Task &) = delete;
    Task &operator=(const Task &) = delete;
    NOINLINE virtual ~Task() { finish(); } // RACE
    virtual void run() {}
    NOINLINE void finish() {
        if (thread.joinable()) {
            thread.join();
        }
    }
    std::thread thread;
};

struct Job : Task {
    NOINLINE ~Job() override {
        if (given("derived")) {
            finish();
        }
    }
    void run() override { escape(this); }
};

constexpr int WARMING_ROUNDS = 1000;

NOINLINE Task *make_job() { return new Job; }

} // namespace

int main() {
    join_thread(start_thread([] {}));
    for (int round = 0; round < WARMING_ROUNDS; round++) {
        delete make_job();
    }
    Task *task = make_job();
    task->thread = std::thread([task] {
        task->run(); // RACE
        reach_step(1);
    });
    await_step(1);
    delete task;
}
