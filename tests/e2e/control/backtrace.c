/* The program's own backtrace shows its own addresses, also through a signal frame. */
// CASE direct|callback|handler|fault: planted
#include "support.h"
#include <dlfcn.h>
#include <execinfo.h>
#include <sys/mman.h>

static char *page;

NOINLINE static void print_own_frames(void) {
    void *frames[64];
    Dl_info found;
    int count = backtrace(frames, COUNT(frames));
    CHECK(count >= 4 && frames[1] == __builtin_return_address(0));
    for (int i = 0; i < count; i++) {
        CHECK(dladdr(frames[i], &found) != 0);
        printf("%tx\n", (char *)frames[i] - (char *)found.dli_fbase);
    }
}

static int compare(const void *left, const void *right) {
    print_own_frames();
    return left == right;
}

static void handler(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    print_own_frames();
    mprotect(page, PAGE, PROT_WRITE);
}

int main(void) {
    start_companion();
    page = map_pages(1, PROT_NONE);
    handle_signal(SIGSEGV, handler, 0);
    if (given("callback")) {
        qsort((int[]){2, 1}, 2, sizeof(int), compare);
    } else if (given("handler")) {
        raise(SIGSEGV);
    } else if (given("fault")) {
        *(volatile char *)page = 1;
    } else {
        print_own_frames();
    }
    plant_race();
}
