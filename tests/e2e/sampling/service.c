/* Two threads sleep deep in their stacks, and race each time they wake, unless it is `quiet`.
 * With `churn`, threads, libraries and generated code also come and go. Until its input closes,
 * or for the usual time if `timed`. */
#include "timed.h"

#include <dlfcn.h>
#include <poll.h>
#include <stdatomic.h>
#include <sys/mman.h>

static atomic_bool is_finished;
static bool is_quiet;
static long requests;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

NOINLINE static void count_request(void) { requests++; }

NOINLINE static void serve(void) {
    while (!is_finished) {
        CHECK(usleep(200) == 0);
        if (is_quiet) {
            pthread_mutex_lock(&mutex);
        }
        count_request();
        if (is_quiet) {
            pthread_mutex_unlock(&mutex);
        }
    }
}

NOINLINE static void serve_reads(void) { serve(); }
NOINLINE static void serve_writes(void) { serve(); }

static void run_generated_code(void) {
    enum { RETURN = 0xc3 };
    uint8_t *code = map_pages(1, PROT_READ | PROT_WRITE | PROT_EXEC);
    *code = RETURN;
    ((void (*)(void))(uintptr_t)code)();
    munmap(code, PAGE);
}

static void churn(void) {
    for (int i = 0; i < 10; i++) {
        join_thread(start_thread(run_generated_code));
    }
    void *library = dlopen("libm.so.6", RTLD_NOW);
    CHECK(library);
    use(((int (*)(double))(uintptr_t)dlsym(library, "ilogb"))(2));
    dlclose(library);
}

int main(void) {
    is_quiet = given("quiet");
    const int64_t end = given("timed") ? end_of_run() : INT64_MAX;
    struct pollfd input = {given("timed") ? -1 : STDIN_FILENO, POLLIN, 0};
    const pthread_t threads[] = {start_thread(serve_reads), start_thread(serve_writes)};
    while (microseconds() < end && poll(&input, 1, 5) == 0) {
        if (given("churn")) {
            churn();
        }
    }
    is_finished = true;
    join_thread(threads[0]);
    join_thread(threads[1]);
    puts("done");
    return 0;
}
