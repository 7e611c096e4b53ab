/* A thread that is busy between its waits, so that windows keep wanting it, checks that no wait
 * ends early and that it gets exactly the signals that it was sent. */
#include "timed.h"

#include <linux/io_uring.h>
#include <poll.h>
#include <stdatomic.h>
#include <sys/epoll.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>

enum { NAP = 100 };

static const struct timespec nap = {.tv_nsec = NAP * 1000L};
static const sigset_t no_signals;
static sigset_t every_bit;
static int64_t end;
static int epoll;
static int ring;
static int signals;
static volatile sig_atomic_t handled;
static atomic_bool is_finished;

static long raw_call(long number, long a, long b, long c, long d, long e, long f) {
    register long r10 __asm__("r10") = d;
    register long r8 __asm__("r8") = e;
    register long r9 __asm__("r9") = f;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
}

#define LASTS(length, condition)                                                                   \
    do {                                                                                           \
        keep_busy(NAP);                                                                            \
        const int64_t start = microseconds();                                                      \
        CHECK(condition);                                                                          \
        CHECK(microseconds() - start >= (length));                                                 \
    } while (0)

static void sleep_in_every_way(void) {
    struct epoll_event event;
    LASTS(NAP, nanosleep(&nap, NULL) == 0);
    LASTS(NAP, raw_call(SYS_nanosleep, (long)&nap, 0, 0, 0, 0, 0) == 0);
    LASTS(NAP, select(0, NULL, NULL, NULL, &(struct timeval){.tv_usec = NAP}) == 0);
    LASTS(NAP, ppoll(NULL, 0, &nap, &no_signals) == 0);
    LASTS(NAP, sigtimedwait(&every_bit, NULL, &nap) == -1 && errno == EAGAIN);
    LASTS(1000, epoll_wait(epoll, &event, 1, 1) == 0);
}

static void wait_on_ring(void) {
    const struct io_uring_getevents_arg limit = {.ts = (uint64_t) & (struct timespec){0, 1000}};
    CHECK(raw_call(SYS_io_uring_enter, ring, 0, 1, IORING_ENTER_GETEVENTS | IORING_ENTER_EXT_ARG,
                   (long)&limit, sizeof limit) == -ETIME);
}

static void count(int number, siginfo_t *info, void *context) {
    (void)context;
    CHECK(info->si_signo == number);
    handled++;
}

/* Also for the real-time signals that a recorder might like to use. */
static void handle_own_signals(void) {
    static int round;
    const int numbers[] = {SIGUSR1, SIGPROF, SIGALRM, SIGURG, SIGRTMIN, SIGRTMAX};
    const int number = numbers[round++ % (int)COUNT(numbers)];
    if (round < 100 || round % 1000 == 0) {
        handle_signal(number, count, 0);
    }
    sigprocmask(SIG_BLOCK, &every_bit, NULL);
    handled = 0;
    CHECK(kill(getpid(), number) == 0);
    CHECK(sigsuspend(&no_signals) == -1 && errno == EINTR && handled == 1);
    struct sigaction action;
    CHECK(sigaction(number, NULL, &action) == 0 && action.sa_sigaction == count);
}

static void take_blocked_signals(void) {
    CHECK(syscall(SYS_rt_sigprocmask, SIG_BLOCK, &every_bit, NULL, sizeof(uint64_t)) == 0);
    keep_busy(NAP);
    struct signalfd_siginfo received[2];
    CHECK(kill(getpid(), SIGRTMAX) == 0);
    CHECK(read(signals, received, sizeof received) == sizeof *received);
    CHECK(kill(getpid(), SIGRTMAX) == 0);
    CHECK(sigwaitinfo(&every_bit, NULL) == SIGRTMAX);
}

static void wait_after_blocking_inline(void) {
    raw_call(SYS_rt_sigprocmask, SIG_BLOCK, (long)&every_bit, 0, sizeof(uint64_t), 0, 0);
    LASTS(NAP, ppoll(NULL, 0, &nap, &no_signals) == 0);
    raw_call(SYS_rt_sigprocmask, SIG_SETMASK, (long)&no_signals, 0, sizeof(uint64_t), 0, 0);
    LASTS(NAP, usleep(NAP) == 0);
}

static void keep_company(void) {
    while (!is_finished) {
        CHECK(usleep(10 * NAP) == 0);
    }
}

int main(void) {
    void (*const step)(void) = given("sleeps")     ? sleep_in_every_way
                               : given("ring")     ? wait_on_ring
                               : given("handlers") ? handle_own_signals
                               : given("blocked")  ? take_blocked_signals
                                                   : wait_after_blocking_inline;
    memset(&every_bit, UINT8_MAX, sizeof every_bit);
    epoll = epoll_create1(0);
    signals = signalfd(-1, &every_bit, 0);
    struct io_uring_params features = {0};
    if (given("ring")) {
        ring = (int)syscall(SYS_io_uring_setup, 1, &features);
        REQUIRE(ring >= 0 && features.features & IORING_FEAT_EXT_ARG);
    }
    sigprocmask(SIG_BLOCK, &every_bit, NULL);
    const pthread_t companion = start_thread(keep_company);
    sigprocmask(SIG_SETMASK, &no_signals, NULL);
    for (end = end_of_run(); microseconds() < end;) {
        step();
    }
    is_finished = true;
    join_thread(companion);
    puts("done");
    return 0;
}
