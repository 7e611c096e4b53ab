// Two threads keep doing what the argument names, so that windows begin and end in the midst of it.
#include "timed.h"

#include <csetjmp>
#include <dlfcn.h>
#include <execinfo.h>
#include <future>
#include <mutex>
#include <spawn.h>
#include <stdexcept>
#include <sys/mman.h>
#include <sys/time.h>
#include <ucontext.h>
#include <vector>

namespace {

std::mutex mutex;
long rounds;
thread_local sigjmp_buf landing;
thread_local ucontext_t caller, coroutine;

void make_processes() {
    pid_t child = fork();
    if (child == 0) {
        join_thread(start_thread([] { keep_busy(500); }));
        _exit(3);
    }
    CHECK(wait_for(child) == 3);
    char name[] = "true";
    char *arguments[] = {name, nullptr};
    CHECK(posix_spawnp(&child, name, nullptr, nullptr, arguments, environ) == 0);
    CHECK(wait_for(child) == 0);
    child = fork();
    if (child == 0) {
        start_thread([] { keep_busy(1000000); });
        keep_busy(500);
        execvp(name, arguments);
        _exit(1);
    }
    CHECK(wait_for(child) == 0);
}

void throw_across_threads() {
    auto future = std::async(std::launch::async, [] { throw std::runtime_error("thrown"); });
    try {
        future.get();
        FAIL("nothing was thrown");
    } catch (const std::runtime_error &) {
        void *frames[8];
        CHECK(backtrace(frames, 8) > 2);
    }
}

void cancel_a_sleeper() {
    const pthread_t sleeper = start_thread([] {
        const std::vector<long> owned(4);
        for (;;) {
            escape(owned.data());
            usleep(10);
        }
    });
    keep_busy(50);
    void *result = nullptr;
    CHECK(pthread_cancel(sleeper) == 0 && pthread_join(sleeper, &result) == 0);
    CHECK(result == PTHREAD_CANCELED);
}

void jump_out_of_a_fault() {
    thread_local stack_t alternate = {map_pages(16, PROT_READ | PROT_WRITE), 0, 16 * size_t{PAGE}};
    thread_local void *forbidden = map_pages(1, PROT_NONE);
    CHECK(sigaltstack(&alternate, nullptr) == 0);
    if (sigsetjmp(landing, 1) == 0) {
        use(*static_cast<volatile char *>(forbidden));
        FAIL("no fault");
    }
}

void switch_stacks() {
    thread_local void *stack = map_pages(16, PROT_READ | PROT_WRITE);
    getcontext(&coroutine);
    coroutine.uc_stack = {stack, 0, 16 * size_t{PAGE}};
    coroutine.uc_link = &caller;
    makecontext(
        &coroutine, [] { keep_busy(5); }, 0);
    CHECK(swapcontext(&caller, &coroutine) == 0);
}

void load_a_library() {
    void *library = dlopen("libz.so.1", RTLD_LAZY);
    REQUIRE(library);
    using checksum = unsigned long(unsigned long, const char *, unsigned);
    CHECK(reinterpret_cast<checksum *>(dlsym(library, "adler32"))(1, "a", 1) == 0x620062);
    keep_busy(200);
    dlclose(library);
    keep_busy(200);
}

void compute_through_signals() {
    double sum = 0;
    errno = EDOM;
    for (int i = 0; i < 1000; i++) {
        sum += i;
        escape(&sum);
    }
    CHECK(sum == 499500 && errno == EDOM);
}

void (*step)();
int64_t end;

void work() {
    while (microseconds() < end) {
        step();
        const std::lock_guard guard(mutex);
        rounds++;
    }
}

} // namespace

int main() {
    step = given("processes")    ? make_processes
           : given("exceptions") ? throw_across_threads
           : given("cancels")    ? cancel_a_sleeper
           : given("faults")     ? jump_out_of_a_fault
           : given("coroutines") ? switch_stacks
           : given("libraries")  ? load_a_library
                                 : compute_through_signals;
    handle_signal(
        SIGSEGV, [](int, siginfo_t *, void *) { siglongjmp(landing, 1); }, SA_ONSTACK);
    if (given("storm")) {
        signal(SIGALRM, [](int) {});
        const itimerval often = {{0, 100}, {0, 100}};
        setitimer(ITIMER_REAL, &often, nullptr);
    }
    end = end_of_run();
    run_together(work, work);
    puts("done");
    return 0;
}
