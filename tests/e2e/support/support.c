#include "support.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>

enum { SKIPPED = 77, POLL_NS = 200000 };

static char **case_words;

/* Steps are kept in a resource limit that Linux ignores. That touches no shared memory, takes no
 * descriptor, and leaves nothing behind when the process is killed. */
void reach_step(unsigned step) {
    struct rlimit limit;
    CHECK(getrlimit(RLIMIT_LOCKS, &limit) == 0);
    limit.rlim_cur = step;
    CHECK(setrlimit(RLIMIT_LOCKS, &limit) == 0);
}

void await_step(unsigned step) {
    static const struct timespec interval = {.tv_nsec = POLL_NS};
    struct rlimit limit;
    while (getrlimit(RLIMIT_LOCKS, &limit) == 0 && limit.rlim_cur < step) {
        syscall(SYS_nanosleep, &interval, NULL);
    }
}

__attribute__((constructor)) static void begin_case(int count, char **arguments) {
    case_words = arguments + (count > 0);
    reach_step(0);
    setvbuf(stdout, NULL, _IOLBF, 0);
}

bool given(const char *word) {
    for (char **candidate = case_words; *candidate != NULL; candidate++) {
        if (strcmp(*candidate, word) == 0) {
            return true;
        }
    }
    return false;
}

void check_failed(const char *condition, const char *file, int line) {
    fprintf(stderr, "%s:%d: check failed: %s (errno %d)\n", file, line, condition, errno);
    _exit(EXIT_FAILURE);
}

void skip_case(const char *requirement) {
    fprintf(stderr, "needs %s\n", requirement);
    _exit(SKIPPED);
}

static void *call_body(void *body) {
    ((void (*)(void))body)();
    return NULL;
}

pthread_t start_thread(void (*body)(void)) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, call_body, (void *)body) == 0);
    return thread;
}

void join_thread(pthread_t thread) { CHECK(pthread_join(thread, NULL) == 0); }

void run_together(void (*first)(void), void (*second)(void)) {
    pthread_t first_thread = start_thread(first);
    pthread_t second_thread = start_thread(second);
    join_thread(first_thread);
    join_thread(second_thread);
}

static void (*turns[2])(void);

static void take_first_turn(void) {
    turns[0]();
    reach_step(1);
    await_step(2);
}

static void take_second_turn(void) {
    await_step(1);
    turns[1]();
    reach_step(2);
}

void run_in_turn(void (*first)(void), void (*second)(void)) {
    turns[0] = first;
    turns[1] = second;
    run_together(take_first_turn, take_second_turn);
}

struct timespec deadline_in(clockid_t clock, long milliseconds) {
    struct timespec now;
    CHECK(clock_gettime(clock, &now) == 0);
    long nanoseconds = now.tv_nsec + milliseconds * 1000000;
    return (struct timespec){now.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}

void *map_pages(size_t count, int protection) {
    void *pages = mmap(NULL, count * PAGE, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED);
    return pages;
}

void handle_signal(int number, void (*handler)(int, siginfo_t *, void *), int flags) {
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};
    CHECK(sigaction(number, &action, NULL) == 0);
}

int wait_for(pid_t child) {
    int status;
    CHECK(waitpid(child, &status, 0) == child);
    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}
