/* A stack overflow reaches a handler on the alternate stack, which recovers from it. */
// CASE main|thread: planted
#include "support.h"
#include <setjmp.h>
#include <sys/resource.h>

static sigjmp_buf back;
static char alternate[1 << 16];
static volatile bool endless = true;

static void handler(int number, siginfo_t *info, void *context) {
    (void)number, (void)info, (void)context;
    stack_t current;
    CHECK(sigaltstack(NULL, &current) == 0 && current.ss_flags == SS_ONSTACK);
    CHECK((uintptr_t)&current - (uintptr_t)alternate < sizeof alternate);
    siglongjmp(back, 1);
}

NOINLINE static void descend(void) {
    char frame[200];
    escape(frame);
    if (endless) {
        descend();
    }
    escape(frame);
}

static void overflow(void) {
    stack_t previous;
    CHECK(sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof alternate}, &previous) == 0);
    CHECK(previous.ss_flags == SS_DISABLE);
    for (volatile int round = 0; round < 3; round++) {
        if (sigsetjmp(back, 1) == 0) {
            descend();
        }
    }
    plant_race();
}

int main(void) {
    CHECK(setrlimit(RLIMIT_STACK, &(struct rlimit){1 << 20, 1 << 20}) == 0);
    start_companion();
    handle_signal(SIGSEGV, handler, SA_ONSTACK);
    given("main") ? overflow() : join_thread(start_thread(overflow));
}
