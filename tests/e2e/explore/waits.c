/* Correct programs that wait in every way. Each prints "done", under any schedule. */
// LINK: tracehook-sync
#include "support.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <sys/epoll.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <threads.h>
#include <tracehook.h>
#include <x86intrin.h>

enum { HOUR = 3600, LARGE = 300000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static sem_t semaphore;
static atomic_int flag;
static int ends[2];

static void set_flag(void) { flag = 1; }

static void set_flag_late(void) {
    sleep(HOUR);
    flag = 1;
}

static void count_rounds(void) {
    for (long rounds = 0; !flag; rounds++) {
        use(rounds);
    }
}

static void yield_rounds(void) {
    while (!flag) {
        sched_yield();
    }
}

static void poll_with_sleeps(void) {
    while (!flag) {
        usleep(1000);
    }
}

static void try_rounds(void) {
    while (pthread_mutex_trylock(&mutex) != 0) {
    }
    flag++;
    pthread_mutex_unlock(&mutex);
}

static void watch_clock(void) {
    for (const time_t start = time(NULL); time(NULL) < start + 3;) {
    }
}

static void watch_ticks(void) {
    for (const uint64_t start = __rdtsc(); __rdtsc() < start + 100000;) {
        use(flag);
    }
}

static th_monitor *monitor;

static void *make_count(void *unused) {
    (void)unused;
    return calloc(1, sizeof(int));
}

static void meet_in_monitor(void) {
    int *count = th_monitor_enter(monitor);
    ++*count;
    TH_AWAIT(monitor, *count == 2);
    th_monitor_leave(monitor);
}

static void use_monitor(void) {
    monitor = th_monitor_new(make_count, NULL);
    run_together(meet_in_monitor, meet_in_monitor);
}

static void time_out(void) {
    const time_t start = time(NULL);
    struct timespec deadline = deadline_in(CLOCK_REALTIME, HOUR * 1000L);
    pthread_mutex_lock(&mutex);
    CHECK(pthread_cond_timedwait(&condition, &mutex, &deadline) == ETIMEDOUT);
    pthread_mutex_unlock(&mutex);
    deadline.tv_sec += HOUR;
    CHECK(sem_timedwait(&semaphore, &deadline) == -1 && errno == ETIMEDOUT);
    CHECK(poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, HOUR * 1000) == 0);
    CHECK(select(0, NULL, NULL, NULL, &(struct timeval){.tv_sec = HOUR}) == 0);
    CHECK(time(NULL) - start >= 4 * HOUR && time(NULL) - start < 5 * HOUR);
}

static void wait_on_futex(void) {
    while (!flag) {
        syscall(SYS_futex, &flag, FUTEX_WAIT_PRIVATE, 0, NULL);
    }
}

static void wake_futex(void) {
    flag = 1;
    syscall(SYS_futex, &flag, FUTEX_WAKE_PRIVATE, 1);
}

static void write_much(void) {
    static char data[LARGE];
    CHECK(write(ends[1], data, sizeof data) == sizeof data && close(ends[1]) == 0);
}

static void read_much(void) {
    static char data[LARGE];
    ssize_t total = 0;
    for (ssize_t size; (size = read(ends[0], data, sizeof data)) > 0;) {
        total += size;
    }
    CHECK(total == LARGE);
}

static void wait_in_epoll(void) {
    const int epoll = epoll_create1(0);
    struct epoll_event event = {.events = EPOLLIN};
    CHECK(epoll_ctl(epoll, EPOLL_CTL_ADD, ends[0], &event) == 0);
    CHECK(epoll_wait(epoll, &event, 1, HOUR * 1000) == 1);
}

static void write_byte(void) { CHECK(write(ends[1], "", 1) == 1); }

static void unlock(void *lock) { CHECK(pthread_mutex_unlock(lock) == 0); }

static void wait_for_ever(void) {
    if (given("condition")) {
        pthread_mutex_lock(&mutex);
        pthread_cleanup_push(unlock, &mutex);
        for (;;) {
            pthread_cond_wait(&condition, &mutex);
        }
        pthread_cleanup_pop(1);
    }
    char byte;
    CHECK(given("semaphore") ? sem_wait(&semaphore) : read(ends[0], &byte, 1) == 2);
}

static void cancel(void) {
    const pthread_t thread = start_thread(wait_for_ever);
    void *result = NULL;
    CHECK(pthread_cancel(thread) == 0 && pthread_join(thread, &result) == 0);
    CHECK(result == PTHREAD_CANCELED && pthread_mutex_trylock(&mutex) == 0);
    unlock(&mutex);
}

static void note_signal(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    flag = 1;
}

static void await_signals(void) {
    sigset_t set;
    int number = 0;
    sigemptyset(&set);
    while (!flag) {
        sigsuspend(&set);
    }
    sigaddset(&set, SIGUSR2);
    sem_post(&semaphore);
    CHECK(sigwait(&set, &number) == 0 && number == SIGUSR2);
}

static void send_signals(void) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    sigaddset(&set, SIGUSR2);
    pthread_sigmask(SIG_BLOCK, &set, NULL);
    handle_signal(SIGUSR1, note_signal, 0);
    handle_signal(SIGUSR2, note_signal, 0);
    const pthread_t thread = start_thread(await_signals);
    CHECK(pthread_kill(thread, SIGUSR1) == 0 && sem_wait(&semaphore) == 0);
    CHECK(kill(getpid(), SIGUSR2) == 0);
    join_thread(thread);
}

static void await_alarm(void) {
    handle_signal(SIGALRM, note_signal, 0);
    CHECK(alarm(2 * HOUR) == 0 && alarm(HOUR) == 2 * HOUR);
    count_rounds();
}

static void await_timerfd(void) {
    const int timer = timerfd_create(CLOCK_MONOTONIC, 0);
    uint64_t count = 0;
    CHECK(timerfd_settime(timer, 0, &(struct itimerspec){{HOUR, 0}, {HOUR, 0}}, NULL) == 0);
    const time_t start = time(NULL);
    CHECK(read(timer, &count, sizeof count) == sizeof count && count == 1);
    CHECK(time(NULL) - start == HOUR);
}

static void post(union sigval unused) {
    (void)unused;
    sem_post(&semaphore);
}

static void await_callback(void) {
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = post};
    CHECK(timer_create(CLOCK_REALTIME, &event, &timer) == 0);
    const struct itimerspec setting = {.it_value = deadline_in(CLOCK_REALTIME, HOUR * 1000L)};
    CHECK(timer_settime(timer, TIMER_ABSTIME, &setting, NULL) == 0 && sem_wait(&semaphore) == 0);
}

static void set_flag_soon(void) {
    sleep(2);
    flag = 1;
}

static void nap_on(void) {
    for (int naps = 0; naps < 100 && !flag; naps++) {
        usleep(900000);
    }
    CHECK(flag);
}

static void work_until_told(void) {
    static unsigned table[1 << 16];
    for (unsigned i = 0; !flag; i++) {
        for (unsigned k = 0; k < COUNT(table); k++) {
            table[k] += i;
        }
        escape(table);
    }
}

static void die_with_lock(void) { pthread_mutex_lock(&mutex); }

static void inherit_lock(void) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&mutex, &attributes);
    join_thread(start_thread(die_with_lock));
    CHECK(pthread_mutex_lock(&mutex) == EOWNERDEAD && pthread_mutex_consistent(&mutex) == 0);
    unlock(&mutex);
}

static void initialise(void) { flag++; }

static void call_once_only(void) {
    static once_flag once = ONCE_FLAG_INIT;
    call_once(&once, initialise);
    CHECK(flag == 1);
}

static void run_child(void) { CHECK(system("exit 3") == 3 << 8); }

static void run_script(void) {
    CHECK(system("sh script") == 0);
    flag = 1;
}

static void lock_file(void) {
    const int file = open("/proc/self/exe", O_RDONLY);
    CHECK(flock(file, LOCK_EX) == 0 && flag++ == 0);
    sleep(2);
    flag--;
    close(file);
}

static void accept_for_ever(void) {
    const int listener = socket(AF_UNIX, SOCK_STREAM, 0);
    const struct sockaddr any = {.sa_family = AF_UNIX};
    CHECK(bind(listener, &any, sizeof any.sa_family) == 0 && listen(listener, 1) == 0);
    CHECK(accept(listener, NULL, NULL) == -2);
}

static void leave_listener(void) {
    start_thread(accept_for_ever);
    sleep(HOUR);
}

static void loop_for_ever(void) {
    for (;;) {
    }
}

static void leave_loop(void) { start_thread(loop_for_ever); }

static void join_loop(void) { join_thread(start_thread(loop_for_ever)); }

static void count_for_ever(void) {
    for (;;) {
        flag++;
    }
}

static void copy_input(void) {
    for (int letter; (letter = getchar()) != EOF;) {
        putchar(letter);
    }
}

static void ask_about_output(void) {
    struct stat status;
    CHECK(fstat(STDOUT_FILENO, &status) == 0 && S_ISFIFO(status.st_mode) && !isatty(STDOUT_FILENO));
}

static void print_bytes(void) { fwrite("\0\xff\n", 1, 3, stdout); }

static void do_nothing(void) {}

int main(void) {
    static const struct {
        const char *name;
        void (*first)(void), (*second)(void);
    } cases[] = {
        {"counting", count_rounds, set_flag},     {"yielding", yield_rounds, set_flag_late},
        {"polling", poll_with_sleeps, set_flag},  {"trying", try_rounds, try_rounds},
        {"clock", watch_clock, do_nothing},       {"time-outs", time_out, set_flag_late},
        {"futex", wait_on_futex, wake_futex},     {"pipe", write_much, read_much},
        {"epoll", wait_in_epoll, write_byte},     {"cancel", cancel, NULL},
        {"signals", send_signals, NULL},          {"robust", inherit_lock, NULL},
        {"once", call_once_only, call_once_only}, {"child", run_child, set_flag},
        {"script", run_script, work_until_told},  {"flock", lock_file, lock_file},
        {"listener", leave_listener, NULL},       {"left-loop", leave_loop, NULL},
        {"joined-loop", join_loop, NULL},         {"endless", count_for_ever, do_nothing},
        {"outside", accept_for_ever, do_nothing}, {"unset", yield_rounds, do_nothing},
        {"input", copy_input, do_nothing},        {"bytes", print_bytes, do_nothing},
        {"ticks", watch_ticks, do_nothing},       {"monitor", use_monitor, NULL},
        {"alarm", await_alarm, do_nothing},       {"timerfd", await_timerfd, do_nothing},
        {"output", ask_about_output, do_nothing}, {"naps", nap_on, set_flag},
        {"callback", await_callback, NULL},       {"busy", work_until_told, set_flag_soon},
    };
    CHECK(sem_init(&semaphore, 0, 0) == 0 && pipe(ends) == 0);
    for (size_t i = 0; i < COUNT(cases); i++) {
        if (given(cases[i].name) && cases[i].second) {
            run_together(cases[i].first, cases[i].second);
        } else if (given(cases[i].name)) {
            cases[i].first();
        }
    }
    puts("done");
}
